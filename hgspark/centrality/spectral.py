"""Metrics that are eigenvectors."""

from __future__ import annotations

import numpy as np

from hgspark.centrality.lanczos import leading_eigenvector
from hgspark.centrality.line_graph import adjacent_sum, split
from hgspark.centrality.settings import Settings
from hgspark.engines.base import Engine, Vector


def vc(engine: Engine, settings: Settings) -> Vector:
    """The split eigenvector centrality of the line graph. One-node hyperedges pass nothing on.

    It is 0 outside the components with the largest eigenvalue.
    """
    vector, leading = line_eigenvector(engine)
    return split(engine, vector * (engine.edge_sizes() > 1)) * leading


def line_eigenvector(engine: Engine) -> tuple[Vector, Vector]:
    """The hyperedges' eigenvector, and which nodes are in the components where it is not 0."""
    _, vector = leading_eigenvector(engine, lambda x: adjacent_sum(engine, x), engine.ones("edge"))
    leading = in_leading_components(engine, split(engine, vector * vector), len(vector))
    return np.maximum(vector, 0), leading


def in_leading_components(engine: Engine, squares: Vector, length: int) -> Vector:
    """Tells a component's true share of a unit eigenvector from the solver's residue.

    From the all-ones start, a leading component holds at least 1 / length of the squares.
    """
    return engine.component_sum(squares) > 0.5 / length
