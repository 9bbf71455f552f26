"""Sums over a node's or a hyperedge's surroundings, in time linear in the links."""

from __future__ import annotations

import numpy as np

from hgspark.kernels.compiler import kernel
from hgspark.kernels.structure import Links, Structure, row_end


@kernel
def link_sum(links: Links, values: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(links.start) - 1)
    for vertex in range(len(sums)):
        for link in range(links.start[vertex], links.start[vertex + 1]):
            sums[vertex] += values[links.target[link]]
    return sums


@kernel
def overlap_sum(overlaps: Links, values: np.ndarray, level: int, excess: bool) -> np.ndarray:
    start, target, strength = overlaps
    sums = np.zeros(len(start) - 1)
    for edge in range(len(sums)):
        for link in range(start[edge], row_end(start, strength, edge, level)):
            sums[edge] += values[target[link]] * (strength[link] - 1 if excess else 1)
    return sums


@kernel
def neighbour_sum(structure: Structure, values: np.ndarray) -> np.ndarray:
    nodes, edges, _ = structure
    sums = np.zeros(len(values))
    counted_for = np.full(len(values), -1, np.int32)
    for node in range(len(values)):
        counted_for[node] = node
        for membership in range(nodes.start[node], nodes.start[node + 1]):
            edge = nodes.target[membership]
            for link in range(edges.start[edge], edges.start[edge + 1]):
                other = edges.target[link]
                if counted_for[other] != node:
                    counted_for[other] = node
                    sums[node] += values[other]
    return sums
