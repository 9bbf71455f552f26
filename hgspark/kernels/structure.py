"""A hypergraph as compressed sparse rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.kernels.compiler import kernel

_NOTHING = np.empty(0, np.int32)


class Links(NamedTuple):
    """Vertex v is linked to `target[start[v] : start[v + 1]]`.

    Only overlaps have a `strength`, the number of shared nodes. It falls along each row, so the
    links of any level are a prefix of the row.
    """

    start: np.ndarray
    target: np.ndarray
    strength: np.ndarray

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def degrees(self) -> np.ndarray:
        return np.diff(self.start)

    def origins(self) -> np.ndarray:
        """The vertex that each link starts from."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees())

    def row(self, vertex: int) -> np.ndarray:
        return self.target[self.start[vertex] : self.start[vertex + 1]]


class Structure(NamedTuple):
    """Each node's hyperedges, each hyperedge's nodes, both ascending, and the overlaps of 2+."""

    nodes: Links
    edges: Links
    overlaps: Links

    @classmethod
    def of(cls, edge: np.ndarray, node: np.ndarray, num_nodes: int, num_edges: int) -> Structure:
        """From distinct memberships in any order. It has no overlaps yet."""
        edges = _transposed(Links(*_group(_ids(node), _ids(edge), num_nodes), _NOTHING), num_edges)
        no_overlaps = Links(np.zeros(num_edges + 1, np.int64), _NOTHING, _NOTHING)
        return cls(_transposed(edges, num_nodes), edges, no_overlaps)

    def with_overlaps(self, left: np.ndarray, right: np.ndarray, shared: np.ndarray) -> Structure:
        """Add the pairs of hyperedges that share two or more nodes, each pair given once."""
        rows = _both_ways(_ids(left), _ids(right), _ids(shared), self.edges.size)
        return self._replace(overlaps=Links(*rows))

    def without(self, removed: np.ndarray) -> Structure:
        """What is left when the nodes flagged in `removed` leave their hyperedges. Ids stay."""
        stays = ~removed[self.edges.target]
        edge, node = self.edges.origins()[stays], self.edges.target[stays]
        rest = Structure.of(edge, node, self.nodes.size, self.edges.size)
        return rest.with_overlaps(*_recount(self.overlaps, rest.edges, self.nodes.size))

    def strongest_overlaps(self) -> np.ndarray:
        """Each hyperedge's largest overlap, or 1 if it has none of two or more."""
        strongest = np.ones(self.edges.size, np.int32)
        overlapping = self.overlaps.degrees() > 0
        strongest[overlapping] = self.overlaps.strength[self.overlaps.start[:-1][overlapping]]
        return strongest


def _ids(values: np.ndarray) -> np.ndarray:
    # One array type for every caller, so that each kernel is compiled once.
    return np.require(values, np.int32, ["C_CONTIGUOUS", "WRITEABLE"])


def _transposed(links: Links, size: int) -> Links:
    return Links(*_group(links.target, links.origins(), size), _NOTHING)


@kernel
def row_end(start: np.ndarray, strength: np.ndarray, vertex: int, level: int) -> int:
    """Where the links of `vertex` with a strength of at least `level` end."""
    low, high = start[vertex], start[vertex + 1]
    if level <= 2:
        return high
    while low < high:
        middle = (low + high) >> 1
        if strength[middle] >= level:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _group(key: np.ndarray, value: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """A stable counting sort of the values by key."""
    start = np.zeros(size + 2, np.int64)
    for each in key:
        start[each + 2] += 1
    for position in range(size):
        start[position + 2] += start[position + 1]
    grouped = np.empty(len(key), np.int32)
    for position in range(len(key)):
        grouped[start[key[position] + 1]] = value[position]
        start[key[position] + 1] += 1
    return start[:-1], grouped


@kernel
def _both_ways(
    left: np.ndarray, right: np.ndarray, shared: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    start = np.zeros(size + 1, np.int64)
    strongest = 0
    for pair in range(len(left)):
        start[left[pair] + 1] += 1
        start[right[pair] + 1] += 1
        strongest = max(strongest, shared[pair])
    for edge in range(size):
        start[edge + 1] += start[edge]
    weakest_first = _group(shared, np.arange(len(left), dtype=np.int32), strongest + 1)[1]
    free = start[1:].copy()
    target = np.empty(2 * len(left), np.int32)
    strength = np.empty(2 * len(left), np.int32)
    for pair in weakest_first:
        for here, there in ((left[pair], right[pair]), (right[pair], left[pair])):
            free[here] -= 1
            target[free[here]] = there
            strength[free[here]] = shared[pair]
    return start, target, strength


@kernel
def _recount(
    overlaps: Links, edges: Links, num_nodes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of `overlaps` that still share two or more nodes in `edges`."""
    pairs = np.empty((3, len(overlaps.target) // 2), np.int32)
    found = 0
    holder = np.full(num_nodes, -1, np.int32)
    for edge in range(len(edges.start) - 1):
        for link in range(edges.start[edge], edges.start[edge + 1]):
            holder[edges.target[link]] = edge
        for overlap in range(overlaps.start[edge], overlaps.start[edge + 1]):
            other = overlaps.target[overlap]
            if other > edge:
                shared = 0
                for link in range(edges.start[other], edges.start[other + 1]):
                    shared += holder[edges.target[link]] == edge
                if shared >= 2:
                    pairs[0, found], pairs[1, found], pairs[2, found] = edge, other, shared
                    found += 1
    return pairs[0, :found], pairs[1, :found], pairs[2, :found]
