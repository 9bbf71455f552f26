"""Vector centrality as the vector that it is named for."""

from __future__ import annotations

from hgspark.analyses.public import public_analysis
from hgspark.engines.choice import open_engine
from hgspark.metrics.spectral import line_eigenvector
from hgspark.model import lookup, tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table


@public_analysis
def vc_by_size(graph: Hypergraph, *, engine: str = "auto") -> Table:
    """Split each node's `vc` by the size of its hyperedges, which gives the paper's vector.

    Args:
        graph: The hypergraph.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `node`, `size` and `vc`, with a row for each size from 2 up at which the node
        has a hyperedge.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.vc_by_size(graph).query("node == 4").round(2)
           node  size    vc
        3     4     2  0.25
        4     4     3  0.24
    """
    with open_engine(graph, engine, Detail.PAIRS) as running:
        vector, leading = line_eigenvector(running)
        sizes = running.edge_sizes()
        shares = vector * (running.to_edges(leading) > 0) / sizes
        columns = {"id": running.ids("edge"), "size": sizes.astype(int), "vc": shares}
        edges = running.table("edge", columns, "id", sizes > 1)
    parts = tables.joined(
        tables.renamed(lookup.members(graph), id="edge", member="node"), edges, "id"
    )
    sums = tables.grouped(parts, ["member", "size"], "vc", "sum")
    nodes = tables.renamed(lookup.labels(graph, "node"), member="id", node="node")
    return tables.ordered(
        tables.joined(sums, nodes, "member").select(["node", "size", "vc"]), "node", "size"
    )
