"""Takes the Pregel engine's place in a rehearsal, since even its short work takes long.

The analysis runs on a small hypergraph in this process, which shows what it asks of an engine.
Each operation is then counted at the rates of `rates.py`, for the size of the real hypergraph.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from hgspark.algorithms.neighbours.kernels import LARGE
from hgspark.algorithms.partitioned import MEMBERSHIPS_PER_BLOCK
from hgspark.algorithms.prepared import Side, Vector
from hgspark.algorithms.tasks import current_pool
from hgspark.engines import rates
from hgspark.engines.base import Engine
from hgspark.engines.broadcast import BroadcastEngine
from hgspark.model import lookup
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.numbering import DriverNumbering
from hgspark.model.process import Process, Start
from hgspark.model.tables import Table, column
from hgspark.runtime.mode import on_threads
from hgspark.runtime.rehearsal import Rehearsal

MOST_MEMBERSHIPS = 50_000  # of a hypergraph that stands in for itself
_NODES = 5000
_SOURCES_PER_WORD, _MOST_WORDS, _MEMBERSHIP_WORDS_PER_WAVE = 64, 32, 50_000_000


def pass_seconds(graph: Hypergraph) -> float:
    work = rates.PASS_SECONDS_PER_MEMBERSHIP * graph.numbering.shape.memberships
    return rates.PASS_SECONDS + work / current_pool(graph).cores


def _tile_seconds(graph: Hypergraph) -> float:
    """On one core. The memberships of large hyperedges go to a tile for each group of nodes."""
    sizes, counts = graph.numbering.edge_size_counts()
    large = float((sizes * counts)[sizes >= LARGE].sum())
    return rates.TILE_SECONDS_PER_MEMBERSHIP * large * math.ceil(large / MEMBERSHIPS_PER_BLOCK)


class StandIn(BroadcastEngine):
    def __init__(
        self, real: Hypergraph, detail: Detail, rehearsal: Rehearsal, dual: bool = False
    ) -> None:
        self._input, self._real, self._rehearsal = real, real.numbering.shape, rehearsal
        if dual:
            self._real = replace(self._real, nodes=self._real.edges, edges=self._real.nodes)
        self._pass_seconds, self._cores = pass_seconds(real), current_pool(real).cores
        self._tile_seconds = 0 if dual else _tile_seconds(real) / self._cores
        self._used: set[str] = set()
        self._busy = False
        held = isinstance(real.numbering, DriverNumbering)
        rehearsal.on_other_data = not held or self._real.memberships > MOST_MEMBERSHIPS
        with on_threads():
            small = _small_like(real) if rehearsal.on_other_data else real
            super().__init__(lookup.dual(small) if dual else small, detail)
        for name in Engine.__abstractmethods__:
            setattr(self, name, partial(self._counted, name, getattr(self, name)))
        rehearsal.cut(rates.PASSES_TO_START * self._pass_seconds)

    def for_dual(self, detail: Detail) -> StandIn:
        return StandIn(self._input, detail, self._rehearsal, dual=True)

    def require_memory(self, links: int) -> None:
        pass

    def from_table(self, side: Side, rows: Table, default: float) -> Vector:
        return super().from_table(side, rows.filter(column(rows, "id") < self.size(side)), default)

    def outbreaks(
        self, processes: Sequence[Process], start: Start, replicas: int, seed: int
    ) -> Table:
        if start.nodes is not None:
            start = Start(start.mode, [node % self.shape.nodes for node in start.nodes])
        return super().outbreaks(processes, start, replicas, seed)

    def _counted(self, name: str, operation: Callable[..., Any], *given: Any, **named: Any) -> Any:
        if self._busy:
            return operation(*given, **named)
        rehearsal, self._busy = self._rehearsal, True
        before, spent = rehearsal.seconds, rehearsal.spent
        result = operation(*given, **named)
        self._busy, here = False, rehearsal.seconds - before
        seconds = rates.PASSES.get(name, (1, 1))[name in self._used] * self._pass_seconds
        if name == "neighbour_sums":
            seconds += self._tile_seconds
        arguments = inspect.signature(operation).bind(*given, **named)
        arguments.apply_defaults()
        if (searches := self._search_seconds(name, arguments.arguments)) is not None:
            seconds += searches
        else:
            left_out = max(here - (rehearsal.spent - spent), 0) * self.pool.cores
            seconds += rates.SLOWDOWN * left_out / self._cores
        self._used.add(name)
        rehearsal.add(seconds - here)
        return result

    def _search_seconds(self, name: str, arguments: dict[str, Any]) -> float | None:
        """None for an operation that has no sources to search from."""
        if name == "gravity_field":
            sources = arguments["weights"] != 0
        elif "sources" in arguments:
            sources = arguments["sources"]
        else:
            return None
        at_nodes = name.startswith(("gravity", "node"))
        count = self._real.nodes if at_nodes else self._real.edges
        if sources is not None:
            chosen = np.atleast_2d(sources)[0]
            if not chosen.all() or name == "gravity_sums":
                count = int(chosen.sum())
            if name == "gravity_sums" and self._rehearsal.on_other_data:
                count = min(count, _SOURCES_PER_WORD)  # bounds are far tighter on large input
        # Betweenness carries a number for each source, where the other searches carry a bit.
        words = count if name == "dependencies" else math.ceil(count / _SOURCES_PER_WORD)
        work = words * self._real.memberships * len(arguments.get("removals", [None]))
        waves = math.ceil(max(count / _SOURCES_PER_WORD / _MOST_WORDS, 0))
        waves = max(waves, math.ceil(work / self._cores / _MEMBERSHIP_WORDS_PER_WAVE))
        fixed = waves * rates.PASSES_PER_WAVE * rates.PASS_SECONDS
        return fixed + rates.SEARCH_SECONDS_PER_MEMBERSHIP * work / self._cores


def _small_like(graph: Hypergraph) -> Hypergraph:
    """A random hypergraph with a few hubs, and with hyperedges of about the same mean size."""
    shape, random = graph.numbering.shape, np.random.default_rng(0)
    size = int(np.clip(round(shape.memberships / shape.edges), 2, 8))
    edges = np.repeat(np.arange(MOST_MEMBERSHIPS // 2 // size), size)
    nodes = (_NODES * random.random(len(edges)) ** 2).astype(np.int64)
    return Hypergraph(pa.table({"edge": edges, "node": nodes}))
