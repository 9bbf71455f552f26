"""Decides when a run stops to estimate its whole time, and announces that time.

Most runs are short, and must not pay for an estimate. So a run starts without one, and is
rehearsed when it first meets long work.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from typing import Any, NamedTuple

from hgspark.runtime import progress
from hgspark.runtime.progress import duration, notice, refuse_if_endless, stage
from hgspark.runtime.rehearsal import Finished, Rehearsal, rehearsing

SECONDS_WORTH_A_REHEARSAL = 10
SMALL_BELOW = 20_000  # memberships
_SECONDS_WORTH_KEEPING, _MOST_BYTES_KEPT = 0.5, 128 << 20  # of the results of tasks
_WORTH_A_CORRECTION = 2  # times what was announced


class Cost(NamedTuple):
    seconds: float
    complete: bool = True  # if not, the rehearsal ended early and the run will take longer


class Forecast:
    """`estimate` rehearses the analysis. `advise` names what would halve so many seconds."""

    def __init__(
        self,
        estimate: Callable[[Rehearsal], Cost],
        advise: Callable[[Any, float], str],
        memberships: int,
    ) -> None:
        self._estimate, self._advise = estimate, advise
        self.is_small = memberships < SMALL_BELOW
        self.engine: Any = None
        self.task_seconds = 0.0  # that tasks have taken so far
        self._finished: list[Finished] = []
        self._room = _MOST_BYTES_KEPT
        self._started, self._before = time.monotonic(), progress.seconds_so_far()
        self._announced, self._looked_ahead = 0.0, False
        self._foreseen: float = SECONDS_WORTH_A_REHEARSAL  # of tasks: more is worth a rehearsal

    @property
    def _spent(self) -> float:
        return time.monotonic() - self._started

    def finished(self, label: str, pieces: int, seconds: float, results: dict[str, Any]) -> None:
        """Count tasks that are done, and keep costly results for a rehearsal."""
        self.task_seconds += seconds
        size, kept = sum(each.nbytes for each in results.values()), None
        if seconds > _SECONDS_WORTH_KEEPING and size <= self._room:
            self._room, kept = self._room - size, deepcopy(results)
        self._finished.append(Finished(label, pieces, seconds, kept))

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
        if not self._looked_ahead:
            self._look_ahead(0, {})

    def _look_ahead(self, seconds: float, pilots: dict[tuple[str, int], Any]) -> None:
        self._looked_ahead = True
        with stage("estimating the time"):
            known = {"pilots": pilots, "finished": deepcopy(self._finished)}
            cost = self._estimate(Rehearsal(self.engine, sparing=True, **known))  # type: ignore[arg-type]
        if cost.complete:
            self._foreseen = max(self._foreseen, 2 * cost.seconds)
        left = max(cost.seconds - self.task_seconds, seconds)
        # Trying other options would do the finished tasks again, and must stay cheap.
        self._announce(left, cost.complete, advise=self.task_seconds < left / 10)

    def at_least(self, seconds: float) -> None:
        """So much is still to come, and perhaps more."""
        self._announce(seconds, complete=False, advise=False)

    def _announce(self, left: float, complete: bool, advise: bool) -> None:
        whole = self._before + self._spent + left
        if whole < max(progress.SECONDS_WORTH_A_WARNING, _WORTH_A_CORRECTION * self._announced):
            return
        self._announced, label = whole, "the whole run"
        if whole < progress.ENDLESS_SECONDS:
            notice(
                f"{label} will take roughly {duration(whole)}{'' if complete else ' or more'}",
                estimated_seconds=round(whole),
            )
        advice = ""
        if advise:
            with stage("estimating the time"):
                advice = self._advise(self.engine, left + self.task_seconds)
        refuse_if_endless(label, whole, advice)
        if advice:
            notice(f"{advice} would take less than half as long")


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
