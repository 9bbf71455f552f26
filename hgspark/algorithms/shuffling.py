"""Draws a hypergraph uniformly from those with the same hyperdegrees and sizes.

A Markov chain picks two memberships, and swaps their nodes unless that would put a node twice in a
hyperedge. Such swaps connect all those hypergraphs (Ryser). Each is as likely as its reverse, and a
refused one counts as a step, so the limit is uniform. Unlike a trade between two hyperedges, a swap
stirs a giant hyperedge or a hub as fast as the rest.
"""

from __future__ import annotations

import numpy as np

from hgspark.sparse.compiler import kernel, lean_kernel
from hgspark.sparse.random import uniform

_STEPS_PER_MEMBERSHIP = 10  # so each is picked twenty times
_FEWEST_MEMBERSHIPS = 500  # a smaller hypergraph gets as many steps as one of this size
_LEAST_ACCEPTANCE = 1 / 400


def shuffled(edge: np.ndarray, node: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """New nodes for these memberships, which are sorted by hyperedge."""
    edge, node = edge.astype(np.int32), node.astype(np.int32)
    by_node = np.argsort(node, kind="stable")
    slots = np.empty(len(node), np.int64)
    slots[by_node] = np.arange(len(node))
    edge_starts, node_starts = (np.append(0, np.cumsum(np.bincount(x))) for x in (edge, node))
    edges_by_node = edge[by_node]

    def swap(steps: int) -> int:
        stream = random.integers(2**64, dtype=np.uint64)
        return _swap(edge, node, slots, edges_by_node, edge_starts, node_starts, steps, stream)

    # A swap needs two free places, so in dense data the chain is slower by the root of the share
    # of swaps that are accepted. A first round measures that.
    steps = max(len(node), _FEWEST_MEMBERSHIPS)
    acceptance = max(swap(steps) / steps, _LEAST_ACCEPTANCE)
    swap(int(steps * (_STEPS_PER_MEMBERSHIP / acceptance**0.5 - 1)))
    return node


@kernel
def _swap(
    edge: np.ndarray,
    node: np.ndarray,
    slots: np.ndarray,
    edges_by_node: np.ndarray,
    edge_starts: np.ndarray,
    node_starts: np.ndarray,
    steps: int,
    stream: np.uint64,
) -> int:
    """Changes `node` in place, and counts the swaps. `slots` lead into `edges_by_node`."""
    accepted = 0
    for _ in range(steps):
        stream, first = uniform(stream)
        stream, second = uniform(stream)
        a, b = int(first * len(node)), int(second * len(node))
        if _is_member(node[a], edge[b], node, edges_by_node, edge_starts, node_starts):
            continue
        if _is_member(node[b], edge[a], node, edges_by_node, edge_starts, node_starts):
            continue
        node[a], node[b] = node[b], node[a]
        slots[a], slots[b] = slots[b], slots[a]
        edges_by_node[slots[a]], edges_by_node[slots[b]] = edge[a], edge[b]
        accepted += 1
    return accepted


@lean_kernel
def _is_member(
    node: int,
    edge: int,
    nodes_by_edge: np.ndarray,
    edges_by_node: np.ndarray,
    edge_starts: np.ndarray,
    node_starts: np.ndarray,
) -> bool:
    """Looks through the hyperedge's nodes or the node's hyperedges, whichever are fewer."""
    first, end = edge_starts[edge], edge_starts[edge + 1]
    if end - first <= node_starts[node + 1] - node_starts[node]:
        return _holds(nodes_by_edge, first, end, node)
    return _holds(edges_by_node, node_starts[node], node_starts[node + 1], edge)


@lean_kernel
def _holds(values: np.ndarray, first: int, end: int, wanted: int) -> bool:
    found = False
    for position in range(first, end):
        found |= values[position] == wanted
    return found
