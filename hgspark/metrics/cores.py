"""How deep in the hypergraph's dense core a node lies."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph
from hgspark.algorithms.cores.broadcast import relative_core_sums
from hgspark.engines.base import Engine, Vector
from hgspark.metrics.settings import Settings


def hypercore(engine: Engine, settings: Settings) -> Vector:
    """The largest k for which the node is in the (k, 2)-hyper-core.

    That is the largest set in which each node has k hyperedges that hold another node of the set.
    """
    bounds = engine.hyperdegrees()
    while True:
        before, bounds = bounds, engine.tighten_core_bounds(bounds)
        if not (bounds < before).max():
            return bounds.astype(np.int64)


def hypercoreness(engine: Engine, settings: Settings) -> Vector:
    """Mancastroppa, Iacopini, Petri and Barrat's R: the sum over m >= 2 of C_m / the largest C_m.

    C_m is the largest k for which the node is in a set S whose every node lies in k distinct sets
    e & S of m or more nodes.
    """
    assert isinstance(engine, BroadcastGraph)
    return relative_core_sums(engine)
