"""A deterministic estimate of how far threshold SIR spreads from each node."""

from __future__ import annotations

from functools import partial

import numpy as np

from hgspark.engines.base import Engine, Vector
from hgspark.metrics.contacts import ABOVE_THRESHOLD, critical_beta, rounded_rate
from hgspark.metrics.settings import Settings
from hgspark.metrics.spectral import clique_sum
from hgspark.model.process import SLACK
from hgspark.runtime.progress import notice


def reach(engine: Engine, settings: Settings) -> Vector:
    """The expected outbreak size, from the chance of meeting a few randomly marked nodes.

    One in `crowd` nodes is marked, so a chance times `crowd` is a number of nodes. The chances
    grow backwards in time, a step at a time, and saturate. docs/spreading.md has the formulas.
    """
    sizes, weights = engine.edge_sizes(), engine.edge_weights()
    escapes, beta = _escapes(engine, settings.eta), rate_of(engine, settings)
    rates: Vector = beta  # the chance of a try in each hyperedge
    if weights is not None and beta < 1:
        rates = engine.materialize(1 - (1 - beta) ** weights)
    own_escapes = engine.to_nodes(rates * escapes)
    tries = engine.materialize(clique_sum(engine, engine.ones("node")) + 1)
    crowd = tries.sum() ** 2 / (tries @ tries)

    def chance(hits: Vector) -> Vector:
        return (1 / crowd + hits) / (1 + hits)

    # The expected hits of a node with all its hyperedges open, and of one confined to a hyperedge.
    free, confined = tries * 0.0, sizes * 0.0
    for _ in range(settings.steps):
        leaving = rates * escapes * engine.to_edges(chance(free))
        staying = rates * (1 - escapes) * (sizes - 1) * chance(confined)
        step = engine.to_nodes(leaving + staying) - own_escapes * chance(free)
        inside = leaving * (1 - 1 / sizes) + staying
        free = engine.materialize((1 - settings.gamma) * free + step)
        confined = engine.materialize((1 - settings.gamma) * confined + inside)
    return crowd * chance(free)


def rate_of(engine: Engine, settings: Settings) -> float:
    """The beta of the settings. For "auto" it is announced."""
    if not isinstance(settings.beta, str):
        return settings.beta
    escapes, weights = _escapes(engine, settings.eta), engine.edge_weights()
    # While beta is small, a hyperedge's chance is beta times its weight.
    onward = partial(clique_sum, engine, weights=escapes if weights is None else escapes * weights)
    critical = critical_beta(engine, onward, settings.gamma, settings.steps)
    beta = rounded_rate(ABOVE_THRESHOLD * critical)
    notice(f"reach: using beta {beta:g}, just above the mean-field threshold", beta=beta)
    return beta


def _escapes(engine: Engine, eta: float) -> Vector:
    """Two infected members are certain. The more that eta asks for, the fewer get out."""
    return 2 / np.maximum(-np.floor(SLACK - eta * engine.edge_sizes()), 2)
