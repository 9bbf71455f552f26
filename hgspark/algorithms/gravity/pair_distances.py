"""The higher-order distances from a batch of source nodes, with a cell for each pair."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hgspark.algorithms.search.broadcast import BreadthFirstSearch
from hgspark.algorithms.search.kernels import VertexMasks, clear
from hgspark.algorithms.search.reducers import count_pairs
from hgspark.model.levels import Band
from hgspark.sparse.compiler import kernel
from hgspark.sparse.layout import Layout
from hgspark.sparse.masks import WIDTH, WORDS, any_bit, load, lowest_bit, new_masks, store

CELL_BYTES = 1 << 30  # the most that one task spends on cells


def batch_width(rows: int) -> int:
    return int(np.clip(CELL_BYTES // (8 * max(rows, 1)), 1, WIDTH))


class PairDistances:
    """`distances[r, b]` is from source b to node `known.marked[r]`, which is no neighbour of it.

    A search that is cut short leaves it a lower bound, and flags the pair in `truncated[r]`.
    `at_top[r]` flags the pairs that were found in every band.
    """

    def __init__(self, layout: Layout, lowest: int, with_steps: bool = False) -> None:
        """For bands from level `lowest` up. `with_steps` keeps each pair's distance there too."""
        size, rows = len(layout.node_ids), int((layout.node_levels >= lowest).sum())
        self.search, self._levels = BreadthFirstSearch(layout), layout.node_levels
        self.width = batch_width(rows * (1 + with_steps))
        self.distances = np.empty((rows, self.width))
        self.steps = np.empty((rows * with_steps, self.width))
        self.known, self._rest = VertexMasks.empty(size), VertexMasks.empty(size)
        self.truncated, self.at_top = new_masks(rows), new_masks(rows)
        self._row_of = np.empty(size, np.int32)

    def fill(self, sources: np.ndarray, bands: Sequence[Band], depth: float) -> VertexMasks:
        """Search the bands from the lowest up, to `depth`. Returns the sources' neighbours."""
        neighbours = self.search.neighbours(sources)
        clear(self.known)
        self.cut_levels: list[int] = []
        highest, beyond = self._levels[sources].max(), 0.0
        # What is reachable at one level is reachable at those below.
        wanted = len(sources) * (len(self._levels) - 1) - count_pairs(neighbours)
        rows = self.known, self._row_of, self.at_top, self.truncated
        # On dense input most pairs are 2 apart in band after band. So those first two steps are
        # added up here, and reach a pair's cell only once, after its last band.
        first_steps = 0.0
        for index, band in enumerate(bands):
            if wanted == 0 or band.level > highest:
                break
            found, cut = 0, False
            for distance, arrivals in self.search.beyond(band.level):
                if index == 0:
                    _open(arrivals, distance, band.weight, *rows, self.distances, self.steps)
                elif distance > 2:
                    _add(arrivals, (distance - 2) * band.weight, self._row_of, self.distances)
                found += count_pairs(arrivals)
                if found == wanted or (cut := distance >= depth):
                    break
            if cut:
                self.cut_levels.append(band.level)
            if index and found < wanted:
                missing = beyond * (min((depth + 1) / (len(self._levels) + 1), 1) if cut else 1)
                reached = self.search.nodes_seen.masks
                _close(reached, first_steps + missing, cut, *rows, self.distances)
            first_steps += 2 * band.weight * (index > 0)
            wanted, beyond = found, band.beyond
        if wanted and first_steps + beyond:
            left = self.at_top[: self.known.used[0]]
            _add_to_rows(left, first_steps + beyond, self.distances)
            if beyond:
                left[:] = 0
        return neighbours

    def absorb(self, arrivals: VertexMasks, distance: int) -> VertexMasks:
        """Add a level-1 distance to the pairs with a cell, and return the others."""
        clear(self._rest)
        _absorb(arrivals, distance, self.known.masks, self._row_of, self.distances, self._rest)
        return self._rest


@kernel
def _open(
    arrivals: VertexMasks,
    distance: int,
    weight: float,
    known: VertexMasks,
    row_of: np.ndarray,
    alive: np.ndarray,
    truncated: np.ndarray,
    cells: np.ndarray,
    steps: np.ndarray,
) -> None:
    for position in range(arrivals.used[0]):
        node = arrivals.marked[position]
        before = load(known.masks, node)
        if not any_bit(before):
            row_of[node] = known.used[0]
            known.marked[known.used[0]] = node
            known.used[0] += 1
            store(truncated, row_of[node], before)
        row = row_of[node]
        store(known.masks, node, before | load(arrivals.masks, node))
        store(alive, row, load(known.masks, node))
        for word in range(WORDS):
            bits = arrivals.masks[node, word]
            while bits:
                source = 64 * word + lowest_bit(bits)
                cells[row, source] = distance * weight
                if len(steps):
                    steps[row, source] = distance
                bits &= bits - np.uint64(1)


@kernel
def _add(arrivals: VertexMasks, step: float, row_of: np.ndarray, cells: np.ndarray) -> None:
    for position in range(arrivals.used[0]):
        node = arrivals.marked[position]
        for word in range(WORDS):
            _add_to_cells(cells, row_of[node], word, arrivals.masks[node, word], step)


@kernel
def _add_to_rows(flags: np.ndarray, step: float, cells: np.ndarray) -> None:
    for row in range(len(flags)):
        for word in range(WORDS):
            _add_to_cells(cells, row, word, flags[row, word], step)


@kernel
def _close(
    reached: np.ndarray,
    missing: float,
    cut: bool,
    known: VertexMasks,
    row_of: np.ndarray,
    alive: np.ndarray,
    truncated: np.ndarray,
    cells: np.ndarray,
) -> None:
    """The pairs that were not `reached` again get what all the remaining levels add."""
    for row in range(known.used[0]):
        for word in range(WORDS):
            lost = alive[row, word] & ~reached[known.marked[row], word]
            alive[row, word] ^= lost
            if cut:
                truncated[row, word] |= lost
            _add_to_cells(cells, row, word, lost, missing)


@kernel
def _absorb(
    arrivals: VertexMasks,
    distance: int,
    known: np.ndarray,
    row_of: np.ndarray,
    cells: np.ndarray,
    rest: VertexMasks,
) -> None:
    used = 0
    for position in range(arrivals.used[0]):
        node = arrivals.marked[position]
        arrived, with_cell = load(arrivals.masks, node), load(known, node)
        if any_bit(arrived & with_cell):
            for word in range(WORDS):
                bits = arrivals.masks[node, word] & known[node, word]
                _add_to_cells(cells, row_of[node], word, bits, float(distance))
        if any_bit(arrived & ~with_cell):
            store(rest.masks, node, arrived & ~with_cell)
            rest.marked[used] = node
            used += 1
    rest.used[0] = used


@kernel
def _add_to_cells(cells: np.ndarray, row: int, word: int, bits: np.uint64, step: float) -> None:
    while bits:
        cells[row, 64 * word + lowest_bit(bits)] += step
        bits &= bits - np.uint64(1)
