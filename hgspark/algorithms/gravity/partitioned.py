"""Waves of searches from nodes, with all bands in one search. Each block sums over its nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hgspark.algorithms.components.partitioned import node_component_sums
from hgspark.algorithms.gravity import FieldSums, GravityBounds, SearchLimits
from hgspark.algorithms.gravity.logged_distances import logged_distances
from hgspark.algorithms.gravity.masses import outside_component
from hgspark.algorithms.neighbours.partitioned import neighbour_sums
from hgspark.algorithms.overlaps.partitioned import links_at
from hgspark.algorithms.overlaps.partitioned_subsets import shared_subsets
from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.algorithms.prepared import Vector
from hgspark.algorithms.search.frontier import Arrivals, Frontier
from hgspark.algorithms.search.partitioned import Log, SearchPlan, search, search_in_waves
from hgspark.model.levels import RADIUS_SLACK, Band, Levels
from hgspark.pregel.csr import Partition, PartitionedCSR
from hgspark.pregel.messages import Block, Keyed, Outbox, Values, sends
from hgspark.pregel.runner import Channel, StepOutput
from hgspark.pregel.vector import BlockVector, add_to_total

DEEP_SHARE = 0.05  # of the memberships: where subsets have more links, the deep levels save little
_NODES_PER_LINK = 3  # about as many hear from a hyperedge, for each of its subsets


def gravity_sums(
    graph: PartitionedGraph,
    mass: BlockVector,
    levels: Levels,
    sources: BlockVector | None = None,
    limits: SearchLimits | None = None,
) -> GravityBounds:
    """A search always runs to its end. Of the limits it takes only the lowest level."""
    flags = graph.flags("node", sources)
    mass, deep = mass.astype(float), None
    if limits is not None and len(levels.bands) > 1:
        subsets = shared_subsets(graph, levels.bands[-1].level)
        links = np.cumsum(subsets.links_by_level[::-1])[::-1]
        first = max(subsets.lowest, int((links > DEEP_SHARE * graph.shape.memberships).sum()))
        is_deep = flags & (limits.lowest >= first)
        shallow = (flags & ~is_deep).sum()
        # Where the deep sources fit in the word of bits that the others need, one search does.
        if math.ceil(shallow / 64) < math.ceil(flags.sum() / 64):
            lowest = int(np.where(is_deep, limits.lowest, np.inf).min())
            deep = _deep_bounds(graph, mass, levels, is_deep, first, lowest, limits.below)
            if not shallow:
                return deep
            flags = flags & ~is_deep
    whole, local = _exact_sums(graph, mass, levels, flags)
    exact = GravityBounds(whole, whole, local, local)
    return exact if deep is None else GravityBounds(*map(np.add, exact, deep))


def gravity_field(
    graph: PartitionedGraph,
    weights: BlockVector,
    variances: BlockVector,
    levels: Levels,
    depth: float = math.inf,
) -> FieldSums:
    runner, label, counted = graph.runner, "summing gravity from chosen nodes", levels
    if depth < math.inf:  # the pairs that the top band does not join are left out
        lower = (band._replace(beyond=np.inf) for band in levels.bands[:-1])
        counted = replace(levels, bands=(*lower, levels.bands[-1]))
    counted = replace(counted, unreachable=np.inf)

    def wave(ids: list[np.ndarray], total: Channel | None) -> StepOutput:
        values = _values_at(ids[0], weights, variances)
        log = _search(graph, graph.members, [x.level for x in levels.bands], ids[0], depth=depth)
        constants = {"levels": counted, "sources": ids[0], "values": values}
        return runner.step(_add_field, log, total, size=graph.shape.nodes, **constants)

    links, identity = _links(graph, levels.bands), (weights.identity, variances.identity, levels)
    total = search_in_waves(runner, label, [weights != 0], links, wave, (identity, depth))
    return FieldSums(*graph.nodes.stored(total, len(FieldSums._fields)))


def _exact_sums(
    graph: PartitionedGraph, mass: BlockVector, levels: Levels, sources: BlockVector
) -> list[BlockVector]:
    """The whole sum, and that within the radius."""
    runner, label, size = graph.runner, "summing gravity", graph.shape.nodes

    def wave(ids: list[np.ndarray], total: Channel | None) -> StepOutput:
        log = _search(graph, graph.members, [band.level for band in levels.bands], ids[0])
        (farthest,) = runner.collect(_farthest, log, size=size, levels=levels, sources=ids[0])
        radius = farthest.max(axis=0) / 2 * RADIUS_SLACK
        sums = runner.step(_send_sums, log, mass, levels=levels, sources=ids[0], radius=radius)
        return runner.step(add_to_total, sums["sums"], total, size=size)

    links, identity = _links(graph, levels.bands), (mass.identity, levels)
    total = search_in_waves(runner, label, [sources], links, wave, identity)
    return graph.nodes.stored(total, 2)


def _deep_bounds(
    graph: PartitionedGraph,
    mass: BlockVector,
    levels: Levels,
    sources: Vector,
    first: int,
    lowest: int,
    below: BlockVector,
) -> GravityBounds:
    """Searches the levels from `first`, for the nodes that the levels from `lowest` can reach.

    The lower the first level, the closer its distances are to those of the skipped ones. Pairs
    that `lowest` does not join are left to `below`, so the search ends when that level has.
    """
    runner, size = graph.runner, graph.shape.nodes
    bands = [
        band if band.level >= lowest else band._replace(beyond=np.inf)
        for band in levels.bands
        if band.level >= first
    ]
    skipped = levels.adjacent - sum(band.weight for band in bands)
    subsets = shared_subsets(graph, lowest).matrix.partitions
    in_core = graph.members.to_columns(graph.edges.compute(_linked, subsets, level=lowest)) > 0
    core = graph.members.select_columns(in_core)

    # A node outside the core that is no neighbour shows that the radius is large.
    has_distant = neighbour_sums(graph, graph.nodes.ones()) + in_core.sum() + 1 < size
    apart = sum(band.weight for band in bands if band.level >= lowest)
    radius = has_distant * (levels.adjacent - apart + apart * (size + 1) / 2)

    def wave(ids: list[np.ndarray], total: Channel | None) -> StepOutput:
        radii = _values_at(ids[0], radius)[:, 0]
        log = _search(graph, core, [0, *(band.level for band in bands)], ids[0], lowest)
        constants = {"bands": bands, "skipped": skipped, "sources": ids[0], "radius": radii}
        sums = runner.step(_send_bounds, log, mass, **constants)
        return runner.step(add_to_total, sums["sums"], total, size=size)

    links = _links(graph, bands) + graph.shape.edges / 2 * (1 + len(bands))
    label, identity = "summing gravity at the deep levels", (mass.identity, levels, first, lowest)
    total = search_in_waves(runner, label, [sources & in_core], links, wave, identity)
    low, high, local = graph.nodes.stored(total, 3)
    near = neighbour_sums(graph, mass) / levels.adjacent**2
    elsewhere = outside_component(mass, node_component_sums(graph, mass))
    certain = near + elsewhere / levels.unreachable**2
    high = certain + high + below
    bounds = certain + low, high, near * has_distant + local, high
    return GravityBounds(*(np.where(sources, each, 0.0) for each in bounds))


def _links(graph: PartitionedGraph, bands: Sequence[Band]) -> float:
    """About how many links a search of these bands takes, those to the nodes included."""
    links = [links_at(graph, band.level) for band in bands]
    return sum(x + min(_NODES_PER_LINK * x, graph.shape.memberships / 2) for x in links)


def _search(
    graph: PartitionedGraph,
    members: PartitionedCSR,
    levels: list[int],
    sources: np.ndarray,
    decisive: int = 0,
    depth: float = math.inf,
) -> Channel:
    """The `Arrivals` at the nodes, with a layer for each level."""
    subsets = shared_subsets(graph, levels[1]).matrix if levels[1:] else None
    seeds, log = Frontier.seeded([sources] * len(levels)), Log("node", Arrivals.of, Arrivals)
    plan = SearchPlan("node", seeds, np.array(levels), log, decisive_level=decisive, depth=depth)
    return search(plan, members, subsets)


def _values_at(ids: np.ndarray, *vectors: BlockVector) -> np.ndarray:
    """A row for each id, on the driver."""
    positions, rows = vectors[0].space.runner.collect(_look_up, *vectors, ids=ids)
    return rows[np.argsort(positions)]


def _look_up(block: Block, *vectors: np.ndarray, ids: np.ndarray) -> Keyed:
    own = np.flatnonzero(block.owns(ids))
    return Keyed(own, np.column_stack([each[ids[own] // block.count] for each in vectors]))


def _linked(block: Block, subsets: Partition, *, level: int) -> np.ndarray:
    return subsets.csr.row_maxima() >= level


def _farthest(
    block: Block, log: Arrivals, *, size: int, levels: Levels, sources: np.ndarray
) -> Values:
    farthest = np.zeros(len(sources))
    for _, cells in logged_distances(block, log, sources, np.arange(block.length(size)), levels):
        farthest = np.maximum(farthest, cells.max(axis=0, where=cells < np.inf, initial=0))
    return Values(farthest[None])


@sends(sums=Keyed)
def _send_sums(
    block: Block,
    log: Arrivals,
    mass: np.ndarray,
    *,
    levels: Levels,
    sources: np.ndarray,
    radius: np.ndarray,
) -> Outbox:
    sums = np.zeros((2, len(sources)))
    for nodes, cells in logged_distances(block, log, sources, np.arange(len(mass)), levels):
        terms = mass[nodes, None] / (cells * cells)
        sums += terms.sum(axis=0), terms.sum(axis=0, where=cells <= radius)
    return block.send_to_masters("sums", Keyed(sources, sums.T))


@sends(sums=Keyed)
def _send_bounds(
    block: Block,
    log: Arrivals,
    mass: np.ndarray,
    *,
    bands: list[Band],
    skipped: float,
    sources: np.ndarray,
    radius: np.ndarray,
) -> Outbox:
    """At a skipped level, a pair is at least 2 apart, and at most what it is at the next one."""
    neighbours, first, *rest = Band(0, 0.0, 0.0), *bands
    widened = first._replace(weight=first.weight + skipped)
    least, most = (Levels((neighbours, x, *rest), np.inf, np.inf) for x in (first, widened))
    sums, reached = np.zeros((3, len(sources))), np.unique(log.vertex)
    for nodes, nearest, farthest in logged_distances(block, log, sources, reached, least, most):
        low = mass[nodes, None] / farthest**2
        high = mass[nodes, None] / (nearest + 2 * skipped) ** 2
        sums += low.sum(axis=0), high.sum(axis=0), low.sum(axis=0, where=farthest <= radius)
    return block.send_to_masters("sums", Keyed(sources, sums.T))


@sends(total=Values)
def _add_field(
    block: Block,
    log: Arrivals,
    total: Values | None,
    *,
    size: int,
    levels: Levels,
    sources: np.ndarray,
    values: np.ndarray,
) -> Outbox:
    shape, (w, v) = (len(FieldSums._fields), block.length(size)), values.T
    field = np.zeros(shape) if total is None else total.values
    for nodes, cells in logged_distances(block, log, sources, np.unique(log.vertex), levels):
        counted = (cells > levels.adjacent) & (cells < np.inf)
        terms = np.where(counted, 1 / cells**2, 0)
        field[:, nodes] += counted @ w, terms @ w, counted @ v, terms @ v, terms**2 @ v
    yield block.keep("total", Values(field))
