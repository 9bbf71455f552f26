from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark.algorithms.spreading.broadcast import run_seconds, work_seconds
from hgspark.algorithms.spreading.kernels import curves, sum_sizes
from hgspark.algorithms.spreading.state import OutbreakState
from hgspark.analyses.spread import node_curves
from hgspark.cli import main
from hgspark.model.process import ContactProcess, Process, Start
from hgspark.model.tables import to_arrow
from hgspark.runtime.spark.session import settings
from tests.enumeration import exact_curves
from tests.samples import (
    PAPER_SETS,
    also_on_spark,
    chain,
    compute,
    graph_of,
    only_on_spark,
    opened,
    read_graph,
    scattered,
    structure_of,
)
from tests.storage.test_resume import Killed, stop_in_the_middle


def outbreaks(engine, processes, start, replicas):
    return to_arrow(engine.outbreaks(processes, start, replicas, 0)).to_pandas()


@pytest.mark.parametrize("contact", ["edge", "pair"])
def test_the_exact_curves_of_the_toy(toy, data, engine, contact):
    exact = pd.read_csv(data / "expected/spread.csv").rename(columns={"seeds": "node"})
    options = {"beta": 0.3, "eta": 0.6, "steps": 4, "replicas": 8000, "contact": contact}
    together = compute("spread", toy, sources="a,i", together=True, engine=engine, **options)
    parts = [together.assign(beta=0.3, gamma=1.0, eta=0.6)]
    with opened(toy, engine) as running:
        for gamma, ids, rates in (
            (1.0, [0], [(0.3, 0), (0.3, 0.6)]),
            (0.5, [0, 6], [(0.6, 1), (0.4, 0.6)]),
        ):
            processes = [Process(beta, gamma, eta, 4, contact) for beta, eta in rates]
            found = outbreaks(running, processes, Start("each", ids), 8000)
            found[["beta", "eta"]] = np.array(rates)[found.pop("process")]
            parts.append(found.assign(gamma=gamma))
    both = exact.merge(pd.concat(parts), on=["node", "beta", "gamma", "eta", "step"])
    agrees = abs(both.mean_x - both.mean_y) <= 4.5 * both.stderr
    own = both.contact == contact
    assert own.sum() == 25
    assert agrees[own].all()
    assert not agrees[~own].all(), "the replicas must tell the contact rules apart"
    by_eta = both[own].query("node == 'a' and gamma == 1 and step == 4")
    assert abs(by_eta.mean_x.diff().iloc[1]) > 9 * by_eta.stderr.max(), "and the etas"


@pytest.mark.parametrize("name", PAPER_SETS)
def test_paper_sets(shared, name):
    expected = pd.read_csv(shared / "expected/spread/paper.csv", dtype={"node": str})
    expected = expected[expected.dataset == name]
    rates = expected[["beta", "gamma", "eta"]].drop_duplicates().to_numpy()
    graph = read_graph(shared / f"data/paper/{name}.txt")
    source = graph.numbering.collect().node_labels.to_pylist().index(expected.node.iloc[0])
    with opened(graph, "broadcast") as engine:
        found = outbreaks(engine, [Process(*row) for row in rates], Start("each", [source]), 5000)
    found = found.query("step in (1, 3, 5)")
    errors = np.hypot(found.stderr, expected.stderr.to_numpy())
    assert (abs(found["mean"] - expected["mean"].to_numpy()) <= 4.5 * errors).all()


def test_the_contact_process_against_every_outcome(engine):
    edges = [{0, 1, 2}, {0, 1}, {0, 1}, {0}, {2, 3, 4, 5}, {1, 2}]
    graph, curve = graph_of(edges, lone=[6]), exact_curves(edges, ContactProcess(0.4, steps=3))
    options = {"model": "sicp", "beta": 0.4, "steps": 3, "replicas": 40_000, "engine": engine}
    found = compute("spread", graph, **options)
    expected = np.ravel([curve([node]) for node in range(7)])
    assert (abs(found["mean"] - expected) <= 4.5 * found.stderr).all()
    found = compute("spread", graph, sources=[0, 4], together=True, **options)
    assert (abs(found["mean"] - curve([0, 4])) <= 4.5 * found.stderr).all()


