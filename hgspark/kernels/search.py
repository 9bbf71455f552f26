"""Breadth-first searches from a batch of sources, as a stream of arrivals."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hgspark.kernels.layout import Layout
from hgspark.kernels.masks import WIDTH
from hgspark.kernels.superstep import Marks, clear, superstep


def batches(sources: np.ndarray, width: int = WIDTH) -> list[np.ndarray]:
    return [sources[first : first + width] for first in range(0, len(sources), width)]


class Search:
    """Working memory for one search at a time. Vertices are places of the layout.

    Both searches yield a distance and the marks of what lies at exactly that distance, where
    bit b stands for `sources[b]`. The marks are overwritten by the next step.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        nodes, edges, _ = layout.structure
        self._nodes, self._nodes_seen = (Marks.empty(nodes.size) for _ in range(2))
        self._edges, self._spare, self._edges_seen = (Marks.empty(edges.size) for _ in range(3))

    def from_edges(self, sources: np.ndarray, level: int) -> Iterator[tuple[int, Marks]]:
        """The hyperedges at s-distance 1, 2, ... from the source hyperedges."""
        self._confine(self._layout.edge_starts, sources)
        clear(self._nodes_seen)
        self._edges.seed(sources)
        self._edges_seen.seed(sources)
        distance = 0
        while (level > 1 or self._edges_to_nodes()) and self._next_edges(level):
            distance += 1
            yield distance, self._edges

    def from_nodes(self, sources: np.ndarray, level: int) -> Iterator[tuple[int, Marks]]:
        """The nodes at s-distance 1, 2, ... from the source nodes."""
        self._confine(self._layout.node_starts, sources)
        clear(self._edges_seen)
        self._nodes.seed(sources)
        self._nodes_seen.seed(sources)
        distance = 0
        moving = self._next_edges(1)
        while moving:
            distance += 1
            self._edges_to_nodes()
            yield distance, self._nodes
            moving = self._next_edges(level)

    def _confine(self, starts: np.ndarray, sources: np.ndarray) -> None:
        """Only the components of the sources are ever scanned."""
        first, end = np.searchsorted(starts, (sources.min(), sources.max()), side="right")
        self._node_span = tuple(self._layout.node_starts[[first - 1, end]])
        self._edge_span = tuple(self._layout.edge_starts[[first - 1, end]])

    def _edges_to_nodes(self) -> int:
        nodes, edges, _ = self._layout.structure
        return superstep(
            edges, nodes, 1, self._edges, self._nodes, self._nodes_seen, *self._node_span
        )

    def _next_edges(self, level: int) -> int:
        nodes, edges, overlaps = self._layout.structure
        self._edges, self._spare = self._spare, self._edges
        # Level 1 walks through the nodes, so the line graph is never built.
        out, back, senders = (
            (nodes, edges, self._nodes) if level == 1 else (overlaps, overlaps, self._spare)
        )
        return superstep(out, back, level, senders, self._edges, self._edges_seen, *self._edge_span)
