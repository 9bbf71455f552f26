"""The metrics that are not the paper's, against their definitions."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings

import hgspark
from hgspark.metrics import lanczos
from tests import brute_force
from tests.samples import (
    also_on_spark,
    assert_scores,
    chain,
    compute,
    graph_of,
    read_graph,
    read_scores,
    scattered,
    small_hypergraphs,
)
from tests.shapes import mesh, preferential

DIRECT = ["hgc2", "entropy", "hypercore", "harmonic", "betweenness"]
ITERATIVE = ["eigenvector", "node_edge", "katz", "pagerank"]


def leading(matrix):
    values, vectors = np.linalg.eigh(matrix)
    top = vectors[:, values > values[-1] - 1e-9]
    vector = np.maximum(top @ top.sum(axis=0), 0)
    return values[-1], vector / np.linalg.norm(vector)


def core_numbers(edges, nodes):
    numbers, core, k = dict.fromkeys(nodes, 0), set(nodes), 1
    while core:
        weak = {v for v in core if sum(v in e and len(e & core) > 1 for e in edges) < k}
        core -= weak
        if not weak:
            numbers |= dict.fromkeys(core, k)
            k += 1
    return list(numbers.values())


def relative_cores(edges, nodes):
    total = pd.Series(0.0, nodes)
    for m in range(2, max(map(len, edges)) + 1):
        numbers, core, k = total * 0, set(nodes), 1
        while core:
            left = {frozenset(edge & core) for edge in edges if len(edge & core) >= m}
            weak = {node for node in core if sum(node in edge for edge in left) < k}
            core -= weak
            if not weak:
                numbers[list(core)], k = k, k + 1
        total += numbers / numbers.max()
    return total


def walk_entropy(edges, node, s):
    own = [edge for edge in edges if node in edge and len(edge) >= s]
    chances = np.zeros(len(edges))
    for edge in own:
        ends = np.array([len(edge & other) >= s for other in edges])
        chances += ends / ends.sum() / len(own)
    return -sum(chance * np.log2(chance) for chance in chances if chance)


def defined(edges, s=1, lone=()):
    nodes = brute_force.nodes_of(edges, lone)
    incidence = np.array([[node in edge for edge in edges] for node in nodes], float)
    hyperdegrees, identity = incidence.sum(axis=1), np.eye(len(nodes))
    shared = incidence @ incidence.T - np.diag(hyperdegrees)
    degrees = (shared > 0).sum(axis=1)
    mass = degrees + (shared > 0) @ degrees
    far = brute_force.higher_order_distances(edges, lone=lone)
    np.fill_diagonal(far, np.inf)
    value, vector = leading(shared)
    squares = leading(incidence @ incidence.T)[1]
    step = incidence / incidence.sum(axis=0) @ incidence.T / np.maximum(hyperdegrees, 1)
    restarts = 0.15 * (hyperdegrees > 0) / np.count_nonzero(hyperdegrees)
    alpha = 0.5 / value if shared.any() else 0
    joined = nx.from_numpy_array(shared > 0)
    harmonic, between = nx.harmonic_centrality(joined), nx.betweenness_centrality(joined)
    columns = {
        "harmonic": [harmonic[at] / max(len(nodes) - 1, 1) for at in joined],
        "betweenness": [between[at] for at in joined],
        "hgc2": (np.outer(mass, mass) / far**2).sum(axis=1),
        "entropy": [walk_entropy(edges, node, s) for node in nodes],
        "hypercore": core_numbers(edges, nodes),
        "eigenvector": vector * shared.any(),
        "node_edge": np.sqrt(squares / squares.sum()),
        "katz": np.linalg.solve(identity - alpha * shared, alpha * shared.sum(axis=1)),
        "pagerank": np.linalg.solve(identity - 0.85 * step, restarts),
    }
    return pd.DataFrame(columns, nodes)


def check(edges, metrics=DIRECT + ITERATIVE, s=1, lone=(), engine="auto"):
    found = compute("rank", graph_of(edges, lone), metrics, s=s, engine=engine)
    found, expected = found.set_index("node"), defined(edges, s, lone)
    for name in metrics:
        # Eigenvectors are held to 1e-6 of their largest value, like `vc`.
        margin = 1e-6 * expected[name].max() if name in ("eigenvector", "node_edge") else 1e-13
        np.testing.assert_allclose(
            found[name][expected.index], expected[name], rtol=1e-9, atol=margin, err_msg=name
        )
    assert (found.loc[list(lone), metrics] == 0).all(axis=None)
    return found


@settings(max_examples=6)
@given(edges=small_hypergraphs())
def test_agree_with_their_definitions(edges):
    check(edges)


@pytest.mark.parametrize(("metrics", "s"), [(DIRECT, 1), (["entropy"], 3)])
def test_hubs_copies_and_lone_nodes(engine, metrics, s):
    check(scattered(30, 20, seed=1), metrics, s, lone=[99], engine=engine)


def test_iterations_on_parts_of_unequal_weight(engine):
    edges = [{1, 2, 3}, {2, 3}, {4, 5}]
    found = check(edges, ITERATIVE, lone=[9], engine=engine)
    assert (found.loc[[4, 5], ["eigenvector", "node_edge"]] == 0).all(axis=None)


@pytest.mark.parametrize(
    "edges",
    [[{1, 2, 3}], [{1}, {2}, {2}], [{1, 2}, {3, 4}], [{n, n + 1} for n in range(100, 160)]],
    ids=["one hyperedge", "only single nodes", "two equal parts", "a chain"],
)
def test_degenerate_input(edges):
    check(edges, lone=[0])


@settings(max_examples=40)
@given(edges=small_hypergraphs())
@example(scattered(30, 20, seed=1))
def test_hypercoreness(edges):
    expected = relative_cores(edges, brute_force.nodes_of(edges, [999]))
    found = compute("rank", graph_of(edges, [999]), "hypercoreness")
    assert_scores(found, {"hypercoreness": expected})


def test_hypercoreness_has_no_pregel_form():
    with pytest.raises(hgspark.InputError, match="Use --engine broadcast"):
        compute("rank", graph_of([{1, 2}]), "dc,hypercoreness", engine="local")


@pytest.mark.parametrize("name", ["NDC-classes", "Restaurants-Rev"])
def test_the_baselines_on_public_data(shared, name):
    metrics = ["harmonic", "betweenness", "hypercoreness"]
    found = compute("rank", read_graph(shared / f"data/paper/{name}.txt"), metrics)
    expected = read_scores(shared / f"expected/more/{name}.csv")[metrics]
    assert_scores(found.astype({"node": str}), expected)


def errors_in_stderrs(graph, samples, seeds, engine="broadcast"):
    """Of `harmonic` and `betweenness`, by seed, node and metric. Exact zeros are left out."""
    metrics = ["harmonic", "betweenness"]
    exact = compute("rank", graph, metrics).set_index("node").query("betweenness > 0")[metrics]
    for seed in seeds:
        found = compute("rank", graph, metrics, samples=samples, seed=seed, engine=engine)
        found = found.set_index("node").loc[exact.index]
        errors = found.filter(like="stderr").to_numpy() + 1e-12  # a small component is exact
        yield (found[metrics] - exact).abs().to_numpy() / errors


@pytest.mark.parametrize("shape", [lambda: preferential(600), lambda: mesh(25)])
def test_error_bars_of_paths_between_nodes_cover(shape):
    errors = np.array([*errors_in_stderrs(shape(), 128, range(20))])
    assert (errors <= 1.96).mean(axis=(0, 1)).min() >= 0.9


@also_on_spark
def test_paths_between_nodes_from_a_sample(engine):
    (errors,) = errors_in_stderrs(graph_of(scattered(60, 80, seed=3)), 30, [0], engine)
    assert 0.2 < np.median(errors) < 2


def test_hgc2_keeps_a_tolerance():
    edges = scattered(70, 45, seed=2)
    found = compute("rank", graph_of(edges), "hgc2", tolerance=0.05).set_index("node")
    exact = defined(edges).hgc2[found.index]
    assert exact.between(found.hgc2_low, found.hgc2_high).all()
    assert 0 < (found.hgc2 / exact - 1).abs().max() <= 0.05


@pytest.mark.parametrize("metric", ["eigenvector", "node_edge", "katz"])
def test_failing_to_converge_is_an_error(monkeypatch, metric):
    monkeypatch.setattr(lanczos, "MOST_PRODUCTS", 3)
    with pytest.raises(hgspark.ConvergenceError):
        compute("rank", graph_of(chain(40)), metric)


@also_on_spark
def test_vc_by_size(engine):
    # The line graph is a triangle, and one hyperedge apart.
    graph = graph_of([{1, 2, 3}, {1, 4}, {1}, {7, 8}])
    rows = compute("vc_by_size", graph, engine=engine)
    assert list(rows.columns) == ["node", "size", "vc"]
    expected = [(1, 2, 1 / 2), (1, 3, 1 / 3), (2, 3, 1 / 3), (3, 3, 1 / 3), (4, 2, 1 / 2)]
    np.testing.assert_allclose(rows * [1, 1, 3**0.5], [*expected, (7, 2, 0), (8, 2, 0)])


@also_on_spark
def test_pagerank_restarts_at_the_sources_alone(engine):
    edges, sources = scattered(30, 20, seed=2), [3, 11]
    nodes = brute_force.nodes_of(edges)
    incidence = np.array([[node in edge for edge in edges] for node in nodes], float)
    walk = (incidence / incidence.sum(axis=0)) @ (incidence.T / incidence.sum(axis=1))
    restarts = np.isin(nodes, sources) * 0.15 / len(sources)
    expected = np.linalg.solve(np.eye(len(nodes)) - 0.85 * walk, restarts)
    graph = graph_of(edges, [99])
    found = compute("rank", graph, "pagerank", sources="3,11,99,3", engine=engine).set_index("node")
    np.testing.assert_allclose(found.pagerank[[*nodes, 99]], [*expected, 0], atol=1e-13)


@pytest.mark.parametrize(
    ("metric", "sources", "message"),
    [("hgc", [1], "Give --metrics pagerank"), ("pagerank", [7], "'7'")],
)
def test_sources_are_checked(metric, sources, message):
    with pytest.raises(hgspark.InputError, match=message):
        compute("rank", graph_of([{1, 2}]), metric, sources=sources)
