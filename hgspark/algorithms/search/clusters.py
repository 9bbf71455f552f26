"""Orders sources so that each batch of them lies close together.

A search passes over a vertex once for each distinct distance from the batch's sources. On a mesh
a compact batch has few such distances, and if the search is shallow it also reaches few vertices.
"""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.prepared import Side
from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR
from hgspark.sparse.layout import Layout

NEAR_SHARE = 0.05  # of a whole search: about what one costs that stays near its sources


def in_clusters(layout: Layout, side: Side, sources: np.ndarray, width: int) -> np.ndarray:
    """The same places, in runs of `width` that are each grown around one of them."""
    nodes, edges, _ = layout.structure
    out, back = (nodes, edges) if side == "node" else (edges, nodes)
    return _grow(out, back, sources, width)


@kernel
def _grow(out: CSR, back: CSR, sources: np.ndarray, width: int) -> np.ndarray:
    """Breadth first, and never through what an earlier cluster took, so it takes linear time."""
    wanted, taken = np.zeros(len(out.indptr) - 1, np.bool_), np.zeros(len(out.indptr) - 1, np.bool_)
    passed, queue = np.zeros(len(back.indptr) - 1, np.bool_), np.empty(len(taken), np.int64)
    wanted[sources] = True
    order, found = np.empty_like(sources), 0
    for root in sources:
        if taken[root]:
            continue
        queue[0], taken[root], order[found] = root, True, root
        head, end, found = 0, 1, found + 1
        while head < end and found % width:
            for between in out.indices[out.indptr[queue[head]] : out.indptr[queue[head] + 1]]:
                if passed[between]:
                    continue
                passed[between] = True
                for other in back.indices[back.indptr[between] : back.indptr[between + 1]]:
                    if not taken[other] and found % width:
                        queue[end], taken[other], end = other, True, end + 1
                        if wanted[other]:
                            order[found], found = other, found + 1
            head += 1
    return order
