"""A rehearsal runs an analysis to learn how long it takes, and throws its result away.

It is the analysis's own code, so no formula has to follow a change to an algorithm. Short work is
done. Long work is *cut*: a small part of it is timed, the time of the rest is added to the clock,
and the analysis goes on with made-up values of the right shape.
"""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from hgspark.runtime.progress import SECONDS_WORTH_A_WARNING, quietly

Item = TypeVar("Item")

_MOST_CUTS = 200  # made-up values may never meet a loop's condition for ending
_SECONDS_ALWAYS_ALLOWED = 15
_ROUNDS_TIMED, _LONG_ROUND_SECONDS = 3, 2


class Unfinished(Exception):
    """A rehearsal has used up its time."""


class Finished(NamedTuple):
    """Tasks that a run has done, which its rehearsal need not do again."""

    label: str
    pieces: int
    seconds: float
    results: dict[str, Any] | None  # None if they are quick to redo, or too large to keep


@dataclass
class Rehearsal:
    engine: Any = None  # an open one, whose preparations need not be made again
    limit: float = math.inf  # on the seconds that it may really take
    ceiling: float = math.inf  # an estimate beyond this is of no interest
    # If it holds up a run: what to tell of the estimate so far, once the user has waited long.
    tell: Callable[[float], object] | None = None
    pilots: dict[tuple[str, int], Any] = field(default_factory=dict)  # that are known already
    finished: list[Finished] = field(default_factory=list)  # by the run, in its order
    behind: float = 0.0  # the seconds that those tasks took

    cuts: int = 0
    kept: float = 0.0  # the seconds spent on preparations that the run will use too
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

    def add(self, seconds: float) -> None:
        """Count work that is not done. A negative time takes back work that a run would not do."""
        self._left_out += seconds

    def cut(self, seconds: float) -> None:
        """`add`, for work whose results are made up."""
        self.cuts += 1
        self.add(seconds)

    def check_time(self) -> None:
        # The longest stage may be the last, so only a very wasteful rehearsal is given up.
        ahead = self.seconds - self.behind
        allowed = max(ahead / 2, _SECONDS_ALWAYS_ALLOWED) if self.tell else math.inf
        wasteful = self.spent - self.kept > min(self.limit, allowed)
        if wasteful or self.seconds > self.ceiling or self.cuts > _MOST_CUTS:
            raise Unfinished
        if self.tell and self.spent > SECONDS_WORTH_A_WARNING:
            self.tell(ahead - self.kept)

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
def kept_for_the_run() -> Iterator[None]:
    """A run uses what its rehearsal makes in this block, so that time is not lost."""
    started = time.monotonic()
    yield
    if rehearsal := rehearsing():
        rehearsal.kept += time.monotonic() - started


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
