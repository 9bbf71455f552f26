"""What the Pregel engine has to get right on Spark. Its mathematics is tested in process."""

import zlib

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark.algorithms.components import graphframes
from hgspark.engines.choice import open_engine
from hgspark.metrics.paths import distance_sums
from hgspark.model.process import Process, Start
from hgspark.runtime.spark.session import settings
from scripts.benchmarks.plain import s_distances
from tests.samples import (
    chain,
    compute,
    graph_of,
    read_graph,
    scattered,
)


@pytest.fixture
def cached(spark):
    """Gives the RDDs stored since the test began, and whether no query is cached.

    Those of earlier tests are left out, since Java may free them at any time.
    """
    earlier = set(spark.sparkContext._jsc.getPersistentRDDs())
    queries = spark._jsparkSession.sharedState().cacheManager()
    return lambda: (set(spark.sparkContext._jsc.getPersistentRDDs()) - earlier, queries.isEmpty())


@pytest.fixture
def by_graphframes(spark):
    """Input as small as these tests' would have its components finished by one task."""
    with settings(spark, {"spark.hgspark.maxLinksOnOneTask": 0}):
        yield


@pytest.mark.slow
@pytest.mark.usefixtures("by_graphframes")
def test_graphframes_takes_its_partitions_from_its_own_links(spark, pregel, monkeypatch):
    seen, smallest = [], graphframes._smallest

    def watching(found):
        seen.append(found.rdd.getNumPartitions())
        return smallest(found)

    monkeypatch.setattr(graphframes, "_smallest", watching)
    with (
        settings(spark, {"spark.sql.shuffle.partitions": 20}),
        open_engine(graph_of(chain(4)), pregel) as engine,
    ):
        assert not engine.edge_components(1).sum()
    assert seen and max(seen) < 5


@pytest.mark.slow
def test_a_loop_keeps_its_plans_and_its_storage_bounded(toy, pregel, cached):
    sizes = []
    with open_engine(toy, pregel) as engine:
        vector = engine.ones("node")
        for _ in range(8):
            vector = engine.to_nodes(engine.to_edges(vector)) / 9 + vector
            vector = engine.materialize(vector)
            plan = (
                engine.nodes.to_table({"value": vector}, None)._jdf.queryExecution().optimizedPlan()
            )
            estimate = len(str(plan.stats().sizeInBytes()))
            sizes.append((plan.toString().count("\n"), estimate, len(cached()[0])))
    assert len(set(sizes[2:])) == 1


@pytest.mark.slow
@pytest.mark.usefixtures("by_graphframes")
def test_several_runs_leave_nothing_cached_and_spare_the_users_cache(spark, toy, pregel, cached):
    before = cached()
    users = spark.range(5).cache()
    users.count()
    with_users = cached()
    results = [hgspark.rank(toy, "hcc" if run == 0 else "hdc", engine=pregel) for run in range(4)]
    assert cached() == with_users
    assert results[0].count() == 11
    users.unpersist(blocking=True)
    assert cached() == before


@pytest.mark.slow
@pytest.mark.usefixtures("by_graphframes")
def test_a_failure_inside_pregel_leaves_nothing_cached(pregel, cached, monkeypatch):
    def failing(found):
        return found.selectExpr("id", "bigint(raise_error('half-way')) AS label")

    monkeypatch.setattr(graphframes, "_smallest", failing)
    before = cached()
    with pytest.raises(Exception, match="half-way"):
        hgspark.rank(graph_of(chain(4)), "hcc,ecc", samples=2, engine=pregel)
    assert cached() == before


@pytest.mark.slow
@pytest.mark.parametrize("adaptive", ["true", "false"])
@pytest.mark.usefixtures("by_graphframes")
def test_a_chain(spark, pregel, adaptive):
    # One setting walks the chain through its nodes, and the other through its overlaps.
    length, level = 10, 2 if adaptive == "true" else 1
    with (
        settings(spark, {"spark.sql.adaptive.enabled": adaptive}),
        open_engine(graph_of(chain(length, overlap=level)), pregel) as engine,
    ):
        first = engine.edge_components(level)
        assert set(engine.collect(first)) == {0}
        farthest = engine.collect(distance_sums(engine, level).farthest)
    assert sorted(farthest) == sorted(max(at, length - 1 - at) for at in range(length))


