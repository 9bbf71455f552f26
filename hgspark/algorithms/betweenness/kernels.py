"""Brandes's algorithm along s-adjacent hyperedges. At level 1 it passes through the nodes."""

from __future__ import annotations

from typing import Any

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import Structure, row_end


@kernel
def dependencies(structure: Structure, level: int, sources: np.ndarray) -> np.ndarray:
    """Brandes's dependencies of the source hyperedges on each hyperedge: sums, and of squares.

    At level 1 a path is counted once for each node that two hyperedges share, and the overlaps
    then take the excess back.
    """
    nodes, edges, (indptr, indices, data) = structure
    size, through_nodes = len(edges.indptr) - 1, level == 1
    sums, queue = np.zeros((2, size)), np.empty(size, np.int32)
    depth, paths = np.full(size, -1, np.int32), np.zeros(size)
    node_depth = np.full(len(nodes.indptr) - 1, -1, np.int32)
    # Two sums travel together: `beyond` as the real part, and `adjacent` as the imaginary one.
    onward, node_onward = np.zeros(size, np.complex128), np.zeros(len(node_depth), np.complex128)
    for source in sources:
        reached = count_paths(structure, level, source, queue, depth, node_depth, paths)
        deepest = depth[queue[reached - 1]]
        for position in range(reached - 1, 0, -1):
            edge = queue[position]
            here, arrived = depth[edge], 0j
            if here < deepest:
                for link in range(indptr[edge], row_end(indptr, data, edge, level)):
                    if depth[indices[link]] > here:
                        arrived += onward[indices[link]] * (1 - data[link] if through_nodes else 1)
            members = range(edges.indptr[edge], edges.indptr[edge + 1])
            if through_nodes:
                for member in members:
                    node = edges.indices[member]
                    if node_depth[node] == here:
                        arrived += node_onward[node]
            onward[edge] = complex(1 / paths[edge] / here + arrived.real, 1 / paths[edge])
            if through_nodes:
                for member in members:
                    node = edges.indices[member]
                    if node_depth[node] < here:
                        node_onward[node] += onward[edge]
            share = paths[edge] * own_part(here, arrived.real, arrived.imag)
            sums[0, edge] += share
            sums[1, edge] += share * share
        forget_paths(structure, level, queue[:reached], depth, node_depth, paths, node_onward)
    return sums


@kernel
def own_part(distance: int, beyond: Any, adjacent: Any) -> Any:
    """A source's dependency on a hyperedge at this distance, for each chain that leads there.

    Each chain onward to an end adds to `beyond` 1 over that end's chains and its distance. Those
    of one step add to `adjacent` 1 over the end's chains.
    """
    return adjacent if distance == 1 else 2 * distance * beyond + 2 / (distance + 1) * adjacent


@kernel
def count_paths(
    structure: Structure,
    level: int,
    source: int,
    queue: np.ndarray,
    depth: np.ndarray,
    node_depth: np.ndarray,
    paths: np.ndarray,
) -> int:
    """Fill in the depths and the numbers of shortest paths, and return the length of `queue`."""
    nodes, edges, (indptr, indices, data) = structure
    queue[0], depth[source], paths[source] = source, 0, 1
    position, reached = 0, 1
    while position < reached:
        edge = queue[position]
        here = depth[edge]
        position += 1
        if level == 1:
            for member in range(edges.indptr[edge], edges.indptr[edge + 1]):
                node = edges.indices[member]
                if node_depth[node] >= 0:
                    continue
                node_depth[node], through = here, 0.0
                own = range(nodes.indptr[node], nodes.indptr[node + 1])
                for link in own:
                    other = nodes.indices[link]
                    if depth[other] == here:
                        through += paths[other]
                    elif depth[other] < 0:
                        queue[reached], depth[other] = other, here + 1
                        reached += 1
                for link in own:
                    other = nodes.indices[link]
                    if depth[other] > here:
                        paths[other] += through
        for link in range(indptr[edge], row_end(indptr, data, edge, level)):
            other = indices[link]
            if depth[other] < 0:
                queue[reached], depth[other] = other, here + 1
                reached += 1
            if depth[other] > here:
                paths[other] += paths[edge] * (1 - data[link] if level == 1 else 1)
    return reached


@kernel
def forget_paths(
    structure: Structure,
    level: int,
    reached: np.ndarray,
    depth: np.ndarray,
    node_depth: np.ndarray,
    paths: np.ndarray,
    node_values: np.ndarray,
) -> None:
    """Reset only what a search touched, so that a small component costs little."""
    edges = structure.edges
    for edge in reached:
        depth[edge], paths[edge] = -1, 0
        if level == 1:
            for member in range(edges.indptr[edge], edges.indptr[edge + 1]):
                node = edges.indices[member]
                node_depth[node], node_values[node] = -1, 0
