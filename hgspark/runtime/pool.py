"""Where tasks run. A pool shares values with its tasks, maps over them, and counts its cores."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

import numpy as np

Results = Mapping[str, np.ndarray]
Combine = np.ufunc | Callable[[Sequence[np.ndarray]], np.ndarray]

TASKS_PER_CORE = 16  # in a wave: enough that waiting for its last task costs little


def append(parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate(parts)


class Totals:
    """The named arrays that tasks return, joined in the order of the tasks.

    A name is reduced by a ufunc such as `np.add`, cell by cell, or else gathered by `append`.
    """

    def __init__(self, combine: Mapping[str, Combine]) -> None:
        self._combine = combine
        self.reducers = {name: how for name, how in combine.items() if isinstance(how, np.ufunc)}
        self.gathers = len(self.reducers) < len(combine)
        self.reduced: dict[str, np.ndarray] = {}
        self._gathered: dict[str, list[np.ndarray]] = {}

    def add(self, results: Results) -> None:
        for name, part in results.items():
            if name not in self.reducers:
                self._gathered.setdefault(name, []).append(part)
            elif name in self.reduced:
                self.reduced[name] = self.reducers[name](self.reduced[name], part)
            else:
                self.reduced[name] = part

    def arrays(self) -> dict[str, np.ndarray]:
        for name, parts in self._gathered.items():
            parts[:] = [self._combine[name](parts)]
        return self.reduced | {name: parts[0] for name, parts in self._gathered.items()}


class Shared(Protocol):
    """What a task holds in place of a large value. Tasks must not change the value."""

    @property
    def value(self) -> Any: ...


class Pool(ABC):
    @property
    @abstractmethod
    def cores(self) -> int: ...

    @property
    def wave_size(self) -> int:
        """How many tasks to hand to `map` at a time."""
        return TASKS_PER_CORE * self.cores

    @abstractmethod
    def as_threads(self) -> Pool | None:
        """Its cores as threads, if they are this machine's. Threads copy no input or result."""

    @abstractmethod
    def share(self, value: object) -> AbstractContextManager[Shared]:
        """Let tasks read the value until the block ends."""

    @abstractmethod
    def map(
        self,
        work: Callable[[Any], Results],
        items: Sequence[Any],
        totals: Totals,
        on_finished: Callable[[int], None],
    ) -> None:
        """Run `work` as one task per item, with the outcome of `totals.add` for each in turn.

        `on_finished` is told now and then how many tasks are done.
        """
