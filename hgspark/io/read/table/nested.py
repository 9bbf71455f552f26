"""Paths such as `authorships.author.id`, through the records and lists inside a cell."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io import limits
from hgspark.io.read.table.rows import SAMPLE_ROWS
from hgspark.io.text import documents
from hgspark.model import cells, tables
from hgspark.model.columns import listed
from hgspark.model.labels import PADDING, label_text, text_array
from hgspark.model.tables import Table


def follow(cell: Any, path: str) -> Any:
    """What the path leads to: one value or, through any list, all of them in one list.

    An object at its end stands for its keys. A cell of text may be JSON.
    """
    value = _follow(_opened(cell) if path else _as_object(cell), path)
    return [key for key in value if value[key] is not None] if isinstance(value, dict) else value


def _follow(value: Any, path: str) -> Any:
    if not path:
        return value
    if isinstance(value, list):
        found = (_follow(_as_object(each), path) for each in value)
        return [item for each in found for item in (each if isinstance(each, list) else [each])]
    if not isinstance(value, dict):
        return None
    end = len(path)
    while end > 0 and path[:end] not in value:  # a key may hold dots itself
        end = path.rfind(".", 0, end)
    return _follow(_as_object(value[path[:end]]), path[end + 1 :]) if end > 0 else None


def _as_object(value: Any) -> Any:
    """Arrow gives a map as a list of pairs."""
    return dict(value) if value and type(value) is list and type(value[0]) is tuple else value


def _opened(cell: Any) -> Any:
    if not isinstance(cell, str) or not (text := cell.strip(PADDING)).startswith(("[", "{")):
        return _as_object(cell)
    if (value := parsed(text)) is None:
        raise InputError(f"The cell {text[:40]!r} is not whole JSON. Fix it.")
    return value


def parsed(text: str) -> Any:
    """A value in JSON or as Python prints it, or else None."""
    if text.count("[") + text.count("{") <= limits.JSON_DEPTH:
        with suppress(ValueError):
            return json.loads(text)
    for parse in (documents.parse_json, documents.parse_python):
        with suppress(ValueError, InputError):
            return parse(text)
    return None


def require_values(first_cells: Iterable[Any], column: str, path: str) -> None:
    """Refuse a path that leads to nothing, or to records, and name the paths that would do."""
    values = [_opened(cell) if path else _as_object(cell) for cell in first_cells]
    values = [each for each in values if each not in (None, "", [], {})]
    ends = [_follow(each, path) for each in values]
    items = [item for each in ends for item in (each if isinstance(each, list) else [each])]
    in_lists = any(isinstance(x, dict) for each in ends if isinstance(each, list) for x in each)
    whole = f"{column}.{path}" if path else column
    objects = [each for each in ends if isinstance(each, dict)]
    # One record among labels is a bad row, which the reader names by its line.
    if in_lists or (2 * len(objects) > len(ends) and _are_records(objects)):
        problem, start = "holds records", f"{whole}."
    elif path and values and all(item is None for item in items):
        problem, start = "leads to no value", ""
    else:
        return
    found = dict.fromkeys(each for value in values for each in paths_in(value, column))
    paths = [each for each in found if each.startswith(start) and each != column]
    if not paths:
        raise InputError(f"The column {column!r} holds no records with {path!r}. Check the name.")
    likeliest = min(paths, key=lambda each: not each.endswith((".id", ".name")))
    raise InputError(
        f"{whole!r} {problem}. Give one of the paths {listed(paths, width=80)}, such as "
        f"{shlex.quote(likeliest)}."
    )


def _are_records(objects: Sequence[dict[Any, Any]]) -> bool:
    """Records have the same fields, whereas the keys of a mapping are data."""
    keys = [{key for key in each if each[key] is not None} for each in objects]
    if not keys or not (common := set.intersection(*keys)):
        return False
    has_text = any(isinstance(value, str) for value in objects[0].values())
    total = sum(map(len, keys))
    return len(common) * len(keys) * (2 if has_text else 1) >= total


def paths_in(value: Any, start: str) -> Iterator[str]:
    """The paths to the single values inside this one."""
    if isinstance(value := _as_object(value), dict):
        for key, inner in value.items():
            yield from paths_in(inner, f"{start}.{key}")
    elif isinstance(value, list):
        for inner in value[:20]:
            yield from paths_in(inner, start)
    else:
        yield start


def first_values(rows: Table, count: int) -> dict[str, list[Any]]:
    """The first cells of each column as Python values. Spark opens only the files that it needs."""
    if isinstance(rows, pa.Table):
        return rows.slice(0, count).to_pydict()
    records = [row.asDict(recursive=True) for row in rows.limit(count).collect()]
    return {name: [record[name] for record in records] for name in rows.columns}


def followed(rows: Table, role: str, column: str, path: str, many: bool) -> Table:
    """With what the path leads to in that column of a typed table. Only if `many`, in lists."""
    first = first_values(tables.present(rows.select([role]), role), SAMPLE_ROWS)[role]
    require_values(first, column, path)
    ends = [end for cell in first if (end := follow(cell, path)) is not None]
    many = many and (not ends or any(isinstance(end, list) for end in ends))
    found = {type(item) for end in ends for item in as_list(end)} - {type(None)}
    kind = pa.string()
    if pa.types.is_nested(tables.type_of(rows, role)) and found == {int}:
        kind = pa.int64()
    elif pa.types.is_nested(tables.type_of(rows, role)) and found == {float}:
        kind = pa.float64()
    kinds = {role: pa.list_(kind) if many else kind}
    return cells.converted(rows, kinds, partial(_at_path, role, path, many))


def _at_path(role: str, path: str, many: bool, batch: pa.Table) -> dict[str, pa.Array]:
    ends = [follow(cell, path) for cell in batch[role].to_pylist()]
    if not many:
        return {role: text_array(list(map(label_text, ends)))}
    lists = [list(map(label_text, as_list(end))) for end in ends]
    return {role: text_array(lists, in_lists=True)}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
