import hashlib
import subprocess
import sys
from bisect import bisect

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyspark.sql import functions as F

from hgspark import Hypergraph
from hgspark.errors import InputError
from hgspark.model import numbering_tasks
from hgspark.model.numbering import DriverNumbering, by_edge
from hgspark.model.shuffle import Shuffle
from hgspark.model.spark_numbering import SparkNumbering
from hgspark.runtime.spark.session import settings

LABELS = [
    st.integers(-1, 12),
    st.integers(0, 12).map(str),
    st.sampled_from(["0", "7", "007", "10", "99999999999", "é", "b'"]),
]
ROWS = st.tuples(st.sampled_from(LABELS), st.sampled_from(LABELS)).flatmap(
    lambda kinds: st.lists(st.tuples(kinds[0] | st.none(), kinds[1]), min_size=1, max_size=40)
)


@given(ROWS, st.booleans())
def test_ids_follow_their_definition(rows, merge):
    nodes = sorted({node for _, node in rows}, key=str)
    members = {}
    for edge, node in rows:
        if edge is not None:
            members.setdefault(edge, set()).add(nodes.index(node))
    edges = sorted((sorted(ids), edge) for edge, ids in members.items())
    if merge:
        edges = [each for at, each in enumerate(edges) if not at or each[0] != edges[at - 1][0]]
    columns = [list(column) for column in zip(*rows, strict=True)]
    labels = pa.array(columns[0], None if members else pa.int64())
    numbering = DriverNumbering(pa.table({"edge": labels, "node": columns[1]}), merge)
    arrays = numbering.collect()
    assert arrays.node_labels.to_pylist() == nodes
    assert arrays.edge_labels.to_pylist() == [edge for _, edge in edges]
    expected = [(at, node) for at, (ids, _) in enumerate(edges) for node in ids]
    assert list(zip(arrays.edge, arrays.node, strict=True)) == expected
    # Stored manifests hold this very hash.
    ids = np.array(expected, np.int32).T.tobytes()
    assert numbering.fingerprint == hashlib.sha256(ids + repr(nodes).encode()).hexdigest()


