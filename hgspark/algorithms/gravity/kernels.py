"""Sums of mass over squared higher-order distance, for batches of source nodes.

Most pairs are joined at level 1 only. Their distance follows from the depth of that one search, so
they are summed depth by depth. Only pairs that are also joined at a higher level get a cell each.
"""

from __future__ import annotations

import math

import numpy as np

from hgspark.algorithms.gravity import FieldSums
from hgspark.algorithms.gravity.masses import outside_component, rounding_share
from hgspark.algorithms.gravity.pair_distances import PairDistances
from hgspark.algorithms.search.broadcast import batches
from hgspark.algorithms.search.kernels import VertexMasks
from hgspark.algorithms.search.reducers import active_sources, count_pairs, sum_by_source
from hgspark.model.levels import RADIUS_SLACK, Levels
from hgspark.sparse.compiler import kernel
from hgspark.sparse.layout import Layout
from hgspark.sparse.masks import WORDS, lowest_bit


def source_sums(
    layout: Layout,
    levels: Levels,
    mass: np.ndarray,
    sources: np.ndarray,
    lowest: int = 1,
    depths: np.ndarray | None = None,
) -> np.ndarray:
    """Per source, bounds on the sum of mass / dH^2: rows of low, high, local low and local high.

    They meet unless a search stops at its source's entry in `depths`, or levels below `lowest`
    are left out. The pairs that only those levels join are then missing from the high bounds.
    """
    sums = _BatchSums(layout, levels, mass, lowest)
    depths = np.full(len(sources), math.inf) if depths is None else depths
    parts = zip(batches(sources, sums.cells.width), batches(depths, sums.cells.width), strict=True)
    return np.concatenate([sums.of(batch, own.max()) for batch, own in parts], axis=1)


def field_sums(
    layout: Layout, levels: Levels, values: np.ndarray, sources: np.ndarray, depth: float
) -> np.ndarray:
    """A row of `FieldSums` for each node. `values` has a row of w and v for each."""
    cells, field = PairDistances(layout, 2), np.zeros((len(values), len(FieldSums._fields)))
    first, *higher = levels.bands
    within_top = bool(higher) and depth < math.inf  # then only the pairs with a cell can count
    for batch in batches(sources, cells.width):
        cells.fill(batch, higher, depth)
        own, waiting = values[batch], count_pairs(cells.known)
        for distance, arrivals in cells.search.beyond(1):
            rest = cells.absorb(arrivals, distance)
            if within_top:
                waiting -= count_pairs(arrivals) - count_pairs(rest)
            else:
                _add_field_at(rest, distance + first.beyond, own, field)
            if distance >= depth or (within_top and not waiting):
                break
        counted = cells.at_top if within_top else cells.known.masks[cells.known.vertices]
        _add_field(cells.known.vertices, counted, cells.distances, own, field)
    return field


class _BatchSums:
    """Working memory for `source_sums`, which serves one batch of sources after another."""

    def __init__(self, layout: Layout, levels: Levels, mass: np.ndarray, lowest: int) -> None:
        self._levels, self._mass = levels, mass
        self._bands = [band for band in levels.bands[1:] if band.level >= lowest]
        self._skipped = sum(band.weight for band in levels.bands if band.level < lowest)
        self._component, self._rounding = layout.component_sum(mass), rounding_share(mass)
        self._elsewhere = outside_component(mass, self._component)
        sizes = np.diff(layout.node_starts)
        self._all_have_mass = mass[np.repeat(sizes > 1, sizes)].all()  # of those that can arrive
        self._disconnected = len(layout.node_starts) > 2
        self.cells = PairDistances(layout, max(lowest, 2), with_steps=lowest > 1)

    def of(self, batch: np.ndarray, depth: float) -> np.ndarray:
        levels, cells, count = self._levels, self.cells, len(batch)
        neighbours = cells.fill(batch, self._bands, depth)
        # Groups of pairs: their least and greatest distance, and for each source their mass and
        # whether it has any.
        groups = [(levels.adjacent, levels.adjacent, *self._group(neighbours, count))]
        # No level has been found to join a pair outside the cells, within the depth.
        past = min(depth + 1, len(self._mass) + 1)
        cut = bool(self._bands) and self._bands[0].level in cells.cut_levels
        above, unfinished = levels.bands[0].beyond, cut
        if not self._skipped:
            low, high = (past * (levels.adjacent - 1), math.inf) if cut else (above, above)
            unfinished = False
            for distance, arrivals in cells.search.beyond(1):
                group = self._group(cells.absorb(arrivals, distance), count)
                groups.append((distance + low, distance + high, *group))
                if unfinished := distance >= depth:
                    break
        least, greatest, masses, occupied = (np.array(each) for each in zip(*groups, strict=True))
        least, greatest = least[:, None], greatest[:, None]

        farthest = np.max(least * occupied, axis=0)
        farthest = np.maximum(farthest, levels.unreachable * self._disconnected)
        unreached = self._component[batch] - self._mass[batch] - masses.sum(axis=0)
        _find_farthest(
            cells.known, cells.distances, self._mass, 2 * self._skipped, farthest, unreached
        )
        unreached_distance = 2 * self._skipped + (levels.adjacent - self._skipped) * (
            past if unfinished else len(self._mass) + 1
        )
        if unfinished or self._skipped:
            certain = unreached > max(1e-9, self._rounding) * self._component[batch]
            farthest = np.maximum(farthest, unreached_distance * certain)

        unreached = unreached.clip(0) + self._rounding * self._component[batch]
        radius = farthest / 2 * RADIUS_SLACK
        terms, elsewhere = masses / greatest**2, self._elsewhere[batch]
        totals = np.stack(
            [
                terms.sum(axis=0),
                (masses / least**2).sum(axis=0) + unfinished * unreached / unreached_distance**2,
                (terms * (greatest <= radius)).sum(axis=0),
            ]
        )
        arrays = cells.distances, cells.steps, cells.truncated
        _add_terms(cells.known, *arrays, self._mass, float(self._skipped), radius, totals)
        low, high, local = totals + elsewhere / levels.unreachable**2 * np.stack(
            [np.ones(count), np.ones(count), levels.unreachable <= radius]
        )
        if self._skipped or unfinished or cells.cut_levels:
            return np.stack([low, high, local, high])
        return np.stack([low, low, local, local])

    def _group(self, arrivals: VertexMasks, count: int) -> tuple[np.ndarray, np.ndarray]:
        masses = sum_by_source(arrivals, self._mass)[:count]
        return masses, masses > 0 if self._all_have_mass else active_sources(arrivals)[:count]


