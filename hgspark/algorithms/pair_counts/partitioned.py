"""Counts in one search, with a layer for each scenario and level.

An attack needs no new join. Removing nodes only makes shared subsets smaller, so a scenario is a
filter on the nodes and subsets that a search passes through.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hgspark.algorithms.overlaps.partitioned import links_at
from hgspark.algorithms.overlaps.partitioned_subsets import shared_subsets
from hgspark.algorithms.pair_counts import Removal
from hgspark.algorithms.pair_counts.rows import arrival_rows, as_array, as_table, size_rows, summed
from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.algorithms.search.frontier import Frontier, runs_of
from hgspark.algorithms.search.partitioned import (
    BYTES_PER_BLOCK,
    Log,
    Remaining,
    SearchPlan,
    search,
    search_in_waves,
)
from hgspark.pregel.csr import Partition, PartitionedCSR, RoutingTable
from hgspark.pregel.messages import Block, Envelope, Outbox, Values, concatenate, sends, take
from hgspark.pregel.runner import Channel, StepOutput
from hgspark.pregel.vector import BlockVector

if TYPE_CHECKING:
    import pandas as pd

_BYTES_PER_LINK = 32  # in each scenario of a search, which leaves space for a few words


def node_pair_counts(graph: PartitionedGraph, sources: BlockVector | None = None) -> pd.DataFrame:
    def run(ids: list[np.ndarray], count: Callable[..., Values]) -> Channel:
        plan = SearchPlan("node", Frontier.seeded(ids), np.array([1]), Log("node", count, Values))
        return search(plan, graph.members, None)

    label, flags = "measuring path lengths", [graph.flags("node", sources)]
    return as_table(_count(graph, label, flags, sources is not None, links_at(graph, 1), run, None))


def edge_pair_counts(
    graph: PartitionedGraph,
    levels: int,
    removals: Sequence[Removal | None],
    sources: Sequence[BlockVector] | None = None,
) -> pd.DataFrame:
    links = sum(links_at(graph, level) for level in range(1, levels + 1))
    together = max(1, int(BYTES_PER_BLOCK * graph.runner.blocks / (_BYTES_PER_LINK * links)))
    stay = [graph.flags("node", each and each.order > each.first) for each in removals]
    subset_nodes = None
    if levels > 1 and any(removals):
        nodes = shared_subsets(graph, 2).nodes
        subset_nodes = PartitionedCSR(graph.runner, None, graph.shape.nodes, nodes)
    parts = []
    for first in range(0, len(stay), together):
        own = stay[first : first + together]
        parts.append(_scenarios(graph, levels, own, subset_nodes, sources, links * len(own)))
        parts[-1][:, 0] += first
    return as_table(np.concatenate(parts))


def _scenarios(
    graph: PartitionedGraph,
    levels: int,
    stay: Sequence[BlockVector],
    subset_nodes: PartitionedCSR | None,
    sources: Sequence[BlockVector] | None,
    links: float,
) -> np.ndarray:
    """`stay` flags the nodes that each scenario leaves."""
    runner, members = graph.runner, graph.members
    subsets = shared_subsets(graph, 2).matrix if levels > 1 else None
    routes = members.routes, subset_nodes.routes if subset_nodes else None
    flags = runner.persist(runner.step(_send_flags, *routes, *stay))
    (sizes,) = runner.collect(_count_sizes, members.partitions, flags["members"], levels=levels)
    remaining = None
    if subset_nodes is not None or subsets is None:
        inputs = subset_nodes.partitions if subset_nodes else None, flags["subsets"], flags["own"]
        remaining = runner.persist(runner.step(_remaining, *inputs))["remaining"]
    scenarios, below = np.indices((len(stay), levels)).reshape(2, -1)

    def run(ids: list[np.ndarray], count: Callable[..., Values]) -> Channel:
        seeds, log = Frontier.seeded(ids * len(stay)), Log("edge", count, Values)
        return search(
            SearchPlan("edge", seeds, below + 1, log, scenarios), members, subsets, remaining
        )

    chosen, identity = sources or [graph.flags("edge", None)] * levels, [x.identity for x in stay]
    rows = _count(graph, "counting distances", chosen, bool(sources), links, run, identity)
    return np.concatenate([sizes, rows])


def _count(
    graph: PartitionedGraph,
    label: str,
    sources: Sequence[BlockVector],
    sampled: bool,
    links: float,
    run: Callable[[list[np.ndarray], Callable[..., Values]], Channel],
    identity: object,
) -> np.ndarray:
    """`sources` has a vector for each level, and a scenario has a layer for each of those."""
    runner = graph.runner

    def wave(ids: list[np.ndarray], total: Channel | None) -> StepOutput:
        log = run(ids, partial(_count_frontier, ids=ids, by_source=sampled))
        return runner.step(_add_rows, runner.step(_send_rows, log)["rows"], total)

    total = search_in_waves(runner, label, sources, links, wave, (identity, sampled))
    return runner.read(total).values


def _count_frontier(
    block: Block, distance: int, frontier: Frontier, *, ids: list[np.ndarray], by_source: bool
) -> Values:
    rows = []
    for layer, entries in runs_of(frontier.layer) if distance else ():
        scenario, below = divmod(layer, len(ids))
        for sources, arrivals in take(frontier, entries).batches():
            names = ids[below][sources] if by_source else None
            rows += arrival_rows(scenario, below + 1, distance, arrivals, names)
    return Values(as_array(rows))


@sends(rows=Values)
def _send_rows(block: Block, log: Values) -> Outbox:
    yield Envelope("rows", 0, Values(summed(log.values)))


@sends(total=Values)
def _add_rows(block: Block, rows: Values | None, total: Values | None) -> Outbox:
    if rows is not None:
        yield block.keep("total", Values(summed(concatenate(rows, total).values)))


@sends(own=Values, members=Values, subsets=Values)
def _send_flags(
    block: Block, members: RoutingTable, subset_nodes: RoutingTable | None, *stay: np.ndarray
) -> Outbox:
    flags = np.column_stack(stay)
    yield block.keep("own", Values(flags))
    yield from members.to_mirrors("members", flags)
    if subset_nodes is not None:
        yield from subset_nodes.to_mirrors("subsets", flags)


def _sizes_left(partition: Partition, flags: Values) -> np.ndarray:
    """At [row, scenario], how many of the row's nodes stay. No row is empty."""
    return np.add.reduceat(flags.values[partition.indices], partition.indptr[:-1], dtype=np.int32)


def _count_sizes(block: Block, members: Partition, flags: Values, *, levels: int) -> Values:
    by_scenario = enumerate(_sizes_left(members, flags).T)
    return Values(as_array(row for each in by_scenario for row in size_rows(*each, levels)))


@sends(remaining=Remaining)
def _remaining(block: Block, subsets: Partition | None, flags: Values, own: Values) -> Outbox:
    sizes = np.empty(0) if subsets is None else _sizes_left(subsets, flags)
    yield block.keep("remaining", Remaining(own.values, sizes))
