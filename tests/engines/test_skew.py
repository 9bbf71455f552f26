"""Shapes that make simple methods quadratic or worse, against closed forms."""

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark import Hypergraph

pytestmark = pytest.mark.slow


def scores(edge, node, metrics):
    graph = Hypergraph.from_incidences(pd.DataFrame({"edge": edge, "node": node}))
    return hgspark.rank(graph, metrics).toPandas().set_index("node")


def test_a_node_in_100_000_hyperedges(spark):
    n = 100_000
    leaves = np.arange(1, n + 1)
    found = scores(np.tile(leaves, 2), np.concatenate([0 * leaves, leaves]), "paper")
    assert found.loc[0, ["dc", "hgc", "hedc", "hcc"]].tolist() == [n, n * n, n * (n - 1) / 2, n / 2]
    assert found.hgc[1] == n + (n - 1) / 4


def test_a_hyperedge_of_20_000_nodes(spark):
    n = 20_000
    found = scores([0] * n + [1] * 3, [*range(n), 0, 1, n], "paper")
    assert found.dc[[0, 2, n]].tolist() == [n, n - 1, 2]
    assert found.hgc[n] == pytest.approx(2 * (2 * n + (n - 2) * (n - 1) / 4) / 1.25**2, rel=1e-9)


def test_10_000_copies_of_one_hyperedge(spark):
    n = 10_000
    found = scores(np.repeat(np.arange(n), 4), np.tile(np.arange(4), n), "hgc,hedc")
    assert found.hedc.tolist() == [n * (n - 1) / 4] * 4
    assert found.hgc[0] == pytest.approx(27 / (1 + 1 / 4 + 1 / 9 + 1 / 16) ** 2, rel=1e-9)
