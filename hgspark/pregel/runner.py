"""The interface that algorithms use to run supersteps, whichever back end is behind it."""

from __future__ import annotations

import hashlib
import itertools
import pickle
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from hgspark.pregel.messages import Block, Message, Outbox, channels_of
from hgspark.pregel.serialization import deserialize, serialize
from hgspark.storage.resume import SavedWork

if TYPE_CHECKING:
    from hgspark.model.tables import Table

SECONDS_WORTH_SAVING = 2.0  # for resuming

Received = Mapping[str, Message | None]  # by the identity of the channel
Serialized = tuple[int, str, bytes]  # the receiver, the name of the channel, and the message


def name_of(*values: object) -> str:
    """The same for equal values in any run, so that it can name resume state."""
    return hashlib.sha256(pickle.dumps(values)).hexdigest()[:24]


class Input(Protocol):
    """Whatever a superstep can take: a channel, or something made from channels, like a vector."""

    def channels(self) -> Iterable[Channel]: ...

    def reader(self) -> Callable[[Block, Received], Any]:
        """Makes the function's argument. It is sent to the tasks, and so holds no channel."""


class StepOutput:
    """All messages that one superstep sent. `data` is the back end's own form of them."""

    def __init__(self, identity: str, types: Mapping[str, type], data: Any) -> None:
        self.identity, self.types, self.data = identity, types, data

    def __getitem__(self, name: str) -> Channel:
        return Channel(self, name, self.types[name])


class Channel(NamedTuple):
    """The messages of one name. As an input, it arrives as one `record`, or None if it is empty."""

    output: StepOutput
    name: str
    record: type

    @property
    def identity(self) -> str:
        return f"m{self.output.identity}_{self.name}"

    def channels(self) -> Iterable[Channel]:
        return [self]

    def reader(self) -> Callable[[Block, Received], Any]:
        return _Lookup(self.identity)


@dataclass(frozen=True)
class _Lookup:
    identity: str | None

    def __call__(self, block: Block, received: Received) -> Message | None:
        return None if self.identity is None else received[self.identity]


@dataclass(frozen=True)
class Task:
    """What a back end runs for each block."""

    function: Callable[..., Any]
    readers: Sequence[Callable[[Block, Received], Any]]
    records: Mapping[str, type]  # of the channels that it reads, by their identity
    constants: Mapping[str, Any]
    woken_by: Sequence[str] = ()  # the identities of some of those channels: see `step`

    def run(self, block: Block, messages: Callable[[str], Sequence[bytes]]) -> Any:
        """`messages` gives what the block has on the channel of an identity."""
        received = {
            identity: record(*arrays) if (arrays := deserialize(messages(identity))) else None
            for identity, record in self.records.items()
        }
        arguments = (read(block, received) for read in self.readers)
        return self.function(block, *arguments, **self.constants)


def serialized(function: object, outbox: Outbox, sender: int, step: int) -> Iterator[Serialized]:
    for channel, receiver, message in outbox:
        assert isinstance(message, channels_of(function)[channel]), f"{channel} has another type"
        yield receiver, channel, serialize(message, sender, step)


