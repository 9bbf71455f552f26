"""The likeliest hypergraphs in a table whose columns have no usual names.

Each candidate gets points for its columns' names, and for what their values do: a hyperedge's rows
tend to follow each other, nodes recur, and a membership seldom repeats. They are only suggested.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np

from hgspark.io.read.sniff.column_traits import Column
from hgspark.model.columns import listed, name_key
from hgspark.model.incidences import counted

JUDGED_ROWS = 50_000
JUDGED_JSON_CELLS = 1000  # which can be long, and are slow to parse

_MOST_READINGS, _MOST_COLUMNS, _SHOWN_NODES = 3, 40, 4
_FAR_BEHIND = 3  # points below the first, at which a reading is not worth showing
_AS_HYPEREDGE = {"group": 2, "person": 1, "member": -1, "attribute": -1.5, "time": -1}
_AS_NODE = {"group": -0.5, "person": 1, "member": 2, "attribute": -1.5}
_ENDS = re.compile(
    "(source|target|from|to|cc|bcc|src|dst|head|tail|sender|receiver|recipient|home|away|u|v|i|j)"
    "s?(node|team)?(ids?)?"
)


class Reading(NamedTuple):
    points: float
    edge: Sequence[Column]  # with none, each row is a hyperedge
    node: Sequence[Column]

    @property
    def flags(self) -> str:
        sides = {"--edge-column": self.edge, "--node-column": self.node}
        return " ".join(
            f"{flag} {shlex.quote(','.join(each.flag for each in columns))}"
            for flag, columns in sides.items()
            if columns
        )

    def summary(self) -> str:
        """Its counts and its first hyperedge."""
        members: dict[Any, dict[Any, None]] = {}
        keys = zip(*(each.cells for each in self.edge), strict=True)
        lists = [x.lists if self._splits else [[c] * bool(c) for c in x.cells] for x in self.node]
        for row, cells in enumerate(zip(*lists, strict=True)):
            key = next(keys) if self.edge else (row + 1,)
            if all(key) and any(cells):
                members.setdefault(key, {}).update(dict.fromkeys(x for c in cells for x in c))
        nodes = len(set().union(*members.values()))
        counts = counted({"node(s)": nodes, "hyperedge(s)": len(members)}, zeros=True)
        return f"{counts}; the first holds {listed(next(iter(members.values()), ()), _SHOWN_NODES)}"

    @property
    def _splits(self) -> bool:
        return all(each.is_key for each in self.edge) or any(x.is_nested for x in self.node)


def likeliest(columns: Sequence[Column]) -> list[Reading]:
    usable = [x for x in columns if x.flag and x.values and x.kind != "measure"][:_MOST_COLUMNS]
    if len(others := [each for each in usable if not each.is_like_ratings]) > 1:
        usable = others
    found = [*_of_like_columns(usable), *_of_lists(usable), *_of_memberships(usable)]
    found.sort(key=lambda each: -each.points)
    return [x for x in found[:_MOST_READINGS] if x.points > found[0].points - _FAR_BEHIND]


def advice(columns: Sequence[Column], before: str = "") -> str:
    """Lines for the end of a message, or nothing. `before` are flags that all readings need."""
    lines = [f"\n  {before}{each.flags}\n      {each.summary()}" for each in likeliest(columns)]
    if not lines:
        return ""
    rows = len(columns[0].cells)
    is_part = rows >= 0.9 * JUDGED_ROWS or rows == JUDGED_JSON_CELLS
    basis = f", judged by the first {rows:,} rows" * is_part
    return f" The likeliest {'readings are' if lines[1:] else 'reading is'}{basis}:{''.join(lines)}"


def _of_like_columns(columns: Sequence[Column]) -> Iterator[Reading]:
    """Each row is a hyperedge of several columns that hold the same kind of thing."""
    groups: list[list[Column]] = []
    for one, other in combinations([each for each in columns if each.kind != "time"], 2):
        if _are_alike(one, other):
            group = next((each for each in groups if one in each), None)
            if group is None:
                groups.append([one, other])
            elif other not in group:
                group.append(other)
    for group in groups:
        named = all(_have_like_names(group[0], each) for each in group[1:])
        points = 7 if named else 4
        yield Reading(
            points - _lack_of_labels(len(set().union(*(x.labels for x in group)))), (), group
        )


def _have_like_names(one: Column, other: Column) -> bool:
    names = [name_key(each.flag) for each in (one, other)]
    stems = {re.sub(r"\d+|[ab]$|^[ab](?=id)", "", name) for name in names}
    return all(map(_ENDS.fullmatch, names)) or (len(stems) == 1 and stems != {""})


def _are_alike(one: Column, other: Column) -> bool:
    shared = len(one.labels & other.labels) / max(min(len(one.labels), len(other.labels)), 1)
    if _have_like_names(one, other):
        return shared > 0 or bool(_ENDS.fullmatch(name_key(one.flag)))
    same = np.mean([a == b for a, b in zip(one.cells, other.cells, strict=True)])
    if one.is_whole:  # ids of two kinds often both count from 1
        larger = max(len(one.labels), len(other.labels))
        return not same and one.kind == other.kind and len(one.labels & other.labels) > 0.8 * larger
    return shared >= 0.5 and same < 0.5


def _of_lists(columns: Sequence[Column]) -> Iterator[Reading]:
    """Each row is a hyperedge, with a list in one cell."""
    keys = [x for x in columns if x.is_key and not x.is_nested and not x.style and x.kind != "time"]
    for column in columns:
        if column.is_nested or column.style:
            sizes = np.array([len(each) for each in column.lists if each] or [1])
            points = 3 + _AS_NODE.get(column.kind or "", 0) + np.mean(sizes > 1)
            points -= 0.5 * (len(column.labels) < len(column.cells) / 20)  # such as genres
            points -= 3 * (sizes.sum() == len(column.labels))  # no node recurs
            points -= 3 * (column.style == " " and column.kind != "member")  # perhaps just text
            points -= 2 * (not keys and len(column.values) < len(column.cells) / 2)
            yield Reading(points, keys[:1], [column])


def _of_memberships(columns: Sequence[Column]) -> Iterator[Reading]:
    """Each row is one node in one hyperedge."""
    plain = [each for each in columns if not each.is_nested]
    days = [each for each in plain if each.kind == "time" and not each.is_key][:1]
    has_groups = any(each.kind == "group" for each in plain)
    for edge, node in permutations(plain, 2):
        if node.kind == "time" or edge.is_key or edge.style:
            continue
        points = _AS_HYPEREDGE.get(edge.kind or "", 0) + _AS_NODE.get(node.kind or "", 0)
        points += 2 * edge.contiguity - node.contiguity - bool(node.style)
        points += 0.2 * bool(re.search("(id|code|sku|no)$", name_key(node.flag)))
        if (shape := _points_for_shape(edge.codes, node)) is not None:
            yield Reading(points + shape, [edge], [node])
        if days and edge.kind == "person" and not has_groups:  # one person's day is a basket
            both = np.where(days[0].filled & edge.filled, _paired(edge.codes, days[0].codes), -1)
            if (shape := _points_for_shape(both, node, least_size=1.5)) is not None:
                yield Reading(points + shape + 0.5, [edge, *days], [node])


def _points_for_shape(edges: np.ndarray, node: Column, least_size: float = 1.02) -> float | None:
    """None if hardly a hyperedge would have two nodes."""
    full = (edges >= 0) & node.filled
    edges, nodes = edges[full], node.codes[full]
    edge_count, node_count, pairs = (
        len(np.unique(x)) for x in (edges, nodes, _paired(edges, nodes))
    )
    if pairs <= least_size * edge_count:
        return None
    points = 2 * pairs / len(full) - 3 * (pairs == node_count)
    return points - _lack_of_labels(min(edge_count, node_count))


def _lack_of_labels(count: int) -> float:
    """A column of very few values is an attribute."""
    return 4.0 if count <= 3 else 1.0 if count <= 12 else 0.0


def _paired(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one * (other.max(initial=0) + 1) + other
