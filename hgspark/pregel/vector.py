"""A vector that lies in blocks, and behaves enough like a numpy array for the metrics."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.lib.mixins import NDArrayOperatorsMixin

from hgspark.model import tables
from hgspark.pregel.messages import Block, Keyed, Message, Outbox, Values, sends
from hgspark.pregel.runner import Channel, Input, Received, SuperstepRunner, name_of
from hgspark.storage.resume import is_resuming

if TYPE_CHECKING:
    from hgspark.model.tables import Table


class Expression(NamedTuple):
    """A function of numbers and other expressions. Its leaves are the block and its messages."""

    identity: str
    function: Callable[..., Any] | None
    arguments: tuple[Any, ...]

    @classmethod
    def of(cls, function: Callable[..., Any], *arguments: Any) -> Expression:
        names = [x.identity if isinstance(x, Expression) else repr(x) for x in arguments]
        return cls(name_of(function.__name__, " ".join(names)), function, arguments)

    def evaluate(self, block: Block, received: Received) -> np.ndarray:
        with np.errstate(all="ignore"):  # in the branch of a `where` that is not taken
            return self._value({"block": block, "received": received})

    def _value(self, known: dict[str, Any]) -> Any:
        if self.function is not None and self.identity not in known:
            values = [x._value(known) if isinstance(x, Expression) else x for x in self.arguments]
            known[self.identity] = self.function(*values)
        return known[self.identity]


_BLOCK, _RECEIVED = Expression("block", None, ()), Expression("received", None, ())


class Summary(NamedTuple):
    sum: float
    min: float
    max: float


_SUMMARIES = np.add, np.minimum, np.maximum


class VectorSpace:
    """Makes the vectors over the ids 0..size - 1."""

    def __init__(self, runner: SuperstepRunner, size: int) -> None:
        self.runner, self.size = runner, size
        self.summaries: dict[str, Summary] = {}  # by the identity of a vector

    def ids(self) -> BlockVector:
        return BlockVector(self, {}, Expression.of(Block.ids, _BLOCK, self.size), np.int64)

    def ones(self) -> BlockVector:
        return self.ids() * 0 + 1.0

    def compute(
        self, function: Callable[..., Any], *inputs: Input | None, **constants: Any
    ) -> BlockVector:
        """A stored vector of floats. `function` returns its block's part."""
        return self.compute_several(1, function, *inputs, **constants)[0]

    def compute_several(
        self, count: int, function: Callable[..., Any], *inputs: Input | None, **constants: Any
    ) -> list[BlockVector]:
        """The same for a function that returns a row for each of so many vectors."""
        output = self.runner.step(_store, *inputs, compute=function, constants=constants)
        return self.stored(self.runner.checkpoint(output)["vectors"], count)

    def stored(self, channel: Channel, count: int = 1, dtype: type = float) -> list[BlockVector]:
        """From a persisted channel on which each block has kept an array, a row per vector."""
        rows = (Expression.of(_stored, _RECEIVED, channel.identity, row) for row in range(count))
        return [BlockVector(self, {channel.identity: channel}, row, dtype) for row in rows]

    def from_table(self, rows: Table, default: float) -> BlockVector:
        """From columns `id` and `value`. An id without a row gets the default."""
        identity = tables.digest(rows) if is_resuming() else uuid.uuid4().hex
        sent = self.runner.from_table(_send_rows, rows, identity)
        return self.compute(_fill, sent, size=self.size, default=default)

    def to_table(self, vectors: Mapping[str, BlockVector], where: BlockVector | None) -> Table:
        """`id` and the vectors as columns. It is valid while the vectors are."""
        vectors = {"id": self.ids(), **vectors}
        schema = pa.schema({name: pa.from_numpy_dtype(x.dtype) for name, x in vectors.items()})
        return self.runner.to_table(_columns, schema, where, *vectors.values())


