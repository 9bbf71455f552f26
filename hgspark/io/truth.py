"""A truth: a table of nodes and their real values, or a bare list of the vital nodes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io.read.formats import TEXT
from hgspark.io.read.sample import Sample
from hgspark.io.read.table.request import Columns
from hgspark.io.read.table.rows import TITLE_ROWS, Row, filled, title_count, trimmed
from hgspark.io.scores import Scored, ScoreRequest, read_by_node
from hgspark.io.text.cells import SPACE
from hgspark.model import cells, numerals, tables
from hgspark.model.columns import columns_for
from hgspark.model.incidences import counted
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice
from hgspark.storage.paths import StoragePath

Truth: TypeAlias = "Scored | Iterable[Any]"

_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_WORDS |= dict.fromkeys(("na", "n/a", "#n/a", "nan", "null", "none"), "")


def read_truth(source: Truth) -> tuple[Table, bool]:
    """The columns `node` (text) and `score`, and whether it was a bare list, whose scores are 1."""
    import pandas as pd

    tabular = str | os.PathLike | Mapping | pd.Series | pd.DataFrame | pa.Table
    if isinstance(source, Iterable) and not (
        isinstance(source, tabular) or hasattr(source, "sparkSession")
    ):
        source = pd.DataFrame({"node": pd.Series(list(source), dtype=object)})
    rows = read_by_node(source, request := _TruthRequest())
    given = tables.present(rows, "score")
    if blank := tables.row_count(rows) - tables.row_count(given):
        notice(f"The truth gives no value for {counted({'node(s)': blank})}, taken as unknown.")
    if not tables.first_rows(given, 1):
        raise InputError("The truth is empty. Give it rows of node and value.")
    return given, request.is_list


class _TruthRequest(ScoreRequest):
    """The columns may have any names, or none: the nodes come first, and then their values."""

    lenient = True

    def __init__(self) -> None:
        super().__init__("value")
        self.is_list = False

    def sample(self, path: StoragePath) -> Sample:
        """In a bare list, a space or a comma is part of the label."""
        sample = super().sample(path)
        if sample.container != TEXT or self.find_header(sample.head) is not None:
            return sample
        ragged = sample.dialect.separator == SPACE and any(len(row) != 2 for _, row in sample.head)
        if _has_values(sample.head) and not ragged:
            return sample
        return Sample(path, replace(sample.options, separator="\t"))

    def find_header(self, rows: Sequence[Row]) -> int | None:
        """Further down a bare list, `node` or `member` is just another label."""
        for at, (_, row) in enumerate(rows[:TITLE_ROWS]):
            names = [cell for cell in filled(row) if not _is_value(cell)]
            if columns_for("node", row, None) and (len(names) > 1 or (at, len(row)) == (0, 1)):
                return at
        return None

    def plan(self, rows: Sequence[Row], header: int | None) -> tuple[Columns, int]:
        if header is not None:
            return super().plan(rows, header)
        first = filled(rows[start := title_count(rows)][1])
        if len(first) > 2 or (len(first) == 2 and not _is_value(first[1])):
            return self.choose(list(map(trimmed, rows[start][1]))), start + 1
        self.is_list = len(first) == 1
        return Columns((), None, 0, values={"score": len(first) - 1}), 0

    def choose(self, names: Sequence[Any]) -> Columns:
        named = [at for at, name in enumerate(names) if trimmed(name)]
        self.is_list = len(named) == 1
        if self.is_list or (len(named) == 2 and not columns_for("node", names, None)):
            return Columns(tuple(names), None, named[0], values={"score": named[-1]})
        return super().choose(names)

    def as_numerals(self, rows: Table) -> Table:
        """True and false become 1 and 0, and R's NA a blank."""
        kind = tables.type_of(rows, "score")
        if not self.is_list and (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
            return rows
        return tables.with_text_from(rows, "score", "score", _ones if self.is_list else _numerals)


def _ones(labels: Any) -> Any:
    return pa.repeat("1", len(labels))


def _numerals(values: Any) -> Any:
    text = cells.trimmed(values)
    word = pc.index_in(pc.utf8_lower(text), pa.array(list(_WORDS)))
    return pc.coalesce(pa.array(list(_WORDS.values())).take(word), text)


def _is_value(text: str) -> bool:
    return text.lower() in _WORDS or bool(numerals.WITH_EITHER_MARK.match(text))


def _has_values(rows: Sequence[tuple[int, list[str]]]) -> bool:
    """Whether most rows that have a second cell have a value in it."""
    seconds = [row[1] for _, row in rows if len(row) > 1 and row[1]]
    return len(seconds) > 0 and 2 * sum(map(_is_value, seconds)) >= len(seconds)
