"""The self-join of the memberships on their nodes, as kernels on blocks of hyperedges."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from hgspark.algorithms.overlaps.pairs import JoinIndex, drop_links_to, list_rows
from hgspark.algorithms.overlaps.shared_subsets import find_subsets
from hgspark.model.detail import Detail
from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, Structure, csr_from_pairs, overlap_type
from hgspark.sparse.layout import Layout, SharedSubsets, by_id
from hgspark.sparse.reductions import row_sums

# Costs, in steps of a walk from a node to one of its hyperedges.
SUBSET_COST = 4.0  # of a set of a hyperedge's hubs, which may become a shared subset
LOOKUP_COST = 4.0  # of finding a skipped member in a hyperedge
LEAST_HUB_DEGREE = 16  # below it, a search is quicker along the pairs than through a shared subset
_SAMPLED_ROWS = 2000
_SAMPLED_STEPS = 3e8
_LINKS_AT_ONCE = 1 << 24


@dataclass(frozen=True)
class Join:
    """A plan for the join, whose blocks can be computed in separate tasks."""

    ARRAYS: ClassVar = ("lengths", "indices", "data", "subsets", "holders")  # of a block

    index: JoinIndex
    steps: np.ndarray  # the work up to each hyperedge
    subsets: float  # at least the number of links to shared subsets
    largest_copied: int  # the size of the largest hyperedge whose copies were left out

    @classmethod
    def plan(cls, structure: Structure, detail: Detail) -> Join:
        sizes = structure.edges.degrees()
        copies = np.zeros(len(sizes), bool)
        if detail == Detail.NODE_DISTANCES:
            copies = first_copies(structure.edges) < np.arange(len(sizes))
        nodes, edges, _ = _by_falling_degree(structure, (sizes > 1) & ~copies)
        degree = nodes.degrees()
        hubs = 0 if detail == Detail.PAIRS else _cheapest_hubs(edges, degree)
        costs, skipped, narrow = _choose(edges, degree, hubs, 1, SUBSET_COST, LOOKUP_COST)
        end = nodes.indptr[hubs]
        is_wide = ~narrow[nodes.indices[:end]]
        wide = csr_from_pairs(
            nodes.row_indices()[:end][is_wide], nodes.indices[:end][is_wide], hubs
        )
        needed = sizes if detail == Detail.NODE_DISTANCES else np.full(len(sizes), -1)
        held = skipped[narrow]
        return cls(
            JoinIndex(nodes, edges, skipped, narrow, wide, needed.astype(np.int32)),
            np.cumsum(costs + edges.degrees()),
            float((2.0**held - held - 1).sum()),
            int(sizes[copies].max(initial=1)),
        )

    def estimate_links(self) -> float:
        """The number of links that the join will give, from a sample of its rows."""
        total, costs = self.steps[-1], np.diff(self.steps, prepend=0)
        if total == 0:
            return 0
        count = int(np.clip(_SAMPLED_STEPS * total / (costs @ costs), 50, _SAMPLED_ROWS))
        rows = np.searchsorted(self.steps, (np.arange(count) + 0.5) * total / count)
        lengths = np.concatenate([part[0].copy() for part in self._rows(rows)])
        return float(np.mean(np.maximum(lengths, 0) / costs[rows]) * total + self.subsets)

    def block(self, part: int, parts: int) -> dict[str, np.ndarray]:
        """One of so many equal shares of the work. The shares' arrays are joined end to end."""
        first, end = np.searchsorted(self.steps, self.steps[-1] * (part + np.arange(2)) / parts)
        rows = np.arange(first, len(self.steps) if part == parts - 1 else end)
        lengths, indices, data = map(np.concatenate, zip(*self._rows(rows), strict=True))
        subsets, holders = find_subsets(self.index, np.arange(part, self.index.wide.size, parts))
        return dict(zip(self.ARRAYS, (lengths, indices, data, subsets, holders), strict=True))

    def finish(self, layout: Layout, blocks: Mapping[str, np.ndarray]) -> Layout:
        """The layout with the links of all blocks."""
        inside = blocks["lengths"] < 0
        indptr = np.concatenate([[0], np.cumsum(np.maximum(blocks["lengths"], 0), dtype=np.int64)])
        indices, data = (np.require(blocks[x], None, "W") for x in ("indices", "data"))
        overlaps = CSR(indptr, indices, data)
        if inside.any():
            left = drop_links_to(overlaps, inside)
            overlaps = CSR(indptr, indices[:left].copy(), data[:left].copy())
        sizes, levels = blocks["subsets"].T
        return replace(
            layout,
            structure=layout.structure._replace(overlaps=overlaps),
            subsets=SharedSubsets.of(sizes, levels, blocks["holders"], len(inside)),
            largest_left_out=int(self.index.needed[inside].max(initial=self.largest_copied)),
        )

    def _rows(self, rows: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        size = len(self.steps)
        capacity = size + min(_LINKS_AT_ONCE, size * len(rows))
        kind = overlap_type(self.index.edges)
        parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        while not parts or len(rows):
            lengths, indices = np.empty(len(rows), np.int32), np.empty(capacity, np.int32)
            data: np.ndarray = np.empty(capacity, kind)
            done, used = list_rows(self.index, rows, lengths, indices, data)
            parts.append((lengths[:done], indices[:used], data[:used]))
            rows = rows[done:]
        return parts


def joined(layout: Layout, detail: Detail) -> Layout:
    """The whole join, in this thread."""
    if not detail:
        return layout
    join = Join.plan(layout.structure, detail)
    return join.finish(layout, join.block(0, 1))


def _by_falling_degree(structure: Structure, taking_part: np.ndarray) -> Structure:
    """Only the memberships that can be part of an overlap."""
    degree = row_sums(structure.nodes, taking_part.astype(float))
    rank = by_id(np.arange(len(degree), dtype=np.int32), np.argsort(-degree, kind="stable"))
    edge, node = structure.edges.row_indices(), rank[structure.edges.indices]
    shared = int((degree > 1).sum())
    kept = taking_part[edge] & (node < shared)
    return Structure.of(edge[kept], node[kept], shared, len(taking_part))


def _cheapest_hubs(edges: CSR, degree: np.ndarray) -> int:
    """How many nodes of highest degree to treat as hubs, judged on a sample of the hyperedges."""
    choices = np.unique([0, *(np.sum(degree >= LEAST_HUB_DEGREE << power) for power in range(27))])
    stride = edges.size // (10 * _SAMPLED_ROWS) + 1
    costs = [_choose(edges, degree, x, stride, SUBSET_COST, LOOKUP_COST)[0].sum() for x in choices]
    return int(choices[np.argmin(costs)])


@kernel
def _choose(
    edges: CSR, degree: np.ndarray, hubs: int, stride: int, subset_cost: float, lookup_cost: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For every `stride`-th hyperedge, its cheapest way: the cost, and `skipped` and `narrow`."""
    indptr, members, _ = edges
    count = (len(indptr) - 2) // stride + 1
    costs, skipped, narrow = np.zeros(count), np.zeros(count, np.int32), np.zeros(count, np.bool_)
    for row in range(count):
        first, end = indptr[row * stride], indptr[row * stride + 1]
        held = light = steps = 0
        for link in range(first, end):
            steps += degree[members[link]]
            if members[link] < hubs:
                held += 1
            else:
                light += degree[members[link]]
        costs[row] = steps
        # An overlap has a second node, so the one of highest degree need not be walked.
        if steps and lookup_cost * (steps - degree[members[first]]) < steps:
            costs[row], skipped[row] = lookup_cost * (steps - degree[members[first]]), 1
        if held:
            costs[row] += steps - light  # the narrow hyperedges walk to this one
            subsets = 2.0 ** min(held, 100) - held - 1
            if subset_cost * subsets + lookup_cost * light < costs[row]:
                costs[row] = subset_cost * subsets + lookup_cost * light
                skipped[row], narrow[row] = held, True
    return costs, skipped, narrow


@kernel
def first_copies(edges: CSR) -> np.ndarray:
    """For each hyperedge, the first that equals it."""
    indptr, members, _ = edges
    first = np.arange(len(indptr) - 1)
    table = np.full(2 * len(indptr), -1, np.int32)
    for edge in range(len(first)):
        size, code = indptr[edge + 1] - indptr[edge], np.uint64(0)
        for link in range(indptr[edge], indptr[edge + 1]):
            code = (code + np.uint64(members[link] + 1)) * np.uint64(0x9E3779B97F4A7C15)
            code ^= code >> np.uint64(29)
        slot = np.int64(code % np.uint64(len(table)))
        while table[slot] >= 0 and first[edge] == edge:
            other, same = indptr[table[slot]], 0
            if indptr[table[slot] + 1] - other == size:
                while same < size and members[other + same] == members[indptr[edge] + same]:
                    same += 1
                first[edge] = table[slot] if same == size else edge
            slot = (slot + 1) % len(table)
        if first[edge] == edge:
            table[slot] = edge
    return first
