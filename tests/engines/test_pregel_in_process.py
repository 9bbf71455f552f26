"""The Pregel engine against the definitions, with 1 to 64 blocks and without Spark."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hgspark
from hgspark.metrics.registry import METRICS, PAPER
from tests import brute_force
from tests.metrics.test_beyond import DIRECT, ITERATIVE, check
from tests.samples import (
    assert_scores,
    chain,
    compute,
    graph_of,
    in_process,
    opened,
    scattered,
    small_hypergraphs,
)
from tests.shapes import any_shape, every_shortcut

pytestmark = pytest.mark.kernels

hypergraphs = small_hypergraphs() | any_shape
blocks = st.sampled_from([1, 2, 3, 4, 5, 8, 13])
TINY = [{0, 1, 2}, {1, 2, 3}, {3, 4}, {5, 6}]


def test_every_metric_is_covered_here():
    assert {*PAPER, *DIRECT, *ITERATIVE, "reach"} == {
        name for name, each in METRICS.items() if each.has_pregel_form
    }


@settings(max_examples=12)
@given(hypergraphs, blocks, st.integers(1, 3), st.booleans())
@example(scattered(70, 45, seed=0), 64, 2, False)
def test_the_papers_metrics(edges, blocks, s, shortcuts):
    with in_process(blocks, sourcesPerWave=64), every_shortcut(shortcuts):
        found = compute("rank", graph_of(edges, [999]), "paper", s=s)
    assert_scores(found, brute_force.scores(edges, s=s, lone=[999]))


@settings(max_examples=8)
@given(hypergraphs, blocks, st.integers(1, 3), st.booleans())
@example(TINY, 64, 1, False)
def test_the_other_metrics(edges, blocks, s, shortcuts):
    expected = compute("rank", graph_of(edges), "reach", beta=0.2, eta=0.5)
    with in_process(blocks), every_shortcut(shortcuts):
        check(edges, s=s, lone=[999])
        found = compute("rank", graph_of(edges), "reach", beta=0.2, eta=0.5)
    assert_scores(found, expected.set_index("node")[["reach"]])


@settings(max_examples=12)
@given(hypergraphs, blocks, st.sampled_from([0.1, 1e-3]))
@example(scattered(70, 45, seed=1), 64, 0.01)
def test_intervals_hold_the_exact_scores(edges, blocks, tolerance):
    with in_process(blocks), every_shortcut():
        found = compute("rank", graph_of(edges), "hgc,lhgc", tolerance=tolerance).set_index("node")
    exact = pd.DataFrame(brute_force.scores(edges)).loc[found.index]
    for name in ("hgc", "lhgc"):
        assert exact[name].between(found[f"{name}_low"], found[f"{name}_high"]).all()
        np.testing.assert_allclose(found[name], exact[name], rtol=tolerance)


@settings(max_examples=10)
@given(hypergraphs, blocks, st.booleans())
@example(TINY, 64, False)
def test_distances_and_efficiency_under_attack(edges, blocks, shortcuts):
    graph = graph_of(edges)
    with in_process(blocks), every_shortcut(shortcuts):
        counts = compute("distances", graph, levels=3).set_index(["s", "distance"]).pairs
        attack = compute("attack", graph, "hdc", fractions=[0.2], levels=3)
    assert counts.to_dict() == brute_force.distance_counts(edges, 3)
    gone = set(compute("rank", graph, "hdc").node[: int(np.ceil(0.2 * graph.num_nodes - 1e-9))])
    expected = [brute_force.efficiency([edge - gone for edge in edges], s) for s in (1, 2, 3)]
    np.testing.assert_allclose(attack.efficiency, expected, atol=1e-12)


@settings(max_examples=8)
@given(hypergraphs, blocks, st.integers(1, 3), st.booleans())
@example(TINY, 64, 1, False)
def test_statistics_and_hyperedges_are_those_of_the_broadcast_engine(edges, blocks, s, shortcuts):
    for name, options in (("stats", {}), ("edges", {"s": s})):
        expected = compute(name, graph_of(edges), **options)
        with in_process(blocks), every_shortcut(shortcuts):
            found = compute(name, graph_of(edges), **options)
        pd.testing.assert_frame_equal(found, expected, rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("level", [1, 2])
def test_a_long_chain(level):
    with opened(graph_of(chain(200, overlap=level)), "local") as engine:
        assert set(engine.collect(engine.edge_components(level))) == {0}
        farthest = engine.collect(engine.distance_sums(level).farthest)
    assert sorted(farthest) == sorted(max(at, 199 - at) for at in range(200))


def test_a_hyperedge_too_large_to_pair_is_refused():
    with (
        in_process(maxPregelGroup=10),
        pytest.raises(
            hgspark.InputError, match=r"20 nodes in one.*limit is 10.*--engine broadcast"
        ),
    ):
        compute("stats", graph_of([set(range(20))]))


def test_too_many_overlapping_pairs_are_refused():
    with (
        in_process(maxJoinRows=1000),
        pytest.raises(hgspark.InputError, match=r"limit is 1,000.*--merge-duplicates"),
    ):
        compute("rank", graph_of([{1, 2}] * 200), "hedc")
