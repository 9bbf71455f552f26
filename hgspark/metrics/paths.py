"""Metrics from shortest paths: between hyperedges, or between nodes by way of the dual."""

from __future__ import annotations

import math

import numpy as np

from hgspark.algorithms.distances import DistanceSums
from hgspark.engines.base import Engine, Vector
from hgspark.engines.dual import by_node, open_dual
from hgspark.errors import InputError
from hgspark.metrics.line_graph import split
from hgspark.metrics.sampling import UniformSample, harmonic_sums
from hgspark.metrics.settings import Estimate, Settings
from hgspark.model.detail import Detail
from hgspark.runtime.progress import notice
from hgspark.runtime.rehearsal import rehearsing

FIRST_ROUND = 512
SEARCH_ALL_BELOW = 4096  # hyperedges: one search from each is then quicker than rounds of bounds


def hcc(engine: Engine, settings: Settings) -> Vector | Estimate:
    """Split harmonic closeness: the mean of 1 / s-distance to the other hyperedges of E_s.

    An unreachable hyperedge adds 0.
    """
    others = max(int((engine.edge_sizes() >= settings.s).sum()) - 1, 1)
    if settings.samples is None:
        return split(engine, distance_sums(engine, settings.s).harmonic / others)
    total, error = harmonic_sums(engine, settings.s, settings.samples, settings.seed)
    # A node's hyperedges err together, so their errors add. That is an upper bound.
    return Estimate(split(engine, total / others), stderr=split(engine, error / others))


def ecc(engine: Engine, settings: Settings) -> Vector:
    """Split eccentricity: the largest s-distance within the component, and 0 if it is alone."""
    searched_anyway = "hcc" in settings.metrics and settings.samples is None
    if searched_anyway or engine.shape.edges < SEARCH_ALL_BELOW:
        return split(engine, distance_sums(engine, settings.s).farthest)
    return split(engine, eccentricities(engine, settings.s))


def harmonic(engine: Engine, settings: Settings) -> Vector | Estimate:
    """The mean of 1 / distance to the other nodes. An unreachable node adds 0."""
    others = max(engine.shape.nodes - 1, 1)
    with open_dual(engine) as dual:
        if settings.samples is None:
            return by_node(engine, dual, distance_sums(dual, 1).harmonic / others)
        sums = harmonic_sums(dual, 1, settings.samples, settings.seed)
        score, stderr = (by_node(engine, dual, each / others) for each in sums)
    return Estimate(score, stderr=stderr)


def betweenness(engine: Engine, settings: Settings) -> Estimate:
    """The mean, over the pairs of other nodes, of the share of their shortest paths it is on."""
    with open_dual(engine, Detail.PAIRS) as dual:
        found = edge_betweenness(dual, 1, engine.shape.nodes, settings.samples, settings.seed)
        return Estimate(*(each if each is None else by_node(engine, dual, each) for each in found))


def edge_betweenness(
    engine: Engine, level: int, count: int, samples: int | None, seed: int
) -> Estimate:
    """In the s-line graph, which has `count` vertices."""
    sample = None if samples is None else UniformSample.of(engine, level, samples, seed)
    sources = engine.edge_sizes() >= level if sample is None else sample.sources
    if sample is not None and sample.drawn < sample.population:
        notice(f"betweenness: estimating from {samples:,} of {sample.population:,} sources")
    sums, squares = engine.dependencies(level, sources)
    if not math.isfinite(sums.sum()):
        raise InputError(
            "Some pair has more than 1e308 shortest paths between them, too many to count. "
            "Leave out the betweenness; in edges, use --skip-betweenness."
        )
    pairs = max((count - 1) * (count - 2), 1)
    if sample is None:
        return Estimate(sums / pairs)
    # The terms are skewed, so the error allows for four more large ones than the sample has met.
    large = np.maximum(squares / np.maximum(sums, 1e-9), 1)
    total, error = sample.estimate(sums, squares, 4 * large * large)
    return Estimate(total / pairs, stderr=error / pairs)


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
    count, share_left = FIRST_ROUND, 1.0
    while (unsure := low < high).max():
        # Central sources lower the upper bounds, and remote ones raise the lower bounds.
        central = engine.order(np.where(unsure, tiebreak - low, -np.inf))
        remote = engine.order(np.where(unsure & (high < np.inf), high + low - tiebreak, -np.inf))
        sources = unsure & ((central <= count // 2) | (remote <= count // 2))
        new_low, new_high = engine.eccentricity_bounds(level, sources)
        low = engine.materialize(np.maximum(low, new_low))
        high = engine.materialize(np.minimum(high, new_high))
        if (rehearsal := rehearsing()) and rehearsal.share_done == 1:
            share_left = (low < high).sum() / unsure.sum()
        elif rehearsal:  # made-up bounds settle nothing, so settle as the last true round did
            high = np.where(sources | (engine.uniform("edge", count) > share_left), low, high)
        count *= 2
    return low
