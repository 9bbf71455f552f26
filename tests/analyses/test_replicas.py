from collections import Counter
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare, rankdata

import hgspark
from hgspark.algorithms.shuffling import shuffled
from hgspark.errors import InputError
from hgspark.runtime import machine
from tests.samples import compute, graph_of, only_on_spark, scattered

EDGES = scattered(30, 25, seed=1)


def memberships(edges):
    return np.array([(e, node) for e, edge in enumerate(edges) for node in sorted(edge)]).T


def shuffle(edges, random):
    edge, node = memberships(edges)
    node = shuffled(edge, node, random)
    return tuple(frozenset(node[edge == e].tolist()) for e in range(len(edges)))


def all_like(edges):
    """Every hypergraph with these hyperdegrees and sizes."""
    held = Counter(node for edge in edges for node in edge)
    choices = (map(frozenset, combinations(held, len(edge))) for edge in edges)
    return [x for x in product(*choices) if Counter(n for edge in x for n in edge) == held]


@pytest.mark.kernels
@pytest.mark.parametrize(
    "edges",
    [
        [{0, 1, 2}, {0, 1}, {0, 3}, {4}],
        [{0}, {1}],  # a chain that always swapped would never mix here
        [{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}],
    ],
)
def test_a_shuffle_is_uniform(edges):
    random, possible = np.random.default_rng(0), all_like(edges)
    counts = Counter(shuffle(edges, random) for _ in range(30 * len(possible)))
    assert counts.keys() == set(possible)
    assert chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.kernels
def test_a_shuffle_forgets_a_giant_hyperedge_and_dense_data():
    random = np.random.default_rng(0)
    giant = [set(range(300)), *({node, node + 1} for node in range(300, 3000, 2))]
    assert len(shuffle(giant, random)[0] & giant[0]) < 50  # a tenth is expected
    dense = [set(range(60)) - {e, (e + 1) % 60} for e in range(60)]
    holes = sum(
        len(set(range(60)) - a - b) for a, b in zip(shuffle(dense, random), dense, strict=True)
    )
    assert holes < 12  # of 120, where 4 are expected


def test_chance_is_that_of_the_enumerated_hypergraphs():
    edges, count = [{0, 1, 2}, {0, 1}, {0, 3}, {4}], 300
    found = compute("rank", graph_of(edges), "dc", shuffles=count).set_index("node").sort_index()
    degrees = [
        [len(set().union(*(e for e in x if n in e))) - 1 for n in range(5)] for x in all_like(edges)
    ]
    degrees = np.array(degrees)
    mean, spread = degrees.mean(axis=0), degrees.std(axis=0)
    assert (abs(found.expected - mean) <= 4 * spread / count**0.5).all()
    np.testing.assert_allclose(found.z, (found.dc - mean) / spread, atol=0.4)
    np.testing.assert_allclose(found.p, (degrees >= found.dc.to_numpy()).mean(axis=0), atol=0.1)


def test_p_is_calibrated_on_shuffled_input():
    random, edges = np.random.default_rng(0), scattered(400, 300, seed=2)
    graphs = [graph_of(shuffle(edges, random)) for _ in range(3)]
    p = pd.concat(compute("rank", graph, "pagerank", shuffles=19).p for graph in graphs)
    for level in (0.05, 0.25, 0.5, 0.9):
        assert abs((p <= level).mean() - level) < 0.05


def test_a_score_that_no_shuffle_changes_has_no_z():
    found = compute("rank", graph_of(EDGES, weights=[2] * len(EDGES)), "hdc", shuffles=3)
    assert found.z.isna().all() and (found.p == 1).all() and (found.expected == found.hdc).all()


def test_resamples_keep_all_nodes_and_the_s_max():
    edges = [{0, 1, 2, 3}, {0, 1, 2, 4}, {4, 5}, {5, 6, 7}, {7, 0}, {8, 9}, {1, 5}]
    graph, ranks = graph_of(edges), []
    members = graph.numbering.id_pairs().to_pandas().groupby("edge").node.apply(set)
    for number in range(20):
        kept = members[np.random.default_rng([7, number, 1]).random(len(edges)) < 0.9]
        replica = graph_of(list(kept), lone=range(10))
        scores = compute("rank", replica, s_max=3).sort_values("node").hgc
        ranks.append(rankdata(-scores.round(7)))
    found = compute("rank", graph, resamples=20, seed=7).sort_values("node")
    np.testing.assert_allclose(found[["rank_p05", "rank_p95"]].T, np.percentile(ranks, [5, 95], 0))
    assert (found.rank_p05 < found.rank_p95).any()


def test_a_resample_without_hyperedges_ties_all_nodes():
    found = compute("rank", graph_of([{"a", "b"}], lone="c"), "dc", resamples=60)
    assert found[["rank_p05", "rank_p95"]].to_numpy().tolist() == [[1.5, 2], [1.5, 2], [2, 3]]


@pytest.mark.parametrize(
    "options", [{"mass": {node: node % 3 for node in range(30)}}, {"metrics": "reach,dc"}]
)
def test_the_top_and_the_engine_change_no_replica(options):
    graph, options = graph_of(EDGES), options | {"resamples": 3, "shuffles": 3, "ties": "min"}
    whole = compute("rank", graph, **options)
    assert list(whole.columns[-5:]) == ["rank_p05", "rank_p95", "expected", "z", "p"]
    pd.testing.assert_frame_equal(
        compute("rank", graph, top=4, engine="local", **options), whole[:4]
    )
    assert not compute("rank", graph, seed=1, **options).equals(whole)


@only_on_spark
def test_on_spark(toy, data, engine):
    options = {"resamples": 2, "shuffles": 2, "ties": "min", "metrics": "hdc"}
    found = hgspark.rank(toy, engine=engine, **options)
    assert found.where("z IS NULL").count() == 11
    found = found.toPandas().astype({"z": float})
    pd.testing.assert_frame_equal(found, compute("rank", toy, **options))


def test_too_many_scores_are_refused(monkeypatch):
    monkeypatch.setattr(machine, "memory_bytes", lambda: 10**8)
    with pytest.raises(InputError, match="fewer nodes with --top"):
        compute("rank", graph_of(EDGES), shuffles=10**6)


def test_ties_share_their_best_rank(engine):
    graph = graph_of(scattered(200, 60, seed=3))
    plain, found = (compute("rank", graph, "hdc", ties=x, engine=engine) for x in ("label", "min"))
    assert found["rank"].tolist() == rankdata(-found.hdc, "min").tolist()
    assert found.node.tolist() == plain.node.tolist()


def test_a_top_that_cuts_a_tie_is_announced(engine, capsys):
    graph = graph_of([set("abcd"), set("ae")])
    assert compute("rank", graph, top=2, ties="min", engine=engine).node.tolist() == ["a", "b"]
    assert "3 nodes have the same score, and only the first 1 by label are kept. --top 4 " in (
        capsys.readouterr().err
    )
    for top in (1, 4, 9):
        compute("rank", graph, top=top, engine=engine)
    assert "tie" not in capsys.readouterr().err
