"""Connected components at each level, and the mass inside them."""

from __future__ import annotations

import numpy as np

from hgspark.kernels.compiler import kernel
from hgspark.kernels.structure import Links, Structure, row_end


@kernel
def breadth_first_order(
    structure: Structure, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes and hyperedges in the order met from `roots`, and where each component starts.

    Component c has the nodes `starts[c, 0] : starts[c + 1, 0]` of that order, and likewise the
    hyperedges in column 1.
    """
    nodes, edges, _ = structure
    node_order = np.empty(len(nodes.start) - 1, np.int32)
    edge_order = np.empty(len(edges.start) - 1, np.int32)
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
            node = node_order[visited]
            visited += 1
            for edge in nodes.target[nodes.start[node] : nodes.start[node + 1]]:
                if edge_met[edge]:
                    continue
                edge_met[edge] = True
                edge_order[edge_count] = edge
                edge_count += 1
                for other in edges.target[edges.start[edge] : edges.start[edge + 1]]:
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


@kernel
def overlap_components(overlaps: Links, level: int) -> np.ndarray:
    """For each hyperedge, the smallest id in its component at a level of 2 or more."""
    start, target, strength = overlaps
    component = np.full(len(start) - 1, -1, np.int32)
    stack = np.empty(len(component), np.int32)
    for root in range(len(component)):
        if component[root] >= 0:
            continue
        component[root] = stack[0] = root
        height = 1
        while height:
            height -= 1
            edge = stack[height]
            for link in range(start[edge], row_end(start, strength, edge, level)):
                if component[target[link]] < 0:
                    component[target[link]] = root
                    stack[height] = target[link]
                    height += 1
    return component


@kernel
def distant_mass(
    nodes: Links, component: np.ndarray, mass: np.ndarray, edge_mass: np.ndarray
) -> np.ndarray:
    """Per node: the mass of each component it touches, less its heaviest hyperedge there."""
    component_mass = np.zeros(len(component))
    touched_by = np.full(len(component), -1, np.int32)
    for node in range(len(mass)):
        for link in range(nodes.start[node], nodes.start[node + 1]):
            group = component[nodes.target[link]]
            if touched_by[group] != node:
                touched_by[group] = node
                component_mass[group] += mass[node]
    distant = np.zeros(len(mass))
    heaviest = np.zeros(len(component))
    touched_by[:] = -1
    for node in range(len(mass)):
        for link in range(nodes.start[node], nodes.start[node + 1]):
            edge = nodes.target[link]
            group = component[edge]
            if touched_by[group] != node:
                touched_by[group] = node
                heaviest[group] = 0
                distant[node] += component_mass[group]
            if edge_mass[edge] > heaviest[group]:
                distant[node] -= edge_mass[edge] - heaviest[group]
                heaviest[group] = edge_mass[edge]
    return distant
