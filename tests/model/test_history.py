"""Weights and times, from each kind of source to the hypergraph and back."""

import datetime
import json

import hypernetx
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xgi

import hgspark
from hgspark.errors import InputError
from hgspark.io.limits import DRIVER_READ_LIMIT
from hgspark.io.read.pushdown import within_period
from hgspark.io.read.source import ReadOptions
from hgspark.io.read.table.request import Columns
from hgspark.io.write.write import memberships_of
from hgspark.model.tables import to_arrow
from hgspark.runtime.mode import on_threads
from hgspark.runtime.spark.session import settings
from tests.io.helpers import saved
from tests.samples import read_graph

ROWS = pd.DataFrame(
    [
        ("g", "a", 2.5, "2024-01-10"),
        ("g", "b", 2.5, "2024-03-01"),  # after the period, which g still lies in
        ("h", "b", 1.0, "2023-12-31"),  # so that h lies before it
        ("h", "c", 1.0, "2024-01-15"),
        ("i", "b", 4.0, "2024-01-01"),
        ("i", "d", None, None),
        ("j", "e", -1.0, "2024-02-01"),  # whose weight is never used
    ],
    columns=["edge", "node", "Size", "day"],
)
OPTIONS = dict(weight_column="size", time_column="day", since="2024-01-01", until="2024-02-01")
JANUARY = [("ab", 2.5), ("bd", 4.0)]
LISTS = "nodes,weight\n" + '"a;b",2\n"b;a",0.5\n"b;c",1\n'


def weighted(graph):
    rows = to_arrow(memberships_of(graph)).to_pandas().dropna(subset="edge").astype({"node": str})
    return sorted(("".join(sorted(own.node)), own.weight.max()) for _, own in rows.groupby("edge"))


def stored(folder, suffix):
    path, typed = folder / f"a.{suffix}", ROWS.assign(day=pd.to_datetime(ROWS["day"]))
    if suffix in ("xlsx", "parquet"):
        getattr(typed, f"to_{suffix}".replace("xlsx", "excel"))(path, index=False)
    elif suffix in ("json", "jsonl"):
        ROWS.to_json(path, orient="records", lines=suffix == "jsonl")
    else:
        quoting = 1 if suffix == "tsv" else 0
        typed.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y", quoting=quoting)
    return path


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet", "json", "jsonl"])
def test_from_any_table(tmp_path, suffix):
    graph = read_graph(stored(tmp_path, suffix), **OPTIONS)
    with on_threads():
        direct = hgspark.Hypergraph.from_incidences(ROWS, **OPTIONS)
    assert (weighted(graph), graph.num_nodes, graph.fingerprint) == (JANUARY, 3, direct.fingerprint)


@pytest.mark.slow
def test_spark_reads_the_same(spark, tmp_path):
    path, options = stored(tmp_path, "csv"), dict(weighted=True, merge_duplicates=True)
    lists = tmp_path / "lists.parquet"
    pq.write_table(
        pa.table({"nodes": [["a", "b"], ["b", "a"], ["b", "c"]], "weight": [2, 1, 1]}), lists
    )
    cases = [
        (path, OPTIONS),
        (lists, options),
        (lists, {"weighted": True, "weight_combine": "sum"}),
    ]
    with settings(spark, {DRIVER_READ_LIMIT: 0}, override=True):
        for source, given in cases:
            graph, expected = hgspark.read(source, **given), read_graph(source, **given)
            assert not isinstance(graph.edge_weights, pa.Table)
            assert (weighted(graph), graph.fingerprint) == (
                weighted(expected),
                expected.fingerprint,
            )


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("date", "DATE'2024-01-01', DATE'2024-01-02', DATE'2024-02-01'"),
        ("timestamp_ntz", "'2024-01-01 05:59', '2024-01-01 06:00', '2024-02-01 00:00'"),
    ],
)
def test_the_period_reaches_a_scan_of_whole_hyperedges(spark, tmp_path, kind, values):
    columns = f"explode(array({values})) AS t", "array(1, 2) AS nodes", "'same' AS edge"
    rows = (
        spark.range(1).selectExpr(*columns).selectExpr(f"CAST(t AS {kind}) AS t", "nodes", "edge")
    )
    pq.write_table(to_arrow(rows), tmp_path / "a.parquet")
    frame = spark.read.parquet(str(tmp_path / "a.parquet")).toDF("time", "node", "edge")
    chosen = Columns(("t", "nodes", "edge"), 2, 1, values={"time": 0})
    options = ReadOptions.of(since="2024-01-01T06:00", until=datetime.date(2024, 2, 1))
    inside = within_period(frame.drop("edge"), chosen, options)
    assert inside.count() == 1
    assert "GreaterThanOrEqual(t," in inside._jdf.queryExecution().toString()
    assert within_period(frame, chosen, options) is frame


@pytest.mark.parametrize(("how", "weight"), [("sum", 6), ("mean", 3), ("max", 4)])
def test_rows_that_disagree(tmp_path, how, weight):
    path = saved(
        tmp_path, "a.jsonl", '{"edge":1,"nodes":[1,2,3],"w":2}\n{"edge":1,"nodes":[4],"w":4}'
    )
    with pytest.raises(InputError, match=r"'1' has the weights 2.0 and 4.0. Give --weight-combine"):
        read_graph(path, weight_column="w")
    assert weighted(read_graph(path, weight_column="w", weight_combine=how)) == [("1234", weight)]


