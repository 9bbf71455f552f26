"""Estimates each node's sum of mass / dH^2 over its non-neighbours from a sample of them.

Their total mass is known, so only the mean term needs the sample: see docs/accuracy.md.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.algorithms.gravity import FieldSums
from hgspark.algorithms.gravity.masses import outside_component
from hgspark.engines.base import Engine, Vector
from hgspark.metrics.bounds import InitialBounds, Tier, initial_bounds
from hgspark.metrics.sampling import PILOT, REMOTE, draw, enough_hits, near_depth
from hgspark.model.levels import Levels
from hgspark.runtime.rehearsal import rehearsing

_TINY = 1e-300


class FarSums(NamedTuple):
    total: Vector
    stderr: Vector
    trusted: Vector  # the other nodes need a search of their own


def far_sums(
    engine: Engine, mass: Vector, bounds: InitialBounds, levels: Levels, samples: int, seed: int
) -> FarSums:
    per_mass, enough = samples / max(mass.sum(), _TINY), enough_hits(samples)
    chance = engine.materialize(np.maximum(np.minimum(per_mass * mass, 1), _TINY))
    weights = np.where(engine.uniform("node", seed) < chance, mass / chance, 0.0)
    weights = engine.materialize(_calibrated(weights, mass, chance < 1, bounds.near))
    variances = (1 - chance) * weights * weights
    field = engine.gravity_field(weights, variances, levels)
    # Nodes that are always drawn would make a small component look well covered.
    tiers = initial_bounds(engine, mass * (chance < 1), levels).tiers
    population, top = bounds.tiers[0].mass, tiers[-1].mass

    # A node is remote if its sum is as small as if the top level's nodes were many steps away.
    whole, steps = bounds.near + _regression(field, population)[0], min(REMOTE, samples**0.5 / 2)
    remote = top / (steps * levels.adjacent) ** 2 > whole
    remote = engine.materialize(remote & (top * per_mass >= enough))
    missed: Vector = 0.0
    if remote.max() and (depth := _depth(engine, remote, mass * per_mass, levels, samples, seed)):
        # Near these sources, the masses themselves take the place of the sample's weights.
        near = engine.gravity_field((mass - weights) * remote, -variances * remote, levels, depth)
        field = FieldSums(*map(np.add, field, near))
        missed = remote / (per_mass * (depth * levels.adjacent) ** 2)

    total, error = _regression(field, population)
    rare = sum(tier.mass * tier.gain * (tier.mass * per_mass < enough) for tier in tiers)
    trusted = (4 * rare**2 <= field.vtt) & (error * enough**0.5 <= total) & (chance < 1)
    if (rehearsal := rehearsing()) and rehearsal.cuts:  # made-up sums would earn no trust
        trusted = chance < 1
    missed = missed + _missed_in_tiers(tiers, mass * (chance < 1), per_mass, enough)
    elsewhere = outside_component(mass, engine.node_component_sums(mass)) / levels.unreachable**2
    return FarSums(total + elsewhere, np.hypot(error, missed), trusted)


def _missed_in_tiers(tiers: list[Tier], mass: Vector, per_mass: float, enough: float) -> Vector:
    """The error from a tier that few nodes reach, or that few do not. A sample may show neither."""

    def deviation(hits: Vector) -> Vector:
        return np.minimum(hits, np.sqrt(hits)) * (hits < enough / 4) / per_mass

    missed = tiers[0].gain * deviation(tiers[0].mass * per_mass)
    for tier in tiers[1:]:
        outside = (mass * ((tier.mass <= 0) & (tiers[0].mass > 0))).sum()
        lacking = deviation(outside * per_mass) * (tier.mass > 0)
        missed = missed + tier.gain * (deviation(tier.mass * per_mass) + lacking)
    return missed


def _calibrated(weights: Vector, mass: Vector, open_: Vector, near: Vector) -> Vector:
    """Tilts the weights until the sample is about as central as all nodes are, judged by `near`.

    A sample that is too central is too close to every node, which makes all scores err together.
    """
    own, mass = weights * open_, mass * open_
    if not (drawn := own.sum()):
        return weights
    centrality = np.log(np.maximum(near, 1e-6 * near.max()) + _TINY)
    centrality = centrality - own @ centrality / drawn
    spread = (own @ (centrality * centrality) / drawn) ** 0.5
    if spread < 1e-6:
        return weights
    tilt = np.clip(mass @ centrality / mass.sum() / spread, -0.25, 0.25) / spread
    return weights * np.exp(np.minimum(tilt * centrality, 1) * open_)


def _regression(field: FieldSums, population: Vector) -> tuple[Vector, Vector]:
    """The sums and their errors. What the weights miss of the known mass gets the mean term."""
    mean = field.vt / np.maximum(field.v, _TINY)
    total = field.wt + mean * (population - field.w)
    return total, np.sqrt(np.maximum(field.vtt - mean * field.vt, 0))


def _depth(
    engine: Engine, remote: Vector, chance: Vector, levels: Levels, samples: int, seed: int
) -> int:
    pilot = engine.materialize(draw(engine, "node", PILOT, seed + 1, remote) * 1.0)
    pilot = pilot / pilot.sum()

    def hits(depth: int) -> float:
        return engine.gravity_field(pilot, pilot * 0, levels, depth).w @ chance

    return near_depth(hits, samples)
