"""The (k, m)-hyper-cores in which hyperedges that have become identical count once.

That count is not local to a node, so these cores are found by peeling: nodes with too few
hyperedges leave, and a hyperedge goes once it is too small, or the same as another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, Structure
from hgspark.sparse.hashing import hash_value


class _Remaining(NamedTuple):
    """What is left, with the hyperedges in a hash table by their remaining members."""

    present: np.ndarray  # by node
    degrees: np.ndarray
    sizes: np.ndarray  # by hyperedge, and 0 once it has gone
    hashes: np.ndarray
    buckets: np.ndarray  # the first hyperedge of each, or -1
    following: np.ndarray  # the next hyperedge in its bucket


@kernel
def core_numbers(structure: Structure, least_size: int) -> tuple[np.ndarray, int]:
    """Each node's largest k for m = `least_size`, and the largest m for which that stays so.

    Every hyperedge must have at least `least_size` nodes.
    """
    nodes, edges, _ = structure
    count, sizes = len(nodes.indptr) - 1, edges.indptr[1:] - edges.indptr[:-1]
    left = _Remaining(
        np.ones(count, np.bool_),
        np.zeros(count, np.int64),
        sizes,
        np.zeros(len(sizes), np.uint64),
        np.full(2 * len(sizes) + 1, -1, np.int64),
        np.empty(len(sizes), np.int64),
    )
    present, degrees, _, hashes, _, _ = left
    for edge in range(len(sizes)):
        members = edges.indices[edges.indptr[edge] : edges.indptr[edge + 1]]
        for node in members:
            hashes[edge] ^= hash_value(int(node), np.uint64(0))
        if _insert(left, edges, edge):
            for node in members:
                degrees[node] += 1
        else:
            sizes[edge] = 0
    numbers, waiting, queue = np.zeros(count), np.arange(count), np.empty(count, np.int64)
    # A larger m changes nothing as long as every core's hyperedges are that large.
    same_until, last_shrunk, k = count, np.zeros(len(sizes), np.int64), 0
    while len(waiting):
        k, end = max(k + 1, degrees[waiting].min()), 0
        for node in waiting:
            if degrees[node] <= k:
                queue[end], end = node, end + 1
        while end:
            end -= 1
            node = queue[end]
            present[node], numbers[node] = False, k
            for edge in nodes.indices[nodes.indptr[node] : nodes.indptr[node + 1]]:
                if not sizes[edge]:
                    continue
                if last_shrunk[edge] < k:
                    last_shrunk[edge], same_until = k, min(same_until, sizes[edge])
                _unlink(left, int(edge))
                sizes[edge] -= 1
                hashes[edge] ^= hash_value(node, np.uint64(0))
                if sizes[edge] >= least_size and _insert(left, edges, int(edge)):
                    continue
                sizes[edge] = 0
                for other in edges.indices[edges.indptr[edge] : edges.indptr[edge + 1]]:
                    degrees[other] -= 1
                    if present[other] and degrees[other] == k:
                        queue[end], end = other, end + 1
        waiting = waiting[present[waiting]]
    return numbers, same_until


@kernel
def _insert(left: _Remaining, edges: CSR, edge: int) -> bool:
    """False if another hyperedge has the same remaining members."""
    bucket = left.hashes[edge] % np.uint64(len(left.buckets))
    other = left.buckets[bucket]
    while other >= 0:
        alike = left.hashes[other] == left.hashes[edge] and left.sizes[other] == left.sizes[edge]
        if alike and _lies_in(edges, left.present, edge, other):
            return False
        other = left.following[other]
    left.following[edge], left.buckets[bucket] = left.buckets[bucket], edge
    return True


@kernel
def _unlink(left: _Remaining, edge: int) -> None:
    bucket = left.hashes[edge] % np.uint64(len(left.buckets))
    before = left.buckets[bucket]
    if before == edge:
        left.buckets[bucket] = left.following[edge]
        return
    while left.following[before] != edge:
        before = left.following[before]
    left.following[before] = left.following[edge]


@kernel
def _lies_in(edges: CSR, present: np.ndarray, edge: int, other: int) -> bool:
    """Whether the other holds each remaining member of the hyperedge. Both rows ascend."""
    at, last = edges.indptr[other], edges.indptr[other + 1] - 1
    for node in edges.indices[edges.indptr[edge] : edges.indptr[edge + 1]]:
        while at < last and edges.indices[at] < node:
            at += 1
        if present[node] and edges.indices[at] != node:
            return False
    return True