def shuffled_bytes(spark):
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    executors = spark.sparkContext._jsc.sc().statusStore().executorList(True)
    return executors.head().totalShuffleWrite()


@pytest.mark.slow
def test_a_small_search_does_not_move_the_structure(spark, pregel):
    apart = [{-1, -2}, {-2, -3}]
    with open_engine(graph_of(apart + scattered(20_000, 40_000, seed=0)), pregel) as engine:
        before = shuffled_bytes(spark)
        engine.edge_sizes()
        partitioning, before = shuffled_bytes(spark) - before, shuffled_bytes(spark)
        counts = engine.node_pair_counts(engine.ids("node") == 0)
        assert counts.pairs.tolist() == [1, 1]
        assert shuffled_bytes(spark) - before < partitioning / 10


@pytest.mark.slow
def test_an_outbreak_moves_neither_the_structure_nor_a_hubs_hyperedges(spark, pregel):
    nodes = np.random.default_rng(0).integers(1, 20_000, (40_000, 3))
    with open_engine(graph_of([{0, *others} for others in nodes.tolist()]), pregel) as engine:
        start = shuffled_bytes(spark)
        assert engine.members
        partitioned = shuffled_bytes(spark)
        found = engine.outbreaks([Process(3e-5, steps=2)], Start("together", [0]), 5, seed=0)
        assert 2 < found.collect()[-1]["mean"] < 10
        assert shuffled_bytes(spark) - partitioned < (partitioned - start) / 10


@pytest.mark.slow
def test_nothing_as_large_as_a_vector_reaches_the_driver(run_hgspark, tmp_path):
    """Its labels, and any one vector of scores, are over the limit and do not compress."""
    nodes, limit = 60_000, 300_000
    edges = scattered(nodes, 2 * nodes, seed=0)
    (tmp_path / "in.txt").write_text("\n".join(" ".join(map(str, edge)) for edge in edges))
    words = ("rank", tmp_path / "in.txt", "--metrics", "hgc,dc", "--tolerance", "0.01")
    result = run_hgspark(
        *(*words, "--engine", "pregel", "--out", f"{tmp_path}/out/"),
        *("--conf", f"spark.driver.maxResultSize={limit}"),
        *("--conf", "spark.sql.autoBroadcastJoinThreshold=-1"),
        *("--conf", "spark.hgspark.driverReadLimit=0"),
        # A sort samples a fixed number of rows, which by default is all of so few.
        *("--conf", "spark.sql.execution.rangeExchange.sampleSizePerPartition=2"),
    )
    assert result.returncode == 0, result.stderr
    found = pd.read_parquet(tmp_path / "out").set_index("node")
    assert len(zlib.compress(found.hgc.to_numpy().tobytes())) > limit
    other = compute("rank", read_graph(tmp_path / "in.txt"), "hgc,dc", tolerance=1e-4)
    other = other.set_index("node").loc[found.index]
    assert found.dc.equals(other.dc)
    assert ((found.hgc_low <= other.hgc_high) & (other.hgc_low <= found.hgc_high)).all()


@pytest.mark.slow
def test_distances_are_those_of_a_self_join_and_graphframes_own_pregel(spark):
    graph = graph_of(scattered(20, 30, seed=2))
    with settings(spark, {"spark.sql.shuffle.partitions": 2}, override=True):
        theirs = s_distances(graph.incidences, 2).toPandas().groupby("edge").distance
    with open_engine(graph, "pregel") as engine:
        sums = distance_sums(engine, 2)._asdict()
        ours = engine.table("edge", sums, "edge").toPandas().set_index("edge").query("sources > 0")
    assert ours.farthest.max() > 2
    expected = theirs.agg(["count", "sum", lambda each: (1 / each).sum(), "max"])
    np.testing.assert_allclose(ours[["sources", "total", "harmonic", "farthest"]], expected)
