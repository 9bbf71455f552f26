"""Runs supersteps on Spark. Each block is one row of a DataFrame.

The row has the block's `key`, and for each channel a column with its serialized messages. A step
joins its inputs on the key, calls the function in `mapInArrow`, and groups what that sends by the
receiver's key. Only this is shuffled: a persisted output stays partitioned by the key.

Spark's cost for a shuffle grows with the square of the partitions. So where there are more blocks
than cores, a partition has several, and its task works on one after the other.
"""

from __future__ import annotations

import itertools
import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache, partial, reduce
from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from hgspark.model.shuffle import BYTES_PER_BATCH, Batches, up_to
from hgspark.model.tables import Table, to_spark
from hgspark.pregel.messages import Block, Outbox, channels_of
from hgspark.pregel.runner import (
    Channel,
    Serialized,
    StepOutput,
    SuperstepRunner,
    Task,
    serialized,
)
from hgspark.pregel.serialization import serialize
from hgspark.runtime.spark.daemon import tune_worker
from hgspark.runtime.spark.session import cores, get_setting, max_cores, settings
from hgspark.runtime.spark.tuning import partition_keys
from hgspark.storage.resume import SavedWork
from hgspark.storage.scratch import Scratch

_SENT = pa.schema({"key": pa.int32(), "channel": pa.string(), "message": pa.binary()})
_ROWS_PER_BATCH = 100_000
_MOST_BLOCKS_PER_TASK = 16


class BlockRows:
    """The data of a step's output: a DataFrame with a row for each block."""

    def __init__(
        self,
        frame: DataFrame,
        inputs: Sequence[Channel] = (),
        partitioned: bool = True,
        reads_table: bool = False,
    ) -> None:
        self.frame, self.partitioned = frame, partitioned
        self.inputs = inputs  # held so that they are not released while the frame is still lazy
        self.reads_table: bool = reads_table or any(x.output.data.reads_table for x in inputs)
        self._selected: dict[tuple[str, ...], DataFrame] = {}

    def select(self, channels: Iterable[Channel]) -> DataFrame:
        """`key` and these channels. A loop asks for the same in every step, and plans take time."""
        columns = tuple(f"{channel.name} AS {channel.identity}" for channel in channels)
        if columns not in self._selected:
            self._selected[columns] = self.frame.selectExpr("key", *columns)
        return self._selected[columns]


