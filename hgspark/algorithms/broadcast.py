"""A hypergraph that the driver holds whole, and shares with a pool of threads or executors."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from hgspark.algorithms.prepared import PreparedGraph, Vector
from hgspark.algorithms.tasks import current_pool, fold
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.numbering import Arrays
from hgspark.runtime.pool import Combine, Pool, Results, Shared
from hgspark.runtime.progress import stage
from hgspark.runtime.rehearsal import kept_for_the_run
from hgspark.sparse.csr import Structure
from hgspark.sparse.layout import DEEP, Layout
from hgspark.storage.resume import is_resuming

Graph = TypeVar("Graph", bound="BroadcastGraph")

_SECONDS_PER_TASK = 1.0
_MOST_TASKS = 50_000
_FEWEST_FOR_A_LONG_BATCH = 200_000  # memberships
BYTES_SHARED_PER_SECOND = 50e6  # through Spark, until each worker has loaded them

_serials = itertools.count()


class BroadcastGraph(PreparedGraph):
    def __init__(self, graph: Hypergraph, detail: Detail = Detail.NONE) -> None:
        super().__init__(graph, detail)
        self.pool = current_pool(graph)
        # By detail: the joins that are planned, their links above level 1, and their results.
        self.joins: dict[Detail, Any] = {}
        self.links: dict[Detail, int] = {}
        self.joined_layouts: dict[Detail, Layout] = {}
        self._shared_layouts: dict[int, Shared] = {}
        self._sharing = ExitStack()
        self._serial = next(_serials)

    @cached_property
    def arrays(self) -> Arrays:
        return self.graph.numbering.collect()

    @cached_property
    def structure(self) -> Structure:
        """By id, and without overlaps."""
        return Structure.of(self.arrays.edge, self.arrays.node, self.shape.nodes, self.shape.edges)

    @cached_property
    def layout(self) -> Layout:
        """Renumbered for searching, and without overlaps."""
        with stage("arranging the hypergraph"):
            return Layout.of(self.structure)

    def borrowed(self: Graph) -> Graph:
        """A copy for a rehearsal. The layouts serve both, but what it remembers is made up."""
        self.layout  # noqa: B018  made now, so that it is made once
        other = copy.copy(self)
        other.remembered = {}
        return other

    def require_memory(self, links: int) -> None:
        """Refuse so many links above level 1 if they do not fit. The engine knows the limits."""

    def run(
        self,
        label: str,
        layout: Layout,
        task: Callable[..., Results],
        arguments: tuple[Any, ...],
        items: Sequence[Any],
        steering: bool = False,
        **combine: Combine,
    ) -> dict[str, np.ndarray]:
        """Call `task(layout, *arguments, item)` for each item on the pool.

        A task returns named arrays, and `combine` says how those of a name are joined.
        `steering` is as in `fold`.
        """
        if not items:
            return {}
        pool, held = self._pool_holding(layout, len(items))
        identity = (self.graph.fingerprint, task.__name__, arguments) if is_resuming() else None
        key = self._serial, id(layout), task.__name__, arguments
        depth = layout.depth if self.shape.memberships >= _FEWEST_FOR_A_LONG_BATCH else 0
        with pool.share(arguments) as shared:

            def work(item: Any) -> Results:
                return task(held.value, *shared.value, item)

            return fold(
                pool, label, work, items, combine, identity, key=key, depth=depth, steering=steering
            )

    def _pool_holding(self, layout: Layout, tasks: int) -> tuple[Pool, Shared]:
        """Threads take the place of local executors if a copy for those would outlast the tasks."""
        if id(layout) not in self._shared_layouts:
            size = sum(array.nbytes for links in layout.structure for array in links)
            brief = tasks * _SECONDS_PER_TASK / self.pool.cores < size / BYTES_SHARED_PER_SECOND
            if brief and layout.depth < DEEP and (threads := self.pool.as_threads()):
                return threads, SimpleNamespace(value=layout)
            with kept_for_the_run("sharing the hypergraph"):
                sharing = self.pool.share(layout)
                self._shared_layouts[id(layout)] = self._sharing.enter_context(sharing)
        return self.pool, self._shared_layouts[id(layout)]

    def close(self) -> None:
        super().close()
        self.joins.clear()
        self.joined_layouts.clear()
        self._sharing.close()


def floats(vector: Vector) -> np.ndarray:
    """The one type of array that kernels are compiled for."""
    return np.require(vector, np.float64, ["C_CONTIGUOUS", "WRITEABLE"])


def places_of(sources: np.ndarray | None, ids: np.ndarray) -> np.ndarray:
    """The places in a layout of the flagged ids, or of all."""
    return np.arange(len(ids)) if sources is None else np.flatnonzero(sources[ids])


def interleave(items: np.ndarray, tasks: int) -> list[np.ndarray]:
    """Each task's items. They take turns, so that cheap and costly ones mix evenly."""
    return [items[task::tasks].copy() for task in range(min(tasks, len(items)))]


def task_count(seconds: float) -> int:
    """It depends on the work alone, so that sums do not change with the cores."""
    return min(_MOST_TASKS, 2 * math.ceil(seconds / _SECONDS_PER_TASK / 2) or 2)
