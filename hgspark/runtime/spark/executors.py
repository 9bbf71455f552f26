"""The pool that runs tasks on Spark's executors, in a classic session or through Connect."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from pyspark.sql import SparkSession

from hgspark.runtime.pool import TASKS_PER_CORE, Pool, Results, Shared, Totals
from hgspark.runtime.progress import current_stage
from hgspark.runtime.spark import memory, session
from hgspark.runtime.spark.broadcasts import broadcasting
from hgspark.runtime.spark.connect import is_connect
from hgspark.runtime.spark.daemon import tune_worker
from hgspark.runtime.spark.results import Transfer
from hgspark.runtime.spark.transports import FrameTransport, Piece, RddTransport
from hgspark.runtime.threads import Threads

Work = Callable[[Any], Results]


class Executors(Pool):
    def __init__(self, spark: SparkSession) -> None:
        self._spark = spark
        self._transport = FrameTransport if is_connect(spark) else RddTransport

    @property
    def cores(self) -> int:
        return session.cores(self._spark)

    @property
    def wave_size(self) -> int:
        """For the cores that may yet come, since only waiting tasks make a cluster grow."""
        chosen = session.get_setting(self._spark, "spark.hgspark.tasksPerWave")
        return int(chosen or TASKS_PER_CORE * session.max_cores(self._spark))

    def as_threads(self) -> Pool | None:
        local = not is_connect(self._spark) and session.is_local(self._spark)
        return Threads(self.cores) if local else None

    def share(self, value: object) -> AbstractContextManager[Shared]:
        return broadcasting(self._spark, value)

    def map(
        self, work: Work, items: Sequence[Any], totals: Totals, on_finished: Callable[[int], None]
    ) -> None:
        spark = self._spark
        memory.require_address_space(spark)
        limit = memory.result_limit(spark)
        with _described(spark), _counting(spark, work, on_finished) as counted:
            if limit or is_connect(spark):
                self._map_in_pieces(counted, items, totals, budget=limit // 2 or sys.maxsize)
            else:
                tasks = spark.sparkContext.parallelize(items, len(items))
                for results in tasks.map(counted).collect():
                    totals.add(results)
        on_finished(len(items))

    def _map_in_pieces(self, work: Work, items: Sequence[Any], totals: Totals, budget: int) -> None:
        transfer = Transfer(totals.reducers, len(items), budget)

        def task(index: int, item: Any) -> Iterator[Piece]:
            return transfer.pieces(index, work(item))

        transport = self._transport(self._spark, task, items)
        try:
            transfer.collect(transport, totals)
        finally:
            with suppress(Exception):  # if Spark has gone, its error would hide the first one
                transport.release()


@contextmanager
def _described(spark: SparkSession) -> Iterator[None]:
    """Name the jobs by their stage in Spark's UI and event log, unless the user has named them."""
    context: Any = None if is_connect(spark) else spark.sparkContext
    if context is None or context.getLocalProperty("spark.job.description"):
        yield
        return
    context.setJobDescription(current_stage())
    try:
        yield
    finally:
        with suppress(Exception):  # Java may have ended
            context.setJobDescription(None)


@contextmanager
def _counting(spark: SparkSession, work: Work, report: Callable[[int], None]) -> Iterator[Work]:
    """Gives `work` as a task runs it, and reports how many are done. Connect cannot count them."""
    finished = None if is_connect(spark) else spark.sparkContext.accumulator(0)
    stopped = threading.Event()

    def counted(item: Any) -> Results:
        results = work(item)
        tune_worker()
        if finished is not None:
            finished.add(1)
        return results

    def watch() -> None:
        while finished is not None and not stopped.wait(0.25):
            report(finished.value)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield counted
    finally:
        stopped.set()
        watcher.join()
