"""From rows of text or Python values to Arrow tables, with a column for each role and `line`.

Cells are text here. JSON and workbooks have types, and a column that held only numbers gets its
type back once all rows have been seen. So does a column that may hold lists, if it held none.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.io.read.source import Tally
from hgspark.io.read.table import entries, nested
from hgspark.io.read.table.request import Account, Columns, TableRequest, kind_of
from hgspark.io.read.table.rows import EMPTY_ROWS, Row, filled, trimmed
from hgspark.io.text.places import LineError
from hgspark.model import tables
from hgspark.model.labels import label_text, text_array
from hgspark.model.tables import Table


@dataclass(frozen=True)
class RoleColumns:
    request: TableRequest
    columns: Columns
    typed: bool  # the source tells numbers from text

    @classmethod
    def of_all_parts(cls, request: TableRequest, account: Account, typed: bool) -> RoleColumns:
        if account.columns:
            return cls(request, account.columns[0], typed)
        return cls(request, Columns((), None, 0, dict.fromkeys(request.values, 0)), typed)

    @cached_property
    def schema(self) -> pa.Schema:
        fields = {"edge": pa.string()} if "edge" in self.request.labels else {}
        fields |= dict.fromkeys(self.columns.places, pa.string())
        for role in list(fields):
            if self.typed and kind_of(role) in self.request.labels:
                fields[f"{role}_is_number"] = pa.bool_()
        lists = {name for name in fields if self._may_hold_lists(name.removesuffix("_is_number"))}
        fields |= {name: pa.list_(fields[name]) for name in lists}
        return pa.schema(fields | {"line": pa.int64()})

    def _may_hold_lists(self, role: str) -> bool:
        return kind_of(role) in self.request.lists and (self.typed or role in self.columns.paths)

    def from_rows(self, rows: Iterable[Row], tally: Tally) -> Iterator[pa.Table]:
        """The rows below a header. Empty ones and repeats of the header are counted and go."""
        names, places, at_node = self.columns.names, self.columns.places.values(), self.columns.node
        needed, pick = max(places) + 1, itemgetter(*places, at_node)  # always gives a tuple

        def data() -> Iterator[tuple[Any, ...]]:
            for number, row in rows:
                if not row or len(row) != len(names):
                    if names and filled(row[len(names) :]):
                        problem = f"there are {len(row)} cells under {len(names)} column names."
                        raise LineError(number, f"{problem} {self.request.remedy_for_long_rows}")
                    row = [*row, *[None] * (needed - len(row))]
                node = trimmed(row[at_node])
                if not node and not filled(row):
                    tally.skipped[EMPTY_ROWS] += 1
                elif names and node == names[at_node] and filled(row) == filled(names):
                    tally.skipped["repeated header(s)"] += 1
                else:
                    yield number, *pick(row)

        return self.from_cells(data(), tally)

    def from_cells(self, rows: Iterator[tuple[Any, ...]], tally: Tally) -> Iterator[pa.Table]:
        """From rows of a line number and a cell for each role."""
        while batch := list(islice(rows, entries.BATCH_ROWS)):
            lines, *found = zip(*batch, strict=True)
            yield self.from_columns(
                lines, dict(zip(self.columns.places, found, strict=False)), tally
            )

    def from_columns(self, lines: Any, found: dict[str, Any], tally: Tally) -> pa.Table:
        """From the cells of each role, which are Python values or Arrow text."""
        made = {"line": pa.array(lines := np.asarray(lines, np.int64))}
        if "edge" in self.request.labels and "edge" not in found:
            numbers = np.arange(1, len(lines) + 1) + tally.hyperedges
            found["edge"] = numbers.tolist() if self.typed else pa.array(numbers).cast(pa.string())
            tally.hyperedges += len(lines)
        for role, cells in found.items():
            if self.typed or role in self.columns.paths:
                cells = cells.to_pylist() if isinstance(cells, pa.Array) else cells
                made |= self._nested(role, cells, lines, tally)
            else:
                made[role] = cells if isinstance(cells, pa.Array) else text_array(cells)
        return pa.table(made, schema=self.schema)

    def _nested(
        self, role: str, cells: Sequence[Any], lines: np.ndarray, tally: Tally
    ) -> dict[str, pa.Array]:
        path, many = self.columns.paths.get(role, ""), self._may_hold_lists(role)
        if path or (many and _are_objects(cells)):
            cells = entries.placed(cells, lines, lambda xs: [nested.follow(x, path) for x in xs])
        if not many:
            return self._flat(role, cells, lines, tally)
        sizes = np.ones(len(cells), np.int32)
        if list in map(type, cells):
            tally.list_columns.add(role)
            lists = list(map(nested.as_list, cells))
            sizes, cells = np.array(list(map(len, lists))), list(chain.from_iterable(lists))
        offsets = pa.array(np.concatenate([[0], np.cumsum(sizes)]), pa.int32())
        flat = self._flat(role, cells, np.repeat(lines, sizes), tally)
        return {name: pa.ListArray.from_arrays(offsets, items) for name, items in flat.items()}

    def _flat(
        self, role: str, cells: Sequence[Any], lines: np.ndarray, tally: Tally
    ) -> dict[str, pa.Array]:
        is_label = kind_of(role) in self.request.labels
        if is_label and self.typed:
            return entries.typed_labels(role, cells, lines, tally)
        kinds = set(map(type, cells)) - {type(None)}
        if kinds - {int, float} or any(type(x) is int and abs(x) >= 2**63 for x in cells):
            tally.text_columns.add(role)
        if float in kinds:
            tally.number_columns.add(role)
        convert = partial(_as_text, label_text if is_label else self.request.as_text)
        return {role: entries.placed(cells, lines, convert)}

    def refuse_twins(self, rows: Table, tally: Tally) -> None:
        for role in sorted(tally.text_columns & tally.number_columns):
            if (mark := f"{role}_is_number") in rows.schema.names:
                schema = pa.schema({role: pa.string(), mark: pa.bool_()})
                flat = tables.mapped(rows.select([role, mark]), partial(_flattened, schema), schema)
                entries.refuse_twins_in(flat, role)

    def with_types(self, rows: Table, tally: Tally) -> Table:
        if not self.typed and not self.columns.paths:
            return rows
        kinds = {}
        for role in (name for name in self.schema.names if not name.endswith("_is_number")):
            is_label, kind = kind_of(role) in self.request.labels, pa.string()
            has_numbers = is_label or kind_of(role) in self.request.numbers
            if role == "line" or (self.typed and has_numbers and role not in tally.text_columns):
                kind = pa.float64() if role in tally.number_columns and not is_label else pa.int64()
            kinds[role] = pa.list_(kind) if role in tally.list_columns else kind
        return tables.mapped(rows, partial(_flattened, pa.schema(kinds)), pa.schema(kinds))


def _are_objects(cells: Sequence[Any]) -> bool:
    """Objects stand for their keys. But one among labels is a bad row, which is refused."""
    return dict in map(type, cells) and all(type(x) is dict or x in (None, "", []) for x in cells)


def _as_text(convert: Any, cells: Sequence[Any]) -> pa.Array:
    return text_array([None if cell is None else convert(cell) for cell in cells])


def _flattened(schema: pa.Schema, rows: pa.Table) -> pa.Table:
    """The columns of the schema, with the items of lists where it has no list."""

    def column(field: pa.Field) -> Any:
        values = rows[field.name]
        is_wrapped = pa.types.is_list(values.type) and not pa.types.is_list(field.type)
        return pc.list_flatten(values) if is_wrapped else values

    return pa.table(list(map(column, schema)), names=schema.names)
