"""Breadth-first search as supersteps that move only the frontier.

A step from one distance to the next takes two supersteps. Hyperedges send their masks to their
nodes at level 1, and to their shared subsets above it, and those send them on. A bit is new at a
vertex if its last frontier lacked it, so nothing older is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.prepared import Side
from hgspark.algorithms.search.frontier import Frontier, expand, transposed_at, unvisited
from hgspark.pregel.csr import Partition, PartitionedCSR, RoutingTable
from hgspark.pregel.messages import Block, Message, Outbox, Values, concatenate, sends, take
from hgspark.pregel.runner import Channel, StepOutput, SuperstepRunner
from hgspark.pregel.vector import BlockVector
from hgspark.pregel.waves import fold_waves
from hgspark.runtime.forecast import at_least
from hgspark.runtime.progress import stage
from hgspark.sparse.csr import CSR

BYTES_PER_BLOCK = 128 << 20  # of masks, if every link carried one at once
_MOST_WORDS = 32
_LOGS_AT_ONCE = 8
# A rough model of a wave, for announcing long work.
_SECONDS_PER_WAVE = 5
_SECONDS_PER_LINK_WORD = 1e-6


class Log(NamedTuple):
    """What a search records: `make(block, distance, frontier)` for each frontier of one side."""

    side: Side
    make: Callable[[Block, int, Frontier], Message]
    record: type  # of what `make` returns


class SearchPlan(NamedTuple):
    starts_at: Side
    seeds: Frontier  # by id
    levels: np.ndarray  # of each layer. Level 0 only goes as far as the sources' neighbours
    log: Log
    scenarios: np.ndarray | None = None  # of each layer, as a column of `Remaining`
    decisive_level: int = 0  # the search ends when the layers from this level up have ended
    depth: float = math.inf  # or else once it has logged this distance


class Remaining(NamedTuple):
    """What an attack leaves, with a column for each scenario."""

    nodes: np.ndarray  # whether each is still there
    subsets: np.ndarray  # how many nodes each still has


def search(
    plan: SearchPlan,
    members: PartitionedCSR,
    subsets: PartitionedCSR | None,
    remaining: Channel | None = None,
) -> Channel:
    """Each block's log. `subsets` is needed above level 1."""
    runner = members.runner
    partitions = members.partitions, subsets.partitions if subsets else None
    routes = members.routes, subsets.routes if subsets else None
    logs: list[Channel] = []
    at_edges: StepOutput | None = None
    at_columns: StepOutput | None = None
    if plan.starts_at == "node":
        at_columns = runner.persist(runner.step(_start_at_nodes, members.routes, plan=plan))

    def of(output: StepOutput | None, *names: str) -> list[Channel | None]:
        return [output[name] if output else None for name in names]

    def superstep(
        function: Callable[..., Outbox],
        inputs: Sequence[Channel | None],
        last: StepOutput | None,
        distance: int,
    ) -> StepOutput:
        """Only at the blocks that the `last` one sent a part of the frontier to."""
        senders = [last["nodes"], last["subsets"]] if last else []
        step = runner.step(function, *inputs, woken_by=senders, plan=plan, distance=distance)
        return runner.persist(step)

    def log_of_last_steps() -> Channel:
        output = at_edges if plan.log.side == "edge" else at_columns
        assert output is not None
        return output["log"]._replace(record=plan.log.record)

    with stage("searching"):
        for distance in count():
            inputs = *partitions, *of(at_columns, "nodes", "subsets"), *of(at_edges, "frontier")
            at_edges = superstep(_at_edges, inputs, at_columns if distance else None, distance)
            logs.append(log_of_last_steps())
            if distance >= plan.depth or not runner.read(at_edges["counts"]):
                return runner.merge(logs)
            if len(logs) >= _LOGS_AT_ONCE:  # which lets go of the messages beside them
                logs = [runner.merge(logs)]
            before = of(at_columns, "node_frontier", "subset_frontier")
            inputs = *routes, *of(at_edges, "nodes", "subsets"), *before, remaining
            at_columns = superstep(_at_columns, inputs, at_edges, distance + 1)
    raise AssertionError


def search_in_waves(
    runner: SuperstepRunner,
    label: str,
    sources: Sequence[BlockVector],
    links: float,
    wave: Callable[[list[np.ndarray], Channel | None], StepOutput],
    identity: object,
) -> Channel:
    """`fold_waves` with as many sources at a time as there is memory for their masks.

    `wave` gets the next ids of each vector of flags. `links` is the number in all layers.
    """
    (counts,) = runner.collect(_count_sources, *sources)
    before, most = np.cumsum(counts, axis=0) - counts, max(1, int(counts.sum(axis=0).max()))
    fitting = int(np.clip(BYTES_PER_BLOCK * runner.blocks / (8 * links + 1), 1, _MOST_WORDS))
    waves = math.ceil(most / 64 / (math.ceil(runner.setting("sourcesPerWave") / 64) or fitting))
    work = _SECONDS_PER_LINK_WORD * links * math.ceil(most / 64) / min(runner.cores, runner.blocks)
    at_least(waves * _SECONDS_PER_WAVE + work)

    def next_wave(part: range, total: Channel | None) -> StepOutput:
        return wave(runner.collect(_sources_in, *sources, before=before, part=part), total)

    identity = identity, [each.identity for each in sources]
    width = 64 * math.ceil(most / 64 / waves)
    return fold_waves(runner, label, most, next_wave, identity, most=width, unit=64)


def _count_sources(block: Block, *sources: np.ndarray) -> Values:
    return Values(np.array([[np.count_nonzero(each) for each in sources]]))