class SuperstepRunner(ABC):
    """Each method calls `function(block, *inputs, **constants)` for every block.

    An input of None arrives as None. The function must belong to a module, since its name and the
    constants make up the identity of the step.
    """

    cores = max_cores = 1  # now, and once a cluster has grown as far as it may

    def __init__(self, blocks: int, identity: object) -> None:
        self.blocks, self.identity = blocks, name_of(identity, blocks)
        self._step_numbers = itertools.count()

    def step(
        self, function: Callable[..., Outbox], *inputs: Input | None, **constants: Any
    ) -> StepOutput:
        """One superstep. It may be lazy, so `persist` an output that several steps will read.

        With `woken_by=` some of the inputs, a block that has no message on those is left out.
        """
        woken_by: Sequence[Channel] = constants.pop("woken_by", ())
        task, channels = _task(function, inputs, constants)
        task = replace(task, woken_by=[each.identity for each in woken_by])
        data = self._step(task, channels, next(self._step_numbers))
        return StepOutput(name_of(self.identity, task), channels_of(function), data)

    def collect(
        self, function: Callable[..., Message], *inputs: Input | None, **constants: Any
    ) -> list[np.ndarray]:
        """The small arrays that the blocks return, joined end to end on the driver."""
        return deserialize(self._collect(*_task(function, inputs, constants)))

    def read(self, channel: Channel) -> Any:
        """All messages of a small, persisted channel, as one record on the driver, or None."""
        return channel.record(*arrays) if (arrays := deserialize(self._read(channel))) else None

    def to_table(
        self,
        function: Callable[..., Iterator[Sequence[Any]]],
        schema: pa.Schema,
        *inputs: Input | None,
        **constants: Any,
    ) -> Table:
        """Ordinary rows, from the columns that the blocks yield. They last as the inputs do."""
        return self._to_table(*_task(function, inputs, constants), schema)

    def from_table(
        self, function: Callable[[Block, pa.Table], Outbox], table: Table, identity: object
    ) -> Channel:
        """The one channel on which `function` sends ordinary rows, given a piece of them at a time.

        They arrive in any order. `identity` stands for the content of the table.
        """
        ((name, record),) = channels_of(function).items()
        data = self._from_table(function, table, name)
        return StepOutput(name_of(self.identity, function, identity), {name: record}, data)[name]

    def merge(self, channels: Sequence[Channel]) -> Channel:
        """All their messages as one persisted channel."""
        identity, (_, name, record) = name_of([each.identity for each in channels]), channels[0]
        return self.persist(StepOutput(identity, {name: record}, self._merge(channels)))[name]

    def together(self, channels: Sequence[Channel]) -> Channel:
        """`merge`, but a single channel is left as it is."""
        return channels[0] if len(channels) == 1 else self.merge(channels)

    def checkpoint(self, output: StepOutput) -> StepOutput:
        """Like `persist`. With --resume, a step that took long is also not done twice."""
        return self.resumable(output.identity, output.types, lambda: output)

    def resumable(
        self, identity: object, types: Mapping[str, type], compute: Callable[[], StepOutput]
    ) -> StepOutput:
        """`checkpoint` for the end of several steps, which all depend on `identity` alone."""
        name, started = name_of(self.identity, identity), time.monotonic()
        saved = SavedWork("supersteps", 1, name, optional=True)
        if output := self.load(saved, name, types):
            return output
        output = self.persist(StepOutput(name, types, compute().data))
        if time.monotonic() - started >= SECONDS_WORTH_SAVING:
            self.save(saved, 1, output)
        return output

    @abstractmethod
    def persist(self, output: StepOutput) -> StepOutput:
        """The output, computed now. It is released when nothing refers to it any more."""

    @abstractmethod
    def save(self, saved: SavedWork, done: int, output: StepOutput) -> None:
        """Write a persisted output as the resume state after so many parts of a stage."""

    @abstractmethod
    def load(self, saved: SavedWork, identity: str, types: Mapping[str, type]) -> StepOutput | None:
        """What `save` wrote in an earlier run, if anything."""

    @abstractmethod
    def setting(self, name: str, default: float = 0) -> float:
        """The user's value of `spark.hgspark.NAME`."""

    @abstractmethod
    def _step(self, task: Task, channels: Sequence[Channel], number: int) -> Any: ...

    @abstractmethod
    def _collect(self, task: Task, channels: Sequence[Channel]) -> Iterable[bytes]: ...

    @abstractmethod
    def _read(self, channel: Channel) -> Iterable[bytes]: ...

    @abstractmethod
    def _to_table(self, task: Task, channels: Sequence[Channel], schema: pa.Schema) -> Table: ...

    @abstractmethod
    def _from_table(self, function: Callable[..., Outbox], table: Table, name: str) -> Any: ...

    @abstractmethod
    def _merge(self, channels: Sequence[Channel]) -> Any: ...


def _task(
    function: Callable[..., Any], inputs: Sequence[Input | None], constants: Mapping[str, Any]
) -> tuple[Task, list[Channel]]:
    """The task, and the distinct channels that it reads."""
    channels = {x.identity: x for each in inputs if each is not None for x in each.channels()}
    readers = [_Lookup(None) if each is None else each.reader() for each in inputs]
    records = {identity: channel.record for identity, channel in channels.items()}
    return Task(function, readers, records, constants), list(channels.values())
