"""A hypergraph that lies in blocks, so that no process holds all of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from hgspark.algorithms.prepared import PreparedGraph, Side
from hgspark.model import lookup
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.numbering import unpack_memberships
from hgspark.model.tables import Table
from hgspark.pregel.csr import Links, PartitionedCSR
from hgspark.pregel.messages import Block, Outbox, sends
from hgspark.pregel.runner import SuperstepRunner
from hgspark.pregel.vector import BlockVector, VectorSpace
from hgspark.runtime.mode import without_spark
from hgspark.runtime.progress import stage

MEMBERSHIPS_PER_BLOCK = 2_000_000
LINKS_PER_BLOCK = 30_000_000  # that one task can list or hold
_FEWEST_PER_BLOCK, _BLOCKS_IF_SMALL = 150_000, 8
_RECALLED = 4


class PartitionedGraph(PreparedGraph):
    def __init__(self, graph: Hypergraph, runner: SuperstepRunner, detail: Detail) -> None:
        super().__init__(graph, detail)
        self.runner = runner
        self.nodes = VectorSpace(runner, self.shape.nodes)
        self.edges = VectorSpace(runner, self.shape.edges)
        self._recent: dict[tuple[str, str], BlockVector] = {}

    @cached_property
    def members(self) -> PartitionedCSR:
        """From hyperedges to their nodes."""
        with stage("partitioning the hypergraph"):
            links = self.runner.from_table(_send_members, self.graph.numbering.pack(), "members")
            return PartitionedCSR(self.runner, self.shape.edges, self.shape.nodes, links)

    @cached_property
    def holders(self) -> PartitionedCSR:
        """From nodes to their hyperedges. It is not bounded: one block holds all of a hub's."""
        return self.members.transposed()

    @cached_property
    def size_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The sizes that occur, ascending, and the number of hyperedges with each."""
        return self.graph.numbering.edge_size_counts()

    def memberships_from(self, size: int) -> int:
        """Those of the hyperedges with at least so many nodes."""
        sizes, counts = self.size_counts
        return int((sizes * counts)[sizes >= size].sum())

    def space(self, side: Side) -> VectorSpace:
        return self.nodes if side == "node" else self.edges

    def flags(self, side: Side, sources: BlockVector | None) -> BlockVector:
        """The sources, where None stands for all."""
        return self.space(side).ids() >= 0 if sources is None else sources

    def labels(self, side: Side) -> Table:
        """Rows of `id` and the label, for a join that must not bring them to the driver."""
        if without_spark():
            return lookup.labels(self.graph, side)
        numbering = self.graph.numbering
        return (numbering.nodes if side == "node" else numbering.edges).hint("merge")

    def recall(
        self, name: str, values: BlockVector, compute: Callable[[], BlockVector]
    ) -> BlockVector:
        """Like `once` for a function of a vector, but only the last few results are held."""
        if (key := (name, values.identity)) not in self._recent:
            self._recent = dict([*self._recent.items(), (key, compute())][-_RECALLED:])
        return self._recent[key]


def block_count(graph: Hypergraph, detail: Detail) -> int:
    """It follows from the data and the work alone, so that sums do not change with the cluster.

    Work on the overlaps holds pairs of nodes too, and so gets up to four times as many blocks.
    """
    load = float(graph.numbering.shape.memberships)
    if detail:
        sizes, counts = graph.numbering.edge_size_counts()
        load = max(load, (counts * sizes * np.minimum((sizes - 1) / 8, 4)).sum())
    if_small = min(_BLOCKS_IF_SMALL, load / _FEWEST_PER_BLOCK)
    return math.ceil(max(2, if_small, load / MEMBERSHIPS_PER_BLOCK))


@sends(links=Links)
def _send_members(block: Block, table: pa.Table) -> Outbox:
    for edges, nodes in unpack_memberships(table):
        yield from block.send_to_masters("links", Links(edges, nodes))