def _sources_in(block: Block, *sources: np.ndarray, before: np.ndarray, part: range) -> Message:
    """Sources are counted block by block, and `before` has the counts of the earlier blocks."""
    return tuple(
        block.id_of(np.flatnonzero(each)[max(part.start - skip, 0) : max(part.stop - skip, 0)])
        for each, skip in zip(sources, before[block.index], strict=True)
    )


def _own_seeds(block: Block, plan: SearchPlan) -> Frontier:
    own = plan.seeds.where(block.owns(plan.seeds.vertex))
    return own._replace(vertex=own.vertex // block.count)


def _or_empty(frontier: Frontier | None, plan: SearchPlan) -> Frontier:
    return frontier or take(plan.seeds, slice(0))


_FROM_COLUMNS = dict.fromkeys(("nodes", "subsets", "node_frontier", "subset_frontier"), Frontier)


@sends(**_FROM_COLUMNS, log=tuple)
def _start_at_nodes(block: Block, routes: RoutingTable, *, plan: SearchPlan) -> Outbox:
    frontier = _own_seeds(block, plan)
    yield block.keep("node_frontier", frontier)
    yield block.keep("log", plan.log.make(block, 0, _or_empty(None, plan)))
    yield from _to_mirrors(block, "nodes", routes, frontier)


@sends(nodes=Frontier, subsets=Frontier, frontier=Frontier, counts=Values, log=tuple)
def _at_edges(
    block: Block,
    members: Partition,
    subsets: Partition | None,
    from_nodes: Frontier | None,
    from_subsets: Frontier | None,
    before: Frontier | None,
    *,
    plan: SearchPlan,
    distance: int,
) -> Outbox:
    size, levels = members.csr.size, plan.levels
    arrivals = [_own_seeds(block, plan)] if plan.starts_at == "edge" and not distance else []
    for partition, sent in ((members, from_nodes), (subsets, from_subsets)):
        if partition is not None and sent is not None:
            arrivals.append(
                expand(sent, transposed_at(partition.csr, partition.mirrors, sent), size)
            )
    del from_nodes, from_subsets, sent
    frontier = concatenate(*arrivals or [_or_empty(None, plan)])
    frontier = unvisited(frontier, _or_empty(before, plan), size)
    level = levels[frontier.layer]
    highest = np.ones(size) if subsets is None else subsets.csr.row_maxima()
    onward = frontier.where((level > 0) & (level <= highest[frontier.vertex]))
    yield block.keep("frontier", onward)
    if going := np.count_nonzero(level >= plan.decisive_level):
        yield block.keep("counts", Values(np.array([going])))
    if plan.log.side == "edge":
        yield block.keep("log", plan.log.make(block, distance, frontier))

    # Neighbours are the same at every level, so only the lowest layer finds them.
    logged = plan.log.side == "node" and distance > 0
    yield from _to_masters(block, "nodes", members, frontier.where((level <= 1) | logged), None)
    if subsets is not None:
        deep = onward.where(levels[onward.layer] > 1)
        yield from _to_masters(block, "subsets", subsets, deep, levels)


@sends(**_FROM_COLUMNS, log=tuple)
def _at_columns(
    block: Block,
    members: RoutingTable,
    subsets: RoutingTable | None,
    at_nodes: Frontier | None,
    at_subsets: Frontier | None,
    nodes_before: Frontier | None,
    subsets_before: Frontier | None,
    remaining: Remaining | None,
    *,
    plan: SearchPlan,
    distance: int,
) -> Outbox:
    def advance(
        sent: Frontier | None, before: Frontier | None, left: np.ndarray | None
    ) -> Frontier:
        sent, before = _or_empty(sent, plan), _or_empty(before, plan)
        size = max(sent.vertex.max(initial=0), before.vertex.max(initial=0)) + 1
        new = unvisited(sent, before, size)
        if left is None or plan.scenarios is None:
            return new
        return new.where(left[new.vertex, plan.scenarios[new.layer]] >= plan.levels[new.layer])

    at_nodes = advance(at_nodes, nodes_before, None if remaining is None else remaining.nodes)
    yield block.keep("node_frontier", at_nodes)
    if plan.log.side == "node":
        yield block.keep("log", plan.log.make(block, distance, at_nodes))
    yield from _to_mirrors(
        block, "nodes", members, at_nodes.where(plan.levels[at_nodes.layer] == 1)
    )
    if subsets is not None and at_subsets is not None:
        left = None if remaining is None else remaining.subsets
        at_subsets = advance(at_subsets, subsets_before, left)
        yield block.keep("subset_frontier", at_subsets)
        yield from _to_mirrors(block, "subsets", subsets, at_subsets)


def _to_masters(
    block: Block, channel: str, partition: Partition, frontier: Frontier, levels: np.ndarray | None
) -> Outbox:
    at_mirrors = expand(frontier, partition.csr, partition.mirrors, levels)
    local, masters = np.divmod(partition.column_ids[at_mirrors.vertex], block.count)
    return _send(block, channel, masters, at_mirrors._replace(vertex=local))


def _to_mirrors(block: Block, channel: str, routes: RoutingTable, frontier: Frontier) -> Outbox:
    columns = max(routes.columns.max(initial=0), frontier.vertex.max(initial=0)) + 1
    each_route = CSR.from_lengths(np.ones(len(routes.columns), int), routes.columns)
    on_routes = expand(frontier, transposed_at(each_route, columns, frontier), each_route.size)
    receivers, mirrors = routes.destinations(on_routes.vertex)
    return _send(block, channel, receivers, on_routes._replace(vertex=mirrors))


def _send(block: Block, channel: str, receivers: np.ndarray, frontier: Frontier) -> Outbox:
    """With no empty message, which would wake its receiver."""
    return (each for each in block.send(channel, receivers, frontier) if len(each.message[0]))
