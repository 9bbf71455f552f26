"""The frontier of a partitioned search, as a list of the vertices that have any bit set."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.search.kernels import VertexMasks
from hgspark.pregel.messages import Block, take
from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, csr_from_pairs, row_end
from hgspark.sparse.masks import WIDTH, WORDS, new_masks


class Frontier(NamedTuple):
    """A *layer* is one of several searches that share their supersteps, such as a level."""

    layer: np.ndarray
    vertex: np.ndarray
    masks: np.ndarray  # a row of words for each entry

    @classmethod
    def seeded(cls, sources: list[np.ndarray]) -> Frontier:
        """From each layer's sources, which take its bits in turn."""
        bit = np.concatenate([np.arange(len(each)) for each in sources])
        masks = np.zeros((len(bit), bit.max(initial=0) // 64 + 1), np.uint64)
        masks[np.arange(len(bit)), bit // 64] = np.uint64(1) << (bit % 64).astype(np.uint64)
        layer = np.repeat(np.arange(len(sources), dtype=np.int32), [len(each) for each in sources])
        return cls(layer, np.concatenate(sources).astype(np.int64), masks)

    def where(self, chosen: np.ndarray) -> Frontier:
        return self if chosen.all() else take(self, chosen)

    def batches(self) -> Iterator[tuple[slice, VertexMasks]]:
        """For the reducers: each 512 sources, and their masks, with the entries as vertices."""
        for first in range(0, self.masks.shape[1], WORDS):
            words = self.masks[:, first : first + WORDS]
            masks, entries = new_masks(len(words)), np.flatnonzero(words.any(axis=1))
            masks[:, : words.shape[1]] = words
            arrivals = VertexMasks(masks, entries.astype(np.int32), np.array([len(entries)]))
            yield slice(64 * first, 64 * first + WIDTH), arrivals


class Arrivals(NamedTuple):
    """The frontiers of a whole search, with the distance of each entry."""

    distance: np.ndarray
    layer: np.ndarray
    vertex: np.ndarray
    masks: np.ndarray

    @classmethod
    def of(cls, block: Block, distance: int, frontier: Frontier) -> Arrivals:
        return cls(np.full(len(frontier.layer), distance, np.int32), *frontier)

    def frontiers(self) -> Iterator[tuple[int, Frontier]]:
        """Each distance in turn, and what lies there."""
        return ((each, Frontier(*take(self, rows)[1:])) for each, rows in runs_of(self.distance))


def runs_of(values: np.ndarray) -> Iterator[tuple[int, slice]]:
    """Each stretch of equal values: the value, and where it is."""
    firsts = np.flatnonzero(np.diff(values, prepend=-1)).tolist()
    return ((int(values[a]), slice(a, b)) for a, b in pairwise([*firsts, len(values)]))


def expand(frontier: Frontier, links: CSR, size: int, levels: np.ndarray | None = None) -> Frontier:
    """What arrives along the links. With `levels`, a layer takes only the links at its level."""
    least = np.zeros(frontier.layer.max(initial=0) + 1, np.int64) if levels is None else levels
    links = links._replace(data=links.data.astype(np.uint32, copy=False))
    return Frontier(
        *_expand(frontier, np.argsort(frontier.layer, kind="stable"), links, size, least)
    )


def transposed_at(links: CSR, columns: int, frontier: Frontier) -> CSR:
    """The transpose, with only the links of the columns in the frontier, which may be few."""
    wanted = np.zeros(columns, bool)
    wanted[frontier.vertex] = True
    chosen = np.flatnonzero(wanted[links.indices])
    return csr_from_pairs(links.indices[chosen], links.row_indices()[chosen], columns)


def unvisited(arrivals: Frontier, before: Frontier, size: int) -> Frontier:
    """One entry for each vertex that gets a bit which it did not have `before`."""
    itself = CSR.from_lengths(np.ones(size, int), np.arange(size))
    frontier = expand(arrivals, itself, size)
    return frontier.where(_clear(frontier, before, np.argsort(before.layer, kind="stable"), size))


@kernel
def _expand(
    frontier: Frontier, order: np.ndarray, links: CSR, size: int, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first pass counts the entries, and the second fills them."""
    indptr, indices, data = links
    words, used = frontier.masks.shape[1], 0
    for filling in (False, True):
        layers, vertices = np.empty(used, np.int32), np.empty(used, np.int64)
        masks, place = np.zeros((used, words), np.uint64), np.full(size, -1, np.int32)
        layer, first, used = -1, 0, 0
        for entry in order:
            if frontier.layer[entry] != layer:
                layer, first = frontier.layer[entry], used
            vertex = frontier.vertex[entry]
            for link in range(indptr[vertex], row_end(indptr, data, vertex, levels[layer])):
                if place[indices[link]] < first:
                    place[indices[link]], used = used, used + 1
                if filling:
                    row = place[indices[link]]
                    layers[row], vertices[row] = layer, indices[link]
                    for word in range(words):
                        masks[row, word] |= frontier.masks[entry, word]
    return layers, vertices, masks


@kernel
def _clear(frontier: Frontier, before: Frontier, order: np.ndarray, size: int) -> np.ndarray:
    """Take the bits of `before` off a frontier that is ordered by layer, and flag what is left."""
    left, place, passed = np.zeros(len(frontier.layer), np.bool_), np.full(size, -1, np.int64), 0
    for row, layer in enumerate(frontier.layer):
        while passed < len(order) and before.layer[order[passed]] <= layer:
            place[before.vertex[order[passed]]] = order[passed]
            passed += 1
        old = place[frontier.vertex[row]]
        for word in range(frontier.masks.shape[1]):
            if old >= 0 and before.layer[old] == layer:
                frontier.masks[row, word] &= ~before.masks[old, word]
            left[row] |= frontier.masks[row, word] != 0
    return left