class SparkRunner(SuperstepRunner):
    def __init__(self, scratch: Scratch, blocks: int, identity: object) -> None:
        super().__init__(blocks, identity)
        self.cores, self.max_cores = cores(scratch.spark), max_cores(scratch.spark)
        self.scratch, self._spark = scratch, scratch.spark
        self._unused: list[DataFrame] = []
        self._key, self._inboxes = F.col("key"), cache(_inbox_columns)
        rounds = math.ceil(blocks / _MOST_BLOCKS_PER_TASK / self.max_cores)
        self.partitions = min(blocks, rounds * self.max_cores)
        self._keys = partition_keys(self._spark, self.partitions, blocks)
        self._key_array = f"array({', '.join(map(str, self._keys))})"
        tried = self._spark.range(max(self._keys) + 1, numPartitions=1)
        self._key_rows = tried.where(F.col("id").isin(self._keys)).selectExpr("int(id) AS key")
        self._every_block = self._by_key(self._key_rows)

    def persist(self, output: StepOutput) -> StepOutput:
        return StepOutput(output.identity, output.types, self._computed(output.data))

    def save(self, saved: SavedWork, done: int, output: StepOutput) -> None:
        # The keys depend on the cores, which may differ in the next run.
        index = F.expr(f"int(array_position({self._key_array}, key)) - 1")
        saved.save_frame(done, output.data.frame.withColumn("key", index))

    def load(self, saved: SavedWork, identity: str, types: Mapping[str, type]) -> StepOutput | None:
        if (frame := saved.load_frame(self._spark)) is None:
            return None
        frame = frame.withColumn("key", F.expr(f"{self._key_array}[key]"))
        # It is partitioned only if a step turns out to need it.
        return StepOutput(identity, types, BlockRows(frame, partitioned=False))

    def setting(self, name: str, default: float = 0) -> float:
        return float(get_setting(self._spark, f"spark.hgspark.{name}") or default)

    def _step(self, task: Task, channels: Sequence[Channel], number: int) -> BlockRows:
        rows, deliver = self._joined(channels), self._delivered
        if task.woken_by:
            is_woken = " OR ".join(f"size({each}) > 0" for each in task.woken_by)
            rows, deliver = rows.where(is_woken), self._to_every_block
        sent = self._mapped(rows, partial(_send, task, number), _SENT)
        return BlockRows(deliver(sent, *channels_of(task.function)), channels)

    def _collect(self, task: Task, channels: Sequence[Channel]) -> Iterable[bytes]:
        answers = self._mapped(self._joined(channels), partial(_answer, task), _SENT)
        with self._planning(BlockRows(answers, channels)):
            return [bytes(row.message) for row in answers.collect()]

    def _read(self, channel: Channel) -> Iterable[bytes]:
        messages = channel.output.data.frame.select(F.explode(channel.name))
        return [bytes(row[0]) for row in messages.collect()]

    def _to_table(self, task: Task, channels: Sequence[Channel], schema: pa.Schema) -> DataFrame:
        rows = self._joined(channels)
        if self.partitions < self.blocks:  # it runs later, when a batch could be a whole partition
            rows = rows.repartition(self.blocks, self._key)
        return self._mapped(rows, partial(_give_rows, task, schema), schema)

    def _from_table(self, function: Callable[..., Outbox], table: Table, name: str) -> BlockRows:
        sent = self._mapped(to_spark(table, self._spark), partial(_send_rows, function), _SENT)
        return BlockRows(self._to_every_block(sent, name), reads_table=True)

    def _merge(self, channels: Sequence[Channel]) -> BlockRows:
        name = channels[0].name
        sent = (
            each.output.data.frame.selectExpr(
                "key", f"'{name}' AS channel", f"explode({each.name}) AS message"
            )
            for each in channels
        )
        return BlockRows(
            self._to_every_block(reduce(lambda a, b: a.union(b), sent), name), channels
        )

    def _joined(self, channels: Sequence[Channel]) -> DataFrame:
        """Each block's row with these channels."""
        by_output: dict[str, list[Channel]] = {}
        for channel in channels:
            by_output.setdefault(channel.output.identity, []).append(channel)
        frame = None
        for own in by_output.values():
            output = own[0].output
            if not output.data.partitioned:
                output.data = self._computed(BlockRows(self._by_key(output.data.frame)))
            columns = output.data.select(own)
            frame = columns if frame is None else frame.join(columns.hint("merge"), "key", "inner")
        # This changes no partition. But Spark holds on to a Python task's input for two seconds
        # after its end, with every join's buffers, unless a coalesce between them lets go.
        return (self._every_block if frame is None else frame).coalesce(self.partitions)

    def _mapped(self, frame: DataFrame, work: Callable[..., Any], schema: pa.Schema) -> DataFrame:
        return frame.mapInArrow(partial(work, self._keys), from_arrow_schema(schema))

    def _by_key(self, frame: DataFrame) -> DataFrame:
        return frame.repartition(self.partitions, self._key)

    def _delivered(self, sent: DataFrame, *names: str) -> DataFrame:
        return self._by_key(sent).groupBy(self._key).agg(*self._inboxes(names))

    def _to_every_block(self, sent: DataFrame, *names: str) -> DataFrame:
        blank = self._key_rows.selectExpr("key", "'' AS channel", "binary(NULL) AS message")
        return self._delivered(sent.union(blank), *names)

    def _computed(self, lazy: BlockRows) -> BlockRows:
        with self._planning(lazy):
            in_order = lazy.frame.sortWithinPartitions(self._key)
            stored = self.scratch.checkpoint(in_order, partitioned=True)
        rows = BlockRows(stored)
        # Not released by the finaliser itself, which could interrupt another call into Java.
        weakref.finalize(rows, self._unused.append, stored)
        while self._unused:
            self.scratch.release(self._unused.pop())
        return rows

    def _planning(self, rows: BlockRows) -> AbstractContextManager[None]:
        values = {
            "spark.sql.adaptive.enabled": "false",  # an adaptive plan forgets its partitioning
            "spark.sql.codegen.wholeStage": "false",  # compiling code for a few rows is a waste
            # These two make a task hold one block at a time.
            "spark.sql.execution.useObjectHashAggregateExec": "false",
            **({} if rows.reads_table else {"spark.sql.execution.arrow.maxRecordsPerBatch": "1"}),
        }
        return settings(self._spark, values, override=True)


def _inbox_columns(names: Sequence[str]) -> list[Column]:
    return [F.expr(f"collect_list(IF(channel = '{x}', message, NULL)) AS {x}") for x in names]


# The rest runs on the executors.


def _run(task: Task, keys: list[int], batches: Batches) -> Iterator[tuple[int, Any]]:
    """For each row, the index of its block and what the task gives."""
    tune_worker()
    for batch in batches:
        for row, key in enumerate(batch["key"].to_pylist()):
            block = Block(keys.index(key), len(keys))
            yield block.index, task.run(block, partial(_messages, batch, row))


def _messages(batch: pa.RecordBatch, row: int, channel: str) -> list[bytes]:
    return batch[channel][row].as_py() or []


def _send(task: Task, step: int, keys: list[int], batches: Batches) -> Batches:
    for index, outbox in _run(task, keys, batches):
        blank = [(index, "", b"")]  # a block that gets no message must still have its row
        sent = itertools.chain(serialized(task.function, outbox, index, step), blank)
        yield from _in_batches(sent, keys)


def _answer(task: Task, keys: list[int], batches: Batches) -> Batches:
    answers = ((index, "", serialize(each, index)) for index, each in _run(task, keys, batches))
    return _in_batches(answers, keys)


def _give_rows(task: Task, schema: pa.Schema, keys: list[int], batches: Batches) -> Batches:
    for _, pieces in _run(task, keys, batches):
        for columns in pieces:
            yield from pa.table(list(columns), schema=schema).to_batches(_ROWS_PER_BATCH)


def _send_rows(function: Callable[..., Outbox], keys: list[int], batches: Batches) -> Batches:
    tune_worker()
    # Spark's batches are too small to be split among many blocks.
    for held in up_to(4 * BYTES_PER_BATCH, batches, lambda batch: batch.nbytes):
        outbox = function(Block(0, len(keys)), pa.Table.from_batches(held))
        yield from _in_batches(serialized(function, outbox, 0, 0), keys)


def _in_batches(sent: Iterable[Serialized], keys: list[int]) -> Batches:
    for rows in up_to(BYTES_PER_BATCH, sent, lambda row: len(row[2])):
        receivers, channels, messages = zip(*rows, strict=True)
        yield pa.record_batch(
            [[keys[each] for each in receivers], channels, messages], schema=_SENT
        )