def shapes():
    """Edges and nodes of the shapes that could crowd one task, in no order."""
    random, size = np.random.default_rng(1), 6000
    edge, spread = np.arange(size), random.integers(0, 3000, size)
    return {
        "hubs together": (edge // 3, np.where(edge % 3 < 2, edge % 3, spread)),
        "copies": (edge // 2, edge % 2),
        "long hyperedges": (edge // 300, np.where(edge % 300 < 5, edge % 300, spread)),
        "long hyperedges that begin alike": (
            edge // 300,
            np.where(edge % 300 < 299, edge % 300, 900 + edge % 7),
        ),
        "text, with lone nodes": (
            pa.array([f"é{at % 900}" if at % 11 else None for at in edge]),
            pa.array([f"n'ö{at}" for at in spread]),
        ),
    }


def assert_as_on_the_driver(spark, table, merge=False):
    theirs = SparkNumbering(spark.createDataFrame(table).repartition(3), merge)
    ours = DriverNumbering(table, merge)
    assert (theirs.fingerprint, theirs.shape) == (ours.fingerprint, ours.shape)
    assert theirs.collect().edge_labels.equals(ours.collect().edge_labels)
    return theirs


@pytest.mark.parametrize("size", [40, pytest.param(0, marks=pytest.mark.slow)])
def test_spark_gives_the_fingerprint_and_shape_of_the_driver(spark, size):
    edges, nodes = shapes()["text, with lone nodes"]
    with settings(spark, {"spark.sql.execution.arrow.maxRecordsPerBatch": 4}, override=True):
        assert_as_on_the_driver(spark, pa.table({"edge": edges[:size], "node": nodes[:size]}))


@pytest.mark.slow
@pytest.mark.parametrize("merge", [False, True])
def test_spark_gives_the_same_ids_in_many_parts(spark, monkeypatch, merge):
    """All shapes at once: as text when merged, and otherwise as numbers."""
    edges, nodes = zip(*list(shapes().values())[:4], strict=True)
    edge = np.concatenate([own + 10_000 * at for at, own in enumerate(edges)])
    table = pa.table({"edge": edge, "node": np.concatenate(nodes)})
    table = table.cast(pa.schema({"edge": pa.string(), "node": pa.string()})) if merge else table
    monkeypatch.setattr("hgspark.model.spark_numbering.PART_ROWS", 6000)
    assert_as_on_the_driver(spark, table, merge)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "hubs"), [(4, 2), (300, 290)])
def test_no_task_gets_much_more_than_its_share(spark, monkeypatch, size, hubs):
    """Half of the hyperedges begin with the same hubs, and half are copies of one hyperedge."""
    edge, loads, gathered = np.arange(120_000), [], Shuffle.gathered
    node = 10**6 + np.where((edge % size < hubs) | (edge > 60_000), edge % size, edge)

    def measured(self, packets, function):
        sizes = packets.groupBy("address").agg(F.sum(F.length("content"))).collect()
        loads.append(max(size for _, size in sizes) / sum(size for _, size in sizes))
        return gathered(self, packets, function)

    monkeypatch.setattr(Shuffle, "gathered", measured)
    monkeypatch.setattr("hgspark.model.spark_numbering.PART_ROWS", 20_000)
    assert_as_on_the_driver(spark, pa.table({"edge": edge // size, "node": node}))
    assert len(loads) == 5
    assert max(loads) < 2 / 6, loads


@given(st.lists(st.text("a\0é", max_size=10), min_size=1, unique=True), st.data())
def test_labels_go_to_the_range_that_comparing_them_gives(labels, data):
    bounds = sorted(data.draw(st.lists(st.sampled_from(labels) | st.text("a\0é", max_size=10))))
    chunk = numbering_tasks.Chunk(0, None, pa.array(labels).dictionary_encode())
    packets = numbering_tasks.ask_for_node_ids([(each.encode(),) for each in bounds], chunk)
    found = {label: x.address for x in packets for label in x.content.labels.to_pylist()}
    assert found == {label: bisect(bounds, label) for label in labels}


def test_repeated_rows_do_not_pile_up_in_a_task(monkeypatch):
    held, rows = [], pa.table({"edge": np.arange(50) // 5, "node": np.arange(50, dtype=np.int32)})

    def measured(edges, node):
        held.append(len(node))
        return by_edge(edges, node)

    monkeypatch.setattr(numbering_tasks, "by_edge", measured)
    (packet,) = numbering_tasks.group(
        numbering_tasks.EdgeKeys(False, 7), 100, 0, iter([rows] * 1000)
    )
    assert packet.content.members.to_pylist() == np.arange(50).reshape(10, 5).tolist()
    assert max(held) <= 250


def test_a_dataframe_is_evaluated_once(spark):
    calls = spark.sparkContext.accumulator(0)

    def node(number):
        calls.add(1)
        return float(number % 4) if number else None

    frame = spark.range(10).select(
        F.col("id").alias("edge"), F.udf(node, "double")("id").alias("node")
    )
    graph = Hypergraph.from_incidences(frame)
    assert (graph.num_nodes, graph.num_edges, calls.value) == (4, 9, 10)


def test_the_driver_reads_numbers_and_writes_without_importing_spark(data, tmp_path):
    program = """
import sys, hgspark, pyarrow
from hgspark.io.scores import read_scores
from hgspark.io.write.results import Destination
hgspark.convert(sys.argv[1], "a.parquet")
hgspark.convert("a.parquet", "a.json")
Destination("b.parquet").write(pyarrow.table({"node": ["a"], "score": [1.0]}), {})
print(len(read_scores("b.parquet")), "pyspark" in sys.modules)
"""
    command = [sys.executable, "-c", program, data / "toy.txt"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "1 False\n"


@pytest.mark.parametrize("in_spark", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("side", "other"), [("node", "edge"), ("edge", "node")])
def test_more_labels_than_ids_are_refused(request, monkeypatch, side, other, in_spark):
    table = pa.table({side: [2**31, 2**32, 0], other: [1, 1, 1]})
    rows = request.getfixturevalue("spark").createDataFrame(table) if in_spark else table
    monkeypatch.setattr("hgspark.model.numbering.MOST_IDS", 2)
    with pytest.raises(InputError, match=rf"3 \w*{side}s, past the limit of 2"):
        Hypergraph.from_incidences(rows)
