"""Renumbers a structure for searching: components are contiguous, and neighbours lie close."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, Structure, count_overlaps, csr_from_pairs
from hgspark.sparse.prefetch import prefetch_rows

DEEP = 200  # a `depth` at which the sources of a batch share few of their steps
_MOST_DEPTH = 10_000


class SharedSubsets(NamedTuple):
    """Sets of nodes that several hyperedges share, the largest first.

    Hyperedges that share a set of k nodes are all adjacent up to level k. A search that passes
    through the set takes one link for each of them, where their pairs would be the square of that.
    """

    of_edges: CSR  # each hyperedge's subsets
    edges: CSR  # each subset's hyperedges
    levels: np.ndarray  # each subset's number of nodes

    @classmethod
    def of(
        cls, sizes: np.ndarray, levels: np.ndarray, holders: np.ndarray, num_edges: int
    ) -> SharedSubsets:
        """`holders` lists the hyperedges of one subset after another, and `sizes` counts them."""
        order = np.argsort(-levels, kind="stable")
        edges = csr_from_pairs(np.repeat(_inverse(order), sizes), holders, len(sizes))
        of_edges, levels = edges.transposed(num_edges), levels[order].astype(np.uint16)
        return cls(of_edges._replace(data=levels[of_edges.indices]), edges, levels)

    @classmethod
    def none(cls, num_edges: int) -> SharedSubsets:
        return cls(CSR.empty(num_edges), CSR.empty(0), np.empty(0, np.uint16))


@dataclass(frozen=True)
class Layout:
    """A structure under new numbers, its *places*. `node_ids` and `edge_ids` give the old ones."""

    structure: Structure
    node_ids: np.ndarray
    edge_ids: np.ndarray
    node_starts: np.ndarray  # the first place of each component, and the end of the last
    edge_starts: np.ndarray
    subsets: SharedSubsets
    largest_left_out: int = 1  # of the hyperedges that got no links, as they lie inside another

    @classmethod
    def of(cls, structure: Structure) -> Layout:
        hubs_first = np.argsort(-structure.nodes.degrees(), kind="stable")
        node_ids, edge_ids, starts = _breadth_first_order(structure, hubs_first)
        placed = Structure.of(
            _inverse(edge_ids)[structure.edges.row_indices()],
            _inverse(node_ids)[structure.edges.indices],
            len(node_ids),
            len(edge_ids),
        )
        node_starts, edge_starts = starts.T.copy()
        return cls(
            placed, node_ids, edge_ids, node_starts, edge_starts, SharedSubsets.none(len(edge_ids))
        )

    def without(self, removed: np.ndarray) -> Layout:
        """With the nodes at the flagged places removed, and with no links above level 1.

        The old components hold the new ones.
        """
        places = self.node_ids, self.edge_ids, self.node_starts, self.edge_starts
        return Layout(
            self.structure.without(removed), *places, SharedSubsets.none(len(self.edge_ids))
        )

    def node_components(self) -> np.ndarray:
        return _owners(self.node_starts)

    def edge_components(self) -> np.ndarray:
        return _owners(self.edge_starts)

    def component_sum(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of the values in its component."""
        return np.add.reduceat(values, self.node_starts[:-1])[self.node_components()]

    @cached_property
    def depth(self) -> int:
        """The steps from the first node of the largest component to the farthest, up to a limit."""
        nodes, edges, _ = self.structure
        largest = np.argmax(np.diff(self.node_starts))
        first, node, steps = self.node_starts[largest], self.node_starts[largest + 1] - 1, 0
        while node != first and steps < _MOST_DEPTH:
            node, steps = edges.row(nodes.row(node)[0])[0], steps + 1  # to where it was met from
        return steps

    @cached_property
    def edge_levels(self) -> np.ndarray:
        """For each hyperedge, the highest level at which it has a link, or 1."""
        return np.maximum(self.structure.overlaps.row_maxima(), self.subsets.of_edges.row_maxima())

    @cached_property
    def node_levels(self) -> np.ndarray:
        """For each node, the highest level of its hyperedges."""
        return _largest(self.structure.nodes, self.edge_levels)

    @cached_property
    def overlap_counts(self) -> np.ndarray:
        """At each size of overlap, the number of listed pairs that have it."""
        return count_overlaps(self.structure.overlaps.data)

    def overlap_sizes(self) -> list[int]:
        """Every number of nodes, from 2 up, at which the links change, and the largest overlap."""
        sizes = {*np.flatnonzero(self.overlap_counts), *np.unique(self.subsets.levels)}
        return sorted(int(size) for size in sizes | {self.largest_left_out} if size > 1)


def by_id(values: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Values that are listed by place, put back in the order of their ids."""
    restored = np.empty_like(values)
    restored[ids] = values
    return restored


def _inverse(ids: np.ndarray) -> np.ndarray:
    return by_id(np.arange(len(ids), dtype=np.int32), ids)


def _owners(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


@kernel
def _largest(links: CSR, levels: np.ndarray) -> np.ndarray:
    largest = np.ones(len(links.indptr) - 1, np.int32)
    for vertex in range(len(largest)):
        for link in range(links.indptr[vertex], links.indptr[vertex + 1]):
            largest[vertex] = max(largest[vertex], levels[links.indices[link]])
    return largest


@kernel
def _breadth_first_order(
    structure: Structure, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes and hyperedges in the order met from `roots`, and where each component starts.

    Component c has the nodes `starts[c, 0] : starts[c + 1, 0]` of that order, and likewise the
    hyperedges in column 1.
    """
    nodes, edges, _ = structure
    node_order = np.empty(len(nodes.indptr) - 1, np.int32)
    edge_order = np.empty(len(edges.indptr) - 1, np.int32)
    node_met = np.zeros(len(node_order), np.bool_)
    edge_met = np.zeros(len(edge_order), np.bool_)
    starts = np.zeros((len(node_order) + 1, 2), np.int64)
    components = visited = node_count = edge_count = 0
    for root in roots:
        if node_met[root]:
            continue
        node_met[root] = True
        node_order[node_count] = root
        node_count += 1
        while visited < node_count:
            prefetch_rows(nodes.indptr, nodes.indices, node_order[:node_count], visited)
            node = node_order[visited]
            visited += 1
            for edge in nodes.indices[nodes.indptr[node] : nodes.indptr[node + 1]]:
                if edge_met[edge]:
                    continue
                edge_met[edge] = True
                edge_order[edge_count] = edge
                edge_count += 1
                for other in edges.indices[edges.indptr[edge] : edges.indptr[edge + 1]]:
                    if not node_met[other]:
                        node_met[other] = True
                        node_order[node_count] = other
                        node_count += 1
        components += 1
        starts[components, 0], starts[components, 1] = node_count, edge_count
    for edge in range(len(edge_order)):  # hyperedges that an attack has emptied
        if not edge_met[edge]:
            edge_order[edge_count] = edge
            edge_count += 1
    return node_order, edge_order, starts[: components + 1]
