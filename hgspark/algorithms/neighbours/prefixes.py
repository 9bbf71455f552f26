"""Brings each pair of nodes that share a hyperedge to one block: that of its *root*.

The root is the node with the lower hyperdegree. So a hyperedge sends to each of its nodes only a
*prefix*, its members of higher degree, and a hub gets almost nothing. Hubs that occur together
would still get a prefix from every hyperedge, so a block sends equal ones once, with their number.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.pregel.csr import Links, Partition, RoutingTable
from hgspark.pregel.messages import Block, Envelope, Outbox, Values, sends
from hgspark.pregel.runner import StepOutput
from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, csr_from_pairs, take_ranges
from hgspark.sparse.rows import sort_rows

PAIRS_PER_BLOCK = 8_000_000  # in one round


class Prefixes(NamedTuple):
    """A prefix of several hyperedges has an id of its own, past those of its block's hyperedges."""

    roots: np.ndarray  # local indices
    ids: np.ndarray  # of the hyperedge, or else of the prefix
    copies: np.ndarray
    lengths: np.ndarray
    members: np.ndarray  # end to end
    in_large: np.ndarray  # whether both the member and the root are in some large hyperedge

    def pair_keys(self, nodes: int) -> np.ndarray:
        """For each member, the root times `nodes` plus the member."""
        return np.repeat(self.roots.astype(np.int64) * nodes, self.lengths) + self.members

    def pair_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """For each member: the hyperedges that hold it and the root, and if it is their first."""
        starts = CSR.from_lengths(self.lengths, self.members)
        roots = self.roots.max(initial=-1) + 1
        by_root = csr_from_pairs(self.roots, np.arange(len(self.roots)), roots)
        return _count_at_roots(by_root, starts, self.copies.astype(np.int32))

    def pairs(self, flags: np.ndarray) -> Links:
        """From the root to each of the flagged members."""
        return Links(np.repeat(self.roots, self.lengths)[flags], self.members[flags])

    def count_members(self, flags: np.ndarray) -> np.ndarray:
        """For each prefix, how many of its members are flagged."""
        ends = np.cumsum(self.lengths, dtype=np.int64)
        return np.diff(np.cumsum(flags, dtype=np.int32)[ends - 1], prepend=np.int32(0))

    def select_members(self, flags: np.ndarray, least: int = 1) -> Prefixes:
        """With only the flagged members. Prefixes that are left with fewer than `least` go."""
        lengths = self.count_members(flags)
        stays = lengths >= least
        members, prefixes = (
            np.flatnonzero(flags & np.repeat(stays, self.lengths)),
            np.flatnonzero(stays),
        )
        rows = (each[prefixes] for each in (self.roots, self.ids, self.copies, lengths))
        return Prefixes(*rows, self.members[members], self.in_large[members])  # type: ignore[call-arg]


def prefix_rounds(graph: PartitionedGraph, large_from: int) -> tuple[int, Iterator[StepOutput]]:
    """The number of rounds, each for a share of the roots, and their lazy supersteps.

    They send the `prefixes` of the hyperedges with fewer than `large_from` nodes. Their `copies`
    are `Links` from the local index of a prefix's own id to those of its hyperedges.
    """
    runner, members, (sizes, counts) = graph.runner, graph.members, graph.size_counts
    pairs = (counts * sizes * (sizes - 1.0))[sizes < large_from].sum() / 2
    rounds = max(1, math.ceil(pairs / (PAIRS_PER_BLOCK * runner.blocks)))
    counted = runner.step(_count_memberships, members.partitions, large_from=large_from)["counts"]
    degrees = runner.step(_return_degrees, members.routes, counted, size=graph.shape.nodes)
    inputs = members.partitions, (runner.persist(degrees) if rounds > 1 else degrees)["degrees"]
    constants = {"large_from": large_from, "rounds": rounds}
    return rounds, (runner.step(_send, *inputs, **constants, turn=turn) for turn in range(rounds))


@sends(counts=Values)
def _count_memberships(block: Block, members: Partition, *, large_from: int) -> Outbox:
    """For each mirror, its hyperedges here, and the large ones among them."""
    sizes = members.csr.degrees()
    of_large = members.indices[np.repeat(sizes >= large_from, sizes)]
    counts = [np.bincount(each, minlength=members.mirrors) for each in (members.indices, of_large)]
    return members.to_masters(block, "counts", np.column_stack(counts))


