import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau

import hgspark
from hgspark.cli import main
from hgspark.errors import InputError
from hgspark.metrics.agreement import agreement
from hgspark.metrics.registry import PAPER
from tests.samples import compute, graph_of, only_on_spark, read_graph, scattered

GRAPH = graph_of(scattered(40, 30, seed=1))
MEASURES = ["kendall", "auc", "auc_stderr", "precision"]


def test_the_measures_against_their_definitions():
    random = np.random.default_rng(0)
    values = (random.random(60) < 0.3).astype(float)
    scores = random.integers(5, size=60) + values
    wins = (np.sign(scores[values == 1][:, None] - scores[values == 0]) + 1) / 2
    variance = sum(np.var(wins.mean(axis), ddof=1) / wins.shape[1 - axis] for axis in (0, 1))
    found = agreement(scores * (1 + 1e-14 * random.random(60)), values)  # noise breaks no tie
    assert found[:3] == pytest.approx((kendalltau(scores, values)[0], wins.mean(), variance**0.5))
    # Two places: a 1, and then one of three nodes that tie, of which one is a 1.
    assert agreement(np.array([3, 2, 2, 2, 1]), np.array([1, 0, 1, 0, 0])).precision == 2 / 3


def test_what_is_not_defined_is_nan():
    assert agreement(np.ones(3), np.array([1, 0, 0])) == pytest.approx(
        (math.nan, 0.5, math.nan, 1 / 3), nan_ok=True
    )
    assert agreement(np.arange(3), np.arange(3)) == pytest.approx((1, *[math.nan] * 3), nan_ok=True)


def test_yeast_against_the_reference(shared):
    expected = pd.read_csv(shared / "expected/more/evaluate-yeast.csv")
    graph, truth = (
        read_graph(shared / "data/truth/yeast.txt"),
        shared / "data/truth/yeast-truth.csv",
    )
    found = compute("evaluate", graph, expected.metric, truth=truth)
    pd.testing.assert_frame_equal(found.drop(columns="auc_stderr"), expected, rtol=1e-9)


def test_only_the_known_nodes_count(engine, capsys):
    truth = {node: node % 3 == 0 for node in range(0, 50, 2)}
    mine = {node: -node for node in range(10)}
    found = compute(
        "evaluate", GRAPH, "hgc,dc", truth=truth, rankings={"mine": mine}, engine=engine
    )
    assert "5 nodes outside the hypergraph, such as '40'" in capsys.readouterr().err
    scores = compute("rank", GRAPH, "hgc,dc").set_index("node").assign(mine=pd.Series(mine))
    known = scores.loc[range(0, 40, 2)].fillna(-99)
    assert found.metric.tolist() == ["hgc", "dc", "mine"] and (found.nodes == 20).all()
    for name, row in found.set_index("metric").iterrows():
        expected = agreement(known[name].to_numpy(), np.array(known.index % 3 == 0, float))
        assert tuple(row[MEASURES]) == pytest.approx(expected)


def test_a_list_makes_all_other_nodes_0():
    as_table = compute("evaluate", GRAPH, truth={node: int(node < 5) for node in range(40)})
    assert compute("evaluate", GRAPH, truth=range(5)).equals(as_table)
    assert tuple(as_table.metric) == PAPER


def test_spreading_is_that_of_spread_and_reach_follows_beta(engine):
    options = {"samples": 15, "replicas": 10, "eta": 0.3, "steps": 2, "seed": 4, "engine": engine}
    found = compute("evaluate", GRAPH, "reach,hgc", beta=[0.4, 0.05], **options)
    assert found[["beta", "metric", "nodes"]].to_numpy().tolist() == [
        [beta, name, 15] for beta in (0.4, 0.05) for name in ("reach", "hgc")
    ]
    assert found[MEASURES[1:]].isna().all(axis=None)
    for beta, rows in found.groupby("beta"):
        reached = compute("spread", GRAPH, beta=beta, **options).query("step == 2")
        scores = compute("rank", GRAPH, "reach,hgc", beta=beta, eta=0.3, steps=2).set_index("node")
        scores = scores.loc[reached.node].round(8)
        taus = [kendalltau(scores[name], reached["mean"])[0] for name in rows.metric]
        assert rows.kendall.tolist() == pytest.approx(taus)


def test_the_command(data, tmp_path, capsys):
    (tmp_path / "mine.csv").write_text("node,score\na,2\nb,1\n")
    words = ["evaluate", data / "toy.txt", "--no-spark", "--metrics", "reach", "--out", "-"]
    assert main([*words, "--beta", "0,0.3", "--ranking", f"mine={tmp_path}/mine.csv"]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[:2] == [
        f"beta,metric,nodes,{','.join(MEASURES)}",
        "0.0,reach,11,,,,",
    ]
    assert pd.read_csv(io.StringIO(printed.out)).kendall.notna().tolist() == [0, 0, 1, 1]
    assert "at beta 0 all nodes spread equally far" in printed.err
    for wrong in ([], ["--beta", "0.1,2"], ["--beta", "0.1", "--sources", "a"], ["--truth", "no"]):
        assert main([*words, *wrong]) == 2


@only_on_spark
def test_on_spark(toy, engine):
    truth = toy.spark.createDataFrame(
        zip("abgx", [True, False, None, True], strict=True), "node string, value boolean"
    )
    found = hgspark.evaluate(toy, "dc", truth=truth, engine=engine).first()
    expected = compute("evaluate", toy, "dc", truth={"a": 1, "b": 0, "x": 1})
    assert (found.nodes, found.auc, found.auc_stderr) == (3, expected.auc[0], None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either --truth"),
        ({"truth": [1], "beta": 0.1}, "either --truth"),
        ({"beta": []}, "--beta must list at least one value"),
        ({"truth": ["a"]}, "No node of the truth, such as 'a'"),
        ({"truth": {1: 1, 2: 1}}, "gives every node the value 1"),
        ({"truth": [1], "rankings": {"dc": {1: 1}}}, "'dc' is in use"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        compute("evaluate", GRAPH, **options)
