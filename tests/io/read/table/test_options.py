"""Columns, filters and sizes give the definition's hypergraph, from every kind of source."""

import json
from collections import Counter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hgspark
from hgspark.cli import main
from hgspark.errors import InputError
from hgspark.io.read.table import parquet
from hgspark.runtime.spark.session import settings as spark_settings

ROWS = st.lists(
    st.fixed_dictionaries(
        {
            "shop": st.sampled_from(["north", "south, east", "007", "7"]),
            "order": st.integers(1, 4),
            "item": st.sampled_from([*"abcdef", "NULL", None]),
            "gift": st.sampled_from(["a", "z", None]),
            "quantity": st.integers(-1, 3),
        }
    ),
    min_size=2,
    max_size=40,
).filter(lambda rows: all(any(row[name] for row in rows) for name in ("item", "gift")))
OPTIONS = st.fixed_dictionaries(
    {
        "edge_column": st.sampled_from([["order"], ["shop", "order"]]),
        "node_column": st.sampled_from([["item"], ["item", "gift"]]),
    },
    optional={
        "where": st.lists(st.sampled_from(["quantity>0", "shop!=7", "order<=3"]), unique=True),
        "missing": st.just(["NULL"]),
        "merge_duplicates": st.booleans(),
        "min_size": st.integers(1, 2),
        "max_size": st.integers(2, 4),
        "min_hyperdegree": st.integers(1, 2),
    },
)
TESTS = {
    "quantity>0": lambda row: row["quantity"] > 0,
    "shop!=7": lambda row: row["shop"] != "7",
    "order<=3": lambda row: row["order"] <= 3,
}
WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "a.jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "a.parquet": lambda frame, path: frame.to_parquet(path),
}


def by_definition(rows, edge_column, node_column, where=(), missing=(), **sizes):
    members = {}
    for row in rows:
        if all(TESTS[each](row) for each in where):
            nodes = {row[name] for name in node_column} - {None, *missing}
            members.setdefault(tuple(row[name] for name in edge_column), set()).update(nodes)
    edges = [frozenset(each) for each in members.values() if each]
    edges = set(edges) if sizes.get("merge_duplicates") else edges
    edges = [x for x in edges if sizes.get("min_size", 0) <= len(x) <= sizes.get("max_size", 99)]
    counts = Counter(node for edge in edges for node in edge)
    left = ([x for x in edge if counts[x] >= sizes.get("min_hyperdegree", 0)] for edge in edges)
    return sorted(sorted(edge) for edge in left if edge)


def hyperedges(graph):
    rows = graph.incidences.toPandas() if graph.uses_spark else graph.incidences
    assert graph.num_nodes == rows.node.nunique()
    return sorted(sorted(nodes) for _, nodes in rows.groupby("edge").node)


def from_frame(frame, edge_column, node_column, **options):
    return hgspark.Hypergraph.from_incidences(frame, edge_column, node_column, **options)


@settings(max_examples=60)
@given(ROWS, OPTIONS, st.sampled_from(list(WRITERS)))
def test_files_and_frames_follow_the_definition(tmp_path_factory, rows, options, name):
    WRITERS[name](frame := pd.DataFrame(rows), path := tmp_path_factory.mktemp("t") / name)
    expected = by_definition(rows, **options)
    assert hyperedges(hgspark.read(path, **options, spark=False)) == expected
    assert hyperedges(from_frame(frame, **options, spark=False)) == expected


ORDERS = [
    {"shop": shop, "order": at % 7, "item": "abcdef"[at * at % 6], "gift": gift, "quantity": at % 4}
    for at, (shop, gift) in enumerate([("south, east", "z"), ("7", "NULL"), ("007", None)] * 20)
]
EVERYTHING = {
    **{"edge_column": ["shop", "order"], "node_column": ["item", "gift"], "missing": ["NULL"]},
    **{"where": ["quantity>0", "shop!=7"], "min_size": 2, "min_hyperdegree": 2},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "frame"])
def test_spark_reads_the_same(spark, tmp_path, name):
    frame = pd.DataFrame(ORDERS)
    if name == "frame":
        graph = from_frame(spark.createDataFrame(frame), **EVERYTHING)
    else:
        WRITERS[name](frame, tmp_path / name)
        with spark_settings(spark, {"spark.hgspark.driverReadLimit": 0}):
            graph = hgspark.read(tmp_path / name, **EVERYTHING)
    assert type(graph.numbering).__name__ == "SparkNumbering"
    assert hyperedges(graph) == by_definition(ORDERS, **EVERYTHING) != []
    assert graph.fingerprint == from_frame(frame, **EVERYTHING, spark=False).fingerprint