@sends(degrees=Values)
def _return_degrees(block: Block, routes: RoutingTable, counts: Values, *, size: int) -> Outbox:
    totals = routes.combine(counts, np.zeros((block.length(size), 2), np.int64))
    return routes.to_mirrors("degrees", totals)


@sends(prefixes=Prefixes, copies=Links)
def _send(
    block: Block, members: Partition, degrees: Values, *, large_from: int, rounds: int, turn: int
) -> Outbox:
    by_degree = np.argsort(-degrees.values[:, 0] << 32 | members.column_ids)
    rank = np.empty(members.mirrors, np.int32)
    rank[by_degree] = np.arange(members.mirrors)
    edge, rows = members.csr.row_indices(), members.csr._replace(indices=rank[members.indices])
    sort_rows(rows)
    by_mirror = members.column_ids.astype(np.int32), degrees.values[:, 1] > 0
    nodes, in_large = (each[by_degree][rows.indices] for each in by_mirror)
    # A prefix is named by the membership of its root, and `lengths` members come before that.
    lengths, first = np.arange(len(edge)) - rows.indptr[edge], _first_equal(rows, large_from)
    wanted = (lengths > 0) & (first >= 0) & (nodes // block.count % rounds == turn)
    copies = np.bincount(first[wanted], minlength=len(edge))
    copies, local = copies.astype(np.int32), edge.copy()
    local[copies > 1] = rows.size + np.flatnonzero(copies > 1)
    shared = wanted & (copies[first] > 1)
    yield block.keep("copies", Links(local[first[shared]], edge[shared]))

    links = np.flatnonzero(copies)
    for receiver, positions in block.split(nodes[links] % block.count):
        own = links[positions]
        starts, counts = rows.indptr[edge[own]], lengths[own]
        prefixes = Prefixes(
            roots=nodes[own] // block.count,
            ids=block.id_of(local[own]),
            copies=copies[own],
            lengths=counts.astype(np.min_scalar_type(large_from)),
            members=take_ranges(nodes, starts, counts),
            in_large=take_ranges(in_large, starts, counts) & np.repeat(in_large[own], counts),
        )
        yield Envelope("prefixes", receiver, prefixes)


@kernel
def _first_equal(rows: CSR, limit: int) -> np.ndarray:
    """For each link, the first whose row is equal up to there. Rows of `limit` or more get -1."""
    first, parents = np.full((2, len(rows.indices)), -1, np.int32)
    table = np.full(2 * len(first) + 1, -1, np.int32)  # a hash table of the nodes of a trie
    for row in range(len(rows.indptr) - 1):
        if rows.indptr[row + 1] - rows.indptr[row] >= limit:
            continue
        parent = -1
        for link in range(rows.indptr[row], rows.indptr[row + 1]):
            column = rows.indices[link]
            slot = _slot((parent + 1) << 32 | column, len(table))
            while table[slot] >= 0 and (
                parents[table[slot]] != parent or rows.indices[table[slot]] != column
            ):
                slot = (slot + 1) % len(table)
            if table[slot] < 0:
                table[slot], parents[link] = link, parent
            first[link] = parent = table[slot]
    return first


@kernel
def _count_at_roots(
    by_root: CSR, prefixes: CSR, copies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One root at a time, so that its hash table stays in the cache."""
    starts, members = prefixes.indptr, prefixes.indices
    counts, first = np.zeros(len(members), np.int32), np.empty(len(members), np.int32)
    table = np.empty(0, np.int32)
    for root in range(len(by_root.indptr) - 1):
        own, size = by_root.indices[by_root.indptr[root] : by_root.indptr[root + 1]], 1
        for prefix in own:
            size += 2 * (starts[prefix + 1] - starts[prefix])
        if size > len(table):
            table = np.empty(2 * size, np.int32)
        table[:size] = -1
        for prefix in own:
            for pair in range(starts[prefix], starts[prefix + 1]):
                slot = _slot(members[pair], size)
                while table[slot] >= 0 and members[table[slot]] != members[pair]:
                    slot = slot + 1 if slot + 1 < size else 0
                if table[slot] < 0:
                    table[slot] = pair
                first[pair] = table[slot]
                counts[table[slot]] += copies[prefix]
    is_first = counts > 0
    for pair in range(len(members)):
        counts[pair] = counts[first[pair]]
    return counts, is_first


@kernel
def _slot(key: int, size: int) -> int:
    """Where a key belongs in a hash table of that size."""
    code = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64((code >> np.uint64(32)) * np.uint64(size) >> np.uint64(32))  # type: ignore[return-value]