def test_the_contact_process_gives_the_published_reach_of_the_top_degrees(shared):
    for row in pd.read_csv(shared / "expected/seeds/sicp.csv").dropna().itertuples():
        graph = read_graph(shared / f"data/paper/{row.dataset}.txt")
        top = compute("rank", graph, "dc", top=row.count).node
        options = {"model": "sicp", "beta": 0.01, "steps": 25, "replicas": 2000}
        found = compute("spread", graph, sources=top, together=True, **options)
        assert found["mean"].iloc[-1] == pytest.approx(row.top_degree, rel=0.01)


def test_samples_are_the_same_random_sources_on_each_engine(engine):
    graph, options = graph_of(scattered(40, 40, seed=1)), {"beta": 1, "steps": 1, "replicas": 2}
    every = compute("spread", graph, **options)
    assert compute("spread", graph, samples=41, **options).equals(every)
    drawn = [compute("spread", graph, samples=7, seed=seed, **options).node for seed in (5, 6)]
    assert drawn[0].nunique() == 7 and set(drawn[0]) != set(drawn[1])
    found = compute("spread", graph, samples=7, seed=5, engine=engine, **options)
    assert found.equals(every[every.node.isin(drawn[0])].reset_index(drop=True))


def test_a_hub_does_not_sway_the_estimate_of_the_time():
    state = OutbreakState.of(structure_of([{0, leaf} for leaf in range(1, 20_000)]))
    process, starts = Process(1, steps=1), np.arange(20_000)[:, None]
    _, work = sum_sizes(state, process, starts, 50, 0, range(1_000_000))
    estimate = 1_000_000 * run_seconds(state, [process], starts, 1_000_000)
    assert 0.5 < estimate / work_seconds(1_000_000, work) < 2


@also_on_spark
def test_closed_forms(engine):
    graph = graph_of([{"a", "b"}, {"b", "c", "d"}, {"d", "e"}], lone=["z"])
    with opened(graph, engine) as running:
        found = outbreaks(running, [Process(0, steps=2), Process(1, steps=2)], Start("each"), 1)
    assert found.node.tolist() == [node for node in "abcdez" * 2 for _ in range(3)]
    balls = [[1, 2, 4], [1, 4, 5], [1, 3, 5], [1, 4, 5], [1, 2, 4], [1, 1, 1]]
    assert found["mean"].to_numpy().reshape(12, 3).tolist() == [[1, 1, 1]] * 6 + balls
    assert found.stderr.isna().all()


def test_7_of_25_members_meet_an_eta_of_028(engine):
    # Each member has a way out, and the outcome shows how many infected it takes to open them.
    graph = graph_of([set(range(25)), *({member, 25 + member} for member in range(1, 25))])
    processes = [Process(0.2, eta=eta, steps=2) for eta in (0.25, 0.28, 0.2801)]
    with opened(graph, engine) as running:
        found = outbreaks(running, processes, Start("each", [0]), 300)
    seven, exactly_seven, eight = found.query("step == 2")["mean"]
    assert seven == exactly_seven != eight


def test_line_order_and_task_sizes_change_nothing(monkeypatch):
    edges, options = scattered(40, 40, seed=1), {"beta": 0.2, "gamma": 0.5, "eta": 0.5, "seed": 3}
    found = compute("spread", graph_of(edges), **options)
    task_count = Mock(return_value=7)  # which splits a source's replicas between tasks
    monkeypatch.setattr("hgspark.algorithms.spreading.broadcast.task_count", task_count)
    assert compute("spread", graph_of(edges[::-1]), **options).equals(found)
    assert task_count.called
    chosen = compute("spread", graph_of(edges), sources=[7, 12], **options)
    assert chosen.equals(found[found.node.isin([7, 12])].reset_index(drop=True))
    assert not compute("spread", graph_of(edges), **options | {"seed": 4}).equals(found)


def test_the_kernel_alone_gives_the_same_curves():
    edges, process = [{0, 1, 2}, {0, 1, 3, 4}, {2, 5}, {4, 5, 6}], Process(0.4, eta=0.7)
    expected = np.array(curves(structure_of(edges), process, 30, seed=2))
    with opened(graph_of(edges), "broadcast") as engine:
        for ids in (engine.ids("node"), np.array([1, 5])):
            found = np.array(node_curves(engine, [process], ids, 30, 2))
            assert (found[:, 0] == expected[:, ids]).all()