@pytest.mark.slow
def test_spark_follows_paths_and_splits_lists(spark, tmp_path):
    cells = ["Alder, Bo; Birch, Cy", "Birch, Cy; Dew, Di", "Alder, Bo", "Dew, Di; Alder, Bo"]
    papers = [
        {"id": at, "names": cell, "by": [{"author": {"id": x}} for x in cell.split("; ")]}
        for at, cell in enumerate(cells)
    ]
    (path := tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, papers)))
    expected = sorted(sorted(cell.split("; ")) for cell in cells)
    for column in ("names", "by.author.id"):
        assert hyperedges(from_frame(spark.read.json(str(path)), "id", column)) == expected
        with spark_settings(spark, {"spark.hgspark.driverReadLimit": 0}):
            assert hyperedges(hgspark.read(path, edge_column="id", node_column=column)) == expected


def days_table():
    days = pd.date_range("2025-01-01", periods=305).strftime("%Y-%m-%d")
    rows = [(day, f"{at}", node) for at, day in enumerate(days) for node in (at, at + 1)]
    return pd.DataFrame(rows, columns=["day", "edge", "node"])


WEEK = ["day>=2025-03-01", "day<2025-03-08"]


def test_one_week_opens_seven_partitions(tmp_path, monkeypatch):
    days_table().to_parquet(tmp_path / "log", partition_cols=["day"])
    opened, opening = set(), parquet._opened
    monkeypatch.setattr(parquet, "_opened", lambda file: opened.add(str(file)) or opening(file))
    monkeypatch.setattr("hgspark.io.limits.spark_is_running", lambda: False)  # as in a new process
    words = [word for each in WEEK for word in ("--where", each)]
    assert main(["stats", tmp_path / "log", *words, "--expect", "hyperedges=7", "--no-spark"]) == 0
    assert len(opened) == 7


@pytest.mark.slow
def test_a_catalogue_table_is_read_only_in_its_wanted_partitions(spark, tmp_path):
    rows = spark.createDataFrame(days_table()[110:150]).coalesce(1).write.partitionBy("day")
    rows.option("path", str(tmp_path / "log")).saveAsTable("daily_log")
    try:
        for file in (tmp_path / "log" / "day=2025-03-10").glob("*.parquet"):
            file.write_bytes(b"reading this would fail")
        assert hgspark.read("catalog:daily_log", where=WEEK).num_edges == 7
        assert hgspark.read("catalog:daily_log", where=[*WEEK, "edge=x' OR '1'='1"]).num_edges == 0
    finally:
        spark.sql("DROP TABLE daily_log")


@settings(max_examples=15)
@given(ROWS)
def test_each_group_is_ranked_as_where_would(rows):
    frame, options = pd.DataFrame(rows), {"min_size": 2, "spark": False}
    expected = []
    for shop in sorted(set(frame.shop)):
        graph = from_frame(frame, "order", ["item", "gift"], where=f"shop={shop}", **options)
        expected += [hgspark.rank(graph, top=2).assign(group=shop)] if graph.num_edges else []
    graph = from_frame(frame, "order", ["item", "gift"], **options)
    if not expected:
        with pytest.raises(InputError):
            hgspark.rank(graph, by="shop")
        return
    found = hgspark.rank(graph, top=2, by="shop")
    assert list(found.columns) == ["group", "node", "rank", "hgc"]
    pd.testing.assert_frame_equal(found, pd.concat(expected, ignore_index=True)[found.columns])


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["64m", "0"])
def test_groups_on_spark(spark, tmp_path, limit):
    pd.DataFrame(ORDERS).to_csv(path := tmp_path / "a.csv", index=False)
    words = ["rank", path, "--edge-column", "order", "--node-column", "item", "--by", "shop"]
    assert main([*words, "--no-spark", "--out", tmp_path / "threads.csv"]) == 0
    with spark_settings(spark, {"spark.hgspark.driverReadLimit": limit}):
        assert main([*words, "--out", tmp_path / "spark.csv"]) == 0
    assert (tmp_path / "spark.csv").read_text() == (tmp_path / "threads.csv").read_text()


def test_a_nightly_job_is_guarded(tmp_path, capsys):
    rows = [f"{at},{'ab'[at % 2] if at < 2 else ''}" for at in range(20)]
    (log := tmp_path / "log.csv").write_text("\n".join(["edge,node", *rows]))
    words = ["rank", log, "--no-spark", "--out", out := tmp_path / "ranks.csv"]
    assert main([*words, "--expect", "nodes=2", "--expect", "skipped_share<0.5"]) == 2
    assert "skipped_share is 0.9" in capsys.readouterr().err and not out.exists()
    assert main(words) == 0
    said = capsys.readouterr().err
    assert "most rows (90%) were skipped" in said and "no hyperedge has two nodes" in said

    (other := tmp_path / "other.csv").write_text("node,rank\na,2\nb,1\n")
    compare = ["compare", out, other, "--no-spark", "--out", moves := tmp_path / "moves.csv"]
    assert main([*compare, "--expect", "kendall>0"]) == 2 and not moves.exists()
    assert main([*compare, "--top", "1", "--expect", "top_overlap>0"]) == 2
    assert main([*compare, "--expect", "kendall=-1", "--expect", "top_overlap=1"]) == 0
