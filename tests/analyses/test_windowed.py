"""Each window's rows are the ranking of that window's own hypergraph."""

import datetime
import io
import random

import pandas as pd
import pytest

import hgspark
from hgspark.analyses import rank_parts
from hgspark.cli import main
from hgspark.runtime.mode import on_threads
from tests.io.helpers import saved
from tests.samples import compute, graph_of, read_graph

DRAW = random.Random(0)
ROWS = pd.DataFrame(
    {
        "nodes": [DRAW.sample(range(12), DRAW.randint(1, 4)) for _ in range(60)] + [[1, 2]] * 2,
        "time": [DRAW.choice([*range(3, 25), *range(50, 60)]) for _ in range(60)] + [4, 55],
    }
).assign(weight=lambda rows: 1 + rows.index % 3 * (rows.time > 20))
METRICS = ["hgc", "dc", "pagerank"]


def timed(rows=ROWS, **options):
    with on_threads():
        return hgspark.Hypergraph.from_incidences(rows, time_column="time", **options)


def expected(starts, width, weighted=False, merge=False, rows=ROWS, **options):
    parts = []
    for start in starts:
        if len(own := rows[(rows.time >= start) & (rows.time < start + width)]):
            weights = list(own.weight) if weighted else None
            graph = graph_of(own.nodes, weights=weights, merge_duplicates=merge)
            parts.append(compute("rank", graph, METRICS, **options).assign(window=start))
    found = pd.concat(parts, ignore_index=True)
    return found[["window", *found.columns[:-1]]]


@pytest.mark.parametrize(("small", "shared"), [(10**6, 10**6), (30, 45)])
def test_overlapping_windows_with_a_gap(monkeypatch, small, shared):
    monkeypatch.setattr(rank_parts, "SMALL_PART", small)
    monkeypatch.setattr(rank_parts, "MOST_SHARED", shared)
    found = compute("rank", timed(), METRICS, window=8, every=5, top=4)
    pd.testing.assert_frame_equal(found, expected(range(3, 60, 5), 8, top=4))


def test_with_a_period_weights_merging_and_masses():
    graph = timed(since=0, until=57, weight_column="weight", merge_duplicates=True)
    mass = pd.DataFrame({"node": range(9), "mass": range(9)})
    found = compute("rank", graph, METRICS, window=10, mass=mass)
    wanted = expected(range(0, 60, 10), 10, True, True, ROWS[ROWS.time < 57], mass=mass)
    pd.testing.assert_frame_equal(found, wanted)


def test_small_windows_are_tasks_of_one_job(spark):
    jobs, graph = spark.sparkContext.statusTracker().getJobIdsForGroup, timed()
    before = set(jobs())
    found = hgspark.rank(graph, METRICS, window=2)
    assert len(set(jobs()) - before) == 1
    pd.testing.assert_frame_equal(found.toPandas(), expected(range(3, 60, 2), 2))


@pytest.mark.slow
def test_a_dataframe_of_dates_on_both_engines(spark, pregel):
    day = datetime.date(2024, 1, 1)
    rows = [(nodes, day + datetime.timedelta(time)) for nodes, time, _ in ROWS.to_numpy()]
    frame = spark.createDataFrame(rows, "nodes array<long>, time date")
    graph = hgspark.Hypergraph.from_incidences(frame, time_column="time", since=day)
    wanted = expected([0, 30], 30)[["window", "node", "rank", "hgc"]]
    wanted["window"] = [day + datetime.timedelta(start) for start in wanted["window"]]
    for engine in ("auto", pregel):
        found = hgspark.rank(graph, window="30d", engine=engine).toPandas()
        pd.testing.assert_frame_equal(found, wanted, rtol=1e-9)


@pytest.mark.parametrize(
    ("words", "starts"),
    [
        ("--window 1mo", ["2024-01-30", "2024-02-29"]),
        ("--window 1mo --since 2024-01-01", ["2024-01-01", "2024-03-01"]),
        ("--window 1s", ["2024-01-30 17:00:00.000000Z", "2024-03-01 00:00:00.000000Z"]),
        ("--window 12h --until 2024-03-01", ["2024-01-30 12:00:00.000000Z"]),
    ],
)
def test_dates_start_at_midnight(tmp_path, capsys, words, starts):
    path = saved(tmp_path, "a.csv", "edge,node,time\ng,a,2024-01-30 17:00\nh,b,2024-03-01\n")
    assert main(["rank", path, *words.split(), "--no-spark", "--out", "-"]) == 0
    assert list(pd.read_csv(io.StringIO(capsys.readouterr().out))["window"]) == starts


def test_empty_windows_cost_nothing():
    rows = pd.DataFrame({"nodes": [[1, 2], [2, 3]], "time": [5, 10**18 + 1]})
    assert list(compute("rank", timed(rows), "dc", window=2)["window"]) == [5, 5, *[10**18 + 1] * 2]
    for options in ({"window": 10**7, "every": 1}, {"window": 1e-300}):
        with pytest.raises(hgspark.InputError, match="Give a larger --"):
            compute("rank", timed(rows), "dc", **options)


@pytest.mark.parametrize(
    ("words", "message"),
    [("--window 7", "has a time"), ("--every 7", "Give --window"), ("--until 1", "has a time")],
)
def test_refusals(data, capsys, words, message):
    assert main(["rank", data / "toy.txt", "--no-spark", *words.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_two_hundred_windows_of_a_data_set_equal_their_own_files(shared, tmp_path):
    folder = shared / "data/timed/NDC-classes"
    sizes, members, times = (
        pd.read_csv(next(folder.glob(f"*-{name}.txt*")), header=None)[0]
        for name in ("nverts", "simplices", "times")
    )
    lines = members.astype(str).groupby(sizes.index.repeat(sizes)).agg(" ".join)
    width = int(times.max() - times.min()) // 200 + 1
    found = compute("rank", read_graph(folder), window=width)
    starts = times - (times - times.min()) % width
    assert list(found["window"].unique()) == sorted(starts.unique())
    for start, own in found.groupby("window"):
        path = saved(tmp_path, "own.txt", "\n".join(lines[starts == start]))
        alone = compute("rank", read_graph(path, format="lines"))
        assert own.drop(columns="window").reset_index(drop=True).equals(alone)
