"""From a table of memberships, of either kind, to rows of clean `edge` and `node` labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import tables
from hgspark.model.columns import find_sides, missing_column
from hgspark.model.frames import Frame
from hgspark.model.labels import as_text, plain, text_array, with_labels
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice

SIDES = ("edge", "node")
NO_EDGE, NO_NODE = "row(s) without a hyperedge", "row(s) without a node"
NO_MEMBERS = "hyperedge(s) without a node"

_LISTS = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)


class Cleaned(NamedTuple):
    memberships: Table  # the labels of the rows that have them all, with lists taken apart
    cells: Table  # all rows with their raw values, beside those labels that are not lists


def tidy(source: Any) -> Cleaned:
    """`clean` for a pandas, Arrow or Spark table whose columns have the usual names."""
    frame, skipped = Frame(source), Counter[str]()
    sides = zip(SIDES, find_sides(frame.names, None, None), strict=True)
    rows = without_null_types(frame.select({side: found[0].at for side, found in sides if found}))
    if "edge" not in rows.schema.names:
        if not has_lists(rows, "node"):
            raise missing_column("edge", frame.names, None)
        rows = tables.with_row_labels(rows, "edge", "node")
    cleaned = clean(tables.kept(rows), SIDES, skipped)
    if +skipped:
        notice(f"Skipped {counted(skipped)}.", skipped=dict(+skipped))
    return cleaned


def clean(
    rows: Table, labels: Sequence[str], skipped: Counter[str], missing: Sequence[str] = ()
) -> Cleaned:
    """Apply the rules for labels to these columns, and count the rows that lack one in `skipped`.

    `node` may hold lists. The `missing` labels mean no node.
    """
    lists, cells = has_lists(rows, "node"), rows
    for name in labels:
        kind = tables.type_of(rows, name)
        if pa.types.is_nested(kind := kind.value_type if lists and name == "node" else kind):
            raise InputError(f"A label must be text or a number, not {kind}.")
        cells = cells if lists and name == "node" else with_labels(cells, name)
    members = sides = cells.select(list(labels))
    if lists:
        members = with_labels(tables.exploded(sides, "node"), "node")
        cells = cells.select([name for name in cells.schema.names if name != "node"])
    if not lists and not missing:
        count_incomplete(members, labels, skipped)
    elif missing or any(tables.count_missing(members, *labels)):
        skipped.update(tables.summed(sides, partial(_incomplete_rows, missing)))
    return Cleaned(without_nodes(tables.present(members, *labels), missing), cells)


def _incomplete_rows(missing: Sequence[str], rows: pa.Table) -> Counter[str]:
    owners, items = flattened(plain(rows["node"]))
    labels = as_text(items)
    is_node = pc.and_not(labels.is_valid(), pc.is_in(labels, text_array(missing)))
    with_nodes = np.unique(owners[np.asarray(is_node)])
    without_edge = rows["edge"].take(with_nodes).null_count if "edge" in rows.column_names else 0
    return Counter({NO_NODE: len(rows) - len(with_nodes), NO_EDGE: without_edge})


def without_nodes(rows: Table, labels: Sequence[str]) -> Table:
    is_among = tables.column(rows, "node").cast("string").isin(list(labels)) if labels else None
    return rows if is_among is None else rows.filter(~is_among)


def has_lists(rows: Table, name: str) -> bool:
    return isinstance(tables.type_of(rows, name), _LISTS)


def flattened(values: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """The row of each item and the items, of a column of lists or of single values."""
    if not isinstance(values.type, _LISTS):
        return np.arange(len(values)), values
    sizes = np.asarray(pc.list_value_length(values).fill_null(0))
    return np.repeat(np.arange(len(values)), sizes), pc.list_flatten(values)


def without_null_types(rows: Table) -> Table:
    """A column of nothing but nulls becomes text, since Spark cannot store one without a type."""
    for name in rows.schema.names:
        kind, lists = tables.type_of(rows, name), has_lists(rows, name)
        if pa.types.is_null(kind.value_type if lists else kind):
            rows = tables.cast(rows, name, pa.list_(pa.string()) if lists else pa.string())
    return rows


def count_incomplete(rows: Table, labels: Sequence[str], skipped: Counter[str]) -> None:
    """A row that lacks both labels counts as one without a node."""
    counts = tables.count_missing(rows, *reversed(labels))
    skipped.update(dict(zip((NO_NODE, NO_EDGE), counts, strict=False)))


def counted(counts: Mapping[str, int], zeros: bool = False) -> str:
    """``{"row(s)": 2}`` as "2 rows"."""
    return ", ".join(
        f"{count:,} {what.replace('(s)', '' if count == 1 else 's')}"
        for what, count in counts.items()
        if count or zeros
    )