def test_merging_adds_weights_up(tmp_path):
    options = dict(node_column="nodes", weighted=True, merge_duplicates=True)
    assert weighted(read_graph(saved(tmp_path, "a.csv", LISTS), **options)) == [
        ("ab", 2.5),
        ("bc", 1),
    ]
    halves = read_graph(saved(tmp_path, "a.csv", LISTS.replace(",2", ",0.5")), **options)
    assert halves.fingerprint == read_graph(saved(tmp_path, "a.txt", "a b\nb c\n")).fingerprint


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        *((cell, f"'h' has the weight '{cell}' on line 3") for cell in ("inf", "x")),
        *((cell, f"'h' has the weight {cell}, .* --where 'weight>0'") for cell in ("0", "-1")),
        ("", "'h' has no weight"),
    ],
)
def test_a_bad_weight_has_its_place(tmp_path, cell, message):
    with pytest.raises(InputError, match=rf"a\.csv: The hyperedge {message}"):
        read_graph(
            saved(tmp_path, "a.csv", f"edge;node;weight\ng;a;1\nh;a;{cell}\n"), weighted=True
        )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("toy.txt", {"weighted": True}, "has a weight"),
        ("toy.txt", {"since": 1}, "has a time"),
        ("toy/memberships.csv", {"until": 1}, "no column 'time' among .* --time-column"),
        ("toy/memberships.csv", {"weight_combine": "sum"}, "Give --weight-column"),
        ("formats/toy-weighted.hgr", {"weight_column": "w"}, "its own weights"),
        ("formats/toy-scopus.csv", {"since": "2020-01-01"}, "--since must be a number"),
        ("formats/toy-scopus.csv", {"since": 5, "until": 5}, "is not before"),
    ],
)
def test_refusals(data, name, options, message):
    with pytest.raises(InputError, match=message):
        read_graph(data / name, **options)


def test_unused_weights_and_times_change_nothing_but_the_notice(tmp_path, capsys):
    path = saved(tmp_path, "a.hgr", "1 2 1\n5 1 2\n")
    plain = read_graph(saved(tmp_path, "a.txt", "1 2\n"))
    assert read_graph(path).fingerprint == plain.fingerprint
    assert "Weights are ignored. --weighted uses" in capsys.readouterr().err
    assert read_graph(path, weighted=True).fingerprint != plain.fingerprint
    assert "ignored" not in capsys.readouterr().err
    one, other = (saved(tmp_path, f"{at}.csv", f"edge,node,t\ng,a,{at}\n") for at in (1, 2))
    assert read_graph(one).fingerprint == read_graph(other).fingerprint
    assert len({read_graph(each, time_column="t").fingerprint for each in (one, other)}) == 2


def test_hif_has_attributes_and_a_weight_of_one_where_there_is_none(tmp_path):
    document = {
        "incidences": [
            {"edge": e, "node": n, "weight": 1} for e, n in [(1, "a"), (2, "b"), (3, "c")]
        ],
        "edges": [
            {"edge": e, "attrs": {"at": e}} | w for e, w in enumerate([{}, {"weight": 3}, {}, {}])
        ],
        "nodes": [{"node": "lone"}],
    }
    path = saved(tmp_path, "a.json", json.dumps(document))
    assert read_graph(path, weighted=True, time_column="at").num_nodes == 4
    graph = read_graph(path, weighted=True, time_column="at", until=3)
    assert (weighted(graph), graph.num_nodes) == ([("a", 3), ("b", 1)], 2)


@pytest.mark.parametrize(
    "suffix", ["csv", "jsonl", "xlsx", "parquet", "hif", "mtx", "hgr", "parts/"]
)
def test_convert_keeps_them(tmp_path, suffix):
    source = saved(
        tmp_path, "a.csv", "edge,node,w,t\ng,1,3,31.1.2024\ng,2,3,\nh,2,1,1.2.2024 8:00\n"
    )
    out, timed = f"{tmp_path}/b.{suffix}", suffix not in ("mtx", "hgr")
    with on_threads():
        hgspark.convert(source, out, weight_column="w", time_column="t")
    assert weighted(read_graph(out, weighted=True)) == [("12", 3), ("2", 1)]
    assert not timed or read_graph(out, since="2024-02-01T08:00").num_nodes == 1


def test_hmetis_takes_no_fraction(tmp_path):
    with on_threads(), pytest.raises(InputError, match=r"whole weights.*0\.5"):
        source = saved(tmp_path, "a.csv", LISTS)
        hgspark.convert(source, tmp_path / "a.hgr", node_column="nodes", weighted=True)


def test_the_peers_both_ways(capsys):
    members, expected = {"g": ["a", "b"], "h": ["b"]}, [("ab", 2.5), ("b", 1)]
    theirs = xgi.Hypergraph(members)
    theirs.set_edge_attributes({"g": {"weight": 2.5}})
    with on_threads():
        assert hgspark.from_xgi(theirs).edge_weights is None
        assert "weighted=True" in capsys.readouterr().err
        graph = hgspark.from_xgi(theirs, weighted=True)
        assert weighted(hgspark.from_xgi(hgspark.to_xgi(graph), weighted=True)) == expected
        assert (
            weighted(hgspark.from_hypernetx(hgspark.to_hypernetx(graph), weighted=True)) == expected
        )
        rows = pd.DataFrame({"e": ["g", "g", "h"], "n": ["a", "b", "b"], "w": [2.5, 2.5, 1]})
        cells = hypernetx.Hypergraph(rows, cell_weight_col="w")
        assert weighted(hgspark.from_hypernetx(cells, weighted=True)) == expected
