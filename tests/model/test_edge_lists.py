import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark import Hypergraph, InputError
from hgspark.model import lookup


def groups(edges, **options):
    rows = Hypergraph.from_edges(edges, spark=False, **options).incidences
    return {edge: sorted(nodes) for edge, nodes in rows.groupby("edge").node}


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ([["a", "b", "a"], ("b", " c")], {1: ["a", "b"], 2: ["b", "c"]}),
        ({"x": {1, 2}, "y": range(2, 4)}, {"x": [1, 2], "y": [2, 3]}),
        (pd.Series({7: ["a"], 9: ["a", 1]}), {7: ["a"], 9: ["1", "a"]}),
        (np.array([[1, 2], [3, np.nan]]), {1: [1, 2], 2: [3]}),
        ((iter(each) for each in [[], [(0, 1), (1, 1)]]), {2: ["(0, 1)", "(1, 1)"]}),
        ([], {}),
    ],
)
def test_hyperedges_come_from_any_collections(edges, expected):
    assert groups(edges) == expected


def test_copies_are_merged_and_losses_are_told(capsys):
    assert list(groups([[1, 2], [2, 1], [], [3, None]], merge_duplicates=True)) == [1, 4]
    said = capsys.readouterr().err
    assert "1 hyperedge without a node" in said and "1 row without a node" in said


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (["ab", "bc"], "Hyperedge 1 is 'ab', and must be a list"),
        ({"x": 3}, "Hyperedge 'x' is 3"),
        ([[1, "1"]], "The ids 1 and '1' would become one node"),
        ([[[1, 2]]], "A node must be text, a number or a tuple"),
        ("groups.txt", r"use hgspark\.read"),
        (pd.DataFrame({"edge": [1], "node": [2]}), "from_incidences"),
    ],
)
def test_what_is_no_list_of_hyperedges_is_refused(edges, message):
    with pytest.raises(InputError, match=message):
        Hypergraph.from_edges(edges, spark=False)


def test_mistakes_name_the_way_to_a_hypergraph():
    for wrong in ([[1, 2]], pd.DataFrame({"edge": [1], "node": [2]})):
        with pytest.raises(InputError, match=r"from_edges for lists.*from_incidences for a table"):
            Hypergraph(wrong)
    with pytest.raises(InputError, match=r"not list\. Convert it with Hypergraph\.from_edges"):
        hgspark.rank([[1, 2]])
    xgi = pytest.importorskip("xgi")
    with pytest.raises(InputError, match=r"not xgi\.Hypergraph\. Convert it with .*from_xgi"):
        hgspark.rank(xgi.Hypergraph([[1, 2]]))


def test_a_hypergraph_says_what_it_holds():
    rows = pd.DataFrame({"edge": 1, "node": ["a", "b"], "w": 2, "t": 5})
    graph = Hypergraph.from_incidences(rows, weight_column="w", time_column="t", spark=False)
    traits = "2 memberships, weighted, with times, spark=False"
    assert repr(graph) == f"<Hypergraph of 2 nodes and 1 hyperedge: {traits}>"


@pytest.mark.parametrize("most", [3, 1000])
def test_a_misspelt_node_gets_the_nearest_ones(most, monkeypatch):
    monkeypatch.setattr(lookup, "_MOST_COMPARED", most)
    nodes = ["egg", "rice", "salt (sea)", "garlic", "Zoë", "node1", "node2"]
    graph = Hypergraph.from_edges([nodes], spark=False)
    nearest = {"GARLIC": "'garlic'", "galric": "'garlic'", "garlc": "'garlic'", "Zoe": "'Zoë'"}
    for word, meant in (
        nearest | {"salt (se)": "'salt (sea)'", "node": "'node1' or 'node2'"}
    ).items():
        assert lookup.similar_nodes(graph, word) == f" Did you mean {meant}?"
    assert lookup.similar_nodes(graph, "xylophone") == lookup.similar_nodes(graph, "") == ""
    for call in (
        lambda: hgspark.explain(graph, "garlik"),
        lambda: hgspark.spread(graph, beta=1, sources=["garlik"]),
        lambda: hgspark.attack(graph, rankings={"mine": {"garlik": 1}}),
    ):
        with pytest.raises(InputError, match=r"Did you mean 'garlic'\?"):
            call()


@pytest.mark.parametrize(
    ("options", "meant"),
    [
        ({"metrics": "degree"}, "dc"),
        ({"metrics": "page_rank"}, "pagerank"),
        ({"mass": "kats"}, "katz"),
    ],
)
def test_a_misspelt_metric_gets_the_nearest_ones(options, meant):
    with pytest.raises(InputError, match=rf"Did you mean {meant}\?"):
        hgspark.rank(Hypergraph.from_edges([[1, 2]], spark=False), **options)
