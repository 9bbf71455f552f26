"""The summary statistics of a hypergraph."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from hgspark.analyses.public import public_analysis
from hgspark.engines.base import Engine
from hgspark.engines.choice import open_engine
from hgspark.metrics.gravity import levels_of
from hgspark.metrics.sampling import SizedSample
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table


@public_analysis
def stats(
    graph: Hypergraph, *, samples: int | None = None, seed: int = 0, engine: str = "auto"
) -> Table:
    """Summarise the hypergraph in one row.

    Args:
        graph: The hypergraph.
        samples: Estimate the mean path length from this many sources, and add its standard error.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `nodes`, `hyperedges`, `mean_degree`, `mean_hyperdegree`, `mean_size`,
        `edges_per_node`, `clustering`, `mean_path_length`, `density`, `s_max` and `components`.
        Clustering, path length, density and components are those of the graph that joins the nodes
        which share a hyperedge.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.stats(graph)[["nodes", "hyperedges", "mean_degree", "components"]]
           nodes  hyperedges  mean_degree  components
        0      5           3          2.4           1
    """
    with open_engine(graph, engine, Detail.NODE_DISTANCES) as running:
        row = statistics(running, samples, seed)
    return pa.Table.from_pylist([row])


def statistics(engine: Engine, samples: int | None = None, seed: int = 0) -> dict[str, float]:
    nodes, edges, memberships = engine.shape.nodes, engine.shape.edges, engine.shape.memberships
    degrees, component_sizes = (
        engine.degrees(),
        engine.node_component_sums(engine.ones("node")),
    )
    links = float(degrees.sum())
    clustering = 2 * engine.triangles() / np.maximum(degrees * (degrees - 1), 1)
    reachable_pairs = max(float((component_sizes - 1).sum()), 1)

    sample = None
    if samples is not None:
        sample = SizedSample.of(engine, "node", component_sizes - 1, samples, seed)
    paths = engine.node_pair_counts(sample and sample.sources)
    lengths = (paths.distance.astype(float) * paths.pairs).groupby(paths.source).sum()
    length, error = lengths.sum(), 0.0
    if sample is not None:
        terms = lengths.reindex(sample.ids, fill_value=0).to_numpy(float)
        length, error = map(float, sample.estimate(terms))
    row = {
        "nodes": nodes,
        "hyperedges": edges,
        "mean_degree": links / nodes,
        "mean_hyperdegree": memberships / nodes,
        "mean_size": memberships / edges,
        "edges_per_node": edges / nodes,
        "clustering": float(clustering.sum()) / nodes,
        "mean_path_length": float(length) / reachable_pairs,
        "density": links / max(nodes * (nodes - 1), 1),
        "s_max": levels_of(engine).bands[-1].level,
        "components": round((1 / component_sizes).sum()),
    }
    if samples is not None:
        row["mean_path_length_stderr"] = float(error) / reachable_pairs
    return row
