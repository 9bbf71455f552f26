"""From the cells of a table's chosen columns to memberships, on the driver or in Spark.

The steps are: judge which node columns hold lists, keep the rows of --where, join several
hyperedge columns into one label and several node columns into one list, and clean the labels.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io.read.source import NO_LISTS, ReadOptions
from hgspark.io.read.table import list_cells, list_styles, nested, where
from hgspark.io.read.table.list_cells import BRACKETED, BRACKETS
from hgspark.io.read.table.request import Account, Columns
from hgspark.io.read.table.rows import filled
from hgspark.model import cells, incidences, tables
from hgspark.model.columns import listed, missing_column, name_key
from hgspark.model.incidences import NO_EDGE, NO_NODE, SIDES, Cleaned, counted, has_lists
from hgspark.model.labels import as_text, is_number, plain, with_labels
from hgspark.model.tables import Table

Styles = Mapping[str, str]  # of the lists in cells of text, by the role of their column

_JUDGED_ROWS, _LATER_CELLS = 10_000, 200
_MOST_ROWS_EACH = 1.02  # a few repeated ids do not make a table one of memberships
_CLOCK = re.compile(r"\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?", re.IGNORECASE)


def memberships(rows: Table, unfiltered: Table, options: ReadOptions, account: Account) -> Cleaned:
    """`unfiltered` has the rows that a scan may already have left out of `rows`."""
    columns, usage = account.columns[0], options.usage
    nodes, has_edge = columns.roles("node"), any(x.edge is not None for x in account.columns)
    styles = _styles(rows, unfiltered, options, account)
    account.details += [each.describe(styles) for each in account.columns]
    if not has_edge and nodes == ["node"] and not styles and not has_lists(rows, "node"):
        raise missing_column("edge", columns.names, None)
    if "time" in columns.values and not usage.time_format:
        _refuse_clocks(rows, columns)
    if "edge" not in rows.schema.names and tables.on_driver(rows):
        rows = tables.with_row_labels(rows, "edge", "node")
    if usage.where:
        rows = _filtered(rows, options, account)
    if has_edge and len(keys := [*columns.roles("group"), *columns.roles("edge")]) > 1:
        rows = cells.converted(rows, {"edge": pa.string()}, partial(_joined_labels, keys))
    if styles or len(nodes) > 1 or ("name" in columns.values and has_lists(rows, "node")):
        rows = _with_one_list(rows, nodes, columns.roles("name"), styles)
    if "edge" not in rows.schema.names:
        rows = tables.kept(tables.with_row_labels(rows, "edge", "node"))
    if "name" in columns.values:
        account.node_names = partial(_most_frequent_names, rows.select(["node", "name"]))
    rows = with_labels(rows, "group") if "group" in columns.values else rows
    rows = rows.select([x for x in rows.schema.names if x in (*SIDES, *usage.columns, "line")])
    cleaned = incidences.clean(rows, SIDES, account.tally.skipped, options.missing)
    _account_for_skipped(rows, account)
    return cleaned


def _styles(rows: Table, unfiltered: Table, options: ReadOptions, account: Account) -> Styles:
    columns, given = account.columns[0], options.list_separator
    nodes = columns.roles("node")
    texts = [role for role in (*nodes, *columns.roles("name")) if _holds_text(rows, role, given)]
    if given == NO_LISTS or not (judged := [role for role in texts if role in nodes]):
        if given not in (None, NO_LISTS):
            raise InputError("--list-separator is for text, which no node column holds. Drop it.")
        return {}
    edges = columns.roles("edge")
    wanted = [*texts, *edges, *["line"] * ("line" in rows.schema.names)]
    head = nested.first_values(unfiltered.select(wanted), _JUDGED_ROWS)
    styles: dict[str, str | None] = {}
    for role in judged:
        sample = _distinct(head[role], options.missing)
        if given is None:
            styles[role] = _judge(rows, head, role, sample, options, account)
        else:
            printed = given == "," and sample and all(map(BRACKETED.fullmatch, sample))
            styles[role] = BRACKETS if printed else given
        if styles[role] == BRACKETS:
            nested.require_values(map(nested.parsed, sample[:1000]), columns.name_of(role), "")
    for node, name in zip(nodes, columns.roles("name"), strict=False):
        if name in texts and styles.get(node):  # names are lists where their nodes are
            styles[name] = styles[node]
            with suppress(InputError):
                styles[name] = list_styles.style_of(_distinct(head[name], ()), "") or styles[node]
    return {role: style for role, style in styles.items() if style}


def _holds_text(rows: Table, role: str, also_in_lists: object) -> bool:
    kind = tables.type_of(rows, role)
    kind = kind.value_type if also_in_lists and has_lists(rows, role) else kind
    return kind in (pa.string(), pa.large_string())


def _distinct(values: Sequence[Any], missing: Sequence[str]) -> list[str]:
    """Sorted, so that the order of the rows has no say."""
    texts = (value for value in values if isinstance(value, str))
    return sorted(set(filled(set(texts))).difference(missing))


def _judge(
    rows: Table,
    head: Mapping[str, list[Any]],
    role: str,
    sample: list[str],
    options: ReadOptions,
    account: Account,
) -> str | None:
    columns = account.columns[0]
    name, edges, alone = columns.name_of(role), columns.roles("edge"), not columns.roles("node")[1:]
    is_plural, is_whole = list_styles.is_plural(name), len(head[role]) < _JUDGED_ROWS
    if is_plural and sample and all(map(BRACKETED.fullmatch, sample)):
        return BRACKETS
    count = len(head[role])
    if is_plural and len(account.columns) > 1:  # a hyperedge may go on in another part
        count = next((at for at in range(1, count) if head["line"][at] <= head["line"][at - 1]), 0)
        count, is_whole = count or len(head[role]), True
    keys = zip(*(head[each][:count] for each in (role, *edges)), strict=True)
    distinct = {key for key in map(tuple, (map(str, each) for each in keys)) if _is_full(key)}
    one_each = not edges or len(distinct) <= _MOST_ROWS_EACH * len({key[1:] for key in distinct})
    if one_each and len(head[role]) == _JUDGED_ROWS:
        later = tables.matching(rows.select([role]), role, list_styles.MARKS)
        more = nested.first_values(later, _LATER_CELLS)[role]
        sample = _distinct([*sample, *more], options.missing)
    style, doubt = None, None
    if one_each or any(re.search(list_styles.MARKS, cell) for cell in sample):
        try:
            style = list_styles.style_of(sample, name if one_each else "", alone and one_each)
        except InputError as error:
            doubt = error
    if (style or doubt) and one_each and edges and not is_whole:
        one_each = _is_one_row_each(rows, role, edges)
    if doubt and one_each:
        raise doubt
    if style and not one_each:
        separator = {list_cells.PEOPLE: ";"}.get(style, "," if style.startswith('"') else style)
        account.remarks.append(
            f"The cells of {name!r} look like lists, but were not split, since hyperedges have "
            f"several rows. --list-separator {list_cells.style_name(separator)} splits them."
        )
    return style if one_each else None


def _is_full(key: Sequence[str]) -> bool:
    return all(cell.strip() and cell != "None" for cell in key)


def _is_one_row_each(rows: Table, role: str, edges: Sequence[str]) -> bool:
    full = tables.present(rows.select([role, *edges]), role, *edges)
    for name in (role, *edges):
        full = tables.matching(full, name, r"\S") if _holds_text(full, name, False) else full
    pairs, keys = (tables.row_count(tables.distinct(x)) for x in (full, full.select(list(edges))))
    return pairs <= _MOST_ROWS_EACH * keys


def _refuse_clocks(rows: Table, columns: Columns) -> None:
    """Beside a column of days, the one that is named `time` often holds only the hours."""
    kind = tables.type_of(rows, "time")
    if not pa.types.is_time(kind) and not _holds_text(rows, "time", False):
        return
    first = filled(nested.first_values(rows.select(["time"]), 100)["time"])
    if first and all(map(_CLOCK.fullmatch, first)):
        days = [name for name in columns.names if re.search("date|day", name_key(name))]
        remedy = f"{shlex.quote(str(days[0]))} for the dates" if days else "with dates"
        raise InputError(
            f"The column {columns.name_of('time')!r} holds only times of day, such as "
            f"{first[0]!r}. Give --time-column {remedy}, or --time-format %H:%M:%S or the like."
        )


def _filtered(rows: Table, options: ReadOptions, account: Account) -> Table:
    """A scan that skipped files has not counted their rows."""
    kept = where.keep(rows, options.usage, account.remarks)
    count = tables.row_count(kept)
    if account.is_narrowed:
        account.remarks.insert(0, f"--where kept {counted({'row(s)': count}, zeros=True)}.")
    else:
        total = counted({"row(s)": tables.row_count(rows)}, zeros=True)
        account.remarks.insert(0, f"--where kept {count:,} of {total}.")
    if not count:
        conditions = " ".join(f"--where {each}" for each in options.usage.where)
        first = filled(nested.first_values(rows.select(["where1"]), 1000)["where1"])
        examples = f" Its cells are like {listed(dict.fromkeys(first), 4)}" if first else ""
        name = options.usage.where[0].name
        account.why_empty = f"No row meets {conditions}. Check the column {name!r}.{examples}"
    return kept


def _joined_labels(roles: Sequence[str], rows: pa.Table) -> dict[str, Any]:
    """The values as one CSV row. It is blank if any of them is, but for the group."""
    parts = []
    for role in roles:
        text = as_text(rows[role]).fill_null("") if role == "group" else as_text(rows[role])
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        parts.append(pc.if_else(pc.match_substring_regex(text, '[,"\r\n]'), quoted, text))
    return {"edge": pc.binary_join_element_wise(*parts, ",")}


def _with_one_list(rows: Table, nodes: list[str], names: list[str], styles: Styles) -> Table:
    """With all the nodes of a row in the column `node`, and their names in `name`."""
    kinds = [tables.type_of(rows, role) for role in nodes]
    lists = dict.fromkeys(["node", *names[:1]], pa.list_(pa.string()))
    rows = cells.converted(rows, lists, partial(_gathered, nodes, names, styles))
    if all(is_number(getattr(kind, "value_type", kind)) for kind in kinds):
        labels = tables.present(tables.exploded(rows.select(["node"]), "node"), "node")
        if not len(tables.first_rows(tables.matching(labels, "node", "[^0-9-]|[0-9]{19}"), 1)):
            return tables.cast(rows, "node", pa.list_(pa.int64()))
    return rows


def _gathered(nodes: list[str], names: list[str], styles: Styles, rows: pa.Table) -> dict[str, Any]:
    found = {role: _items(rows[role], styles.get(role)) for role in (*nodes, *names)}
    owners = np.concatenate([found[role][0] for role in nodes])
    columns = {"node": [found[role][1] for role in nodes]}
    if names:
        pairs = zip(nodes, names, strict=True)
        columns["name"] = [_beside(found[node][0], *found[name], len(rows)) for node, name in pairs]
    order = np.argsort(owners, kind="stable")
    offsets = pa.array(np.searchsorted(owners[order], np.arange(len(rows) + 1)), pa.int32())
    return {
        name: pa.ListArray.from_arrays(offsets, pa.concat_arrays(pieces).take(order))
        for name, pieces in columns.items()
    }


def _items(values: Any, style: str | None) -> tuple[np.ndarray, pa.Array]:
    """The labels in a column of single values or of lists, and before them the row of each."""
    owners, items = incidences.flattened(plain(values))
    if style:
        inner, items = incidences.flattened(list_cells.split(items, style))
        owners = owners[inner]
    return owners, as_text(items)


def _beside(owners: np.ndarray, named: np.ndarray, names: pa.Array, count: int) -> pa.Array:
    """A name for each node, in the rows that have as many names as nodes."""
    fits = np.bincount(owners, minlength=count) == np.bincount(named, minlength=count)
    places = np.zeros(len(owners), np.int64)
    places[fits[owners]] = np.flatnonzero(fits[named])
    return names.take(pa.array(places, mask=~fits[owners]))


def _most_frequent_names(rows: Table) -> dict[str, str]:
    """Of names that are as frequent, the first by code point."""

    def counts(piece: pa.Table) -> pa.Table:
        node, name = (_items(column, None)[1] for column in piece.columns)
        pairs = pa.table({"node": node, "name": name, "count": np.ones(len(node), np.int64)})
        return tables.grouped(pairs.drop_null(), ["node", "name"], "count", "sum")

    if has_lists(rows, "name") and not has_lists(rows, "node"):
        raise InputError("--name-column holds lists, but each row has one node. Give another.")
    schema = pa.schema({"node": pa.string(), "name": pa.string(), "count": pa.int64()})
    found = tables.grouped(tables.mapped(rows, counts, schema), ["node", "name"], "count", "sum")
    best_last = tables.to_arrow(found).sort_by([("count", "ascending"), ("name", "descending")])
    return dict(zip(best_last["node"].to_pylist(), best_last["name"].to_pylist(), strict=True))


def _account_for_skipped(rows: Table, account: Account) -> None:
    skipped, columns = account.tally.skipped, account.columns[0]
    if not (count := skipped[NO_NODE] + skipped[NO_EDGE]):
        return
    account.skipped_share = count / tables.row_count(rows)
    if account.skipped_share == 1:
        side = "edge" if skipped[NO_EDGE] >= skipped[NO_NODE] else "node"
        account.why_empty = (
            f"No row has both a hyperedge and a node: the column "
            f"{listed(map(columns.name_of, columns.roles(side)))} is empty. Check --{side}-column."
        )
