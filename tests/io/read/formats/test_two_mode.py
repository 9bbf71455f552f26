import networkx as nx
import pytest

from hgspark.errors import InputError
from hgspark.io.read.load import load
from hgspark.io.read.source import ReadOptions
from tests.io.helpers import column, groups, loaded, lone_nodes, pairs, saved

WRITERS = {"graphml": nx.write_graphml, "gexf": nx.write_gexf}


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("marked", [True, False])
def test_what_networkx_writes(tmp_path, format, marked):
    source = nx.bipartite.random_graph(12, 6, 0.3, seed=1)
    graph = nx.Graph()
    graph.add_nodes_from(reversed(list(source.nodes(data=True))) if marked else source)
    graph.add_edges_from(source.edges, weight=2.5)
    WRITERS[format](graph, path := tmp_path / "a.xml")
    found = load(path, ReadOptions.of(weighted=True))
    held = [(str(max(link)), str(min(link))) for link in graph.edges]
    assert (found.format, [p for p in pairs(found.memberships) if p[0]]) == (format, sorted(held))
    assert lone_nodes(found.memberships) == sorted(map(str, nx.isolates(graph)))
    assert set(column(found.weights(), "weight")) == {"2.5"}
    assert "first mode" in found.remarks[0]


def graphml(vertices, links, more=""):
    nodes = "".join(f'<node id="{each}"/>' for each in vertices)
    edges = "".join(f'<edge source="{one}" target="{other}"/>' for one, other in links)
    return f"<!-- A graph -->\n<graphml><graph>\n{nodes}{edges}{more}</graph></graphml>"


def test_links_in_either_direction_give_the_modes_of_a_connected_graph(tmp_path):
    found = loaded(tmp_path, "a.xml", graphml("abcXY", ["aX", "Xb", "bY", "Yc"]))
    assert groups(found.memberships) == [["a", "b"], ["b", "c"]]


def test_graphmls_own_hyperedges(tmp_path):
    hyperedge = "<hyperedge>{}</hyperedge>".format(
        "".join(f'<endpoint node="{n}"/>' for n in "abc")
    )
    rows = loaded(tmp_path, "a.xml", graphml("abcde", ["cd"], hyperedge)).memberships
    assert (groups(rows), lone_nodes(rows)) == ([["a", "b", "c"], ["c", "d"]], ["e"])


def test_shared_labels_are_names_in_the_declared_encoding(tmp_path):
    text = """<?xml version="1.0" encoding="ISO-8859-2"?><gexf><graph><nodes>
    <node id="1" label="Łoś"/><node id="2" label="Łoś"/><node id="3" label="club"/></nodes>
    <edges><edge source="1" target="3"/><edge source="2" target="3"/></edges></graph></gexf>"""
    found = loaded(tmp_path, "a.gexf", text.encode("iso-8859-2"))
    assert pairs(found.memberships) == [("club", "1"), ("club", "2")]
    assert found.node_names() == {"1": "Łoś", "2": "Łoś"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml("abc", ["ab", "bc", "ca"]), "not a two-mode graph"),
        (graphml("abcdef", ["ab", "bc", "de", "ef"]), "not a two-mode graph"),
        (graphml("ab", ["ac"]), "line 3: there is no vertex 'c'"),
        (graphml("aa", []), "second vertex has the id 'a'"),
        (graphml("ab", ["ab"])[:-9], "line 3: this is not XML"),
        (graphml("", [], "<g>" * 99 + "</g>" * 99), "deeper than the limit"),
        ('<!DOCTYPE graphml [<!ENTITY e "a">]>' + graphml(["&e;"], []), "never expanded"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(saved(tmp_path, "a.xml", text), ReadOptions())
