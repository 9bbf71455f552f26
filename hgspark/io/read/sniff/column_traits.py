"""What a column's name and first cells say about its part in a hypergraph."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from hgspark.errors import InputError
from hgspark.io.read.sniff.profile import MEASURES, WHOLE
from hgspark.io.read.table import list_cells, list_styles
from hgspark.io.read.table.rows import trimmed
from hgspark.model.columns import name_key
from hgspark.model.numerals import WITH_EITHER_MARK

# The words of column names, by what they stand for. A person is a node of a paper, but the
# hyperedge of the things that they bought.
_WORDS = {
    "group": "edge group order invoice transaction basket bill receipt cart ticket session visit "
    "paper article publication doi pmid movie film show tconst recipe dish playlist thread post "
    "question message mail tweet commit event meeting project team complex reaction pathway patent "
    "course class board company committee match game encounter admission case document album "
    "episode scene book disease",
    "member": "node vertex product item sku stockcode description asin author actor cast nconst "
    "ingredient tag keyword gene protein subunit metabolite drug code player director inventor "
    "sponsor file path track song artist character attendee participant speaker word term species",
    "person": "user customer client member buyer shopper patient person people student employee "
    "reviewer",
    "attribute": "category country city state region type status gender sex segment mode channel "
    "department aisle role job genre language source currency method payment branch store line",
    "measure": "quantity qty price rating weight count amount total score value discount sale cost "
    "profit revenue age ordering position rank duration length size hour stars",
    "time": "time timestamp date day week month year",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_ANY_WORD = re.compile("|".join(sorted(_KINDS, key=len, reverse=True)))
_JUDGED_CELLS = 1000


class Column:
    """`flag` is how a flag names it. A cell is text, a list of texts, or empty."""

    def __init__(self, flag: str, cells: Sequence[Any]) -> None:
        self.flag, self.cells = flag, cells
        self.is_nested = list in map(type, cells)
        keys = [tuple(cell) if type(cell) is list else cell for cell in cells]
        self.values = dict.fromkeys(filter(None, keys))
        numbers = {value: at for at, value in enumerate(self.values)}
        self.codes = np.array([numbers.get(key, -1) for key in keys])  # -1 for an empty cell
        self.filled = self.codes >= 0
        self._texts: list[Any] = [] if self.is_nested else list(self.values)[:_JUDGED_CELLS]

    @cached_property
    def kind(self) -> str | None:
        """One of `_WORDS`. The cells decide before the name, and the name's last word does."""
        if self._all(MEASURES["dates"]) or self._all(MEASURES["timestamps"]):
            return "time"
        if self._all(WITH_EITHER_MARK) and any(map(MEASURES["decimals"].fullmatch, self._texts)):
            whole = all(text.endswith(".0") for text in self._texts)  # as pandas writes ids
            if not whole or self._named_kind in (None, "measure"):
                return "measure"
        if self._named_kind == "measure" and not any(map(re.compile(r"\d").search, self._texts)):
            return None
        return self._named_kind

    @property
    def _named_kind(self) -> str | None:
        spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", self.flag).casefold()
        words = [re.sub("(?<!s)s$", "", word) for word in re.findall(r"[^\W\d_]+", spaced)]
        known = [word for word in words if word in _KINDS]
        known = known or [x for x in _ANY_WORD.findall(name_key(self.flag)) if len(x) > 3]
        return _KINDS[known[-1]] if known else None

    def _all(self, pattern: re.Pattern[str]) -> bool:
        return bool(self._texts) and all(map(pattern.fullmatch, self._texts))

    @property
    def is_whole(self) -> bool:
        return self._all(WHOLE)

    @property
    def is_like_ratings(self) -> bool:
        few = self.kind is None and len(self.values) <= min(5, len(self.cells) / 4)
        return few and self.is_whole and max(map(int, self._texts)) <= 10

    @property
    def is_key(self) -> bool:
        """Whether each row has a value of its own."""
        return len(self.values) == len(self.cells)

    @cached_property
    def contiguity(self) -> float:
        """The share of its repeats that directly follow their like, as in a sorted log."""
        codes = self.codes[self.filled]
        return np.count_nonzero(np.diff(codes) == 0) / max(len(codes) - len(self.values), 1)

    @cached_property
    def style(self) -> str | None:
        """Of the lists in its text, as the reader would judge it."""
        if self.kind not in ("time", "measure"):
            with suppress(InputError):
                return list_styles.style_of(sorted(self._texts), self.flag)
        return None

    @cached_property
    def lists(self) -> list[list[Any]]:
        """The labels in each cell."""
        if self.style:
            return [list_cells.members(cell, self.style) if cell else [] for cell in self.cells]
        return [cell if type(cell) is list else [cell] * bool(cell) for cell in self.cells]

    @cached_property
    def labels(self) -> set[Any]:
        return {label for each in self.lists for label in each}


def columns_of_records(records: Sequence[Mapping[Any, Any]]) -> list[Column]:
    """A column for each path to plain values."""
    found: dict[str, list[Any]] = {}
    for at, record in enumerate(records):
        for path, value, in_list in _leaves(record, "", False):
            cells = found.get(path) or found.setdefault(path, [""] * len(records))
            if in_list:
                cells[at] = cells[at] if type(cells[at]) is list else []
                cells[at].append(value)
            else:
                cells[at] = value
    return [Column(path, cells) for path, cells in found.items()]


def _leaves(value: Any, path: str, in_list: bool) -> Iterator[tuple[str, str, bool]]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}" if path else str(key), in_list)
    elif isinstance(value, list | tuple | np.ndarray):
        for inner in value:
            if not isinstance(inner, list):  # a list of lists has no labels that could be read
                yield from _leaves(inner, path, True)
    elif text := trimmed(value):
        yield path, text, in_list
