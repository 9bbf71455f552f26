"""`predict` finds what can be found, and nothing where there is nothing."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark.analyses.predict.features import co_members
from hgspark.metrics.agreement import auc
from hgspark.runtime.progress import reporting
from tests.samples import compute, graph_of, opened, read_graph, scattered

predicting = import_module("hgspark.analyses.predict")


def communities(nodes=400, seed=0):
    """Hyperedges of neighbouring numbers, and a truth that holds for some stretches of them."""
    random = np.random.default_rng(seed)
    edges = [set((first + random.integers(12, size=4)) % nodes) for first in range(nodes)]
    used = np.array(sorted(set().union(*edges)))
    return graph_of(edges), pd.Series(1 * (used // 40 % 3 == 0), used)


def predicted(graph, truth, **options):
    with reporting() as facts:
        found = compute("predict", graph, truth, **options)
    return found.set_index("node"), facts.get("prediction")


def test_it_finds_the_unknown_half_and_says_how():
    graph, truth = communities()
    found, facts = predicted(graph, truth[::2])
    assert list(found.columns) == ["rank", "score", "known"]
    assert list(found["rank"]) == list(range(1, len(truth) + 1))
    assert found.known.dropna().to_dict() == truth[::2].to_dict()
    assert auc(found.score[truth.index[1::2]].to_numpy(), truth[1::2].to_numpy())[0] > 0.95
    assert facts["auc"] > 0.9 > 0.65 > facts["best_auc"]
    assert next(iter(facts["relies_on"])) == "known co-members"


def test_a_nodes_own_value_does_not_change_its_score():
    graph, truth = communities(120)
    before = predicted(graph, truth)[0].score
    truth.iloc[7] = 1 - truth.iloc[7]
    changed = before != predicted(graph, truth)[0].score[before.index]
    assert not changed[truth.index[7]]
    assert changed.mean() > 0.5


def test_shuffled_values_give_chance():
    graph, truth = communities(1500)
    truth[:] = np.random.default_rng(1).permutation(truth)
    assert predicted(graph, truth)[1]["auc"] == pytest.approx(0.5, abs=0.05)


def test_chances_stay_right_when_the_fit_takes_a_sample(monkeypatch):
    monkeypatch.setattr(predicting, "MOST_FITTED", 60)
    graph, truth = communities(1500)
    found, _ = predicted(graph, list(truth.index[::20]))
    assert found.known.notna().all()
    assert found.score.mean() == pytest.approx(0.05, abs=0.02)


def test_co_member_features_leave_out_the_nodes_own_value():
    known, ones = np.array([1.0, 1, 1, 0]), np.array([1.0, 1, 0, 0])
    with opened(graph_of([{0, 1, 2}, {0, 3}])) as engine:
        found = co_members(engine, known, ones, 0.5)
        without = co_members(engine, known * [0, 1, 1, 1], ones * [0, 1, 1, 1], 0.5)
    np.testing.assert_allclose(found["known co-members/share"], [0.5, 0.5, 5 / 6, 5 / 6])
    assert [each[0] for each in found.values()] == [each[0] for each in without.values()]


@pytest.mark.parametrize("engine", ["local", pytest.param("pregel", marks=pytest.mark.slow)])
def test_both_engines_agree(engine, monkeypatch, request):
    if engine == "pregel":
        request.getfixturevalue("spark")
    monkeypatch.setattr(predicting, "FOLDS", 1)
    graph, truth = communities(80)
    expected, _ = predicted(graph, truth[::2], metrics="dc")
    found, _ = predicted(graph, truth[::2], metrics="dc", engine=engine)
    assert expected.score.nunique() > 20
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)


def test_two_values_are_enough_for_a_result_but_not_for_an_auc():
    found, facts = predicted(graph_of(scattered(20, 10, seed=0), [99]), {99: 1, 0: 0}, top=30)
    assert found.score.between(0, 1).all()
    assert facts is None


def test_other_values_are_refused():
    with pytest.raises(hgspark.InputError, match=r"0 and 1, but the truth has 2\.5"):
        predicted(graph_of([{1, 2, 3}]), {1: 0, 2: 2.5})


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least"), [("yeast", 0.83), ("enron", 0.89)])
def test_real_outcomes(shared, name, least):
    graph = read_graph(shared / f"data/truth/{name}.txt")
    truth = pd.read_csv(shared / f"data/truth/{name}-truth.csv", dtype={"node": str}, index_col=0)
    truth, aucs = truth.iloc[:, 0], []
    for split in range(5):
        given = truth.sample(frac=0.5, random_state=split)
        scores, rest = predicted(graph, given)[0].score, truth.drop(given.index)
        aucs.append(auc(scores.rename(str)[rest.index].to_numpy(), rest.to_numpy())[0])
    assert np.mean(aucs) >= least
