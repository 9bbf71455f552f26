import networkx as nx
import pyarrow as pa
import pytest

from hgspark.cli import main
from hgspark.errors import InputError
from hgspark.io.convert import convert
from hgspark.io.write.write import GraphFile
from tests.io.helpers import saved

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}
ODD = '<b>"R&D"\tof\r\nZoë {x}'
ROWS = pa.table({"edge": ["7", "7", "e", "e", None], "node": ["007", "7", "7", ODD, "lone"]})


def vertices(graph, kind):
    return {data["label"]: data for _, data in graph.nodes(data=True) if data["kind"] == kind}


@pytest.mark.parametrize("format", READERS)
@pytest.mark.parametrize("in_spark", [False, True])
def test_networkx_reads_both_modes_with_exact_labels(tmp_path, request, format, in_spark):
    rows = request.getfixturevalue("spark").createDataFrame(ROWS.to_pandas()) if in_spark else ROWS
    GraphFile(out := tmp_path / f"a.{format}").write(rows)
    graph = READERS[format](out)
    assert vertices(graph, "node").keys() == {"007", "7", ODD, "lone"}
    ends = [sorted(link, key=lambda at: -graph.nodes[at]["bipartite"]) for link in graph.edges]
    links = {tuple(graph.nodes[at]["label"] for at in link) for link in ends}
    assert links == {("7", "007"), ("7", "7"), ("e", "7"), ("e", ODD)}


@pytest.mark.parametrize("format", READERS)
def test_scores_names_and_weights_become_attributes(tmp_path, format):
    path = saved(tmp_path, "a.csv", "edge,node,weight\ne,1,2.5\ne,2,2.5\nf,2,1\nf,3,1\n")
    names = saved(tmp_path, "names.csv", "id,name\n1,Ann\n2,Bo\n")
    ranks, out = tmp_path / "ranks.xlsx", tmp_path / f"a.{format}"
    shared = [str(path), "--weighted", "--names-file", str(names), "--no-spark"]
    assert main(["rank", *shared, "--metrics", "hdc,dc", "--top", "2", "--out", str(ranks)]) == 0
    assert main(["convert", *shared, "--scores", str(ranks), "--out", str(out)]) == 0
    graph = READERS[format](out)
    nodes, common = vertices(graph, "node"), {"kind": "node", "bipartite": 0}
    assert {"name": "Bo", "rank": 1, "hdc": 3.5}.items() < nodes["2"].items()
    assert nodes["2"]["dc"] > nodes["1"]["dc"]
    assert nodes["3"] == common | {"label": "3"}
    assert vertices(graph, "hyperedge")["e"]["weight"] == 2.5


@pytest.mark.parametrize(
    ("text", "out", "message"),
    [
        ("a b\n", "a.json", "holds no scores"),
        ("b c\n", "a.gexf", "'a' of --scores is not in the hypergraph"),
        ("a b\x01c\n", "a.graphml", "would not come back"),
    ],
)
def test_refusals(tmp_path, text, out, message):
    scores = pa.table({"node": ["a"], "score": [1.0]})
    with pytest.raises(InputError, match=message):
        convert(saved(tmp_path, "a.txt", text), tmp_path / out, scores=scores)
    assert not (tmp_path / out).exists()
