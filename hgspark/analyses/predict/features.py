"""What the model is told about each node. A name's first part says what kind of feature it is."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hgspark.engines.base import Engine, Vector

CO_MEMBERS = "known co-members"
_DECIMALS = 8  # so that the order of a sum changes no feature


def surroundings(engine: Engine) -> dict[str, Vector]:
    """Means over each node's hyperedges, and over their other members."""
    sizes, degrees, own = engine.edge_sizes(), engine.degrees(), engine.hyperdegrees()
    count = np.maximum(own, 1)
    seats = engine.materialize(engine.to_nodes(sizes))
    others = engine.to_nodes(engine.to_edges(degrees)) - degrees * own
    return {
        "hyperedge sizes/mean": seats / count,
        "hyperedge sizes/inverse": engine.to_nodes(1 / sizes) / count,
        "neighbours' degrees": others / np.maximum(seats - own, 1),
    }


def co_members(engine: Engine, known: Vector, ones: Vector, prior: float) -> dict[str, Vector]:
    """How common ones are among the other known members of each node's hyperedges.

    A node's own value is always left out. `prior` is the share of ones among all known nodes,
    which a share falls back on where few co-members are known.
    """
    hyperdegrees = np.maximum(engine.hyperdegrees(), 1)
    edge_known, edge_ones = (engine.materialize(engine.to_edges(each)) for each in (known, ones))

    def pooled(weights: Vector, doubt: float) -> Vector:
        """The share in all of the node's hyperedges together."""
        own = engine.to_nodes(weights)
        hits = engine.to_nodes(weights * edge_ones) - ones * own
        tries = engine.to_nodes(weights * edge_known) - known * own
        return engine.materialize((hits + doubt * prior) / (tries + doubt))

    def mean_of(function: Callable[[Vector], Vector]) -> Vector:
        """Of a function of each hyperedge's share, which depends on the value that is left out."""
        sums = []
        for own_one, own_known in ((0, 0), (0, 1), (1, 1)):
            hits = np.maximum(edge_ones - own_one, 0)
            share = (hits + prior) / (np.maximum(edge_known - own_known, hits) + 1)
            sums.append(engine.to_nodes(function(share)))
        chosen = np.where(known > 0, np.where(ones > 0, sums[2], sums[1]), sums[0])
        return engine.materialize(chosen / hyperdegrees)

    share = pooled(1 / np.maximum(engine.edge_sizes() - 1, 1), 0.5)
    evidence = mean_of(lambda each: _log_odds(each) - _log_odds(prior))
    features = {
        "share": share,
        "odds": _log_odds(share),
        "odds by member": _log_odds(pooled(engine.ones("edge"), 2)),
        "mean evidence": evidence,
        "total evidence": evidence * np.sqrt(hyperdegrees),
        "best hyperedge": mean_of(lambda each: each**6) ** (1 / 6),  # a smooth maximum
    }
    scale = 10.0**_DECIMALS
    return {f"{CO_MEMBERS}/{name}": np.rint(x * scale) / scale for name, x in features.items()}


def _log_odds(chance: Vector) -> Vector:
    return np.log(chance / (1 - chance))
