import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hgspark.metrics.bounds import initial_bounds
from hgspark.metrics.gravity import levels_of
from tests import brute_force
from tests.samples import (
    PAPER_SETS,
    assert_scores,
    compute,
    graph_of,
    opened,
    read_graph,
    read_scores,
    scattered,
    small_hypergraphs,
)
from tests.shapes import SHAPES, every_shortcut, hypercl, mesh, preferential


def assert_within(found, expected, tolerance):
    found = found.set_index("node")
    for name in ("hgc", "lhgc"):
        exact = np.array([value for _, value in expected[name].items()])
        rows = found.loc[[node for node, _ in expected[name].items()]]
        assert (rows[f"{name}_low"] <= exact * (1 + 1e-9)).all()
        assert (rows[f"{name}_high"] >= exact * (1 - 1e-9)).all()
        assert rows[name].between(rows[f"{name}_low"], rows[f"{name}_high"]).all()
        assert (abs(rows[name] - exact) <= tolerance * exact).all()
    return found


@settings(max_examples=30)
@given(edges=small_hypergraphs(nodes=25, edges=16), s_max=st.none() | st.integers(1, 6))
def test_bounds_hold_before_any_search(edges, s_max):
    exact = np.array(list(brute_force.scores(edges, s_max=s_max)["hgc"].values()))
    with opened(graph_of(edges)) as engine:
        near, low, high, _ = initial_bounds(engine, engine.degrees(), levels_of(engine, s_max))
        assert (engine.degrees() * (near + low) <= exact * (1 + 1e-12)).all()
        assert (engine.degrees() * (near + high) >= exact * (1 - 1e-12)).all()


@settings(max_examples=10)
@given(edges=small_hypergraphs(), tolerance=st.sampled_from([0.5, 0.05, 1e-6]))
def test_intervals_hold(edges, tolerance):
    found = compute("rank", graph_of(edges), "hgc,lhgc", tolerance=tolerance)
    assert_within(found, brute_force.scores(edges), tolerance)


@pytest.mark.parametrize("shortcuts", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6), s_max=st.none() | st.integers(1, 4))
def test_intervals_hold_on_every_shape(shape, shortcuts, seed, s_max):
    edges = SHAPES[shape](random.Random(seed))
    graph, exact = graph_of(edges), brute_force.scores(edges, s_max=s_max)
    best = sorted(exact["hgc"], key=lambda node: (-float(f"{exact['hgc'][node]:.9e}"), str(node)))
    with every_shortcut(shortcuts):
        assert_scores(compute("rank", graph, "paper", s_max=s_max), exact)
        for tolerance in (0.6, 0.1, 0.01, 1e-5):
            found = compute("rank", graph, "hgc,lhgc", tolerance=tolerance, s_max=s_max)
            assert_within(found, exact, tolerance)
        for tolerance in (None, 0.3):
            top = compute("rank", graph, "hgc,lhgc", top=4, tolerance=tolerance, s_max=s_max)
            assert top.node.tolist() == best[:4]
            np.testing.assert_allclose(top.lhgc, top.node.map(exact["lhgc"]), rtol=1e-9)


def searched(capsys):
    return [int(x.replace(",", "")) for x in re.findall(r"from (\S+) of", capsys.readouterr().err)]


@pytest.mark.parametrize("tolerance", [None, 1e-6])
def test_only_nodes_that_can_be_in_the_top_are_searched(capsys, tolerance):
    graph = hypercl(3000)
    exact = compute("rank", graph, s_max=2)
    capsys.readouterr()
    top = compute("rank", graph, s_max=2, top=10, tolerance=tolerance)
    assert 10 <= max(searched(capsys)) < 300
    assert top.node.tolist() == exact.node[:10].tolist()
    np.testing.assert_allclose(top.hgc, exact.hgc[:10], rtol=1e-12)

    by_degree = compute("rank", graph, "dc,hgc", s_max=2, top=10, tolerance=1e-6)
    assert max(searched(capsys)) <= 10
    np.testing.assert_allclose(by_degree.hgc, exact.set_index("node").hgc[by_degree.node], 1e-6)


@pytest.mark.parametrize(("name", "samples"), [("hgc", None), ("lhgc", None), ("hgc", 64)])
def test_the_bar_for_the_top_rises_with_the_first_searches(capsys, monkeypatch, name, samples):
    monkeypatch.setattr("hgspark.metrics.intervals.FIRST_ROUND", 16)
    graph = preferential(3000)
    exact = compute("rank", graph, name)[:10]
    top = compute("rank", graph, name, top=10, samples=samples)
    assert sum(searched(capsys)) < (150 if name == "hgc" else 1500)
    assert top.node.tolist() == exact.node.tolist()
    np.testing.assert_allclose(top[name], exact[name], rtol=1e-12)


def test_the_top_is_exact_where_no_round_rules_out_a_node(engine, monkeypatch):
    monkeypatch.setattr("hgspark.metrics.intervals.FIRST_ROUND", 8)
    top, exact = compute("rank", mesh(7), top=3, engine=engine), compute("rank", mesh(7))[:3]
    assert top.node.tolist() == exact.node.tolist()
    np.testing.assert_allclose(top.hgc, exact.hgc, rtol=1e-12)


def test_the_deep_levels_alone_settle_most_doubts(capsys):
    graph = hypercl(10_000, exponent=2.1)
    exact = compute("rank", graph, "hgc,lhgc").set_index("node")
    capsys.readouterr()
    assert_within(compute("rank", graph, "hgc,lhgc", tolerance=0.01), exact, 0.01)
    doubtful, *left = searched(capsys)
    assert sum(left) < doubtful / 2


def test_some_nodes_are_searched_and_the_top_is_certain(engine):
    edges = scattered(80, 50, seed=2)
    exact = brute_force.scores(edges)
    found = compute("rank", graph_of(edges), "hgc,lhgc", tolerance=0.02, engine=engine)
    found = assert_within(found, exact, 0.02)
    searched = found.hgc_high - found.hgc_low < 1e-11 * found.hgc
    assert 0 < searched.sum() < len(found)

    top = compute("rank", graph_of(edges), tolerance=0.9, top=25, engine=engine)
    best = sorted(exact["hgc"], key=lambda node: (-round(exact["hgc"][node], 7), str(node)))
    assert top.node.tolist() == best[:25]


@pytest.mark.parametrize("name", PAPER_SETS)
def test_paper_sets(shared, name):
    found = compute(
        "rank", read_graph(shared / f"data/paper/{name}.txt"), "hgc,lhgc", tolerance=0.1
    )
    assert_within(found, read_scores(shared / f"expected/scores/{name}.csv"), 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["threads-ask-ubuntu", "threads-math-sx"])
def test_large_sets(shared, name):
    found = compute("rank", read_graph(shared / "data/large" / name), "hgc,lhgc", tolerance=1e-3)
    assert_within(found, read_scores(shared / f"expected/scores/{name}-sample.csv"), 1e-3)


@pytest.mark.slow
def test_dense_data_is_exact(shared):
    found = compute("rank", read_graph(shared / "data/large/congress-bills")).set_index("node")
    expected = read_scores(shared / "expected/scores/congress-bills-sample.csv")
    np.testing.assert_allclose(found.hgc[expected.index], expected.hgc, rtol=1e-9)
