"""A hypergraph as compressed sparse rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.prefetch import AHEAD, prefetch

_NO_DATA = np.empty(0, np.uint16)
_SHORT_ROW = 32  # links: sorting rows of this mean length is quicker than one more transposition


class CSR(NamedTuple):
    """As in SciPy: row r is linked to the columns `indices[indptr[r] : indptr[r + 1]]`.

    `data` is empty, or holds each link's overlap, a number of shared nodes. It falls along each
    row, so the links that count at any level are a prefix of the row.
    """

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray

    @classmethod
    def empty(cls, size: int) -> CSR:
        return cls(np.zeros(size + 1, np.int64), np.empty(0, np.int32), _NO_DATA)

    @classmethod
    def from_lengths(cls, lengths: np.ndarray, indices: np.ndarray) -> CSR:
        """From the rows' lengths, and their columns end to end."""
        indptr = np.append(0, np.cumsum(lengths, dtype=np.int64))
        return cls(indptr, indices.astype(np.int32), _NO_DATA)

    @property
    def size(self) -> int:
        return len(self.indptr) - 1

    def degrees(self) -> np.ndarray:
        return np.diff(self.indptr)

    def row_indices(self) -> np.ndarray:
        """The row of each link."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees())

    def row(self, vertex: int) -> np.ndarray:
        return self.indices[self.indptr[vertex] : self.indptr[vertex + 1]]

    def take(self, rows: np.ndarray) -> CSR:
        """These rows, without `data`."""
        lengths = self.degrees()[rows]
        return CSR.from_lengths(lengths, take_ranges(self.indices, self.indptr[rows], lengths))

    def transposed(self, size: int) -> CSR:
        return csr_from_pairs(self.indices, self.row_indices(), size)

    def row_maxima(self) -> np.ndarray:
        """The largest `data` of each row, or 1 if it has no link."""
        maxima, linked = np.ones(self.size, np.int32), self.degrees() > 0
        maxima[linked] = self.data[self.indptr[:-1][linked]]
        return maxima


class Structure(NamedTuple):
    """Each node's hyperedges, each hyperedge's nodes, both ascending, and the overlaps of 2+."""

    nodes: CSR
    edges: CSR
    overlaps: CSR

    @classmethod
    def of(cls, edge: np.ndarray, node: np.ndarray, num_nodes: int, num_edges: int) -> Structure:
        """From distinct memberships in any order. It has no overlaps yet."""
        edges = csr_from_pairs(edge, node, num_edges)
        if len(edge) > _SHORT_ROW * num_edges:
            nodes = edges.transposed(num_nodes)
            return cls(nodes, nodes.transposed(num_edges), CSR.empty(num_edges))
        _sort_rows(edges)
        return cls(edges.transposed(num_nodes), edges, CSR.empty(num_edges))

    def without(self, removed: np.ndarray) -> Structure:
        """What is left, less its overlaps, when the nodes flagged in `removed` leave. Ids stay."""
        stays = ~removed[self.edges.indices]
        edge, node = self.edges.row_indices()[stays], self.edges.indices[stays]
        return Structure.of(edge, node, self.nodes.size, self.edges.size)


def csr_from_pairs(rows: np.ndarray, columns: np.ndarray, size: int) -> CSR:
    """A matrix of `size` rows with these links. Within a row they keep their order."""
    # One array type for every caller, so that each kernel is compiled once.
    rows, columns = (np.require(each, np.int32, ["C", "W"]) for each in (rows, columns))
    return CSR(*_group(rows, columns, size), _NO_DATA)


def overlap_type(edges: CSR) -> type:
    """Two bytes, unless two hyperedges are so large that their overlap could need more."""
    return np.uint32 if (edges.degrees() > np.iinfo(np.uint16).max).sum() > 1 else np.uint16


def stable_sort(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Keys of int64 that are not negative, in ascending order, and their positions before."""
    bits = len(keys).bit_length()
    if keys.max(initial=0) >> (63 - bits):
        return np.sort(keys), np.argsort(keys, kind="stable")
    # numpy sorts numbers several times faster than positions, so each key carries its position.
    both = np.sort(keys << bits | np.arange(len(keys)))
    return both >> bits, both & (1 << bits) - 1


@kernel
def row_end(indptr: np.ndarray, data: np.ndarray, vertex: int, level: int) -> int:
    """Where the links of `vertex` with an overlap of at least `level` end."""
    low, high = indptr[vertex], indptr[vertex + 1]
    if level <= 2 or len(data) == 0:
        return high
    while low < high:
        middle = (low + high) >> 1
        if data[middle] >= level:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _group(key: np.ndarray, value: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """A stable counting sort of the values by key."""
    indptr = np.zeros(size + 2, np.int64)
    for each in key:
        indptr[each + 2] += 1
    for position in range(size):
        indptr[position + 2] += indptr[position + 1]
    grouped = np.empty(len(key), np.int32)
    ends = indptr[1:]
    for position, each in enumerate(key):
        if position + 4 * AHEAD < len(key):
            prefetch(ends, key[position + 4 * AHEAD])
            prefetch(grouped, ends[key[position + 2 * AHEAD]])
        end = ends[np.uint32(each)]
        ends[np.uint32(each)], grouped[np.uint64(end)] = end + 1, value[position]
    return indptr[:-1], grouped


@kernel
def _sort_rows(links: CSR) -> None:
    """Shellsort, which for a short row is insertion sort."""
    indptr, indices, _ = links
    for row in range(len(indptr) - 1):
        first, end, gap = indptr[row], indptr[row + 1], 1
        while 9 * gap < end - first:
            gap = 3 * gap + 1
        while gap:
            for link in range(first + gap, end):
                column, place = indices[np.uint64(link)], link
                while place - gap >= first and indices[np.uint64(place - gap)] > column:
                    indices[np.uint64(place)] = indices[np.uint64(place - gap)]
                    place -= gap
                indices[np.uint64(place)] = column
            gap //= 3


@kernel
def count_overlaps(data: np.ndarray) -> np.ndarray:
    """At each value up to the largest, how often it occurs."""
    largest = 1
    for each in data:
        largest = max(largest, each)
    counts = np.zeros(largest + 1, np.int64)
    for each in data:
        counts[each] += 1
    return counts


@kernel
def take_ranges(values: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The stretches of `values` with these starts and lengths, end to end."""
    taken, used = np.empty(lengths.sum(), values.dtype), 0
    for row, first in enumerate(firsts):
        for position in range(first, first + lengths[row]):
            taken[used] = values[position]
            used += 1
    return taken
