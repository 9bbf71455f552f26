"""Breadth-first searches from a batch of sources, as a stream of arrivals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hgspark.algorithms.broadcast import task_count
from hgspark.algorithms.search.kernels import VertexMasks, clear, copy, superstep
from hgspark.sparse.csr import CSR
from hgspark.sparse.layout import Layout
from hgspark.sparse.masks import WIDTH

# A rough model of one core, for sizing tasks.
_SECONDS_PER_LINK = 3e-8  # of one batch, per membership in each direction and per vertex
_SECONDS_PER_OVERLAP = 1e-8


def batches(sources: np.ndarray, width: int = WIDTH) -> list[np.ndarray]:
    return [sources[first : first + width] for first in range(0, len(sources), width)]


class BreadthFirstSearch:
    """Working memory for one search at a time. Vertices are places of the layout.

    The searches yield a distance and the masks of what lies at exactly that distance, where
    bit b stands for `sources[b]`. The masks are overwritten by the next step.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        nodes, edges, _ = layout.structure
        self._nodes, self.nodes_seen = (VertexMasks.empty(nodes.size) for _ in range(2))
        self._edges, self._spare, self._edges_seen = (
            VertexMasks.empty(edges.size) for _ in range(3)
        )
        subsets = layout.subsets.edges.size
        self._subsets, self._subsets_seen = (VertexMasks.empty(subsets) for _ in range(2))
        self._enter(1)

    def from_edges(self, sources: np.ndarray, level: int) -> Iterator[tuple[int, VertexMasks]]:
        """The hyperedges at s-distance 1, 2, ... from the source hyperedges."""
        self._confine(self._layout.edge_starts, sources)
        self._enter(level)
        clear(self.nodes_seen)
        self._edges.seed(sources)
        self._edges_seen.seed(sources)
        distance = 0
        while (level > 1 or self._edges_to_nodes()) and self._next_edges():
            distance += 1
            yield distance, self._edges

    def from_nodes(self, sources: np.ndarray) -> Iterator[tuple[int, VertexMasks]]:
        """The nodes at distance 1, 2, ... from the source nodes, at level 1."""
        self._confine(self._layout.node_starts, sources)
        self._enter(1)
        clear(self._edges_seen)
        self._nodes.seed(sources)
        self.nodes_seen.seed(sources)
        return self._onward(0)

    def neighbours(self, sources: np.ndarray) -> VertexMasks:
        """The nodes at distance 1, the same at every level. `beyond` goes on from them."""
        if next(self.from_nodes(sources), None) is None:
            clear(self._nodes)
        own_edges, near, neighbours = self._start
        copy(self._edges, own_edges, self._layout.edge_levels, 1)
        copy(self.nodes_seen, near, self._layout.node_levels, 1)
        copy(self._nodes, neighbours, self._layout.node_levels, 1)
        return neighbours

    def beyond(self, level: int) -> Iterator[tuple[int, VertexMasks]]:
        """The nodes at s-distance 2, 3, ... from the sources of the last `neighbours`."""
        self._enter(level)
        own_edges, near, neighbours = self._start
        for marks in (self._edges, self._edges_seen):
            copy(own_edges, marks, self._layout.edge_levels, level)
        copy(near, self.nodes_seen, self._layout.node_levels, level)
        if level == 1:
            copy(neighbours, self._nodes, self._layout.node_levels, level)
        return self._onward(1)

    @cached_property
    def _start(self) -> tuple[VertexMasks, VertexMasks, VertexMasks]:
        nodes, edges, _ = self._layout.structure
        return (
            VertexMasks.empty(edges.size),
            VertexMasks.empty(nodes.size),
            VertexMasks.empty(nodes.size),
        )

    def _onward(self, distance: int) -> Iterator[tuple[int, VertexMasks]]:
        while self._next_edges():
            distance += 1
            self._edges_to_nodes()
            yield distance, self._nodes

    def _confine(self, starts: np.ndarray, sources: np.ndarray) -> None:
        """Only the components of the sources are ever scanned."""
        first, end = np.searchsorted(starts, (sources.min(), sources.max()), side="right")
        nodes, edges = self._layout.node_starts, self._layout.edge_starts
        self._node_span = int(nodes[first - 1]), int(nodes[end])
        self._edge_span = int(edges[first - 1]), int(edges[end])

    def _enter(self, level: int) -> None:
        self._level = level
        if level > 1:
            clear(self._subsets_seen)
            levels = self._layout.subsets.levels
            self._subset_end = len(levels) - int(np.searchsorted(levels[::-1], level))
            self._overlaps = int(self._layout.overlap_counts[level:].sum())

    def _edges_to_nodes(self) -> int:
        nodes, edges, _ = self._layout.structure
        clear(self._nodes)
        marks = self._edges, self._nodes, self.nodes_seen
        return superstep(edges, nodes, 1, *marks, *self._node_span, len(nodes.indices))

    def _next_edges(self) -> int:
        nodes, edges, overlaps = self._layout.structure
        self._edges, self._spare = self._spare, self._edges
        clear(self._edges)
        if self._level == 1:  # through the nodes, so that the line graph is never built
            return self._to_edges(nodes, edges, self._nodes, len(edges.indices))
        reached = self._to_edges(overlaps, overlaps, self._spare, self._overlaps)
        if not self._subset_end:
            return reached
        of_edges, holders, _ = self._layout.subsets
        end, links = self._subset_end, int(holders.indptr[self._subset_end])
        clear(self._subsets)
        marks = self._spare, self._subsets, self._subsets_seen
        superstep(of_edges, holders, self._level, *marks, 0, end, links)
        return self._to_edges(holders, of_edges, self._subsets, links)

    def _to_edges(self, out: CSR, back: CSR, senders: VertexMasks, links: int) -> int:
        marks = senders, self._edges, self._edges_seen
        return superstep(out, back, self._level, *marks, *self._edge_span, links)


def search_seconds(layout: Layout, sources: int, width: int = WIDTH) -> float:
    """About how long one core takes for searches from so many sources."""
    nodes, edges, overlaps = layout.structure
    links = 2 * (len(edges.indices) + len(layout.subsets.edges.indices)) + nodes.size + edges.size
    each = _SECONDS_PER_LINK * links + _SECONDS_PER_OVERLAP * len(overlaps.indices)
    return math.ceil(sources / width) * each


def plan_searches(layout: Layout, sources: np.ndarray) -> list[np.ndarray]:
    """Each task's sources."""
    seconds = search_seconds(layout, len(sources))
    return split_batches(sources, task_count(seconds))


def split_batches(sources: np.ndarray, tasks: int, width: int = WIDTH) -> list[np.ndarray]:
    """Tasks take whole batches in turn, so that cheap and costly ones mix evenly."""
    every = batches(sources, width)
    return [np.concatenate(every[task::tasks]) for task in range(min(tasks, len(every)))]