class BlockVector(NDArrayOperatorsMixin):
    """An expression over stored vectors. As an input, it arrives as the block's array."""

    def __init__(
        self, space: VectorSpace, sources: dict[str, Channel], expression: Expression, dtype: Any
    ) -> None:
        self.space, self._sources, self._expression = space, sources, expression
        self.identity, self.dtype = expression.identity, np.dtype(dtype)

    def channels(self) -> Iterable[Channel]:
        return self._sources.values()

    def reader(self) -> Callable[[Block, Received], np.ndarray]:
        return self._expression.evaluate

    def materialize(self) -> BlockVector:
        """The same values, stored."""
        if self._expression.function is _stored:
            return self
        output = self.space.runner.checkpoint(self.space.runner.step(_keep, self))
        return self.space.stored(output["vectors"], dtype=self.dtype.type)[0]

    def collect(self) -> np.ndarray:
        ids, values = self.space.runner.collect(_as_they_are, self.space.ids(), self)
        return values[np.argsort(ids)]

    def astype(self, dtype: Any) -> BlockVector:
        kind = np.dtype({"b": bool, "i": np.int64, "f": float}[np.dtype(dtype).kind])
        return self if kind == self.dtype else self.map(_cast, self, kind.name)

    def sum(self) -> float:
        return self._summary().sum

    def min(self) -> float:
        return self._summary().min

    def max(self) -> float:
        return self._summary().max

    def map(self, function: Callable[..., Any], *arguments: Any) -> BlockVector:
        """A function that works number by number, of vectors in this space and of constants."""
        sources: dict[str, Channel] = {}
        terms, empties = list(arguments), list(arguments)
        for at, each in enumerate(arguments):
            if isinstance(each, BlockVector):
                sources |= each._sources
                terms[at], empties[at] = each._expression, np.empty(0, each.dtype)
        dtype = function(*empties).dtype
        return BlockVector(self.space, sources, Expression.of(function, *terms), dtype)

    def __len__(self) -> int:
        return self.space.size

    def __bool__(self) -> bool:
        raise ValueError("a vector has no single truth value")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        if ufunc is np.matmul:
            return (inputs[0] * inputs[1]).sum()
        return self.map(ufunc, *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return self.map(_where, *args) if function is np.where else NotImplemented

    def _summary(self) -> Summary:
        """All three at once, and only once, since each asking is a job."""
        if self.identity not in self.space.summaries:
            parts = zip(_SUMMARIES, self.space.runner.collect(_summarize, self), strict=True)
            with np.errstate(all="ignore"):
                found = Summary(*(float(how.reduce(x)) if len(x) else 0.0 for how, x in parts))
            self.space.summaries[self.identity] = found
        return self.space.summaries[self.identity]


def sum_by_index(rows: Keyed, length: int) -> np.ndarray:
    """For each column of the values, a vector of its sums by local index."""
    columns = np.atleast_2d(rows.values.T)
    return np.array([np.bincount(rows.keys, each, length) for each in columns], float)


@sends(total=Values)
def add_to_total(block: Block, rows: Keyed, total: Values | None, *, size: int) -> Outbox:
    """A superstep that adds `sum_by_index` to the vectors that it gave before, if any."""
    sums = sum_by_index(rows, block.length(size))
    yield block.keep("total", Values(sums if total is None else sums + total.values))


def _stored(received: Mapping[str, Message], channel: str, row: int) -> np.ndarray:
    (rows,) = received[channel]
    return rows[row]


@sends(vectors=Values)
def _store(
    block: Block, *arguments: Any, compute: Callable[..., Any], constants: dict[str, Any]
) -> Outbox:
    rows = np.atleast_2d(np.asarray(compute(block, *arguments, **constants), float))
    yield block.keep("vectors", Values(rows))


@sends(vectors=Values)
def _keep(block: Block, values: np.ndarray) -> Outbox:
    yield block.keep("vectors", Values(values[None]))


@sends(rows=Keyed)
def _send_rows(block: Block, table: pa.Table) -> Outbox:
    rows = Keyed(table["id"].to_numpy(), table["value"].to_numpy().astype(float))
    return block.send_to_masters("rows", rows)


def _fill(block: Block, rows: Keyed | None, *, size: int, default: float) -> np.ndarray:
    values = np.full(block.length(size), default, float)
    if rows is not None:
        values[rows.keys] = rows.values
    return values


def _columns(
    block: Block, where: np.ndarray | None, *columns: np.ndarray
) -> Iterator[Sequence[np.ndarray]]:
    yield columns if where is None else [each[where] for each in columns]


def _as_they_are(block: Block, *arrays: np.ndarray) -> Message:
    return arrays


def _summarize(block: Block, values: np.ndarray) -> Message:
    values = values.astype(float)
    with np.errstate(all="ignore"):  # the sum may overflow where only the largest is wanted
        return tuple(np.array([how.reduce(values)] if len(values) else []) for how in _SUMMARIES)


def _cast(values: np.ndarray, dtype: str) -> np.ndarray:
    return values.astype(dtype)


def _where(test: np.ndarray, then: Any, otherwise: Any) -> np.ndarray:
    return np.where(test, then, otherwise)
