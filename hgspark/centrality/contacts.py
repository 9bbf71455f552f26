"""The tries that nodes get at each other when every hyperedge is open."""

from __future__ import annotations

from hgspark.centrality.lanczos import unit
from hgspark.engines.base import Engine, Vector

_POWER_STEPS = 6


def contact_sum(engine: Engine, values: Vector, contact: str) -> Vector:
    """For each node, the sum over the other nodes, once for each try that they get at it."""
    if contact == "pair":
        return engine.neighbour_sum(values)
    return engine.to_nodes(engine.to_edges(values)) - engine.hyperdegrees() * values


def critical_beta(engine: Engine, gamma: float, steps: int, contact: str) -> float:
    """Roughly the beta at which, for eta 0, an infected node infects one more in `steps` steps."""

    def growth() -> float:
        vector, length = unit(engine.ones("node")), 0.0
        for _ in range(_POWER_STEPS):
            vector = engine.settle(contact_sum(engine, vector, contact))
            length = max((vector @ vector) ** 0.5, 1.0)
            vector = vector / length
        return length

    infectious_steps = sum((1 - gamma) ** step for step in range(max(steps, 1)))
    return 1 / (engine.once(("contact growth", contact), growth) * infectious_steps)