@kernel
def _find_farthest(
    known: VertexMasks,
    cells: np.ndarray,
    mass: np.ndarray,
    least_skipped: float,
    farthest: np.ndarray,
    unreached: np.ndarray,
) -> None:
    """Take the pairs with a cell into each source's largest distance and unreached mass."""
    for row in range(known.used[0]):
        node = known.marked[row]
        for word in range(WORDS):
            bits = known.masks[node, word]
            while bits:
                source = 64 * word + lowest_bit(bits)
                farthest[source] = max(farthest[source], cells[row, source] + least_skipped)
                unreached[source] -= mass[node]
                bits &= bits - np.uint64(1)


@kernel
def _add_terms(
    known: VertexMasks,
    cells: np.ndarray,
    steps: np.ndarray,
    truncated: np.ndarray,
    mass: np.ndarray,
    skipped: float,
    radius: np.ndarray,
    totals: np.ndarray,
) -> None:
    """At a skipped level, a pair is at least 2 apart, and at most its `steps` at the next one."""
    for row in range(known.used[0]):
        node = known.marked[row]
        for word in range(WORDS):
            bits = known.masks[node, word]
            while bits:
                bit = lowest_bit(bits)
                source = 64 * word + bit
                distance = cells[row, source] + 2 * skipped
                term = mass[node] / (distance * distance)
                totals[1, source] += term
                if skipped:
                    distance = cells[row, source] + steps[row, source] * skipped
                    term = mass[node] / (distance * distance)
                if not (truncated[row, word] >> np.uint64(bit)) & np.uint64(1):
                    totals[0, source] += term
                    totals[2, source] += term * (distance <= radius[source])
                bits &= bits - np.uint64(1)


@kernel
def _add_field(
    nodes: np.ndarray, counted: np.ndarray, cells: np.ndarray, values: np.ndarray, field: np.ndarray
) -> None:
    """Add the pairs that have a cell. `counted` has a mask of them for each row."""
    for row, node in enumerate(nodes):
        w = wt = v = vt = vtt = 0.0
        for word in range(WORDS):
            bits = counted[row, word]
            while bits:
                source = 64 * word + lowest_bit(bits)
                term = 1 / (cells[row, source] * cells[row, source])
                w, wt = w + values[source, 0], wt + values[source, 0] * term
                v, vt = v + values[source, 1], vt + values[source, 1] * term
                vtt += values[source, 1] * term * term
                bits &= bits - np.uint64(1)
        for column, total in enumerate((w, wt, v, vt, vtt)):
            field[node, column] += total


@kernel
def _add_field_at(
    arrivals: VertexMasks, distance: float, values: np.ndarray, field: np.ndarray
) -> None:
    """Add pairs that are all at one higher-order distance."""
    term = 1 / (distance * distance)
    for node in arrivals.marked[: arrivals.used[0]]:
        w = v = 0.0
        for word in range(WORDS):
            bits = arrivals.masks[node, word]
            while bits:
                source = 64 * word + lowest_bit(bits)
                w, v = w + values[source, 0], v + values[source, 1]
                bits &= bits - np.uint64(1)
        for column, total in enumerate((w, w * term, v, v * term, v * term * term)):
            field[node, column] += total
