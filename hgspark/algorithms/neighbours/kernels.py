"""Sums over each node's neighbours, in which a large hyperedge does not cost its square.

Nodes are visited in the order of their large hyperedges, the largest first. The union of those is
kept on a stack, so a node pays only for the large hyperedges that the node before it lacks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, Structure
from hgspark.sparse.prefetch import prefetch_rows

LARGE = 256  # members
_SORT_KEYS = 6
_DOMINANT = 16
_NODES_IN_A_TURN = 4096  # hubs come first, so parts take turns


class Unions(NamedTuple):
    """The stack of large hyperedges, and the `order` in which to visit the nodes."""

    large: CSR  # each node's large hyperedges
    is_large: np.ndarray
    order: np.ndarray
    stacked: np.ndarray  # the hyperedges on the stack
    height: np.ndarray
    members: np.ndarray  # hyperedge d of the stack brought `members[ends[d] : ends[d + 1]]`
    ends: np.ndarray
    inside: np.ndarray

    @classmethod
    def of(cls, structure: Structure, visited: CSR | None = None) -> Unions:
        """`visited` has each hyperedge's nodes that will be visited, if not its members."""
        nodes, edges, _ = structure
        sizes = edges.degrees()
        chosen = np.flatnonzero(sizes >= LARGE)
        chosen = chosen[np.argsort(-sizes[chosen], kind="stable")]
        ranks = (visited or edges).take(chosen).transposed(nodes.size)
        counts = ranks.degrees()
        keys = [
            np.where(counts > key, ranks.indices.take(ranks.indptr[:-1] + key, mode="clip"), -1)
            for key in reversed(range(min(_SORT_KEYS, counts.max(initial=0))))
        ]
        tallest = counts.max(initial=0) + 1
        return cls(
            ranks._replace(indices=chosen[ranks.indices].astype(np.int32)),
            sizes >= LARGE,
            np.lexsort(keys) if keys else np.arange(nodes.size),
            np.zeros(tallest, np.int32),
            np.zeros(1, np.int64),
            np.empty(nodes.size, np.int32),
            np.zeros(tallest, np.int64),
            np.zeros(nodes.size, np.bool_),
        )


def sum_neighbours(
    structure: Structure,
    values: np.ndarray,
    others: Structure | None = None,
    part: int = 0,
    parts: int = 1,
) -> np.ndarray:
    """For each node, the sum over the other nodes that share a hyperedge with it.

    With `others`, which has the same hyperedges with other members, the sum is over those.
    Each of the `parts` sums for its own share of the nodes, and gives 0 for the rest.
    """
    across = structure._replace(edges=(others or structure).edges)
    unions = Unions.of(across, structure.edges)
    turns = np.arange(len(unions.order)) // _NODES_IN_A_TURN % parts
    return _neighbour_sum(across, unions._replace(order=unions.order[turns == part]), values)


@kernel
def enter_node(unions: Unions, edges: CSR, node: int) -> int:
    """Put the node's large hyperedges on the stack, and return how many were there already."""
    own = unions.large.indices[unions.large.indptr[node] : unions.large.indptr[node + 1]]
    ends, members, inside = unions.ends, unions.members, unions.inside
    kept = 0
    while kept < min(len(own), unions.height[0]) and unions.stacked[kept] == own[kept]:
        kept += 1
    for position in range(ends[kept], ends[unions.height[0]]):
        inside[members[position]] = False
    for depth in range(kept, len(own)):
        used = ends[depth]
        for link in range(edges.indptr[own[depth]], edges.indptr[own[depth] + 1]):
            other = np.uint32(edges.indices[np.uint64(link)])
            if not inside[other]:
                inside[other], members[used] = True, other
                used += 1
        unions.stacked[depth], ends[depth + 1] = own[depth], used
    unions.height[0] = len(own)
    return kept


@kernel
def list_others(structure: Structure, unions: Unions, node: int, others: np.ndarray) -> int:
    """List the node's neighbours outside its large hyperedges, and return their number."""
    nodes, edges, _ = structure
    inside, count = unions.inside, 0
    was_inside, inside[node] = inside[node], True
    for membership in range(nodes.indptr[node], nodes.indptr[node + 1]):
        prefetch_rows(edges.indptr, edges.indices, nodes.indices, membership)
        edge = nodes.indices[membership]
        if not unions.is_large[edge]:
            for link in range(edges.indptr[edge], edges.indptr[edge + 1]):
                other = np.uint32(edges.indices[np.uint64(link)])
                others[np.uint64(count)] = other
                count += not inside[other]
                inside[other] = True
    for position in range(count):
        inside[np.uint32(others[position])] = False
    inside[node] = was_inside
    return count


@kernel
def _neighbour_sum(structure: Structure, unions: Unions, values: np.ndarray) -> np.ndarray:
    sums, stacked = np.zeros(len(values)), np.zeros(len(unions.ends))
    others = np.empty(len(values), np.int32)
    for node in unions.order:
        for depth in range(enter_node(unions, structure.edges, node), unions.height[0]):
            total = stacked[depth]
            for position in range(unions.ends[depth], unions.ends[depth + 1]):
                total += values[unions.members[position]]
            stacked[depth + 1] = total
        total = stacked[unions.height[0]] - values[node] * unions.inside[node]
        if unions.inside[node] and total < values[node] / _DOMINANT:  # rounding lost the others
            total = 0.0
            for other in unions.members[: unions.ends[unions.height[0]]]:
                total += values[other] * (other != node)
        for position in range(list_others(structure, unions, node, others)):
            total += values[others[position]]
        sums[node] = total
    return sums


@kernel
def clear_stack(unions: Unions) -> None:
    for position in range(unions.ends[unions.height[0]]):
        unions.inside[unions.members[position]] = False
    unions.height[0] = 0
