import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark.analyses.robustness import FRACTIONS
from hgspark.reporting.findings import Plan
from hgspark.reporting.inexact import inexact
from hgspark.reporting.neighbourhood import neighbourhood
from hgspark.reporting.study import study
from hgspark.runtime.mode import on_threads
from tests.samples import compute, graph_of, opened


def test_each_eta_has_its_own_curves_and_the_best_tenth_gets_no_luck():
    # All nodes of a ring are alike, so the best tenth can lead only by luck.
    graph = graph_of([{(edge + step) % 1000 for step in range(3)} for edge in range(1000)])
    plan = Plan("dc", 0.3, replicas=4, other_rates={1.0: 0.0}, sweep_betas=[0.1], samples=2)
    with opened(graph) as engine:
        found = study(engine, plan)
    ends = found.curves.query("step == 5").set_index(["eta", "metric"])
    best, everyone = ends.loc[0.2, "best"], found.nodes.influence
    assert best["mean"] == pytest.approx(everyone.mean(), abs=4 * best.stderr)
    assert everyone.nlargest(100).mean() > everyone.mean() + 8 * best.stderr
    assert ends["mean"][0.2, "dc"] == pytest.approx(everyone[found.ranks["dc"] <= 100].mean())
    assert ends["mean"][1.0, "dc"] == 1


@pytest.mark.slow
def test_a_large_hypergraph_is_sampled_and_says_so():
    with on_threads():
        graph = hgspark.generate(6000, 5000, max_size=4)
    plan = Plan("hgc,hcc", 0.02, replicas=5, tolerance=0.01, samples=20, sweep_betas=[0.01])
    with opened(graph) as engine:
        found = study(engine, plan)
    assert len(found.sources) == 2000
    assert found.nodes.influence.isna().any()
    assert found.nodes.influence[found.top("hcc", 500)].notna().all()
    bounded, sampled, spreading = inexact(found).sentences()
    assert bounded == "Estimated within 1%: HGC."
    assert all(part in sampled for part in ("20 sampled", "HCC", "path length", "losses"))
    assert "2,000 random nodes" in spreading


def test_a_neighbourhood_holds_the_centres_and_no_copies(toy):
    labels = np.array(sorted("abcdefghixy"))
    with opened(toy) as engine:
        rows = neighbourhood(engine, np.searchsorted(labels, ["g", "f"]))
    edges = ["".join(sorted(labels[nodes])) for _, nodes in rows.groupby("edge").node]
    assert sorted(edges) == ["def", "fg", "ghi"]


def test_a_study_of_the_contact_process_has_no_eta(toy):
    plan = Plan("dc,hdc", 0.3, replicas=2000, model="sicp", sweep_betas=[0.1])
    with opened(toy) as engine:
        found = study(engine, plan)
    assert found.sweep.eta.tolist() == [0] and found.rates == {0: 0.3}
    curves = compute("spread", toy, model="sicp", beta=0.3, replicas=2000)
    assert found.nodes.influence.tolist() == curves.query("step == 5")["mean"].tolist()
    attack = compute("attack", toy, "dc,hdc", measure="component", fractions=FRACTIONS)
    pd.testing.assert_frame_equal(found.components, attack)
