"""Error bars must hold where a sample is weakest, and not only on average."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pytest

from hgspark.engines.broadcast import BroadcastEngine
from hgspark.metrics.gravity import levels_of
from hgspark.metrics.ranking import score
from hgspark.metrics.settings import Settings
from tests import brute_force
from tests.samples import (
    compute,
    graph_of,
    opened,
    read_graph,
    read_scores,
    scattered,
)
from tests.shapes import hypercl, mesh, preferential, ratings, strip


def covered(found, exact, stderr):
    return abs(found - exact) <= 1.96 * stderr + 1e-9 * abs(exact)


LARGE_SHAPES = {
    "preferential": partial(preferential, 2000),
    "mesh": partial(mesh, 36),
    "ratings": partial(ratings, 200, 1000),
    "chain": partial(strip, 500),
    "hypercl": partial(hypercl, 1500),
}


def assert_honest(exact, runs, median_error=np.inf):
    """`runs` has the estimates and their standard errors for each seed."""
    found, stderrs = (np.array(each) for each in zip(*runs, strict=True))
    errors, estimated = found - exact, stderrs > 1e-9 * exact
    inside = covered(found, exact, stderrs)
    assert inside[estimated | ~inside].mean() >= 0.9
    often = estimated.mean(axis=0) > 0.5
    assert often.mean() > 0.5
    rmse = np.sqrt((errors**2).mean(axis=0))
    assert np.median(np.median(stderrs, axis=0)[often] / rmse[often]) <= 3
    assert np.median(abs(errors[:, often]) / exact[often]) <= median_error


@pytest.mark.parametrize("name", ["hgc", pytest.param("hcc", marks=pytest.mark.slow)])
@pytest.mark.parametrize("shape", LARGE_SHAPES)
def test_error_bars_are_honest_on_every_large_shape(shape, name):
    with opened(LARGE_SHAPES[shape]()) as engine:
        exact = score(engine, Settings((name,)))[name].score
        runs = [score(engine, Settings((name,), samples=128, seed=x))[name] for x in range(12)]
    assert_honest(exact, [(run.score, run.stderr) for run in runs], median_error=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("shape", LARGE_SHAPES)
def test_betweenness_and_efficiency_are_honest_there_too(shape):
    graph, name = LARGE_SHAPES[shape](), "betweenness"
    with opened(graph) as engine:
        exact = score(engine, Settings((name,)))[name].score
        runs = [score(engine, Settings((name,), samples=128, seed=x))[name] for x in range(10)]
    assert_honest(exact[exact > 0], [(x.score[exact > 0], x.stderr[exact > 0]) for x in runs])
    exact = compute("efficiency", graph, levels=1).efficiency.to_numpy()
    runs = [compute("efficiency", graph, levels=1, samples=128, seed=x) for x in range(200)]
    assert_honest(exact, [(run.efficiency, run.efficiency_stderr) for run in runs])


def test_a_mesh_needs_no_search_from_single_nodes(capsys):
    compute("rank", mesh(36), samples=64)
    assert "searching from" not in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("exponent", "tolerance"), [(2.5, 1e-5), (2.5, None), (2.1, 1e-5)])
def test_gravity_is_covered_among_the_estimated_and_the_most_doubtful(exponent, tolerance):
    """At a tolerance of 1e-3 the bounds leave so few nodes in doubt that none is estimated."""
    with opened(hypercl(10_000, exponent)) as engine:
        exact = score(engine, Settings())["hgc"].score
        runs = [
            score(engine, Settings(tolerance=tolerance, samples=256, seed=seed))["hgc"]
            for seed in range(40)
        ]
    estimated, widest, ratios = [], [], []
    for run in runs:
        inside, drawn = covered(run.score, exact, run.stderr), run.stderr > 0
        width = run.stderr / run.score
        free = drawn
        if tolerance:
            assert ((run.low <= run.score) & (run.score <= run.high)).all()
            width = (run.high - run.low) / (run.high + run.low)
            drawn = width > tolerance
            # An estimate that was moved to its bound has lost most of its error.
            free = drawn & (np.minimum(run.score - run.low, run.high - run.score) > 1e-10 * exact)
        estimated += [*inside[drawn]]
        widest += [*inside[np.argsort(-width)[:300]]]
        ratios += [*(abs(run.score - exact)[free] / run.stderr[free])]
    assert len(estimated) > 40 * 20
    assert np.mean(estimated) >= 0.9
    assert np.mean(widest) >= 0.9
    assert np.median(ratios) > 0.3  # it is 0.67 for a normal error, so the bars are not inflated


@pytest.mark.parametrize("name", ["hcc", "hgc"])
def test_sampled_scores_are_unbiased_and_their_errors_honest(shared, name):
    exact = read_scores(shared / "expected/scores/email-Enron.csv").sort_index()[name].to_numpy()
    with opened(read_graph(shared / "data/paper/email-Enron.txt")) as engine:
        runs = [score(engine, Settings((name,), samples=60, seed=seed))[name] for seed in range(30)]
    errors = np.array([run.score - exact for run in runs])
    stderrs = np.array([run.stderr for run in runs])
    assert errors.std(axis=0).max() > 0
    # Nodes err together, so it is the runs that are independent.
    drift = (errors / exact).mean(axis=1)
    assert abs(drift.mean()) < 3.5 * drift.std() / np.sqrt(len(runs))
    assert (abs(errors) <= 1.96 * stderrs + 1e-9 * exact).mean() > 0.88
    drawn = errors.std(axis=0) > 1e-9 * exact
    assert (
        0.7 < np.median(np.sqrt((stderrs**2).mean(axis=0))[drawn] / errors.std(axis=0)[drawn]) < 2
    )


@pytest.fixture(scope="module")
def patchy():
    """At s = 2, one component of some size, many pairs, and most hyperedges alone."""
    pairs = [{f"p{i}", f"q{i}", f"{side}{i}"} for i in range(300) for side in "ab"]
    alone = [{f"x{i}", f"y{i}"} for i in range(2000)]
    return graph_of([{str(node) for node in edge} for edge in scattered(40, 70, 1)] + pairs + alone)


@pytest.mark.parametrize(
    ("name", "column", "options"),
    [
        ("rank", "hcc", {"metrics": "hcc", "s": 2}),
        ("efficiency", "efficiency", {"levels": 3}),
        ("stats", "mean_path_length", {}),
        ("attack", "loss", {"metrics": "dc", "fractions": [0.001], "levels": 2}),
    ],
)
def test_small_components_are_not_missed(patchy, name, column, options):
    def values(**more):
        table = compute(name, patchy, **options, **more)
        return table.sort_values("node", ignore_index=True) if "node" in table else table

    exact = values()[column]
    runs = [values(samples=64, seed=seed) for seed in range(30)]
    inside = pd.DataFrame([covered(run[column], exact, run[f"{column}_stderr"]) for run in runs])
    assert inside.loc[:, exact != 0].mean().mean() >= 0.88
    assert inside.mean().min() >= 0.7


def test_sampling_primitives_agree_between_the_engines():
    graph, results = graph_of(scattered(40, 30, seed=4)), []
    for name in ("broadcast", "local"):
        with opened(graph, name) as engine:
            ids = engine.ids("edge")
            weights = (engine.ids("node") < 9) * (engine.ids("node") + 1.0)
            vectors = [
                *engine.gravity_field(weights, 2 * weights, levels_of(engine)),
                *engine.gravity_field(weights, 2 * weights, levels_of(engine, 1), 2),
                *engine.gravity_field(weights, 2 * weights, levels_of(engine, 3), 3),
                *engine.distance_sums(2, ids > 25),
                *engine.distance_sums(2, ids > 25, 2),
                *engine.edge_component_sums(ids, [1, 2]),
                engine.edge_components(2),
            ]
            counts = engine.edge_pair_counts(2, [None], sources=[ids > 25, ids < 7])
            paths = engine.node_pair_counts(weights > 0)
            results.append([*map(engine.collect, vectors), counts.to_numpy(), paths.to_numpy()])
    for one, other in zip(*results, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-12)


def test_samples_add_standard_errors():
    edges = scattered(40, 30, seed=4)
    found = compute("rank", graph_of(edges), "hgc,hcc", samples=20)
    assert list(found.columns) == ["node", "rank", "hgc", "hcc", "hgc_stderr", "hcc_stderr"]
    exact = brute_force.scores(edges)
    for name in ("hgc", "hcc"):
        error = abs(found[name] - found.node.map(exact[name]))
        assert (error > 1e-9 * found[name]).any()
        assert (error <= 3 * found[f"{name}_stderr"] + 1e-9).mean() > 0.7


@pytest.mark.parametrize("long", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_engines_estimate_alike_from_the_same_draws(monkeypatch, long):
    graph = strip(90) if long else graph_of(scattered(40, 30, seed=4))
    found = compute("rank", graph, "hgc,hcc", samples=20, engine="local")
    assert (found[["hgc_stderr", "hcc_stderr"]].max() > 0).all()
    with opened(graph, "local") as blocks:
        draws = {x: blocks.collect(blocks.uniform(*x)) for x in product(("node", "edge"), (0, 1))}
    monkeypatch.setattr(BroadcastEngine, "uniform", lambda self, side, seed: draws[side, seed])
    expected = compute("rank", graph, "hgc,hcc", samples=20)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, check_dtype=False)
