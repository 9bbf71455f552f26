"""Renumbers a structure for searching: components are contiguous, and neighbours lie close."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hgspark.kernels.components import breadth_first_order
from hgspark.kernels.structure import Structure


@dataclass(frozen=True)
class Layout:
    """`structure` uses places. `node_ids[place]` and `edge_ids[place]` are the original ids."""

    structure: Structure
    node_ids: np.ndarray
    edge_ids: np.ndarray
    node_starts: np.ndarray  # the first place of each component, and the end of the last
    edge_starts: np.ndarray

    @classmethod
    def of(cls, structure: Structure) -> Layout:
        hubs_first = np.argsort(-structure.nodes.degrees(), kind="stable")
        node_ids, edge_ids, starts = breadth_first_order(structure, hubs_first)
        placed = Structure.of(
            _inverse(edge_ids)[structure.edges.origins()],
            _inverse(node_ids)[structure.edges.target],
            len(node_ids),
            len(edge_ids),
        )
        left, (_, right, shared) = structure.overlaps.origins(), structure.overlaps
        once = left < right
        layout = cls(placed, node_ids, edge_ids, *starts.T.copy())
        return layout.with_overlaps(left[once], right[once], shared[once])

    def with_overlaps(self, left: np.ndarray, right: np.ndarray, shared: np.ndarray) -> Layout:
        """With these pairs of hyperedges, which are given by id."""
        places = _inverse(self.edge_ids)
        structure = self.structure.with_overlaps(places[left], places[right], shared)
        return replace(self, structure=structure)

    def without(self, removed: np.ndarray) -> Layout:
        """With the nodes at the flagged places removed. The old components hold the new ones."""
        return replace(self, structure=self.structure.without(removed))

    def node_components(self) -> np.ndarray:
        return _owners(self.node_starts)

    def edge_components(self) -> np.ndarray:
        return _owners(self.edge_starts)

    def component_sum(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of the values in its component."""
        return np.add.reduceat(values, self.node_starts[:-1])[self.node_components()]

    def deepest_levels(self) -> np.ndarray:
        """For each node, the largest overlap that one of its hyperedges takes part in."""
        deepest = np.ones(len(self.node_ids), np.int32)
        edges = self.structure.edges
        strongest = np.repeat(self.structure.strongest_overlaps(), edges.degrees())
        np.maximum.at(deepest, edges.target, strongest)
        return deepest


def by_id(values: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Values that are listed by place, put back in the order of their ids."""
    restored = np.empty_like(values)
    restored[ids] = values
    return restored


def _inverse(ids: np.ndarray) -> np.ndarray:
    return by_id(np.arange(len(ids), dtype=np.int32), ids)


def _owners(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))
