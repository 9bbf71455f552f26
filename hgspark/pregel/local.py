"""Runs supersteps in a plain loop of this process, so that algorithms are tested without Spark."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from hgspark.pregel.messages import Block, Outbox
from hgspark.pregel.runner import (
    Channel,
    Serialized,
    StepOutput,
    SuperstepRunner,
    Task,
    serialized,
)
from hgspark.pregel.serialization import plain_size, serialize
from hgspark.storage.resume import SavedWork

Inboxes = defaultdict[tuple[int, str], list[bytes]]  # by receiver and name of the channel


class TaskInput(NamedTuple):
    function: str
    block: int
    bytes: int  # of all messages that it received, before compression


class LocalRunner(SuperstepRunner):
    """Messages are serialized as they are on Spark. Steps are not lazy, and nothing is resumed."""

    def __init__(self, blocks: int, settings: Mapping[str, float] | None = None) -> None:
        super().__init__(blocks, identity=None)
        self._settings = settings or {}
        self.task_inputs: list[TaskInput] = []

    def persist(self, output: StepOutput) -> StepOutput:
        return output

    def save(self, saved: SavedWork, done: int, output: StepOutput) -> None:
        pass

    def load(self, saved: SavedWork, identity: str, types: Mapping[str, type]) -> None:
        return None

    def setting(self, name: str, default: float = 0) -> float:
        return self._settings.get(name, default)

    def _step(self, task: Task, channels: Sequence[Channel], number: int) -> Inboxes:
        outboxes = enumerate(self._run(task, channels))
        return _delivered(serialized(task.function, x, sender, number) for sender, x in outboxes)

    def _collect(self, task: Task, channels: Sequence[Channel]) -> Iterable[bytes]:
        return [serialize(x, sender) for sender, x in enumerate(self._run(task, channels))]

    def _read(self, channel: Channel) -> Iterable[bytes]:
        return [x for index in range(self.blocks) for x in channel.output.data[index, channel.name]]

    def _to_table(self, task: Task, channels: Sequence[Channel], schema: pa.Schema) -> pa.Table:
        pieces = (columns for outcome in self._run(task, channels) for columns in outcome)
        return pa.Table.from_batches(
            (pa.record_batch(list(x), schema=schema) for x in pieces), schema
        )

    def _from_table(self, function: Callable[..., Outbox], table: pa.Table, name: str) -> Inboxes:
        pieces = (pa.table(each) for each in table.to_batches(len(table) // self.blocks + 1))
        outboxes = (function(Block(0, self.blocks), piece) for piece in pieces)
        return _delivered(serialized(function, outbox, 0, 0) for outbox in outboxes)

    def _merge(self, channels: Sequence[Channel]) -> Inboxes:
        return _delivered(
            ((index, channels[0].name, x) for x in channel.output.data[index, channel.name])
            for channel in channels
            for index in range(self.blocks)
        )

    def _run(self, task: Task, channels: Sequence[Channel]) -> Iterator[Any]:
        for index in range(self.blocks):
            inboxes = {each.identity: each.output.data[index, each.name] for each in channels}
            if task.woken_by and not any(inboxes[each] for each in task.woken_by):
                yield ()
                continue
            size = sum(plain_size(message) for inbox in inboxes.values() for message in inbox)
            self.task_inputs.append(TaskInput(task.function.__name__, index, size))
            yield task.run(Block(index, self.blocks), inboxes.__getitem__)


def _delivered(outboxes: Iterable[Iterable[Serialized]]) -> Inboxes:
    inboxes: Inboxes = defaultdict(list)
    for outbox in outboxes:
        for receiver, channel, message in outbox:
            inboxes[receiver, channel].append(message)
    return inboxes
