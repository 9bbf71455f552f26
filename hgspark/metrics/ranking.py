"""Scores and ranks the nodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hgspark.engines.base import Engine, Vector
from hgspark.errors import InputError
from hgspark.metrics.registry import GRAVITY, METRICS, WEIGHTED
from hgspark.metrics.settings import Estimate, Settings
from hgspark.model.hypergraph import Hypergraph, remark_on_weights
from hgspark.runtime.progress import notice, stage

_SIGNIFICANT_DIGITS = 10


def score(engine: Engine, settings: Settings) -> dict[str, Estimate]:
    remark_on_unused(engine.graph, settings)
    for name in METRICS.keys() & {*settings.metrics, str(settings.mass)}:
        if engine.name == "pregel" and not METRICS[name].has_pregel_form:
            raise InputError(
                f"{name} has no pregel form, so the hypergraph must fit in one executor. "
                "Use --engine broadcast, or another metric."
            )
    estimates = {}
    for name in settings.metrics:
        with stage(f"computing {name}"):
            result = METRICS[name].compute(engine, settings)
        estimates[name] = result if isinstance(result, Estimate) else Estimate(result)
        if settings.top is not None and settings.shown is None and len(settings.metrics) > 1:
            shown = ranking(engine, estimates[name].score) <= settings.top
            settings = replace(settings, shown=shown)
    return estimates


def remark_on_unused(graph: Hypergraph, settings: Settings) -> None:
    """Name the metrics that the weights do not change, and a mass that none of them has."""
    gravities = set(settings.metrics) & set(GRAVITY)
    if settings.mass is not None and not gravities:
        notice(f"--mass changes only {', '.join(GRAVITY)}, and none of them is asked for")
    changed = set(WEIGHTED) - (gravities if settings.mass not in (None, *WEIGHTED) else set())
    remark_on_weights(graph, *(name for name in settings.metrics if name not in changed))


def rounded(scores: Vector) -> Vector:
    """At ten significant digits, so that the order of a sum breaks no tie."""
    magnitude = np.floor(np.log10(np.maximum(np.abs(scores), 1e-290)))
    scale = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - magnitude)
    return np.rint(scores * scale) / scale


def ranking(engine: Engine, scores: Vector) -> Vector:
    """Ranks from 1: by rounded score, and then by label."""
    return engine.order(rounded(engine.materialize(scores)))


def top_count(fraction: float, nodes: int) -> int:
    """How many nodes the top fraction is."""
    return int(np.ceil(fraction * nodes - 1e-9))
