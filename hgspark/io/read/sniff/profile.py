"""What the first rows of a file show: headers, and columns that hold no nodes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from hgspark.model.columns import name_key
from hgspark.model.numerals import WITH_EITHER_MARK

WHOLE = re.compile(r"[0-9]{1,18}")

_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d\d(\d\d)?|\d\d?\.\d\d?\.\d{4}"
MEASURES = {
    "dates": re.compile(rf"({_DAY})([T ]\d\d?:\d\d.*)?|\d\d?:\d\d:\d\d\S*"),
    "timestamps": re.compile(r"([6-9]|1[0-9]|2[01])[0-9]{8}([0-9]{3})?"),  # 1989 to 2039
    "decimals": re.compile(r"[+-]?[0-9]*[.,][0-9]+([eE][+-]?[0-9]+)?"),
}
_COLUMN_WORD = re.compile(
    "(source|target|from|to|src|dst|head|tail|user|item|paper|author|movie|actor|rating|time|"
    "timestamp|date|year|weight|count|name|label|product|order|customer|transaction|basket|"
    "session|gene|tag|person|event|recipe|ingredient|node|vertex|member|edge|hyperedge|group|"
    "fromnode|tonode|col|column|id)s?(id)?[0-9]*"
)
_FEW_ROWS = 3  # fewer show no pattern


class RowProfile:
    """Rows of trimmed cells, without the empty cells at their ends."""

    def __init__(self, rows: Iterable[tuple[int, Sequence[str]]]) -> None:
        self._source = list(rows)
        self.rows = [_unpadded(row) for _, row in self._source]

    @cached_property
    def body(self) -> RowProfile:
        return RowProfile(self._source[1:])

    @cached_property
    def width(self) -> int:
        """The number of cells in each row, or 0 if they differ."""
        widths = set(map(len, self.rows))
        return widths.pop() if len(widths) == 1 else 0

    @cached_property
    def padded(self) -> bool:
        """Whether ragged rows were filled up to one width."""
        return not self.width and len({len(row) for _, row in self._source}) == 1

    @cached_property
    def values(self) -> set[str]:
        return {cell for row in self.rows for cell in row if cell}

    @cached_property
    def repeating(self) -> int:
        """How many rows hold a value twice."""
        filled = ([cell for cell in row if cell] for row in self.rows)
        return sum(len(set(row)) < len(row) for row in filled)

    def column(self, at: int) -> list[str]:
        return [row[at] if at < len(row) else "" for row in self.rows]

    def beside(self, at: int) -> set[str]:
        """The values in all other columns."""
        rest = (row[:-1] if at < 0 else row[:at] + row[at + 1 :] for row in self.rows)
        return {cell for row in rest for cell in row if cell}

    def counts_rows(self, at: int) -> bool:
        values = self.column(at)
        if len(values) < _FEW_ROWS or not all(map(WHOLE.fullmatch, values)):
            return False
        return all(int(after) == int(before) + 1 for before, after in pairwise(values))

    @cached_property
    def opens_with_sizes(self) -> bool:
        ragged = len(self.rows) > _FEW_ROWS + 1 and not self.width
        return ragged and all(row[0] == str(len(row) - 1) for row in self.rows)

    @cached_property
    def opens_with_names(self) -> bool:
        """Whether the first cell of each row occurs nowhere else."""
        names = set(self.column(0))
        return len(names) == len(self.rows) and names.isdisjoint(self.beside(0))

    def measure(self, at: int) -> str | None:
        """What a column holds, if it is dates, timestamps or decimals beside other values."""
        values = self.column(at)
        if len(values) < _FEW_ROWS or min(map(len, self.rows)) < 2:
            return None
        for kind, pattern in MEASURES.items():
            if kind == "decimals":  # some of which may be whole
                fits = all(map(WITH_EITHER_MARK.fullmatch, values)) and any(
                    map(pattern.fullmatch, values)
                )
            else:
                fits = all(map(pattern.fullmatch, values))
            if fits and self._stands_out(at, kind):
                return kind
        return None

    def _stands_out(self, at: int, kind: str) -> bool:
        """Labels can be such values too, but then they are all over the file."""
        alike = re.compile("[0-9]{8,}") if kind == "timestamps" else MEASURES[kind]
        if not self.width:
            return not any(map(alike.fullmatch, self.beside(at)))
        plain = (not any(map(alike.fullmatch, self.column(each))) for each in range(self.width))
        return sum(plain) >= min(2, self.width - 1)

    @cached_property
    def numbered_header(self) -> int | None:
        """If the first row is like `0,1,2` or `id,item1,item2`, the cells before its numbers."""
        first = self.rows[0] if len(self.rows) > 1 else []
        if len(first) < max(map(len, self.rows), default=0):
            return None
        for lead in (0, 1):
            names = first[lead:]
            start = re.fullmatch(r"([^0-9]*)([01])", names[0]) if len(names) > 1 else None
            if not start or names != [f"{start[1]}{int(start[2]) + n}" for n in range(len(names))]:
                continue
            word, later = start[1], self.body.values
            if not word and lead:
                return lead if first[0] in ("", "index", "Unnamed: 0") else None
            if not word:  # pandas writes 7.0 in a padded column of whole numbers
                floats = any(re.fullmatch(r"[0-9]+\.0", cell) for cell in later)
                unlike = floats or not any(map(WHOLE.fullmatch, later))
                return lead if self.padded and start[2] == "0" and unlike else None
            from_r = word in ("V", "X") and (self.padded or not first[0])
            is_word = from_r or _COLUMN_WORD.fullmatch(name_key(word))
            if is_word and not any(re.fullmatch(f"{re.escape(word)}[0-9]+", x) for x in later):
                return lead
        return None

    @cached_property
    def has_header(self) -> bool:
        """Whether the first row is plainly of another kind than the rest."""
        if self.numbered_header is not None:
            return True
        if len(self.rows) < _FEW_ROWS or not self.body.values.isdisjoint(first := self.rows[0]):
            return False
        names = [name for name in first if name]
        if len(names) > 1 and all(_COLUMN_WORD.fullmatch(name_key(name)) for name in names):
            return True
        if len(self.rows) == _FEW_ROWS or any(map(WITH_EITHER_MARK.fullmatch, names)):
            return False
        if all(map(WITH_EITHER_MARK.fullmatch, self.body.values)):
            return True
        return any(
            name and _is_word(name) and not any(map(_is_word, self.body.column(at)))
            for at, name in enumerate(first[: self.width])
        )


def _is_word(cell: str) -> bool:
    return re.search("[0-9]", cell) is None


def _unpadded(row: Sequence[str]) -> list[str]:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return list(row[:end])
