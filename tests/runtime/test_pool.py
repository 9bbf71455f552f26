import threading

import numpy as np
import pytest

import hgspark
from hgspark.algorithms import broadcast
from hgspark.algorithms.overlaps import broadcast as overlaps
from hgspark.runtime import machine
from hgspark.runtime.pool import Totals, append
from hgspark.runtime.progress import current_stage
from hgspark.runtime.spark import memory, session
from hgspark.runtime.spark.executors import Executors
from hgspark.runtime.spark.transports import FrameTransport
from hgspark.runtime.threads import Threads
from tests.samples import compute, graph_of, scattered

COMBINE = {"sums": np.add, "most": np.maximum, "rows": append}


def work_of(cells):
    def work(task):
        random = np.random.default_rng(task)
        return {
            "sums": random.normal(size=(2, cells)).T * 10.0**task,  # so that the order shows
            "most": random.integers(1000, size=cells, dtype=np.int32),
            "rows": random.integers(1000, size=(cells * (task % 3), 2)),
        }

    return work


def assert_folds_in_order(pool, cells, waves):
    work, totals = work_of(cells), Totals(COMBINE)
    for wave in waves:
        pool.map(work, wave, totals, lambda finished: None)
    parts, found = [work(task) for wave in waves for task in wave], totals.arrays()
    expected = {
        "sums": sum(part["sums"] for part in parts),
        "most": np.max([part["most"] for part in parts], axis=0),
        "rows": np.concatenate([part["rows"] for part in parts]),
    }
    assert found.keys() == expected.keys()
    for name, array in expected.items():
        np.testing.assert_array_equal(found[name], array, strict=True)


@pytest.mark.parametrize("cores", [1, 2, 7])
def test_threads_fold_in_the_order_of_the_tasks(monkeypatch, cores):
    monkeypatch.setattr(machine, "usable_cores", lambda: cores)
    assert_folds_in_order(Threads(), 1000, [range(9), range(9, 12)])


def test_threads_run_side_by_side_on_the_very_same_value(monkeypatch):
    monkeypatch.setattr(machine, "usable_cores", lambda: 3)
    pool, together, value = Threads(), threading.Barrier(3, timeout=60), np.arange(5)
    totals, counts = Totals({"same": append}), []

    def work(_):
        together.wait()
        return {"same": np.array([shared.value is value])}

    with pool.share(value) as shared:
        pool.map(work, range(3), totals, counts.append)
    assert totals.arrays()["same"].tolist() == [True] * 3
    assert counts == [1, 2, 3]


def test_a_failure_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Threads().map(lambda task: {"sums": 1 / task}, [1, 0, 2], Totals(COMBINE), print)


@pytest.fixture(params=["classic", pytest.param("as on Connect", marks=pytest.mark.slow)])
def executors(request, spark):
    pool = Executors(spark)
    if request.param != "classic":
        pool._transport = FrameTransport
    return pool


def test_executors_fold_small_results_in_the_same_order(executors):
    assert_folds_in_order(executors, 1000, [range(4), range(4, 6)])


def test_executors_reduce_wave_after_wave_within_the_result_limit(spark, executors):
    cells, totals = memory.result_limit(spark) // 24, Totals({"sums": np.add})
    whole = work_of(cells)
    for wave in (range(2), range(2, 5)):
        executors.map(
            lambda task: {"sums": whole(task)["sums"]}, wave, totals, lambda finished: None
        )
    np.testing.assert_array_equal(totals.reduced["sums"], sum(whole(x)["sums"] for x in range(5)))


def test_executors_return_more_than_the_result_limit(spark, executors):
    """One task's results alone are over the limit, and so are the rows and the sums in all."""
    limit = memory.result_limit(spark)
    assert limit
    stored = set(spark.sparkContext._jsc.getPersistentRDDs())  # which Java may free at any time
    assert_folds_in_order(executors, limit // 36, [range(3), range(3, 5)])
    assert set(spark.sparkContext._jsc.getPersistentRDDs()) <= stored


def test_executors_return_scalars_empty_arrays_and_names_that_only_some_tasks_give(executors):
    def work(task):
        results = {"sums": np.array(0.5), "rows": np.empty((0, 2), np.int8)}
        return results | ({"most": np.array([task])} if task == 1 else {})

    totals = Totals(COMBINE)
    for wave in (range(3), range(3, 4)):
        executors.map(work, wave, totals, lambda finished: None)
    expected = work(1) | {"sums": np.array(2.0)}
    assert totals.arrays().keys() == expected.keys()
    for name, array in totals.arrays().items():
        np.testing.assert_array_equal(array, expected[name], strict=True)


@pytest.mark.parametrize(
    ("local", "bytes_per_second", "on_executors"),
    [
        (True, 1e12, {"summing gravity"}),
        (True, 1, set()),
        (False, 1, {"finding the overlaps", "summing gravity"}),
    ],
)
def test_only_a_local_spark_leaves_work_that_is_mostly_copying_to_threads(
    spark, monkeypatch, local, bytes_per_second, on_executors
):
    edges, stages, run = scattered(60, 80, seed=2), set(), Executors.map
    expected = compute("rank", graph_of(edges))
    monkeypatch.setattr(overlaps, "JOIN_SECONDS_ON_THE_DRIVER", 0)
    monkeypatch.setattr(broadcast, "BYTES_SHARED_PER_SECOND", bytes_per_second)
    monkeypatch.setattr(session, "is_local", lambda _: local)
    monkeypatch.setattr(Executors, "map", lambda *given: stages.add(current_stage()) or run(*given))
    found = hgspark.rank(hgspark.Hypergraph.from_edges(edges)).toPandas()
    assert found.hgc.tolist() == expected.hgc.tolist()
    assert stages == on_executors
