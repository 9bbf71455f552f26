"""A rehearsal runs an analysis to learn how long it takes, and throws its result away.

It is the analysis's own code, so no formula has to follow a change to an algorithm. Short work is
done. Long work is *cut*: a small part of it is timed, the time of the rest is added to the clock,
and the analysis goes on with made-up values of the right shape.
"""

from __future__ import annotations

import math
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from hgspark.runtime.progress import SECONDS_WORTH_A_WARNING, quietly, stage

Item = TypeVar("Item")

_MOST_CUTS = 200  # made-up values may never meet a loop's condition for ending
_SECONDS_ALWAYS_ALLOWED = 15
_ROUNDS_TIMED, _LONG_ROUND_SECONDS = 3, 2


class Unfinished(Exception):
    """A rehearsal has used up its time."""


@dataclass
class Rehearsal:
    engine: Any = None  # an open one, whose preparations need not be made again
    limit: float = math.inf  # on the seconds that it may really take
    ceiling: float = math.inf  # an estimate beyond this is of no interest
    # If it holds up a run: what to tell of the estimate so far, once the user has waited long.
    tell: Callable[[float], object] | None = None
    pilots: dict[tuple[str, int], Any] = field(default_factory=dict)  # of the run's next tasks
    known: dict[tuple[str, str], Any] = field(default_factory=dict)  # see `KnownWork`
    behind: float = 0.0  # the seconds of the tasks that the run has finished

    cuts: int = 0
    # By stage, the seconds of work whose results the run can use.
    kept: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    share_done: float = 1.0  # of the latest tasks
    engine_name: str = "broadcast"
    links: int = 0  # above level 1, which the broadcast engine would hold
    on_other_data: bool = False  # whether a small hypergraph has stood in for the input
    _left_out: float = 0.0
    _started: float = field(default_factory=lambda: time.monotonic())

    @property
    def spent(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds(self) -> float:
        """How long the analysis would have taken to come this far."""
        return self.spent + self._left_out

    @property
    def ahead(self) -> float:
        """The part of `seconds` that the run has still to spend."""
        return self.seconds - self.behind - sum(self.kept.values())

    def add(self, seconds: float) -> None:
        """Count work that is not done. A negative time takes back work that a run would not do."""
        self._left_out += seconds

    def cut(self, seconds: float) -> None:
        """`add`, for work whose results are made up."""
        self.cuts += 1
        self.add(seconds)

    def check_time(self) -> None:
        # The longest stage may be the last, so only a very wasteful rehearsal is given up.
        allowed = max(self.ahead / 2, _SECONDS_ALWAYS_ALLOWED) if self.tell else math.inf
        wasteful = self.spent - sum(self.kept.values()) > min(self.limit, allowed)
        if wasteful or self.seconds > self.ceiling or self.cuts > _MOST_CUTS:
            raise Unfinished
        if self.tell and self.spent > SECONDS_WORTH_A_WARNING:
            self.tell(self.ahead)

    @contextmanager
    def repeating(self, times: float) -> Iterator[None]:
        """The block stands for so many like it."""
        before = self.seconds
        yield
        self.cut((self.seconds - before) * (times - 1))


_current: ContextVar[Rehearsal | None] = ContextVar("rehearsal", default=None)


def rehearsing() -> Rehearsal | None:
    return _current.get()


@contextmanager
def rehearse(rehearsal: Rehearsal) -> Iterator[None]:
    """In the block nothing is said or saved, and long work is cut."""
    token = _current.set(rehearsal)
    try:
        with quietly(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # made-up values divide by zero
            yield
    finally:
        _current.reset(token)


@contextmanager
def kept_for_the_run(label: str) -> Iterator[None]:
    """A stage whose result a run takes over from its rehearsal, so that the time is not lost."""
    with stage(label) as progress:
        yield
    if rehearsal := rehearsing():
        rehearsal.kept[label] += progress.seconds


def rounds(items: Sequence[Item]) -> Iterator[Item]:
    """All the items, for a loop whose rounds are alike. A rehearsal times only a few of them."""
    if (rehearsal := rehearsing()) is None or len(items) <= _ROUNDS_TIMED + 1:
        yield from items
        return
    before = rehearsal.spent
    yield items[0]  # which alone pays for what is loaded on first use
    timed = 1 if rehearsal.spent - before > _LONG_ROUND_SECONDS else _ROUNDS_TIMED
    with rehearsal.repeating((len(items) - 1) / timed):
        for index in range(timed):
            yield items[1 + (len(items) - 1) * (2 * index + 1) // (2 * timed)]
