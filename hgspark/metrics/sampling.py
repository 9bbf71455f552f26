"""Random samples of sources, and the totals that they estimate."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.prepared import Side
from hgspark.engines.base import Engine, Vector
from hgspark.model.tables import to_arrow

REMOTE = 8  # steps: if most others are further than this, the few close by can sway a sample
PILOT = 64  # sources that show how fast the surroundings of a node grow with the depth
_NEAR_HITS = 0.75  # of `enough_hits`
_MOST_DIMENSIONS = 3.5


def enough_hits(samples: int) -> float:
    """How many draws a part of the population must expect for its error bar to mean something."""
    return min(16, samples / 4)


def near_depth(hits: Callable[[int], float], samples: int) -> int:
    """To what depth to search exactly, and not by sample. It is 0 where that would not help.

    `hits` gives the draws that a typical node expects within a depth. On a mesh or a chain the few
    draws close by hold most of the variance, so the depth is that which takes in enough of them.
    Where the surroundings grow faster than in any mesh, the far draws hold it, and the depth stops.
    """
    enough, depth, inner = enough_hits(samples) * _NEAR_HITS, 0, 0.0
    while True:
        outer = hits(deeper := max(2 * depth, 2))
        dimensions = math.log2(outer / inner) if inner else 1
        if dimensions > _MOST_DIMENSIONS or outer == inner:
            return depth if depth > 2 else 0
        if outer >= enough:
            return math.ceil(deeper * (enough / outer) ** (1 / dimensions)) if depth else 0
        depth, inner = deeper, outer


def draw(engine: Engine, side: Side, count: int, seed: int, among: Vector | None = None) -> Vector:
    """Flags `count` of those in `among`, or all of them if they are no more than that."""
    keys = engine.uniform(side, seed)
    if among is None:
        return engine.order(keys) <= count
    return (engine.order(np.where(among, keys, -1)) <= count) & among


class UniformSample(NamedTuple):
    """For a sum over the sources at each hyperedge, to which only its s-component adds."""

    sources: Vector
    whole: Vector  # those of components too small to sample, which are all sources
    drawn: int
    population: int

    @classmethod
    def of(cls, engine: Engine, level: int, count: int, seed: int) -> UniformSample:
        sizes = engine.edge_component_sums(engine.ones("edge"), [level])[0]
        large = engine.materialize(
            (sizes > 1) & (sizes * count >= enough_hits(count) * (sizes > 1).sum())
        )
        sources = draw(engine, "edge", count, seed, large) | ((sizes > 1) & ~large)
        return cls(sources, ~large, count, int(large.sum()))

    def estimate(self, sums: Vector, squares: Vector, unmet: Vector) -> tuple[Vector, Vector]:
        """The unbiased totals and their standard errors, from the sums and the sums of squares.

        A sample says nothing of rare terms. `unmet` is the squared deviations to allow for them.
        """
        drawn, population = self.drawn, self.population
        if drawn >= population:
            return sums, sums * 0.0
        variance = (np.maximum(squares - sums * sums / drawn, 0) + unmet) / (drawn - 1)
        error = population * np.sqrt((1 - drawn / population) * variance / drawn)
        return np.where(self.whole, sums, sums * (population / drawn)), error * ~self.whole


def harmonic_sums(engine: Engine, level: int, samples: int, seed: int) -> tuple[Vector, Vector]:
    """For each hyperedge, an estimate of the sum of 1 / s-distance, and its standard error."""
    sample = UniformSample.of(engine, level, samples, seed)
    search = partial(engine.distance_sums, level)
    far = search(sample.sources, math.inf)
    remote = engine.materialize((far.sources > REMOTE * far.harmonic) & ~sample.whole)
    depth = 0
    if samples < sample.population and remote.max():
        pilot = engine.materialize(draw(engine, "edge", PILOT, seed + 1, remote))
        share = samples / sample.population / pilot.sum()
        depth = near_depth(lambda depth: share * search(pilot, depth).sources.sum(), samples)
    # On dense input all sources may be equally far, so allow for two that are a step further.
    mean = far.harmonic / np.maximum(far.sources, 1)
    unmet = 2 * (mean - mean / (1 + mean)) ** 2
    if not depth:
        return sample.estimate(far.harmonic, far.harmonic_squares, unmet)
    near, twice = search(remote, depth), search(remote & sample.sources, depth)
    squares = far.harmonic_squares - twice.harmonic_squares
    total, error = sample.estimate(far.harmonic - twice.harmonic, squares, unmet)
    return near.harmonic + total, error


class SizedSample(NamedTuple):
    """For one total of the sources' terms, each of which grows with the source's component.

    Sources are drawn by that size, so the few that hold most of the total are not missed.
    """

    sources: Vector
    ids: np.ndarray
    sizes: np.ndarray
    chances: np.ndarray

    @classmethod
    def of(cls, engine: Engine, side: Side, sizes: Vector, count: int, seed: int) -> SizedSample:
        """A priority sample (Duffield, Lund and Thorup). A source of size 0 must add nothing."""
        keys = engine.materialize(sizes / (1 - engine.uniform(side, seed)))
        order = engine.order(keys)
        threshold = max(float(np.where(order > count, keys, 0).max()), 1e-100)
        sources = (order <= count) & (sizes > 0)
        rows = to_arrow(
            engine.table(side, {"_id": engine.ids(side), "size": sizes}, "_id", sources)
        )
        drawn = rows["size"].to_numpy()
        chances = np.minimum(drawn / threshold, 1)
        # Scaled so that the sample gives the right total of the sizes themselves.
        scaled = chances < 1 if (chances < 1).sum() > 1 else chances > 0
        if scaled.any():
            known = float(sizes.sum()) - drawn[~scaled].sum()
            chances[scaled] *= (drawn / chances)[scaled].sum() / known
        return cls(sources, rows["_id"].to_numpy(), drawn, chances)

    def estimate(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Totals and their standard errors. The last axis of `terms` follows `ids`."""
        weighted, open_ = terms / self.chances, self.chances != 1
        sizes, count = (self.sizes / self.chances)[open_], int(open_.sum())
        ratio = weighted[..., open_].sum(axis=-1, keepdims=True) / max(sizes.sum(), 1e-300)
        misfit = (weighted[..., open_] - ratio * sizes) ** 2 @ (1 - self.chances[open_]).clip(0)
        return weighted.sum(axis=-1), np.sqrt(misfit * count / max(count - 1, 1))
