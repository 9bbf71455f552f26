"""Bring a table to the driver a piece at a time, in its row order."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hgspark.model.tables import to_arrow
from hgspark.runtime.spark.connect import is_connect

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_ROWS = 100_000
_FETCH_BYTES = 64 << 20


def schema_of(table: pa.Table | DataFrame) -> pa.Schema:
    if isinstance(table, pa.Table):
        return table.schema
    from hgspark.runtime.spark.versions import arrow_schema

    return pa.schema(field.with_nullable(True) for field in arrow_schema(table.schema))


def batches(table: pa.Table | DataFrame) -> Generator[pa.RecordBatch, None, None]:
    """The rows as Arrow batches. Only a table that is on the driver already is held whole."""
    schema = schema_of(table)
    if isinstance(table, pa.Table):
        yield from (batch for batch in table.to_batches(_ROWS) if len(batch))
    elif is_connect(table.sparkSession):  # Connect has no way to ask for one piece
        yield from batches(to_arrow(table).cast(schema))
    elif not table.isLocal():
        for batch in _fetch(table):
            yield from pa.Table.from_batches([batch]).cast(schema).to_batches()
    elif rows := table.collect():  # unlike toArrow, this runs no job
        yield from pa.table(list(zip(*rows, strict=True)), schema=schema).to_batches(_ROWS)


def fetched(table: pa.Table | DataFrame) -> pa.Table:
    """The whole table, even if it is larger than Spark lets one job collect."""
    with closing(batches(table)) as source:
        return pa.Table.from_batches(source, schema_of(table))


def _fetch(frame: DataFrame) -> Iterator[pa.RecordBatch]:
    """Executors keep the rows as serialized batches. Each job fetches what the driver can take.

    This needs no folder that the driver and the executors share.
    """
    from pyspark import StorageLevel

    from hgspark.runtime.spark.memory import result_limit

    context: Any = frame.sparkSession.sparkContext
    budget = min(result_limit(frame.sparkSession) // 3 or _FETCH_BYTES, _FETCH_BYTES)

    def pack(source: Any) -> Iterator[pa.RecordBatch]:
        for batch in source:
            step = max(1, len(batch) * budget // (2 * batch.nbytes + 1))
            for start in range(0, len(batch), step):
                sink = pa.BufferOutputStream()
                with pa.ipc.new_stream(sink, batch.schema) as writer:
                    writer.write_batch(batch.slice(start, step))
                yield pa.RecordBatch.from_pydict({"piece": [sink.getvalue().to_pybytes()]})

    # Keeping the RDD, not the DataFrame, lets Spark still merge small partitions.
    pieces = frame.mapInArrow(pack, "piece binary").rdd.persist(StorageLevel.DISK_ONLY)
    share = budget // max(1, pieces.getNumPartitions())

    def measure(rows: Any) -> Iterator[tuple[list[int], list[bytes] | None]]:
        """The sizes of a partition's pieces, and the pieces too if they are small enough."""
        sizes, small, total = [], [], 0
        for (piece,) in rows:
            sizes.append(len(piece))
            total += len(piece)
            if total <= share:
                small.append(piece)
        yield sizes, small if total <= share else None

    def fetch_in_jobs(partition: int, sizes: list[int]) -> Iterator[bytes]:
        step = max(1, budget // max(sizes))
        for start in range(0, len(sizes), step):
            yield from context.runJob(pieces, _slicer(start, start + step), [partition])

    try:
        for partition, (sizes, small) in enumerate(pieces.mapPartitions(measure).collect()):
            for piece in fetch_in_jobs(partition, sizes) if small is None else small:
                yield from pa.ipc.open_stream(piece)
    finally:
        pieces.unpersist()


def _slicer(start: int, stop: int) -> Any:
    return lambda rows: [row[0] for row in islice(rows, start, stop)]
