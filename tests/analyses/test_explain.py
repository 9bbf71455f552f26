from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark.cli import main
from tests import brute_force
from tests.samples import also_on_spark, compute, graph_of, scattered

EDGES, LONE = scattered(24, 16, seed=6), [99]
NODES = brute_force.nodes_of(EDGES, LONE)


def check_contributors(node, engine="auto"):
    found = compute("explain", graph_of(EDGES, LONE), node, top=99, engine=engine)
    scores = pd.DataFrame(brute_force.scores(EDGES, lone=LONE))
    far = brute_force.higher_order_distances(EDGES, lone=LONE)[NODES.index(node)]
    far = pd.Series(far, NODES).drop(node)[found.contributor]
    terms, near = scores.dc[node] * scores.dc[far.index] / far**2, found.neighbour.to_numpy()
    total = scores.hgc[node] or 1
    assert len(found) == len(NODES) - 1
    assert (np.diff(found.contribution) <= 1e-9).all()
    assert near.tolist() == [any({node, other} <= edge for edge in EDGES) for other in far.index]
    rank = scores.hgc.round(8).rank(method="first", ascending=False)[node]
    expected = {
        **{"node": node, "rank": rank, "hgc": scores.hgc[node]},
        **{"neighbour_share": terms[near].sum() / total, "degree": scores.dc[far.index]},
        **{"distance": far, "contribution": terms, "share": terms / total},
    }
    for name, column in expected.items():
        np.testing.assert_allclose(found[name], column, rtol=1e-9, err_msg=name)


def check_chains(edges, node, other, s_max=None, engine="auto"):
    found = compute("explain", graph_of(edges), node, other, s_max=s_max, engine=engine)
    found = list(found.itertuples())
    pair = tuple(map(brute_force.nodes_of(edges).index, (node, other)))
    assert sum(row.term for row in found) == pytest.approx(
        brute_force.higher_order_distances(edges, s_max)[pair]
    )
    for s, row in enumerate(found, start=1):
        assert (row.s, row.distance) == (s, brute_force.node_distances(edges, s)[pair])
        if row.chain is None:
            assert row.distance == len(brute_force.nodes_of(edges)) + 1
            continue
        chain = [edges[int(edge)] for edge in row.chain.split(";")]
        assert len(chain) == row.distance and node in chain[0] and other in chain[-1]
        assert all(len(a & b) >= s for a, b in pairwise(chain))


@also_on_spark
def test_contributors(engine):
    check_contributors(7, engine)


@pytest.mark.parametrize("node", [23, 99], ids=["tied and apart", "in no hyperedge"])
def test_contributors_of_marginal_nodes(node):
    check_contributors(node)


# A short cut at s = 1, and a longer way whose overlaps are all 3.
TWO_WAYS = [{0, 1, 2, 3}, {1, 2, 3, 4, 5}, {3, 4, 5, 6}, {0, 8}, {20, 21}]


def test_chains(engine):
    check_chains(TWO_WAYS, 0, 6, s_max=4, engine=engine)


@pytest.mark.parametrize("other", [1, 20], ids=["neighbours", "unconnected"])
def test_chains_of_one_and_of_none(other):
    check_chains(TWO_WAYS, 0, other, s_max=5)


def test_command(spark, data, capsys):
    assert main(["explain", data / "toy.txt", "d", "--top", "2", "--out", "-"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 3 and lines[0].startswith("node,rank,hgc,neighbour_share,contributor,")
    assert main(["explain", data / "toy.txt", "a", "x", "--out", "-"]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith("1,12,12")


@pytest.mark.parametrize(
    ("nodes", "message"),
    [(["Q"], "no node 'Q'"), (["a", ""], "no node ''"), (["a", " a"], "Both nodes are 'a'")],
)
def test_refusals(toy, nodes, message):
    with pytest.raises(hgspark.InputError, match=message):
        compute("explain", toy, *nodes)


@also_on_spark
def test_by_hyperedge_counts_the_neighbours_that_are_met_once(engine):
    graph, scores = graph_of(EDGES, LONE), pd.DataFrame(brute_force.scores(EDGES, lone=LONE))
    for node in NODES[:1] if engine == "pregel" else [*NODES[:3], *LONE]:
        found = compute("explain", graph, node, by="hyperedge", top=99, engine=engine)
        own = [at for at, edge in enumerate(EDGES) if node in edge]
        assert list(found.columns) == ["edge", "size", "neighbours", "share"]
        assert sorted(found.edge) == own and (np.diff(found.share) <= 1e-9).all()
        far = brute_force.higher_order_distances(EDGES, lone=LONE)[NODES.index(node)]
        for edge, size, neighbours, share in found.itertuples(index=False):
            alone = EDGES[edge].difference({node}, *(EDGES[at] for at in own if at != edge))
            terms = (scores.dc[node] * scores.dc[j] / far[NODES.index(j)] ** 2 for j in alone)
            assert (size, neighbours) == (len(EDGES[edge]), len(alone))
            assert share == pytest.approx(sum(terms) / scores.hgc[node])


def test_contributors_have_names(spark, tmp_path, data):
    (tmp_path / "names.csv").write_text("id,name\na,Ann\nb,Bo\n")
    found = hgspark.explain(hgspark.read(data / "toy.txt", names_file=tmp_path / "names.csv"), "a")
    assert found.columns[-2:] == ["contributor_name", "name"]
    rows = found.where("contributor_name is not null").collect()
    assert [(row.contributor, row.contributor_name, row["name"]) for row in rows] == [
        ("b", "Bo", "Ann")
    ]
