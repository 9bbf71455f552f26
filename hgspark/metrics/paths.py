"""Metrics from the s-distances between hyperedges."""

from __future__ import annotations

from functools import partial

import numpy as np

from hgspark.algorithms.distances import DistanceSums
from hgspark.engines.base import Engine, Vector
from hgspark.metrics.line_graph import split
from hgspark.metrics.sampling import harmonic_sums
from hgspark.metrics.settings import Estimate, Settings

FIRST_ROUND = 512
SEARCH_ALL_BELOW = 4096  # hyperedges: one search from each is then quicker than rounds of bounds


def hcc(engine: Engine, settings: Settings) -> Vector | Estimate:
    """Split harmonic closeness: the mean of 1 / s-distance to the other hyperedges of E_s.

    An unreachable hyperedge adds 0.
    """
    others = max(int((engine.edge_sizes() >= settings.s).sum()) - 1, 1)
    if settings.samples is None:
        return split(engine, distance_sums(engine, settings.s).harmonic / others)
    search = partial(engine.distance_sums, settings.s)
    total, error = harmonic_sums(
        engine, "edge", settings.s, settings.samples, settings.seed, search
    )
    # A node's hyperedges err together, so their errors add. That is an upper bound.
    return Estimate(split(engine, total / others), stderr=split(engine, error / others))


def ecc(engine: Engine, settings: Settings) -> Vector:
    """Split eccentricity: the largest s-distance within the component, and 0 if it is alone."""
    searched_anyway = "hcc" in settings.metrics and settings.samples is None
    if searched_anyway or engine.shape.edges < SEARCH_ALL_BELOW:
        return split(engine, distance_sums(engine, settings.s).farthest)
    return split(engine, eccentricities(engine, settings.s))


def distance_sums(engine: Engine, level: int) -> DistanceSums:
    """From all hyperedges. Several metrics share this search."""
    return engine.once(("distances", level), lambda: engine.distance_sums(level))


def eccentricities(engine: Engine, level: int) -> Vector:
    """Exact, from as few searches as make each hyperedge's lower and upper bound meet."""
    contacts = engine.to_edges(engine.hyperdegrees() - 1)
    linked = contacts > 0
    if level > 1:
        linked = engine.edge_component_sums(engine.ones("edge"), [level])[0] > 1
    tiebreak = contacts / (contacts.max() + 1)
    low, high = contacts * 0.0, np.where(linked, np.inf, 0.0)
    count = FIRST_ROUND
    while (unsure := low < high).max():
        # Central sources lower the upper bounds, and remote ones raise the lower bounds.
        central = engine.order(np.where(unsure, tiebreak - low, -np.inf))
        remote = engine.order(np.where(unsure & (high < np.inf), high + low - tiebreak, -np.inf))
        sources = unsure & ((central <= count // 2) | (remote <= count // 2))
        new_low, new_high = engine.eccentricity_bounds(level, sources)
        low = engine.materialize(np.maximum(low, new_low))
        high = engine.materialize(np.minimum(high, new_high))
        count *= 2
    return low
