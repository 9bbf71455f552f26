"""Shuffle whole arrays between Spark tasks, which is many times faster than shuffling their rows.

A DataFrame here has one row for each `Packet`. The functions that make packets run in tasks.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from hgspark.runtime.spark.daemon import tune_worker
from hgspark.runtime.spark.session import settings
from hgspark.runtime.spark.tuning import partition_keys

Batches = Iterable[pa.RecordBatch]

BYTES_PER_BATCH = 8 << 20

_SCHEMA = pa.schema({"address": pa.int64(), "content": pa.binary(), "note": pa.binary()})
_PACKETS_PER_BATCH = 4


class Packet(NamedTuple):
    address: int  # the part that is to get it
    content: Any
    note: Any = None  # something small for the driver


def packed(rows: DataFrame, function: Callable[[Batches], Iterable[Packet]]) -> DataFrame:
    """The packets that `function` makes of each partition's batches."""

    def of_batches(batches: Batches) -> Iterator[pa.RecordBatch]:
        tune_worker()
        rows = (
            (address, pickle.dumps(content), None if note is None else pickle.dumps(note))
            for address, content, note in function(batches)
        )
        for group in up_to(BYTES_PER_BATCH, rows, lambda row: len(row[1])):
            yield pa.record_batch(list(map(list, zip(*group, strict=True))), schema=_SCHEMA)

    return rows.mapInArrow(of_batches, from_arrow_schema(_SCHEMA))


def up_to(limit: int, items: Iterable[Any], size_of: Callable[[Any], int]) -> Iterator[list[Any]]:
    """The items in groups, each of which ends once it has passed `limit`."""
    group, size = [], 0
    for item in items:
        group.append(item)
        if (size := size + size_of(item)) > limit:
            yield group
            group, size = [], 0
    if group:
        yield group


def _opened(batches: Batches) -> Iterator[tuple[int, Any]]:
    for batch in batches:
        for address, content in zip(batch["address"], batch["content"], strict=True):
            yield address.as_py(), pickle.loads(content.as_buffer())


def each(packets: DataFrame, function: Callable[[Any], Iterable[Packet]]) -> DataFrame:
    """The packets that `function` makes of each one's content, where that lies."""
    return packed(
        packets, lambda batches: (new for _, old in _opened(batches) for new in function(old))
    )


def unpacked(packets: DataFrame, function: Callable[[Any], Batches], schema: str) -> DataFrame:
    """The rows that `function` makes of each packet's content."""
    return packets.mapInArrow(
        lambda batches: (rows for _, content in _opened(batches) for rows in function(content)),
        schema,
    )


def readdressed(packets: DataFrame, new_addresses: Mapping[int, int]) -> DataFrame:
    pairs = "".join(f"{old}L, {new}L, " for old, new in new_addresses.items())
    return packets.withColumn("address", F.expr(f"map({pairs}-1L, -1L)[address]"))


def notes(packets: DataFrame) -> list[Any]:
    return [pickle.loads(row[0]) for row in packets.select("note").dropna().collect()]


def by_address(addresses: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each address that occurs, with the places where it does."""
    counts = np.bincount(addresses)
    order = np.argsort(addresses.astype(np.min_scalar_type(len(counts))), kind="stable")  # by radix
    ends = np.cumsum(counts)
    for address in np.flatnonzero(counts):
        yield int(address), order[ends[address] - counts[address] : ends[address]]


class Shuffle:
    """Brings packets to `parts` tasks."""

    def __init__(self, spark: SparkSession, parts: int) -> None:
        self.parts, self._spark = parts, spark
        self._keys = ", ".join(map(str, partition_keys(spark, parts))) if parts > 1 else ""

    def in_small_batches(self) -> AbstractContextManager[None]:
        """Spark 3.5 limits a batch only by its rows, and so would hand over all packets at once."""
        limit = {"spark.sql.execution.arrow.maxRecordsPerBatch": _PACKETS_PER_BATCH}
        return settings(self._spark, limit, override=True, hints=True)

    def gathered(
        self, packets: DataFrame, function: Callable[[int, Iterator[Any]], Iterable[Packet]]
    ) -> DataFrame:
        """What `function` makes of a part's number and of the contents sent to it, if any."""

        def of_part(batches: Batches) -> Iterator[Packet]:
            received = _opened(batches)
            if first := next(received, None):
                yield from function(first[0], (content for _, content in chain([first], received)))

        if self.parts == 1:
            return packed(packets.repartition(1), of_part)
        key = F.expr(f"array({self._keys})[int(address)]")
        return packed(packets.repartition(self.parts, key), of_part)
