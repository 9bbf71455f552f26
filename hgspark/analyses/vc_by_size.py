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
    """Columns `node`, `size` and `vc`: the part of a node's `vc` from its hyperedges of that size.

    There is a row for each size, from 2 up, at which the node has a hyperedge.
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
