"""What a caller asks of a table, and what it gets."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hgspark.errors import InputError
from hgspark.io.read.source import Names, Tally
from hgspark.io.read.table.list_cells import style_name
from hgspark.io.read.table.rows import TITLE_ROWS, Row, filled, title_count, trimmed
from hgspark.model import incidences
from hgspark.model.columns import listed, name_key
from hgspark.model.incidences import Cleaned
from hgspark.model.tables import Table


def kind_of(role: str) -> str:
    """Where several columns have one role, they are `node`, `node2` and so on."""
    return role.rstrip("0123456789")


@dataclass(frozen=True)
class Columns:
    """Where one table keeps what was asked for, by role. Columns are counted from 0."""

    names: tuple[str, ...]  # of all its columns, and empty without a header
    edge: int | None  # None if each row is a hyperedge, or if no hyperedges were asked for
    node: int
    values: Mapping[str, int] = field(default_factory=dict)  # all other roles
    paths: Mapping[str, str] = field(default_factory=dict)  # inside the cells, for some roles

    @property
    def places(self) -> dict[str, int]:
        edge = {} if self.edge is None else {"edge": self.edge}
        return {**edge, "node": self.node, **self.values}

    def roles(self, kind: str) -> list[str]:
        return [role for role in self.places if kind_of(role) == kind]

    def name_of(self, role: str, with_path: bool = True) -> str:
        at = self.places[role]
        name = str(self.names[at]) if self.names else f"column {at + 1}"
        return f"{name}.{self.paths[role]}" if with_path and role in self.paths else name

    def describe(self, styles: Mapping[str, str]) -> str:
        """`styles` are those of the lists in cells."""

        def shown(role: str) -> str:
            name = repr(self.name_of(role)) if self.names else self.name_of(role)
            return f"{name} as {style_name(styles[role])} lists" if role in styles else name

        edge, node = (" and ".join(map(shown, self.roles(side))) for side in ("edge", "node"))
        used = self.places.values()
        unused = [name for at, name in enumerate(self.names) if name and at not in used]
        ignored = f", ignoring {listed(unused)}" if unused else ""
        if "weight" in map(name_key, unused) and "weight" not in self.values:
            ignored += "; --weighted uses the weights"
        return f"hyperedges from {edge or 'row numbers'}, nodes from {node}{ignored}"


class TableRequest(ABC):
    """Which columns to take from a table, and how to find them. Only `choose` must be written."""

    labels: tuple[str, ...] = ("node",)  # these roles are cleaned
    values: tuple[str, ...] = ()  # and these stay as they are
    # From JSON or a workbook: the roles that may hold lists, and the values that stay numbers.
    lists: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    as_text: Callable[[Any], str | None] = str  # for any other value from there
    parallel = False  # whether Spark may read large text
    remedy_for_long_rows = "Quote labels that hold the separator."

    @abstractmethod
    def choose(self, names: Sequence[Any]) -> Columns:
        """The columns by their names. An InputError says what is missing."""

    def find_header(self, rows: Sequence[Row]) -> int | None:
        """The index of the header among the first rows that are not empty."""
        for at, (_, row) in enumerate(rows[:TITLE_ROWS]):
            with suppress(InputError):
                self.choose(list(map(trimmed, row)))
                return at
        return None

    def plan(self, rows: Sequence[Row], header: int | None) -> tuple[Columns, int]:
        """The columns by the first rows of text or of a sheet, and the index of the first data."""
        if header is None:
            return self.choose(filled(rows[title_count(rows)][1])), 0
        return self.choose(list(map(trimmed, rows[header][1]))), header + 1

    def plan_records(self, names: Sequence[str], records: Sequence[Mapping[str, Any]]) -> Columns:
        """The columns by the first JSON records, which have these keys."""
        return self.choose(names)

    def narrow(self, rows: Table, columns: Columns) -> Table:
        """A chance to filter a stored table, so that Spark skips files."""
        return rows

    def interpret(self, rows: Table, unfiltered: Table, account: Account) -> Cleaned:
        """From a column for each role. `unfiltered` is the same before `narrow`."""
        return incidences.clean(rows, self.labels, account.tally.skipped)


@dataclass
class Account:
    """How a table was read."""

    details: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    columns: list[Columns] = field(default_factory=list)  # of each part that has any
    tally: Tally = field(default_factory=Tally)
    is_narrowed: bool = False  # some rows were left out unseen
    skipped_share: float = 0.0
    why_empty: str | None = None
    node_names: Names | None = None

    def add(self, columns: Columns) -> Columns:
        first = self.columns[0] if self.columns else columns
        if (columns.values.keys(), columns.paths) != (first.values.keys(), first.paths):
            raise InputError("The columns are not those of the first part. Name them alike.")
        self.columns.append(columns)
        return columns
