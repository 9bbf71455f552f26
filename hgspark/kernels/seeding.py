"""What the choice of seeds rests on: outbreaks kept as sets, and sets of sources compared."""

from __future__ import annotations

import numpy as np

from hgspark.kernels.compiler import kernel
from hgspark.kernels.draws import branch
from hgspark.kernels.sir import Arena, Rules, outbreak
from hgspark.kernels.structure import Structure


class Cover:
    """Sketches are the hyperedges of `structure`. It counts, by node, those that no seed is in."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._covered = structure, np.zeros(structure.edges.size, bool)
        self.gains = structure.nodes.degrees()

    def best(self, count: int) -> np.ndarray:
        """Up to `count` nodes that are not seeds, by falling gain and then by index."""
        count = min(count, int((self.gains >= 0).sum()))
        keys = np.arange(len(self.gains)) - self.gains * len(self.gains)
        return np.sort(np.partition(keys, count - 1)[:count]) % len(self.gains)

    def add(self, seed: int) -> None:
        _cover(self._structure, seed, self._covered, self.gains)
        self.gains[seed] = -1


@kernel
def sketch(
    arena: Arena, rules: Rules, sources: np.ndarray, key: np.uint64, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """The size of an outbreak from each source, and their nodes end to end."""
    sizes, nodes = np.empty(len(sources), np.int32), np.empty(len(sources), np.int32)
    growth, filled = np.zeros((2, rules.steps + 1)), 0
    for run in range(len(sources)):
        size, _ = outbreak(arena, rules, sources[run : run + 1], branch(key, first + run), growth)
        if filled + size > len(nodes):
            nodes = np.concatenate((nodes, np.empty(filled + size, np.int32)))
        for index in range(size):
            nodes[filled + index] = arena.queues[0, index]
        sizes[run], filled = size, filled + size
    return sizes, nodes[:filled]


@kernel
def summed_sizes(
    arena: Arena, rules: Rules, sources: np.ndarray, key: np.uint64, first: int, end: int
) -> np.ndarray:
    """The sum of the final sizes, and of their squares, in worlds that depend on `key` alone."""
    growth = np.zeros((2, rules.steps + 1))
    for world in range(first, end):
        outbreak(arena, rules, sources, branch(key, world), growth)
    return growth.sum(axis=1)


@kernel
def _cover(structure: Structure, seed: int, covered: np.ndarray, gains: np.ndarray) -> None:
    nodes, sketches = structure.nodes, structure.edges
    for found in nodes.target[nodes.start[seed] : nodes.start[seed + 1]]:
        if not covered[found]:
            covered[found] = True
            for link in range(sketches.start[found], sketches.start[found + 1]):
                gains[sketches.target[link]] -= 1
