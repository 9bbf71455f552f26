"""Walks along s-adjacent hyperedges. At level 1 they pass through the nodes."""

from __future__ import annotations

import numpy as np

from hgspark.kernels.compiler import kernel
from hgspark.kernels.structure import Structure, row_end


@kernel
def step_information(
    structure: Structure, level: int, weights: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """For each source node, the sum of w ln w over the hyperedges.

    A hyperedge's w is the weight of the source's hyperedges that are adjacent or equal to it.
    """
    nodes = structure.nodes
    arrived, sums = np.zeros(len(weights)), np.zeros(len(sources))
    ends, steps = np.empty(len(weights), np.int32), np.empty(len(weights), np.int32)
    listed = np.zeros(len(weights), np.bool_)
    for position, source in enumerate(sources):
        used = 0
        for edge in nodes.target[nodes.start[source] : nodes.start[source + 1]]:
            if weights[edge] > 0:
                for end in steps[: _steps_from(structure, level, edge, listed, steps)]:
                    if arrived[end] == 0:
                        ends[used] = end
                        used += 1
                    arrived[end] += weights[edge]
        for end in ends[:used]:
            sums[position] += arrived[end] * np.log(arrived[end])
            arrived[end] = 0
    return sums


@kernel
def _steps_from(
    structure: Structure, level: int, edge: int, listed: np.ndarray, steps: np.ndarray
) -> int:
    """Fill `steps` with the hyperedge and those adjacent to it, and return their number."""
    nodes, edges, overlaps = structure
    steps[0], count = edge, 1
    if level > 1:
        for link in range(
            overlaps.start[edge], row_end(overlaps.start, overlaps.strength, edge, level)
        ):
            steps[count] = overlaps.target[link]
            count += 1
        return count
    listed[edge] = True
    for node in edges.target[edges.start[edge] : edges.start[edge + 1]]:
        for link in range(nodes.start[node], nodes.start[node + 1]):
            other = nodes.target[link]
            if not listed[other]:
                listed[other] = True
                steps[count] = other
                count += 1
    for position in range(count):
        listed[steps[position]] = False
    return count
