"""The request for a hypergraph: a membership in each row, or a hyperedge with a list of nodes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from hgspark.errors import InputError
from hgspark.io.read.source import ReadOptions
from hgspark.io.read.table import hyperedges, list_styles, nested, where
from hgspark.io.read.table.request import Account, Columns, TableRequest, kind_of
from hgspark.io.read.table.rows import (
    TITLE_ROWS,
    Row,
    filled,
    looks_like_data,
    title_count,
    trimmed,
)
from hgspark.model import incidences, tables
from hgspark.model.columns import (
    ColumnPath,
    Wanted,
    columns_for,
    find_column,
    find_sides,
    is_position,
    missing_column,
    named_columns,
    split_columns,
)
from hgspark.model.incidences import SIDES, Cleaned
from hgspark.model.labels import label_text
from hgspark.model.tables import Table


def _value_text(value: Any) -> str | None:
    """A weight, time or name from JSON or a workbook. A list is refused, as it is for a label."""
    return str(value) if isinstance(value, float) and value == value else label_text(value)


class MembershipRequest(TableRequest):
    labels, lists, numbers = (*SIDES, "group"), ("node", "name"), ("weight", "where")
    as_text, parallel = staticmethod(_value_text), True
    remedy_for_long_rows = (
        "Quote labels that hold the separator, or give --format lines if there is no header."
    )

    def __init__(self, options: ReadOptions) -> None:
        self._options, self.values = options, tuple(options.usage.columns)
        self._edge, self._node = options.edge_column, options.node_column
        given = [*split_columns((), self._edge), *split_columns((), self._node)]
        self._by_number = bool(self._node) and len(set(given)) > 1 and all(map(is_position, given))

    def choose(self, names: Sequence[Any]) -> Columns:
        return self._columns(names, *find_sides(names, self._edge, self._node, len(names)))

    def _columns(
        self, names: Sequence[Any], edges: list[ColumnPath], nodes: list[ColumnPath], width: int = 0
    ) -> Columns:
        """With the columns of all other options."""
        width, usage = width or len(names), self._options.usage
        titles = named_columns("name", names, self._options.name_column, width)
        if titles and len(titles) != len(nodes):
            raise InputError("--name-column must name one column for each node column.")
        found = {
            f"{kind}{number if number > 1 else ''}": column
            for kind, columns in (("edge", edges), ("node", nodes), ("name", titles))
            for number, column in enumerate(columns, 1)
        }
        conditions = {role: each.name for role, each in where.by_role(usage).items()}
        for role, name in (usage.columns | conditions).items():
            (found[role],) = named_columns(kind_of(role), names, [name], width)
        places = {role: column.at for role, column in found.items()}
        paths = {role: column.path for role, column in found.items() if column.path}
        return Columns(tuple(names), places.pop("edge", None), places.pop("node"), places, paths)

    def is_header(self, row: Sequence[Any]) -> bool:
        edge, node = (None, None) if self._by_number else (self._edge, self._node)
        names, rows_alone = list(map(trimmed, row)), node is not None and edge is None
        return (rows_alone or _has("edge", names, edge)) and _has("node", names, node)

    def find_header(self, rows: Sequence[Row]) -> int | None:
        for at, (_, row) in enumerate(rows[:TITLE_ROWS]):
            # A title such as "Groups, members" looks like a header, but the real one follows it.
            below = rows[at + 1][1] if at + 1 < len(rows) else row
            is_title = below != row and filled(row)[-1].endswith("s") and self.is_header(below)
            if self.is_header(row) and not is_title:
                return at
        return None

    def plan(self, rows: Sequence[Row], header: int | None) -> tuple[Columns, int]:
        start = title_count(rows) if header is None else header + 1
        names = [] if header is None else list(map(trimmed, rows[header][1]))
        width = len(names) or max(len(row) for _, row in rows)
        if self._by_number or (header is None and self._edge is None and self._is_one_number()):
            sides = find_sides((), self._edge or [], self._node, width)
        elif header is None:
            sides = self._only_two(rows[start:])
        else:
            sides = find_sides(names, self._edge, self._node, width)
        columns = self._columns(names, *sides, width)
        for role, path in columns.paths.items():
            at = columns.places[role]
            cells = (row[at] for _, row in rows[start:] if at < len(row))
            nested.require_values(cells, columns.name_of(role, False), path)
        return columns, start

    def _is_one_number(self) -> bool:
        return [*map(is_position, split_columns((), self._node))] == [True]

    def _only_two(self, rows: Sequence[Row]) -> tuple[list[ColumnPath], list[ColumnPath]]:
        """With no header and no flags, only a table of two columns is clear."""
        first = filled(rows[0][1])
        if (self._edge, self._node) == (None, None) and len(first) == 2 and looks_like_data(rows):
            return [ColumnPath(0)], [ColumnPath(1)]
        role = (
            "node" if _has("edge", first, self._edge) or (self._node and not self._edge) else "edge"
        )
        wanted = split_columns(first, self._node if role == "node" else self._edge)
        error = missing_column(role, first, next(iter(wanted), None))
        raise type(error)(f"{error} Without a header, give their numbers, from 1.")

    def plan_records(self, names: Sequence[str], records: Sequence[Mapping[str, Any]]) -> Columns:
        columns = self._columns(names, *find_sides(names, self._edge, self._node))
        for role, at in columns.places.items():
            if role in columns.paths or kind_of(role) in self.lists:
                cells = (record.get(names[at]) for record in records)
                nested.require_values(cells, names[at], columns.paths.get(role, ""))
        nodes = [record.get(names[columns.node]) for record in records]
        is_single = columns.roles("node") == ["node"] and not self._options.list_separator
        if columns.edge is None and is_single and not any(map(_may_be_list, nodes)):
            raise missing_column("edge", names, None)
        return columns

    def narrow(self, rows: Table, columns: Columns) -> Table:
        if tables.on_driver(rows):
            return rows
        from hgspark.io.read import pushdown

        for role, condition in where.by_role(self._options.usage).items():
            if role not in columns.paths:
                rows = pushdown.meeting(rows, role, condition, self._options.usage)
        return pushdown.within_period(rows, columns, self._options)

    def interpret(self, rows: Table, unfiltered: Table, account: Account) -> Cleaned:
        if not account.columns:  # all files are empty
            return incidences.clean(rows, SIDES, account.tally.skipped)
        return hyperedges.memberships(rows, unfiltered, self._options, account)


def _has(role: str, names: Sequence[str], wanted: Wanted) -> bool:
    """Whether the row has a usual name for the role, or any of the wanted ones."""
    if wanted is None:
        return bool(columns_for(role, names, None))
    with suppress(InputError):  # about a name that is there twice
        return any(find_column(names, each) for each in split_columns(names, wanted))
    return True


def _may_be_list(cell: Any) -> bool:
    is_text = isinstance(cell, str) and re.search(f"{list_styles.MARKS}| ", cell)
    return bool(is_text) or isinstance(cell, list | dict)
