"""Memberships with their weights and times, and the part of them that lies in a period."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import cells, conditions, tables, times, weights
from hgspark.model.options import check
from hgspark.model.sizes import Sizes
from hgspark.model.tables import Table

QUANTITIES = ("nodes", "hyperedges", "memberships", "max_size", "skipped_share")  # of --expect


@dataclass(frozen=True)
class Usage:
    """The options that apply once memberships are read. They are described at `hgspark.read`."""

    weight_column: str | None = None
    weighted: bool = False
    weight_combine: str | None = None
    decimal: str | None = None
    time_column: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    since: object = None
    until: object = None
    group_column: str | None = None
    where: Any = ()  # these two become tuples of `Condition`
    expect: Any = ()
    min_size: int | None = None
    max_size: int | None = None
    min_hyperdegree: int | None = None

    def __post_init__(self) -> None:
        check(weight_combine=self.weight_combine, decimal=self.decimal, **self.sizes._asdict())
        object.__setattr__(self, "where", conditions.parse(self.where, "--where"))
        object.__setattr__(self, "expect", conditions.expectations(self.expect, QUANTITIES))
        if (self.min_size or 0) > (self.max_size or math.inf):
            raise InputError("--min-size is above --max-size. Fix either.")
        if self.timezone is not None:
            times.zone_of(self.timezone)
        if (self.weight_combine or (self.decimal and not self.where)) and (
            "weight" not in self.columns
        ):
            option = "--weight-combine" if self.weight_combine else "--decimal"
            raise InputError(f"{option} is about weights. Give --weight-column or --weighted.")
        names = [*times.ORDERS, *times.UNIX]
        if self.time_format and self.time_format not in names and "%" not in self.time_format:
            raise InputError(
                f"--time-format takes {', '.join(names)} or a pattern such as %d.%m.%Y, not "
                f"{self.time_format!r}."
            )

    @property
    def columns(self) -> dict[str, str]:
        """The names of those that are wanted, under `weight`, `time` and `group`."""
        timed = (self.since, self.until) != (None, None) or (self.time_format and not self.where)
        names = {
            "weight": self.weight_column or ("weight" if self.weighted else None),
            "time": self.time_column or ("time" if timed else None),
            "group": self.group_column,
        }
        return {role: str(name) for role, name in names.items() if name is not None}

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.min_size, self.max_size, self.min_hyperdegree)

    def period(self, dated: bool) -> tuple[float | None, float | None]:
        since, until = (
            None if value is None else times.moment(value, dated, flag, self.timezone)
            for value, flag in ((self.since, "--since"), (self.until, "--until"))
        )
        if since is not None and until is not None and since >= until:
            raise InputError(
                f"--since {self.since} is not before --until {self.until}. Fix either."
            )
        return since, until


class History(NamedTuple):
    rows: Table  # `edge`, `node`, and their hyperedge's `weight`, `time` and `group` if in use
    dated: bool = False
    since: float | None = None
    zone: str | None = None

    @classmethod
    def of(
        cls, memberships: Table, source: Callable[[str], Table], usage: Usage, table: bool = False
    ) -> History:
        """`source` gives the raw cells of a role beside `edge`. Only a `table` takes --where."""
        rows, dated, since = memberships, False, None
        if "time" in usage.columns:
            raw = _alike(source("time"), rows)
            found, dated = times.per_edge(raw, usage.time_format, usage.timezone)
            cells.require_for_all(rows, found, "time")
            since, until = usage.period(dated) if tables.row_count(found) else (None, None)
            bounds = [bound for bound in (since, until) if bound is not None]
            if bounds and not dated:
                times.warn_if_unix(found, bounds)
            how: tables.Join = "inner" if bounds else "left"  # keeps the nodes in no hyperedge
            rows = tables.joined(rows, between(found, since, until), "edge", how)
        if "weight" in usage.columns:
            raw = tables.joined(
                _alike(source("weight"), rows), rows.select(["edge"]), "edge", "semi"
            )
            column = usage.columns["weight"] if table else None
            found = weights.per_edge(raw, usage.weight_combine, usage.decimal, column)
            cells.require_for_all(rows, found, "weight")
            rows = tables.joined(rows, found, "edge", "left")
        if "group" in usage.columns:
            groups = tables.distinct(source("group").select(["edge", "group"]))
            rows = tables.joined(rows, groups, "edge")
        return cls(tables.kept(rows) if usage.columns else rows, dated, since, usage.timezone)

    def times(self) -> Table:
        """Rows of `edge` and `time`, where a date is a timestamp again."""
        rows = tables.grouped(tables.present(self.rows, "edge"), ["edge"], "time", "min")
        return tables.cast(rows, "time", pa.timestamp("us", "UTC")) if self.dated else rows

    def digest(self) -> int:
        """Of the times. The labels of hyperedges may be line numbers, and so have no part in it."""
        return tables.digest(self.rows.select(["node", "time"]))


def between(rows: Table, since: float | None, until: float | None, name: str = "time") -> Table:
    time, whole = tables.column(rows, name), pa.types.is_integer(tables.type_of(rows, name))
    for bound, is_lower in ((since, True), (until, False)):
        if bound is not None:
            # Neither side may be cast: a large whole number is not exact as a float.
            bound = -int(-bound // 1) if whole else float(bound)
            rows = rows.filter(time >= bound if is_lower else time < bound)
    return rows


def _alike(raw: Table, memberships: Table) -> Table:
    """With labels of the memberships' type, which other ids beside them may have made text."""
    raw, kind = tables.present(raw, "edge"), tables.type_of(memberships, "edge")
    if not isinstance(raw, pa.Table) or raw["edge"].type == kind:
        return raw
    used = tables.to_arrow(memberships.select(["edge"]))["edge"].unique().drop_null()
    places = pc.index_in(raw["edge"].cast(pa.string()), used.cast(pa.string()))
    return tables.present(
        raw.set_column(raw.column_names.index("edge"), "edge", used.take(places)), "edge"
    )
