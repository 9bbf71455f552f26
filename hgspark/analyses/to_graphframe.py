"""The hypergraph as an ordinary graph, for the algorithms of GraphFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hgspark.analyses.adjacency import adjacency
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.public import public

if TYPE_CHECKING:
    from graphframes import GraphFrame
    from pyspark.sql import DataFrame


@public
def to_graphframe(graph: Hypergraph, s: int | None = None) -> GraphFrame:
    """The two-mode graph, or the s-line graph, as a GraphFrame. Nothing comes to the driver.

    Each link is listed once. For an algorithm that follows the links' direction, such as
    `pageRank` or `bfs`, call `as_undirected()` on the result first.

    Args:
        graph: A hypergraph on Spark. A session of your own needs the GraphFrames jars.
        s: Link the hyperedges that share at least this many nodes. By default, each node is linked
            to its hyperedges.

    Returns:
        The two-mode graph has the vertices `id` (a number), `label` (as text) and `kind` ("node" or
        "hyperedge"), and the edges `src` (a node) and `dst`. The s-line graph has the vertices `id`
        (a hyperedge's label) and `size`, and the edges `src`, `dst` and `overlap`. A hyperedge's
        vertex also has its `weight`, if the hypergraph has weights.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges({"x": [1, 2, 3], "y": [2, 3, 4], "z": [4, 5]})
        >>> hgspark.to_graphframe(graph, s=2).edges.collect()
        [Row(src='x', dst='y', overlap=2)]
        >>> hgspark.to_graphframe(graph).degrees.agg({"degree": "max"}).first()[0]
        3
    """
    spark = graph.spark
    from graphframes import GraphFrame

    from hgspark.runtime.spark.jars import require_graphframes

    require_graphframes(spark)
    return GraphFrame(*(_two_mode(graph) if s is None else _line_graph(graph, s)))


def _two_mode(graph: Hypergraph) -> tuple[DataFrame, DataFrame]:
    """The hyperedges' ids follow the nodes', since the two may have the same labels."""
    first = f"bigint({graph.num_nodes})"
    nodes = graph.numbering.nodes.selectExpr("id", "string(node) AS label", "'node' AS kind")
    edges = _hyperedges(
        graph, f"id + {first} AS id", "string(edge) AS label", "'hyperedge' AS kind"
    )
    links = graph.numbering.members.selectExpr("node AS src", f"edge + {first} AS dst")
    return nodes.unionByName(edges, allowMissingColumns=True), links


def _line_graph(graph: Hypergraph, s: int) -> tuple[DataFrame, DataFrame]:
    links = adjacency(graph, s).toDF("src", "dst", "overlap")
    return _hyperedges(graph, "edge AS id", "size"), links


def _hyperedges(graph: Hypergraph, *columns: str) -> DataFrame:
    sizes = graph.numbering.members.groupBy("edge").count().toDF("id", "size")
    rows = graph.numbering.edges.join(sizes, "id", "inner")
    if graph.edge_weights is None:
        return rows.selectExpr(*columns)
    weights = tables.to_spark(graph.edge_weights, graph.spark)
    return rows.join(weights, "edge", "left").selectExpr(*columns, "weight")
