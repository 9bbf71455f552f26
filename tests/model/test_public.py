"""With spark=False every function gives pandas, the same as Spark's, and needs no Java."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pandas as pd
import pytest

import hgspark
from hgspark import InputError
from hgspark.analyses import adjacency
from hgspark.runtime.mode import without_spark
from tests.samples import scattered


@pytest.fixture(scope="module")
def local(data):
    return hgspark.read(data / "toy.txt", spark=False)


def rows(frame):
    return sorted(map(tuple, frame.to_numpy().tolist()))


def test_both_kinds_of_hypergraph_work_side_by_side_in_threads(toy, local):
    """One thread is held inside a call without Spark, while another uses Spark."""
    inside, done = Event(), Event()

    def metrics():
        inside.set()
        assert done.wait(300) and without_spark()
        yield "hgc"

    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(hgspark.rank, local, metrics())
        try:
            assert inside.wait(60)
            on_spark = hgspark.rank(toy, "hgc").toPandas()
        finally:
            done.set()
        pd.testing.assert_frame_equal(waiting.result(), on_spark)


def test_a_hypergraph_gives_its_nodes_and_incidences_as_pandas(toy, local):
    assert rows(local.nodes) == rows(toy.nodes.toPandas())
    assert rows(local.incidences) == rows(toy.incidences.toPandas())
    assert list(local.incidences) == ["edge", "node"]


def test_spark_dataframes_are_collected(toy, local):
    again = hgspark.Hypergraph.from_incidences(toy.incidences, spark=False)
    assert rows(again.incidences) == rows(local.incidences)
    masses = toy.nodes.selectExpr("node", "1 AS mass")
    expected = hgspark.rank(local, mass=local.nodes.assign(mass=1))
    assert hgspark.rank(again, mass=masses).equals(expected)


@pytest.mark.parametrize(("s", "plain_rows"), [(1, 0), (2, 10**9), (2, 0)])
def test_adjacency_follows_its_definition(s, plain_rows, monkeypatch):
    monkeypatch.setattr(adjacency, "PLAIN_JOIN_ROWS", plain_rows)
    edges = {f"e{at}": edge for at, edge in enumerate(scattered(30, 40, seed=1))}
    frame = pd.DataFrame({"edge": list(edges), "node": list(map(list, edges.values()))})
    found = hgspark.adjacency(hgspark.Hypergraph.from_incidences(frame, spark=False), s)
    pairs = [(a, b, len(edges[a] & edges[b])) for a in edges for b in edges if a < b]
    assert rows(found) == sorted(pair for pair in pairs if pair[2] >= s)


def test_a_generated_twin_is_of_its_model_s_kind(local, toy):
    assert not hgspark.generate(like=local).uses_spark
    assert hgspark.generate(like=local, spark=True).uses_spark
    assert not hgspark.generate(like=toy, spark=False).uses_spark


def test_what_needs_spark_names_the_argument(local):
    for call in (
        lambda: hgspark.rank(local, engine="pregel"),
        lambda: hgspark.read("catalog:shop.orders", spark=False),
        lambda: local.spark,
    ):
        with pytest.raises(InputError, match=r"needs Spark.*spark=False"):
            call()
    assert not without_spark()


def test_nothing_imports_pyspark(data, tmp_path):
    program = f"""
import sys, hgspark
graph = hgspark.read({str(data / "toy.txt")!r}, spark=False)
ranks = hgspark.rank(graph, "paper")
hgspark.compare(ranks, ranks, spark=False), hgspark.adjacency(graph), graph.incidences
[getattr(hgspark, name) for name in hgspark.__all__]
assert not [name for name in sys.modules if name.startswith(("pyspark", "py4j"))]
"""
    no_java = os.environ | {"JAVA_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", program], env=no_java, check=True)
