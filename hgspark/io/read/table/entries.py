"""From Python values to Arrow tables of `edge` and `node`, for the formats that list them.

Labels are text here. JSON has types, and a label column that held only whole numbers gets its type
back once all rows have been seen.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.read.source import Tally
from hgspark.io.text.places import LineError
from hgspark.model import cells, tables
from hgspark.model.incidences import SIDES, count_incomplete
from hgspark.model.labels import as_text, from_values, text_array
from hgspark.model.tables import Table

Entry = tuple[int, Any, Any]  # a line number, a hyperedge, and a node or a list of nodes
NUMBERED = object()  # in place of a hyperedge: it goes by its position

BATCH_ROWS = 10_000


class Fields(NamedTuple):
    """The columns of the tables that are made here."""

    typed: bool = False  # the source tells numbers from text

    @property
    def schema(self) -> pa.Schema:
        marks = {f"{name}_is_number": pa.bool_() for name in SIDES if self.typed}
        return pa.schema(dict.fromkeys(SIDES, pa.string()) | marks)


UNTYPED, TYPED = Fields(), Fields(typed=True)


def from_entries(
    entries: Iterable[Entry], tally: Tally, fields: Fields = UNTYPED
) -> Iterator[pa.Table]:
    """A row for each node. One that lacks a label is counted, and left out."""

    def position() -> int | str:
        tally.hyperedges += 1
        return tally.hyperedges if fields.typed else str(tally.hyperedges)

    def labels(name: str, values: Sequence[Any], lines: np.ndarray) -> dict[str, pa.Array]:
        if fields.typed:
            return typed_labels(name, values, lines, tally)
        return {name: as_text(placed(values, lines, text_array))}

    entries = iter(entries)
    while batch := list(islice(entries, BATCH_ROWS)):
        lines = np.array([line for line, _, _ in batch], np.int64)
        edges = [position() if edge is NUMBERED else edge for _, edge, _ in batch]
        lists = [(node or [None]) if isinstance(node, list) else [node] for _, _, node in batch]
        owners = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        columns = {name: each.take(owners) for name, each in labels("edge", edges, lines).items()}
        columns |= labels("node", list(chain.from_iterable(lists)), lines[owners])
        rows = pa.table(columns, schema=fields.schema)
        count_incomplete(rows, SIDES, tally.skipped)
        yield tables.present(rows, *SIDES)


def typed_labels(
    name: str, values: Sequence[Any], lines: np.ndarray, tally: Tally
) -> dict[str, pa.Array]:
    """The column of labels as text, and whether each was a number."""
    labels = placed(values, lines, from_values)
    marks = pa.array([not (x is None or isinstance(x, str)) for x in values], pa.bool_())
    if pa.types.is_string(labels.type):
        tally.text_columns.add(name)
    if tables.count_true(marks):
        tally.number_columns.add(name)
    return {name: labels.cast(pa.string()), f"{name}_is_number": marks}


def placed(
    values: Sequence[Any], lines: np.ndarray, convert: Callable[[Sequence[Any]], Any]
) -> Any:
    """`convert(values)`. If any value is refused, they are tried one by one to find its line."""
    try:
        return convert(values)
    except InputError:
        for line, value in zip(lines, values, strict=True):
            try:
                convert([value])
            except InputError as error:
                raise LineError(int(line), str(error)) from None
        raise


def refuse_twins(rows: Table, fields: Fields, tally: Tally) -> None:
    for name in sorted(tally.text_columns & tally.number_columns):
        refuse_twins_in(rows, name)


def refuse_twins_in(rows: Table, name: str) -> None:
    """In JSON, 2 and "2" are different ids, and one label cannot stand for both."""
    is_number = tables.column(rows, f"{name}_is_number")
    numbers, texts = (rows.filter(each).select([name]) for each in (is_number, ~is_number))
    for row in cells.first(tables.joined(numbers, texts, name, "semi"), name):
        role = "hyperedge" if name.startswith("edge") else name.rstrip("0123456789")
        raise twins(row[name], f'"{row[name]}"', role)


def twins(one: str, other: str, role: str) -> InputError:
    return InputError(
        f"The ids {one} and {other} would become one {role}. Rename one, or write them alike if "
        "they are the same."
    )


def with_types(rows: Table, fields: Fields, tally: Tally) -> Table:
    """Turn the labels of a typed source that were all whole numbers back into integers."""
    for name in SIDES if fields.typed else ():
        rows = rows if name in tally.text_columns else tables.cast(rows, name, pa.int64())
    return rows.select([name for name in rows.schema.names if not name.endswith("_is_number")])
