"""Decides when a run stops to estimate its whole time, and announces that time.

Most runs are short, and must not pay for an estimate. So a run starts without one, and is
rehearsed when it first meets long work.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, NamedTuple

from hgspark.runtime import progress
from hgspark.runtime.progress import duration, notice, refuse_if_endless, stage
from hgspark.runtime.rehearsal import Rehearsal, rehearsing

SECONDS_WORTH_A_REHEARSAL = 10
SMALL_BELOW = 20_000  # memberships
_SECONDS_WORTH_ADVICE = 60
_LABEL = "the whole run"
_WORTH_A_CORRECTION = 2  # times what was announced


class Cost(NamedTuple):
    seconds: float
    complete: bool = True  # if not, the rehearsal ended early and the run will take longer


class Forecast:
    """`estimate` rehearses the analysis. `advise` names what would halve so many seconds."""

    def __init__(
        self,
        estimate: Callable[[Rehearsal], Cost],
        advise: Callable[[Forecast, float], str],
        memberships: int,
    ) -> None:
        self._estimate, self._advise = estimate, advise
        self.is_small = memberships < SMALL_BELOW
        self.engine: Any = None
        self.task_seconds = 0.0  # that tasks have taken so far
        self.known: dict[tuple[str, str], Any] = {}  # see `KnownWork`
        self._started, self._before = time.monotonic(), progress.seconds_so_far()
        self._announced, self.looked_ahead = 0.0, False
        self._foreseen: float = SECONDS_WORTH_A_REHEARSAL  # of tasks: more is worth a rehearsal

    @property
    def _spent(self) -> float:
        return time.monotonic() - self._started

    def expect(self, seconds: float, pilots: dict[tuple[str, int], Any] | None = None) -> None:
        """Tasks are about to take this long. It may be the moment to look beyond them."""
        tasks = self.task_seconds + seconds
        # A rehearsal repeats the driver's own work, so it pays only if the tasks outweigh that.
        if tasks > max(self._foreseen, self._spent - self.task_seconds):
            self._foreseen = 2 * tasks
            self._look_ahead(seconds, pilots or {})
        else:
            self.at_least(seconds)

    def look_ahead_once(self) -> None:
        """For an engine on which any run may be long."""
        if not self.looked_ahead:
            self._look_ahead(0, {})

    def _look_ahead(self, seconds: float, pilots: dict[tuple[str, int], Any]) -> None:
        self.looked_ahead, aloud = True, copy_context()  # a rehearsal's own context is quiet
        rehearsal = Rehearsal(
            self.engine,
            tell=lambda left: aloud.run(self._announce, left, complete=False),
            pilots=pilots,
            known=self.known,
            behind=self.task_seconds,
        )
        with stage("estimating the time"):
            cost = self._estimate(rehearsal)
            for label, taken in rehearsal.kept.items():
                progress.count_as(label, taken)
        self._foreseen = max(self._foreseen, 2 * cost.seconds)
        left = max(cost.seconds - self.task_seconds - sum(rehearsal.kept.values()), seconds)
        whole, advice = self._announce(left, cost.complete), ""
        # Trying other options would do the finished tasks again, and must stay cheap.
        if left >= _SECONDS_WORTH_ADVICE and self.task_seconds < left / 10:
            with stage("estimating the time"):
                advice = self._advise(self, left + self.task_seconds)
        refuse_if_endless(_LABEL, whole, advice)
        if advice:
            notice(f"{advice} would take less than half as long")

    def at_least(self, seconds: float) -> None:
        """So much is still to come, and perhaps more."""
        refuse_if_endless(_LABEL, self._announce(seconds, complete=False), "")

    def _announce(self, left: float, complete: bool) -> float:
        """Returns the whole time, and says it if that is news."""
        whole = self._before + self._spent + left
        news = max(progress.SECONDS_WORTH_A_WARNING, _WORTH_A_CORRECTION * self._announced)
        if news <= whole < progress.ENDLESS_SECONDS:
            self._announced = whole
            notice(
                f"{_LABEL} will take roughly {duration(whole)}{'' if complete else ' or more'}",
                estimated_seconds=round(whole),
            )
        return whole


_current: ContextVar[Forecast | None] = ContextVar("forecast", default=None)


def current_forecast() -> Forecast | None:
    """That of the run, unless this is its rehearsal."""
    return None if rehearsing() else _current.get()


@contextmanager
def forecasting(forecast: Forecast) -> Iterator[None]:
    """An analysis that is part of another one leaves the forecast to that."""
    token = _current.set(_current.get() or (None if progress.is_quiet() else forecast))
    try:
        yield
    finally:
        _current.reset(token)


def expect(seconds: float) -> None:
    """For long work whose time is known without a pilot."""
    if forecast := current_forecast():
        forecast.expect(seconds)


def at_least(seconds: float) -> None:
    """Correct the forecast from the middle of long work, of which this much is left."""
    if forecast := current_forecast():
        forecast.at_least(seconds)
