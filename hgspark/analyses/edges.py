"""The measures of each hyperedge in the s-line graph."""

from __future__ import annotations

import math

import numpy as np

from hgspark.analyses.public import public_analysis
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.metrics.line_graph import adjacent_sum
from hgspark.metrics.paths import distance_sums
from hgspark.metrics.sampling import EdgeSample
from hgspark.model import tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice


@public_analysis
def edges(
    graph: Hypergraph,
    *,
    s: int = 1,
    skip_betweenness: bool = False,
    samples: int | None = None,
    seed: int = 0,
    engine: str = "auto",
) -> Table:
    """Columns `edge`, `size`, `component`, `degree`, `closeness`, `harmonic`, `eccentricity` and
    `betweenness`, at level `s` and ordered by `edge`.

    A component is named by its first `edge`. A hyperedge that is alone in its own scores 0.
    `samples` estimates the betweenness from that many sources, and adds `betweenness_stderr`.
    """
    if skip_betweenness and samples is not None:
        raise InputError("--samples is for the betweenness. Drop it, or --skip-betweenness.")
    with open_engine(graph, engine, Detail.PAIRS) as running:
        sizes = running.edge_sizes()
        eligible, sums = int((sizes >= s).sum()), distance_sums(running, s)
        columns = {
            "size": sizes.astype(np.int64),
            "component": running.edge_components(s),
            "degree": adjacent_sum(running, running.ones("edge"), s).astype(np.int64),
            "closeness": sums.sources / np.maximum(sums.total, 1),
            "harmonic": sums.harmonic / max(eligible - 1, 1),
            "eccentricity": sums.farthest.astype(np.int64),
        }
        if not skip_betweenness:
            columns |= _betweenness(running, s, eligible, samples, seed)
        table = running.table("edge", columns, "edge")
    firsts = tables.grouped(table, ["component"], "edge", "min")
    named = tables.joined(
        table, tables.renamed(firsts, component="component", first="edge"), "component"
    )
    kept = {name: name for name in ("edge", *columns)} | {"component": "first"}
    return tables.ordered(tables.renamed(named, **kept), "edge")


def _betweenness(
    engine: Engine, level: int, eligible: int, samples: int | None, seed: int
) -> dict[str, Vector]:
    sample = None if samples is None else EdgeSample.of(engine, level, samples, seed)
    sources = engine.edge_sizes() >= level if sample is None else sample.sources
    if sample is not None and sample.drawn < sample.population:
        notice(f"betweenness: estimating from {samples:,} of {sample.population:,} hyperedges")
    sums, squares = engine.dependencies(level, sources)
    if not math.isfinite(sums.sum()):
        raise InputError(
            "Two hyperedges have more than 1e308 shortest chains between them, too many to count. "
            "Use --skip-betweenness."
        )
    pairs = max((eligible - 1) * (eligible - 2), 1)
    if sample is None:
        return {"betweenness": sums / pairs}
    total, error = sample.estimate(sums, squares)
    return {"betweenness": total / pairs, "betweenness_stderr": error / pairs}
