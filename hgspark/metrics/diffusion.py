"""Metrics that add up walks of every length, the longer ones damped."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from hgspark.engines.base import Engine, Vector
from hgspark.metrics.chebyshev import series
from hgspark.metrics.settings import Settings
from hgspark.metrics.spectral import clique_eigenpair, clique_sum, clique_weights
from hgspark.model import lookup, tables
from hgspark.model.incidences import counted
from hgspark.runtime.progress import notice

_KATZ_DAMPING = 0.5
_PAGERANK_DAMPING = 0.85


def katz(engine: Engine, settings: Settings) -> Vector:
    """The sum over t >= 1 of (alpha W)^t 1, where W counts the hyperedges that two nodes share.

    alpha is half of the largest value at which the sum is finite.
    """
    # W's largest eigenvalue is at least 1, unless W is 0.
    alpha = _KATZ_DAMPING / max(clique_eigenpair(engine)[0], 1)

    def step(values: Vector) -> Vector:
        return alpha * clique_sum(engine, values, clique_weights(engine))

    return series(engine, step, step(engine.ones("node")), -_KATZ_DAMPING, _KATZ_DAMPING)


def pagerank(engine: Engine, settings: Settings) -> Vector:
    """The share of its time that a random walk spends at the node.

    A step picks one of the node's hyperedges, by weight, and then any node of it. With chance 0.15
    the walk restarts instead, at any node that has a hyperedge, or any such of the `sources`.
    """
    held, sizes = engine.hyperdegrees(), engine.edge_sizes()
    linked = held > 0
    if (weights := engine.edge_weights()) is not None:
        held, sizes = engine.to_nodes(weights), engine.materialize(sizes / weights)

    def step(values: Vector) -> Vector:
        entered = engine.to_edges(values / np.where(linked, held, 1))
        return _PAGERANK_DAMPING * engine.to_nodes(entered / sizes)

    starts = linked if settings.sources is None else _sources(engine, settings.sources, linked)
    restarts = starts * ((1 - _PAGERANK_DAMPING) / max(starts.sum(), 1))
    # Far from every source, the solver's error is larger than the score.
    return np.maximum(series(engine, step, restarts, 0, _PAGERANK_DAMPING), 0)


def _sources(engine: Engine, labels: tuple[str, ...], linked: Vector) -> Vector:
    """Flags those that have a hyperedge. A window of time, or a resample, may lack some."""
    wanted = pa.table({"node": labels, "value": [1.0] * len(labels)})
    nodes = tables.with_text(lookup.labels(engine.graph, "node"), "node")
    rows = tables.joined(nodes, wanted, "node").select(["id", "value"])
    flags = engine.materialize((engine.from_table("node", rows, 0) > 0) & linked)
    if idle := len(labels) - int(flags.sum()):
        notice(f"pagerank does not restart at {counted({'source(s)': idle})} in no hyperedge")
    return flags
