"""The measures of each hyperedge in the s-line graph."""

from __future__ import annotations

import numpy as np

from hgspark.analyses.public import public_analysis
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.metrics.line_graph import adjacent_sum
from hgspark.metrics.paths import distance_sums, edge_betweenness
from hgspark.model import tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table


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
    """Measure each hyperedge in the s-line graph.

    Args:
        graph: The hypergraph.
        s: Adjacent hyperedges share at least this many nodes.
        skip_betweenness: Leave out the betweenness, which takes most of the time.
        samples: Estimate the betweenness from this many sources, and add `betweenness_stderr`.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `edge`, `size`, `component`, `degree`, `closeness`, `harmonic`, `eccentricity`
        and `betweenness`, ordered by `edge`. A component is named by its first hyperedge. One that
        is alone in its component scores 0.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.edges(graph)[["edge", "size", "degree", "betweenness"]]
           edge  size  degree  betweenness
        0     1     3       1          0.0
        1     2     3       2          1.0
        2     3     2       1          0.0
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
            found = edge_betweenness(running, s, eligible, samples, seed)
            columns["betweenness"] = found.score
            if found.stderr is not None:
                columns["betweenness_stderr"] = found.stderr
        table = running.table("edge", columns, "edge")
    firsts = tables.grouped(table, ["component"], "edge", "min")
    named = tables.joined(
        table, tables.renamed(firsts, component="component", first="edge"), "component"
    )
    kept = {name: name for name in ("edge", *columns)} | {"component": "first"}
    return tables.ordered(tables.renamed(named, **kept), "edge")
