import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import hgspark
from tests.samples import compute, graph_of, scattered

RANKS = pd.DataFrame(
    [(0, "a", 1), (0, "b", 2), (5, "b", 1), (10, "b", 1), (10, "a", 2)],
    columns=["window", "node", "rank"],
)


@pytest.fixture(scope="module")
def graph():
    return graph_of(scattered(20, 25, seed=2))


def curves(result):
    """The heights of each curve that the legend names."""
    ax = Figure().subplots()
    assert hgspark.plot(result, ax) is ax
    named = [line for line in ax.lines if not line.get_label().startswith("_")]
    assert len(ax.get_legend().get_texts()) == len(named)
    return {line.get_label(): list(line.get_ydata()) for line in named}


def test_an_attack_sums_its_levels_in_the_order_of_the_fractions(graph):
    options = dict(fractions=[0.5, 0.1], rankings={"basic": {3: 1}})
    losses = compute("attack", graph, "hgc,random", levels=2, **options)
    drawn = curves(losses)
    assert list(drawn) == ["HGC", "random", "basic"]
    assert drawn["HGC"] == pytest.approx([losses.loss[2:4].sum(), losses.loss[:2].sum()])
    shares = compute("attack", graph, "dc", measure="component", **options)
    assert curves(shares)["basic"] == [shares.share[3], shares.share[2]]


def test_a_spread_shows_the_furthest_nodes_and_the_mean(graph):
    result = compute("spread", graph, beta=0.3, replicas=1)
    drawn = curves(result)
    assert drawn.pop("mean of all 20") == pytest.approx(list(result.groupby("step")["mean"].mean()))
    ends = result.query("step == 5")["mean"].nlargest(8)
    assert [curve[-1] for curve in drawn.values()] == list(ends)


def test_a_sweep_may_start_at_zero(graph):
    result = compute("sweep", graph, betas=[0, 0.1, 0.5], etas=[0, 1], replicas=20)
    assert curves(result)["η = 1"] == list(result.infected[3:])


def test_ranks_have_gaps_names_and_dates_from_text():
    days = RANKS.assign(window=[f"2024-01-{1 + day:02}T00:00:00Z" for day in RANKS.window])
    ax = hgspark.plot(days.assign(name=RANKS.node.map({"a": "_$\\frac{$"})))
    ax.figure.savefig(io.BytesIO(), format="svg")
    pyplot.close(ax.figure)
    assert [text.get_text().strip() for text in ax.get_legend().texts] == ["b", "_$\\frac{$"]
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), [1, np.nan, 2])
    assert ax.lines[1].get_xdata()[1].day == 6 and ax.yaxis_inverted()


def test_spark_results_give_the_same_curves(spark, toy):
    ranks = spark.createDataFrame(RANKS.values.tolist(), list(RANKS))
    for result in (hgspark.spread(toy, beta=0.3), ranks):
        drawn, expected = curves(result), curves(result.toPandas())
        assert list(drawn) == list(expected)
        np.testing.assert_allclose(list(drawn.values()), list(expected.values()))


@pytest.mark.parametrize(
    ("result", "ax", "message"),
    [
        (RANKS.drop(columns="window"), None, "attack, spread, sweep, or rank with a window"),
        (RANKS[:0], None, "no rows"),
        ("losses.csv", None, "must be a Spark, pandas or Arrow table"),
        (RANKS, Figure(), "not Figure"),
    ],
)
def test_refusals(result, ax, message):
    with pytest.raises(hgspark.InputError, match=message):
        hgspark.plot(result, ax)
