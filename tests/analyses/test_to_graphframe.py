import pandas as pd
import pytest

import hgspark
from hgspark import Hypergraph, InputError
from hgspark.model import lookup

GROUPS = {1: [1, 2, 3], 2: [2, 3, 4], 3: [4, 5], 4: [9]}  # nodes and hyperedges share labels


@pytest.fixture(scope="module")
def graph(spark):
    rows = pd.DataFrame({"edge": GROUPS.keys(), "node": GROUPS.values(), "w": [1, 2, 3, 4]})
    return Hypergraph.from_incidences(rows, weight_column="w")


@pytest.mark.slow
def test_the_two_mode_graph_has_a_link_for_each_membership(graph):
    found = hgspark.to_graphframe(graph)
    columns = "src.kind", "dst.kind", "dst.label", "src.label", "dst.weight"
    assert sorted(map(tuple, found.triplets.select(*columns).collect())) == [
        ("node", "hyperedge", str(edge), str(node), edge)
        for edge in GROUPS
        for node in GROUPS[edge]
    ]
    assert found.vertices.select("id").distinct().count() == 6 + 4


@pytest.mark.slow
def test_graphframes_finds_the_s_components_in_the_line_graph(graph):
    found = hgspark.to_graphframe(graph, 2)
    assert found.edges.collect() == [(1, 2, 2)]
    parts = found.connectedComponents(algorithm="graphx").toPandas().groupby("component")
    assert sorted(map(sorted, parts.id.agg(list))) == [[1, 2], [3], [4]]


@pytest.mark.slow
def test_spark_looks_for_a_misspelt_node_among_many(spark, monkeypatch):
    monkeypatch.setattr(lookup, "_MOST_COMPARED", 1)
    rows = spark.createDataFrame([(1, "a"), (1, "Zoë (b.)")], "edge long, node string")
    assert "'Zoë (b.)'" in lookup.similar_nodes(Hypergraph.from_incidences(rows), "zoë (.b)")


def test_a_hypergraph_without_spark_is_refused():
    with pytest.raises(InputError, match="spark=False"):
        hgspark.to_graphframe(Hypergraph.from_edges(GROUPS, spark=False))
