"""The pairs of s-adjacent hyperedges, as a self-join of the memberships."""

from __future__ import annotations

from contextlib import closing

from hgspark.algorithms.overlaps.self_join import self_join
from hgspark.analyses.public import public_analysis
from hgspark.engines.choice import open_partitioned
from hgspark.model import lookup, tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.runtime.mode import without_spark

PLAIN_JOIN_ROWS = 2_000_000  # above this, the join in blocks saves more than it costs


@public_analysis
def adjacency(graph: Hypergraph, s: int = 2) -> Table:
    """List the pairs of s-adjacent hyperedges.

    Args:
        graph: The hypergraph.
        s: The least number of nodes that a pair shares. At 1 the result can be very large.

    Returns:
        The columns `edge_a`, `edge_b` and `overlap`, in no particular order. Each pair is listed
        once, with the smaller label first.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.adjacency(graph, 2)
           edge_a  edge_b  overlap
        0       1       2        2
    """
    plain = s == 1 or graph.numbering.shape.meetings <= PLAIN_JOIN_ROWS
    if without_spark():
        pairs, labels = _in_this_process(graph, s, plain), lookup.labels(graph, "edge")
    else:
        pairs, labels = _on_spark(graph, s, plain), graph.numbering.edges
    pairs = tables.joined(pairs, tables.renamed(labels, a="id", edge_a="edge"), "a")
    pairs = tables.joined(pairs, tables.renamed(labels, b="id", edge_b="edge"), "b")
    return tables.smaller_first(pairs, "edge_a", "edge_b").select(["edge_a", "edge_b", "overlap"])


def _in_this_process(graph: Hypergraph, s: int, plain: bool) -> Table:
    if plain:
        return self_join(lookup.members(graph), s)
    from hgspark.algorithms.overlaps.partitioned import adjacent_pairs
    from hgspark.engines.pregel import PregelEngine
    from hgspark.pregel.local import LocalRunner

    with closing(PregelEngine(graph, LocalRunner(blocks=1), Detail.PAIRS)) as engine:
        return adjacent_pairs(engine, s)


def _on_spark(graph: Hypergraph, s: int, plain: bool) -> Table:
    from hgspark.algorithms.overlaps.partitioned import adjacent_pairs
    from hgspark.runtime.spark.tuning import tuned

    if not plain:
        with open_partitioned(graph, Detail.PAIRS) as engine:
            return tables.kept(adjacent_pairs(engine, s))
    with tuned(graph.spark, graph.numbering.shape.memberships, graph.numbering.shape.meetings):
        pairs = self_join(graph.numbering.members, s)
        return pairs if s == 1 else tables.kept(pairs)
