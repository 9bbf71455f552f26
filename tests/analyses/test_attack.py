import numpy as np
import pandas as pd
import pytest

import hgspark
from tests import brute_force
from tests.samples import (
    PAPER_SETS,
    also_on_spark,
    compute,
    graph_of,
    read_graph,
    scattered,
)

KEYS = ["metric", "fraction", "s"]


def check(graph, path, engine, metrics="paper"):
    expected = pd.read_csv(path)
    found = compute("attack", graph, metrics, fractions=expected.fraction.unique(), engine=engine)
    found = found.set_index(KEYS)
    assert len(found) == len(expected) * (8 if metrics == "paper" else len(metrics)) / 8
    np.testing.assert_allclose(found, expected.set_index(KEYS).loc[found.index], rtol=0, atol=1e-9)


@also_on_spark
def test_toy(toy, data, engine):
    metrics = ["dc", "hedc"] if engine == "pregel" else "paper"
    check(toy, data / "expected/attack.csv", engine, metrics)


@pytest.mark.parametrize("name", PAPER_SETS)
def test_paper_sets(shared, name):
    graph = read_graph(shared / f"data/paper/{name}.txt")
    check(graph, shared / f"expected/attack/{name}.csv", "auto")


def test_an_own_ranking_from_nothing_to_everything_removed(tmp_path, engine):
    edges = scattered(20, 25, seed=2)
    (tmp_path / "mine.csv").write_text("node,score\n3,0.5\n0,-1\n7,2\n11,0.7\n")
    found = compute(
        "attack",
        graph_of(edges),
        ranking=tmp_path / "mine.csv",
        fractions=[0, 0.15, 1],
        levels=3,
        engine=engine,
    )
    assert set(found.metric) == {"custom"}
    removals = [set(), {7, 11, 3}, set(range(20))]
    expected = [
        brute_force.efficiency([e - gone for e in edges], s) for gone in removals for s in (1, 2, 3)
    ]
    np.testing.assert_allclose(found.efficiency, expected, atol=1e-12)
    np.testing.assert_allclose(found.loss, np.tile(expected[:3], 3) - expected, atol=1e-12)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"node": ["a", "q"], "score": [1, 2]}, "'q' of the ranking is not in the hypergraph"),
        ({"node": ["a", "a"], "score": [1, 2]}, "'a' has more than one score"),
        ({"node": ["a"], "score": ["high"]}, "'high' of the node 'a' is not a finite number"),
        ({"name": ["a"]}, "needs the columns node and score"),
    ],
)
def test_a_bad_ranking_is_refused(toy, rows, message):
    with pytest.raises(hgspark.InputError, match=message):
        hgspark.attack(toy, ranking=pd.DataFrame(rows))


def test_named_rankings_of_every_kind_follow_the_metrics(tmp_path, engine):
    graph = graph_of(scattered(20, 25, seed=2))
    degrees = compute("rank", graph, "dc").set_index("node").dc
    degrees.rename("score").to_csv(tmp_path / "dc.csv")
    rankings = {
        "series": degrees,
        "Dict 2": {int(node): value for node, value in degrees.items()},
        "frame": degrees.reset_index(),
        "indexed": degrees.to_frame(),
        "path": tmp_path / "dc.csv",
        "reversed": -degrees,
    }
    found = compute("attack", graph, "dc", rankings=rankings, measure="component", engine=engine)
    curves = found.groupby("metric", sort=False).largest.agg(tuple)
    assert list(curves.index) == ["dc", *rankings]
    assert list(curves.index[curves.duplicated(keep=False)]) == ["dc", *rankings][:-1]


def test_a_series_is_a_ranking_on_spark(toy):
    scores = pd.Series({"a": 2, "b": 1})
    found = hgspark.attack(toy, ranking=scores, rankings={"mine": scores}, levels=1).toPandas()
    custom, mine = (found.loss[found.metric == name].tolist() for name in ("custom", "mine"))
    assert custom == mine and len(found) == 20


@pytest.mark.parametrize(
    ("rankings", "message"),
    [
        ({"DC": {"a": 1}}, "'DC' is in use"),
        ({"=1": {"a": 1}}, "cannot be named '=1'"),
        ({"a": 1.0}, "Give each ranking a name"),
        (pd.Series({"a": 1}), 'a dict by name, such as {"mine": scores}'),
        ({"x": ["a"]}, "'x': A ranking must be a Series, dict, DataFrame or path, not list"),
        ({"x": {}}, "no node in the ranking 'x'"),
        ({"x": {"a": float("nan")}}, "'x': .* of the node 'a' is not a finite number"),
        ({"x": {"q": 1}}, "'q' of the ranking 'x' is not in the hypergraph"),
    ],
)
def test_bad_named_rankings_are_refused(toy, rankings, message):
    with pytest.raises(hgspark.InputError, match=message):
        compute("attack", toy, "dc", rankings=rankings)


def test_the_random_control_follows_its_seed():
    graph = graph_of(scattered(40, 40, seed=1))
    runs = [compute("attack", graph, "random", levels=1, seed=seed) for seed in (1, 1, 2)]
    assert runs[0].equals(runs[1]) and not runs[1].equals(runs[2])


def test_efficiency_of_the_intact_hypergraph():
    edges = scattered(30, 30, seed=3)
    found = compute("efficiency", graph_of(edges), levels=8)
    assert list(found.columns) == ["s", "efficiency"]
    np.testing.assert_allclose(
        found.efficiency, [brute_force.efficiency(edges, s) for s in found.s]
    )


def test_a_sampled_attack_is_within_its_errors():
    graph, options = graph_of(scattered(200, 400, seed=3)), {"fractions": [0.02, 0.1], "levels": 2}
    exact = compute("attack", graph, "dc", **options)
    found = compute("attack", graph, "dc", samples=150, **options)
    for name in ("efficiency", "loss"):
        error = abs(found[name] - exact[name])
        assert (error > 0).all() and (error < 4 * found[f"{name}_stderr"]).all()


def test_a_fraction_out_of_range_is_named(toy):
    with pytest.raises(hgspark.InputError, match=r"--fractions must be .* not 1\.5"):
        compute("attack", toy, fractions=[0.1, 1.5])


def test_samples_alone_spare_lhgc_most_of_its_searches(capsys):
    graph, options = graph_of(scattered(300, 400, seed=4)), dict(fractions=[0.1], samples=32)
    found = compute("attack", graph, ["lhgc"], **options)
    assert "ranked to a tolerance of 0.001" in capsys.readouterr().err
    assert found.equals(compute("attack", graph, ["lhgc"], tolerance=1e-3, **options))