@only_on_spark
def test_a_killed_run_goes_on_in_other_partitions(toy, engine, tmp_path, monkeypatch, capsys):
    options = {"beta": 0.4, "gamma": 0.5, "steps": 2, "replicas": 20, "engine": engine}
    expected = hgspark.spread(toy, **options).toPandas()
    waves = {"spark.hgspark.tasksPerWave": 1, "spark.hgspark.outbreaksPerWave": 130}
    with settings(toy.spark, waves | {"spark.sql.shuffle.partitions": 3}, override=True):
        with monkeypatch.context() as patch, pytest.raises(Killed):
            stop_in_the_middle(patch)
            hgspark.spread(toy, resume=tmp_path / "state", **options)
        found = hgspark.spread(toy, resume=tmp_path / "state", **options).toPandas()
    assert (
        f"resuming with {'130 of 220' if engine == 'pregel' else '1 of 2'} parts done"
        in capsys.readouterr().err
    )
    assert found.equals(expected)


def test_the_command_takes_quoted_labels(spark, tmp_path, capsys):
    (tmp_path / "groups.txt").write_text('"salt, coarse";é\né;x;y\nx;y;z\n', encoding="utf-8")
    sources = ["--sources", 'z, "salt, coarse",e\u0301', "--together"]
    words = ["spread", tmp_path / "groups.txt", "--beta", "1", "--steps", "1", "--replicas", "1"]
    assert main([*words, *sources, "--out", tmp_path / "out.csv"]) == 0, capsys.readouterr().err
    found = pd.read_csv(tmp_path / "out.csv")
    assert list(found.columns) == ["node", "step", "mean", "stderr"]
    assert set(found.node) == {"z;salt, coarse;é"}
    assert found["mean"].tolist() == [3, 5]


@pytest.mark.parametrize("words", ["spread --gamma 1", "seeds --count 1 --eta 0"])
def test_the_contact_process_refuses_even_a_default_that_is_spelled_out(data, words, capsys):
    command, *flags = words.split()
    assert main([command, data / "toy.txt", "--beta", "1", "--model", "sicp", *flags]) == 2
    assert f"{flags[-2]} belongs to threshold SIR" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"beta": 1.5}, "--beta.*1.5"),
        ({"beta": float("nan")}, "--beta.*nan"),
        ({"beta": None}, "--beta"),
        ({"gamma": -0.1}, "--gamma.*-0.1"),
        ({"eta": 2}, "--eta.*2"),
        ({"steps": -1}, "--steps.*-1"),
        ({"replicas": 0}, "--replicas.*0"),
        ({"contact": "node"}, "--contact.*node"),
        ({"sources": "a,nobody"}, "'nobody'"),
        ({"sources": []}, "--sources is empty"),
        ({"together": True}, "--together needs --sources"),
        ({"samples": 3, "sources": "a"}, "--samples draws the sources"),
        ({"model": "sis"}, "--model.*sis"),
        ({"model": "sicp", "gamma": 0.5}, "--gamma.*--model sicp"),
        ({"model": "sicp", "eta": 0.5}, "--eta.*--model sicp"),
        ({"model": "sicp", "contact": "pair"}, "--contact.*--model sicp"),
    ],
)
def test_refusals_name_the_value(toy, options, named):
    with pytest.raises(hgspark.InputError, match=named):
        compute("spread", toy, **{"beta": 0.1} | options)


def test_a_result_too_large_for_the_driver_is_refused_with_a_remedy_that_works(monkeypatch):
    monkeypatch.setattr("hgspark.runtime.machine.memory_bytes", lambda: 8 << 30)
    graph, options = graph_of(chain(20_000)), {"beta": 0.1, "steps": 5000, "replicas": 1}
    with pytest.raises(hgspark.InputError, match=r"100,025,001 rows.*--samples"):
        compute("spread", graph, **options)
    assert len(compute("spread", graph, samples=10, **options)) == 50_010


@pytest.mark.parametrize("name", ["spread", "sweep"])
def test_replicas_without_end_are_refused(name, engine):
    options = {"beta": 0.1} if name == "spread" else {"betas": [0.1]}
    with pytest.raises(hgspark.InputError, match=r"would take over [\d,]+ years.*--replicas"):
        compute(name, graph_of(chain(9)), replicas=10**18, engine=engine, **options)
