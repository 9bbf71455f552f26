"""Small hypergraphs for tests, as lists of sets, and ways to hand them to hgspark."""

import random
from contextlib import closing, contextmanager
from itertools import accumulate

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import strategies as st

import hgspark
from hgspark.algorithms.overlaps.join import joined
from hgspark.analyses import analysis
from hgspark.engines import choice
from hgspark.engines.pregel import PregelEngine
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import to_arrow
from hgspark.pregel.local import LocalRunner
from hgspark.runtime.mode import on_threads
from hgspark.sparse.csr import Structure
from hgspark.sparse.layout import Layout, SharedSubsets
from tests import brute_force

PAPER_SETS = [
    *("email-Enron", "Algebra", "Restaurants-Rev", "Geometry"),
    *("Music-Rev", "NDC-classes", "Bars-Rev", "iAF1260b"),
]


def small_hypergraphs(nodes=14, edges=12, size=6):
    """Often disconnected, with repeated and one-node hyperedges."""
    edge = st.frozensets(st.integers(0, nodes - 1), min_size=1, max_size=size)
    distinct = st.lists(edge, min_size=1, max_size=edges)
    return st.builds(lambda found, again: found + found[:again], distinct, st.integers(0, 2))


def chain(length, overlap=1):
    return [{f"n{overlap * i + k}" for k in range(2 * overlap)} for i in range(length)]


def scattered(nodes, edges, seed):
    """Exactly `nodes` nodes: hubs, deep overlaps, copies, single nodes and a separate part."""
    rng = random.Random(seed)
    main = list(range(nodes - 3))
    sums = list(accumulate(1 / (1 + node) ** 0.7 for node in main))
    found = [set(rng.choices(main, cum_weights=sums, k=rng.randint(1, 7))) for _ in range(edges)]
    found += [set(sorted(edge)[:-1]) | {rng.choice(main)} for edge in found[: edges // 4]]
    found += found[:3]
    found += [{node, rng.choice(main)} for node in sorted(set(main) - set().union(*found))]
    return [*found, {nodes - 3, nodes - 2}, {nodes - 2, nodes - 1}]


def graph_of(edges, lone=(), weights=None, **options):
    rows = [{"edge": e, "node": node} for e, edge in enumerate(edges) for node in edge]
    rows = [row | {"weight": float(weights[row["edge"]])} for row in rows] if weights else rows
    rows += [{"edge": None, "node": node} for node in lone]
    with on_threads():
        return Hypergraph(pa.Table.from_pylist(rows), **options)


def read_graph(path, **options):
    with on_threads():
        return hgspark.read(path, **options)


@contextmanager
def in_process(blocks=3, **settings):
    """In the block, every analysis runs on the Pregel engine, with supersteps in a plain loop.

    It gives the list of the runners that they have used.
    """
    runners = []

    def local_engine(graph, name, detail):
        runners.append(LocalRunner(blocks, settings))
        return closing(PregelEngine(graph, runners[-1], detail))

    with on_threads(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice, "_on_threads", local_engine)
        patch.setattr(choice, "open_partitioned", lambda graph, x: local_engine(graph, "", x))
        yield runners


def _running(engine):
    """Only "pregel" uses Spark. "local" is the same engine in this process."""
    return in_process() if engine == "local" else on_threads(engine != "pregel")


def compute(name, graph, *arguments, **options):
    """An analysis as pandas."""
    with _running(engine := options.get("engine")):
        options |= {"engine": "pregel"} if engine == "local" else {}
        return to_arrow(analysis(name)(graph, *arguments, **options)).to_pandas()


@contextmanager
def opened(graph, engine="broadcast", **options):
    name = "pregel" if engine == "local" else engine
    with _running(engine), choice.open_engine(graph, name, **options) as running:
        yield running


def structure_of(edges):
    """With node ids in the order of `brute_force.nodes_of`, and with every overlap listed."""
    ids = {node: i for i, node in enumerate(brute_force.nodes_of(edges))}
    members = np.array([(e, ids[node]) for e, edge in enumerate(edges) for node in edge])
    structure = Structure.of(*members.T, len(ids), len(edges))
    starts = np.array([[0, len(ids)], [0, len(edges)]])
    in_place = np.arange(len(ids)), np.arange(len(edges)), *starts, SharedSubsets.none(len(edges))
    return joined(Layout(structure, *in_place), Detail.PAIRS).structure


def read_scores(path):
    return pd.read_csv(path, dtype={"node": str}, keep_default_na=False, index_col="node")


def assert_scores(found, expected):
    """Counts exactly, `vc` to 1e-6 of its largest value, and the rest to 1e-9 relative."""
    found = found if isinstance(found, pd.DataFrame) else found.toPandas()
    found = found.set_index("node") if "node" in found else found
    expected = pd.DataFrame(expected)
    assert sorted(found.index) == sorted(expected.index)
    for name, column in expected.items():
        margins = {"rtol": 0 if name in ("dc", "hdc") else 1e-9}
        if name == "vc":
            margins = {"rtol": 0, "atol": 1e-6 * column.max() + 1e-14}
        np.testing.assert_allclose(found.loc[column.index, name], column, err_msg=name, **margins)


def assert_statistics(graph, engine, stats, distances):
    found = compute("stats", graph, engine=engine)
    assert list(found.columns) == list(stats.index)
    np.testing.assert_allclose(found.iloc[0], stats, rtol=1e-9)
    found = compute("distances", graph, engine=engine)
    pd.testing.assert_frame_equal(found.drop(columns="share"), pd.read_csv(distances))
    return found


def _engines(*names, slow="pregel"):
    cases = [pytest.param(x, marks=pytest.mark.slow) if x == slow else x for x in names]
    return pytest.mark.parametrize("engine", cases, indirect=True)


# In place of the `engine` fixture's own values. The last engine of each belongs to the slow tests.
also_on_spark = _engines("broadcast", "local", "pregel")
only_on_spark = _engines("broadcast", "pregel")
slow_in_process = _engines("broadcast", "local", slow="local")
