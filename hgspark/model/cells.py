"""Parse raw values, such as weights, in rows of a label, a value and perhaps their `line`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import tables
from hgspark.model.labels import PADDING
from hgspark.model.tables import Table

Parse = Callable[[Any], Any]  # from an Arrow column to its values


def trimmed(values: Any) -> Any:
    """As text, and null where blank."""
    try:
        text = pc.utf8_trim(values.cast(pa.string()), PADDING)
    except pa.ArrowException:
        raise _unfit(values.type) from None
    return only_where(pc.not_equal(text, ""), text)


def only_where(condition: Any, values: Any) -> Any:
    return pc.if_else(condition, values, pa.scalar(None, values.type))


def fitting(text: Any, pattern: str) -> Any:
    return only_where(pc.match_substring_regex(text, pattern), text)


def parsed(rows: Table, key: str, name: str, kind: pa.DataType, parse: Parse) -> Table:
    """Rows of `key`, `name` and `line`. Where `parse` gives null, `bad` has the cell's text."""

    def with_values(batch: pa.Table) -> pa.Table:
        values, raw = parse(batch[name]).cast(kind), tables.without_nan(batch[name])
        bad = pa.nulls(len(batch), pa.string())
        if values.null_count > raw.null_count:
            bad = only_where(values.is_null(), trimmed(raw))
        line = batch["line"] if "line" in batch.column_names else pa.nulls(len(batch), pa.int64())
        return pa.table({key: batch[key], name: values, "bad": bad, "line": line})

    if pa.types.is_nested(held := tables.type_of(rows, name)):
        raise _unfit(held)
    fields = {key: tables.type_of(rows, key), name: kind, "bad": pa.string(), "line": pa.int64()}
    return tables.kept(tables.mapped(rows, with_values, pa.schema(fields)))


def converted(
    rows: Table, kinds: Mapping[str, pa.DataType], convert: Callable[[pa.Table], Mapping[str, Any]]
) -> Table:
    """With the columns that `convert` makes of each piece. It may raise an InputError."""
    others = {name: tables.type_of(rows, name) for name in rows.schema.names if name not in kinds}
    schema = pa.schema({**others, **kinds, "problem": pa.string()})

    def with_columns(piece: pa.Table) -> pa.Table:
        try:
            made = {**{name: piece[name] for name in others}, **convert(piece)}
        except InputError as error:  # Spark would retry it, and then wrap it in an error of its own
            return pa.Table.from_pylist([{"problem": str(error)}], schema)
        made["problem"] = pa.nulls(len(piece), pa.string())
        return pa.table([made[name] for name in schema.names], names=schema.names)

    found = tables.kept(tables.mapped(rows, with_columns, schema))
    for row in first(tables.present(found.select(["problem"]), "problem"), "problem"):
        raise InputError(row["problem"])
    return found.drop("problem")


def _unfit(kind: pa.DataType) -> InputError:
    return InputError(f"A column of {kind} holds no numbers or times.")


def of_edges(rows: Table, name: str, kind: pa.DataType, parse: Parse, remedy: str) -> Table:
    """Rows of `edge` and `name` for the cells that are not blank. The first bad one is refused."""
    found = parsed(rows, "edge", name, kind, parse)
    for row in first(tables.present(found, "bad"), "line", "edge"):
        place = f" on line {row['line']}" if row["line"] else ""
        raise InputError(
            f"The hyperedge {str(row['edge'])[:40]!r} has the {name} {row['bad'][:40]!r}{place}. "
            f"{remedy}"
        )
    return tables.present(found, name).select(["edge", name])


def require_for_all(memberships: Table, values: Table, name: str) -> None:
    edges = tables.present(memberships.select(["edge"]), "edge")
    for row in first(tables.joined(edges, values.select(["edge"]), "edge", "anti"), "edge"):
        raise InputError(
            f"The hyperedge {str(row['edge'])[:40]!r} has no {name}. Give it one, or remove it."
        )


def first(rows: Table, *order: str) -> Iterator[dict[str, Any]]:
    """The first row, if there is one."""
    yield from tables.first_rows(tables.ordered(rows, *order), 1).to_pylist()
