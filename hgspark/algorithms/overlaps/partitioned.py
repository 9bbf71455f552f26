"""What the metrics ask about the overlaps of a partitioned hypergraph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from hgspark.algorithms.neighbours.cooccurrence import cooccurrence
from hgspark.algorithms.overlaps.partitioned_pairs import overlap_matrix
from hgspark.algorithms.overlaps.partitioned_subsets import shared_subsets
from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.pregel import products
from hgspark.pregel.csr import Links, Partition, RoutingTable
from hgspark.pregel.messages import Block, Keyed, Outbox, Values, sends
from hgspark.pregel.runner import Channel
from hgspark.pregel.vector import BlockVector
from hgspark.sparse.reductions import row_sums_at, surplus_sums

if TYPE_CHECKING:
    from hgspark.model.tables import Table

LARGE_INPUT = 4_000_000  # memberships
_DEEP_LEVEL = 4


def overlap_sizes(graph: PartitionedGraph) -> Sequence[int]:
    """On large input the shallow overlaps are most of the work, and may never be needed."""
    for level in [_DEEP_LEVEL, 2] if graph.shape.memberships > LARGE_INPUT else [2]:
        subsets = shared_subsets(graph, level)
        if sizes := np.flatnonzero(subsets.links_by_level).tolist():
            return [*range(2, subsets.lowest), *sizes]
    return []


def highest_levels(graph: PartitionedGraph) -> BlockVector:
    """From the repeated pairs alone, which are far cheaper to find than the shallow overlaps."""
    runner, members, pairs = graph.runner, graph.members, cooccurrence(graph, True)
    inputs = members.partitions, pairs.levels, pairs.copies
    sent = runner.step(_send_levels, *inputs, large_from=pairs.large_from)["levels"]
    return graph.nodes.compute(_highest, members.routes, sent, size=graph.shape.nodes)


def links_at(graph: PartitionedGraph, level: int) -> float:
    """How many links a search at this level can take."""
    if level == 1:
        return graph.shape.memberships
    return shared_subsets(graph, level).links_by_level[level:].sum()


def overlap_sums(graph: PartitionedGraph, values: BlockVector, level: int) -> BlockVector:
    return overlap_matrix(graph).to_rows(values, row_sums_at, level=level)


def surplus_overlap_sums(graph: PartitionedGraph, values: BlockVector) -> BlockVector:
    return overlap_matrix(graph).to_rows(values, surplus_sums)


def adjacent_pairs(graph: PartitionedGraph, level: int) -> Table:
    """The rows of `self_join`, for a level of 2 or more."""
    schema = pa.schema(dict.fromkeys(("a", "b", "overlap"), pa.int64()))
    return graph.runner.to_table(_pair_rows, schema, overlap_matrix(graph).partitions, level=level)


def step_to_adjacent(
    graph: PartitionedGraph, entries: Channel, level: int
) -> tuple[Channel, Channel | None]:
    """Send `Entries` at hyperedges to the s-adjacent ones. They arrive as the sum of two channels.

    At level 1 they pass through the nodes, and so arrive once for each shared node. The overlaps
    take the surplus back, except that a hyperedge gets its own entry once for each of its nodes.
    """
    if level > 1:
        return products.to_columns(overlap_matrix(graph), entries, _at_least, level=level), None
    through_nodes = products.to_rows(graph.members, products.to_columns(graph.members, entries))
    return through_nodes, products.to_columns(overlap_matrix(graph), entries, _less_surplus)


@sends(levels=Values)
def _send_levels(
    block: Block, members: Partition, by_prefix: Keyed, copies: Links, *, large_from: int
) -> Outbox:
    sizes = members.csr.degrees()
    levels = np.ones(max(len(sizes), copies.rows.max(initial=-1) + 1), np.int32)
    np.maximum.at(levels, by_prefix.keys, by_prefix.values.astype(np.int32))
    np.maximum.at(levels, copies.columns, levels[copies.rows])
    by_link = np.repeat(np.where(sizes < large_from, levels[: len(sizes)], sizes), sizes)
    by_mirror = np.ones(members.mirrors, np.int32)
    np.maximum.at(by_mirror, members.indices, by_link.astype(np.int32))
    return members.to_masters(block, "levels", by_mirror)


def _highest(block: Block, routes: RoutingTable, levels: Values, *, size: int) -> np.ndarray:
    return routes.combine(levels, np.ones(block.length(size)), np.maximum)


def _at_least(overlaps: np.ndarray, level: int) -> np.ndarray:
    return 1.0 * (overlaps >= level)


def _less_surplus(overlaps: np.ndarray) -> np.ndarray:
    return 1 - overlaps


def _pair_rows(block: Block, overlaps: Partition, *, level: int) -> Iterator[list[np.ndarray]]:
    rows, other = overlaps.links()
    one = block.id_of(rows)
    wanted = (one < other) & (overlaps.data >= level)
    yield [one[wanted], other[wanted], overlaps.data[wanted].astype(np.int64)]
