"""Waves of searches, whose logs each block folds into its hyperedges' totals."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.distances import DistanceSums
from hgspark.algorithms.distances.kernels import Eccentricities, add_distances, tighten_bounds
from hgspark.algorithms.overlaps.partitioned import links_at
from hgspark.algorithms.overlaps.partitioned_subsets import shared_subsets
from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.algorithms.search.frontier import Arrivals, Frontier, runs_of
from hgspark.algorithms.search.partitioned import Log, SearchPlan, search, search_in_waves
from hgspark.algorithms.search.reducers import active_sources, count_by_vertex
from hgspark.pregel.messages import Block, Outbox, Values, sends
from hgspark.pregel.runner import Channel, StepOutput
from hgspark.pregel.vector import BlockVector
from hgspark.sparse.masks import WIDTH, WORDS


class SourceCounts(NamedTuple):
    """How many sources reach a hyperedge at a distance."""

    distance: np.ndarray
    edge: np.ndarray
    sources: np.ndarray


def distance_sums(
    graph: PartitionedGraph, level: int, sources: BlockVector | None = None, depth: float = math.inf
) -> DistanceSums:
    def add(log: Channel, total: Channel | None) -> StepOutput:
        return graph.runner.step(_add_sums, log, total, size=graph.shape.edges)

    label, log = f"searching at s = {level}", Log("edge", _count_sources, SourceCounts)
    total = _search(graph, label, level, graph.flags("edge", sources), log, add, depth)
    return DistanceSums(*graph.edges.stored(total, len(DistanceSums._fields)))


def eccentricity_bounds(
    graph: PartitionedGraph, level: int, sources: BlockVector
) -> list[BlockVector]:
    def tighten(log: Channel, total: Channel | None) -> StepOutput:
        farthest = graph.runner.collect(_farthest, log)[0].max(axis=0)
        return graph.runner.step(_tighten, log, total, size=graph.shape.edges, farthest=farthest)

    log = Log("edge", Arrivals.of, Arrivals)
    total = _search(graph, "bounding eccentricities", level, sources, log, tighten)
    return graph.edges.stored(total, 2)


def _search(
    graph: PartitionedGraph,
    label: str,
    level: int,
    sources: BlockVector,
    log: Log,
    fold: Callable[[Channel, Channel | None], StepOutput],
    depth: float = math.inf,
) -> Channel:
    members, subsets = graph.members, shared_subsets(graph, level).matrix if level > 1 else None

    def wave(ids: list[np.ndarray], total: Channel | None) -> StepOutput:
        plan = SearchPlan("edge", Frontier.seeded(ids), np.array([level]), log, depth=depth)
        return fold(search(plan, members, subsets), total)

    links = links_at(graph, level)
    return search_in_waves(graph.runner, label, [sources], links, wave, (level, depth))


def _count_sources(block: Block, distance: int, frontier: Frontier) -> SourceCounts:
    sources = np.zeros(len(frontier.vertex), np.int64)
    for _, arrivals in frontier.batches():
        sources[arrivals.vertices] += count_by_vertex(arrivals)
    distances = np.full(len(sources), distance, np.int32)
    return SourceCounts(distances, frontier.vertex.astype(np.int32), sources)


@sends(total=Values)
def _add_sums(block: Block, log: SourceCounts, total: Values | None, *, size: int) -> Outbox:
    shape = block.length(size), len(DistanceSums._fields)
    rows = np.zeros(shape) if total is None else total.values.T.copy()
    for distance, part in runs_of(log.distance):
        if distance:
            add_distances(log.edge[part], log.sources[part], distance, rows)
    yield block.keep("total", Values(rows.T))


def _farthest(block: Block, log: Arrivals) -> Values:
    farthest = np.zeros(WIDTH * -(-log.masks.shape[1] // WORDS))
    for distance, frontier in log.frontiers():
        for sources, arrivals in frontier.batches():
            farthest[sources] = np.maximum(farthest[sources], distance * active_sources(arrivals))
    return Values(farthest[None])


@sends(total=Values)
def _tighten(
    block: Block, log: Arrivals, total: Values | None, *, size: int, farthest: np.ndarray
) -> Outbox:
    bounds = np.repeat([[0], [np.inf]], block.length(size), 1) if total is None else total.values
    for distance, frontier in log.frontiers():
        for sources, arrivals in frontier.batches():
            edges = frontier.vertex[arrivals.vertices].astype(np.int32)
            tighten_bounds(arrivals, edges, distance, Eccentricities.of(farthest[sources]), *bounds)
    yield block.keep("total", Values(bounds))
