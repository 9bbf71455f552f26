"""Certain bounds on gravity, from neighbours and components alone: see docs/accuracy.md."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.gravity import SearchLimits
from hgspark.algorithms.gravity.masses import outside_component, rounding_share
from hgspark.engines.base import Engine, Vector
from hgspark.model.levels import Levels

BANDS_AT_EACH_END = 8  # those between are bounded in as many groups
_STEPS_BEFORE_MATERIALIZING = 8


class Tier(NamedTuple):
    """Levels from `level` up to the next tier, and the non-neighbours that they join."""

    level: int
    mass: Vector  # at least that of the non-neighbours which are reachable at `level`
    gain: float  # the most that this tier adds to 1 / dH^2 of such a pair


class InitialBounds(NamedTuple):
    """For each node, the sum of mass / dH^2 over its neighbours, and bounds on the rest."""

    near: Vector
    far_low: Vector
    far_high: Vector
    tiers: list[Tier]


def initial_bounds(
    engine: Engine, mass: Vector, levels: Levels, tolerance: float = 0
) -> InitialBounds:
    """Levels that cannot take up half of any node's interval get the crudest bound."""
    nearby, component = engine.neighbour_sums(mass), engine.node_component_sums(mass)
    elsewhere = outside_component(mass, component) / levels.unreachable**2
    # Beside a far larger mass, rounding can hide the rest of a component. The bounds allow for it.
    least = connected = engine.materialize(np.maximum(component - nearby - mass, 0))
    rounding: Vector = 0.0
    if share := rounding_share(mass):
        least, connected = np.maximum(least - share * component, 0), least + share * component
        rounding = share * component * engine.hyperdegrees()

    skips_levels = bool(tolerance) and len(levels.bands) > 1
    highest = engine.highest_levels() if skips_levels else engine.degrees()
    far_low = elsewhere + least / _longest_distance(engine, levels, highest) ** 2
    near, negligible = nearby / levels.adjacent**2, None
    if skips_levels:
        share_of_score = (near + far_low) / np.maximum(connected, 1e-200) + (connected == 0)
        negligible = tolerance * share_of_score
    tiers = list(_tiers(engine, mass, connected, rounding, levels, highest, negligible))
    far_high = elsewhere + sum(tier.mass * tier.gain for tier in tiers)
    return InitialBounds(near, engine.materialize(far_low), engine.materialize(far_high), tiers)


def search_limits(
    engine: Engine, bounds: InitialBounds, levels: Levels, tolerance: float
) -> SearchLimits:
    """How little of a search would leave each interval within the tolerance, with luck."""
    slack = np.maximum(2 * tolerance * (bounds.near + bounds.far_low), 1e-200)
    lowest, below, so_far = slack * 0 + 1, slack * 0, slack * 0
    for tier in bounds.tiers:
        may_skip = so_far <= slack / 2
        lowest, below = np.where(may_skip, tier.level, lowest), np.where(may_skip, so_far, below)
        so_far = so_far + tier.mass * tier.gain
    depth = np.sqrt(bounds.tiers[0].mass / (0.8 * slack)) / levels.adjacent + 2
    return SearchLimits(depth, lowest, below)


def _longest_distance(engine: Engine, levels: Levels, highest: Vector) -> Vector:
    """At least the dH from each node to any other in its component."""
    nodes, edges = engine.shape.nodes, engine.shape.edges
    # A shortest path holds at most three out of any node and its neighbours.
    at_level_1 = nodes + 1 - engine.degrees().max()
    # No chain is longer than there are hyperedges, and no chain at all counts as N + 1.
    above = np.where(highest > 1, max(nodes + 1, edges), nodes + 1)
    return at_level_1 + above * (levels.adjacent - 1)


def _tiers(
    engine: Engine,
    mass: Vector,
    connected: Vector,
    rounding: Vector,
    levels: Levels,
    highest: Vector,
    negligible: Vector | None,
) -> Iterator[Tier]:
    """A level's components are found only if its 1 / dH^2 is not `negligible` for some node."""
    bands, end = levels.bands, BANDS_AT_EACH_END
    firsts = list(range(len(bands)))
    if len(bands) > 3 * end:
        between = np.linspace(end, len(bands) - end, end, endpoint=False).astype(int).tolist()
        firsts = [*firsts[:end], *between, *firsts[-end:]]
    # A non-neighbour that is reachable up to a level is at least 2 away at each level below.
    terms = [
        1 / (2 * sum(band.weight for band in bands[:after]) + bands[after - 1].beyond) ** 2
        for after in [*firsts[1:], len(bands)]
    ]
    tiers = [(bands[first].level, term) for first, term in zip(firsts, terms, strict=True)]
    lowest = 0.0
    if negligible is not None:
        needed = highest * 0.0 + np.inf
        for level, term in reversed(tiers[1:]):
            needed = np.where((term > negligible) & (highest >= level), level, needed)
        lowest = needed.min()
    close = [level for level, _ in tiers[1:] if level >= lowest]
    reachable = engine.reachable_mass(mass, close) if close else []
    within, term_below = connected, 0.0
    for index, (level, term) in enumerate(tiers):
        within = within * (highest >= level)
        if level in close:
            within = np.minimum(within, reachable[close.index(level)] + rounding)
        if index % _STEPS_BEFORE_MATERIALIZING == _STEPS_BEFORE_MATERIALIZING - 1:
            within = engine.materialize(within)
        yield Tier(level, within, term - term_below)
        term_below = term
