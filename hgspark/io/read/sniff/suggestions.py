"""The flags that would read a file in another way."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from hgspark.errors import InputError
from hgspark.io.read.formats import JSON, JSON_LINES
from hgspark.io.read.sample import Sample
from hgspark.io.read.sniff.column_traits import Column, columns_of_records
from hgspark.io.read.sniff.profile import RowProfile
from hgspark.io.read.sniff.readings import JUDGED_JSON_CELLS, JUDGED_ROWS, advice
from hgspark.io.read.source import Tally
from hgspark.io.read.table import nested, records
from hgspark.io.read.table.rows import looks_like_data, title_count
from hgspark.model.columns import UnknownColumns
from hgspark.model.numerals import WITH_EITHER_MARK

_LIST_SEPARATORS = ";|, "
_RECORD = re.compile(r"""(\[\s*)?\{\s*["'][^"']*["']\s*:""")


def as_a_table(profile: RowProfile, header: bool, before: str = "") -> str:
    """The likeliest readings of rows of text, if they are a table."""
    body = profile.body if header else profile
    # Cells may be missing at the end of a table's row, but a header still spans them.
    width = len(profile.rows[0]) if header else body.width
    if not body.rows or width < max(map(len, body.rows)) or not (body.width or profile.padded):
        return ""
    names = profile.rows[0] if header else [str(at + 1) for at in range(width)]
    found = [(name, body.column(at)) for at, name in enumerate(names)]
    if not any(_hold_records(cells) for _, cells in found):
        return advice([Column(*each) for each in found], before)
    first = [_with_paths(name, cells[:JUDGED_JSON_CELLS]) for name, cells in found]
    return advice([column for each in first for column in each], before)


def _hold_records(cells: Sequence[str]) -> bool:
    return any(map(_RECORD.match, cells[:100]))


def _with_paths(name: str, cells: Sequence[str]) -> list[Column]:
    """A column for each path through the JSON in the cells, or else the one column."""
    if not _hold_records(cells):
        return [Column(name, cells)]
    return columns_of_records([{name: nested.parsed(cell)} for cell in cells])


def as_records(found: Sequence[Any]) -> str:
    """The same for JSON records, or for the rows of a typed table."""
    return advice(columns_of_records([x for x in found[:JUDGED_ROWS] if isinstance(x, dict)]))


def for_file(sample: Sample) -> str:
    """The same for text, JSON or a workbook."""
    if sample.container == JSON_LINES:
        lines = islice(records.records_of(sample.file.lines(), Tally()), JUDGED_ROWS)
        return as_records([record for _, record in lines])
    if sample.container == JSON:
        arrays = records.arrays_in({"": sample.document}).values()
        return as_records(max(arrays, key=len, default=[]))
    rows = sample.first_rows(JUDGED_ROWS)
    rows = rows[title_count(rows) :]
    return as_a_table(RowProfile(rows), not looks_like_data(rows)) if rows[1:] else ""


@contextmanager
def advising(readings: Callable[[], str]) -> Iterator[None]:
    """Add the readings to an error about columns that were not found."""
    try:
        yield
    except UnknownColumns as error:
        with suppress(InputError):  # about a later row, which must not hide this error
            error.args = (f"{error}{readings()}",)
        raise


def list_column(profile: RowProfile) -> tuple[int, str] | None:
    """A column of lists beside a column of ids, and what separates their members."""
    distinct = [at for at in range(profile.width) if _is_distinct(profile.column(at))]
    for separator in _LIST_SEPARATORS:
        plain = [at for at in distinct if not any(separator in cell for cell in profile.column(at))]
        for at in reversed(range(profile.width if plain else 0)):
            lists = [
                [each.strip("[]{}() ") for each in c.split(separator)] for c in profile.column(at)
            ]
            members = [member for each in lists for member in each]
            varied = len(set(map(len, lists))) > 2 and len(members) >= 2 * len(lists)
            if varied and len(set(members)) < 0.9 * len(members):
                return at, separator
    return None


def could_be_matrix(profile: RowProfile) -> bool:
    cells = [cell for row in profile.body.rows for cell in row[1:]]
    if not cells or profile.body.width < 3 or not all(map(WITH_EITHER_MARK.fullmatch, set(cells))):
        return False
    return 5 * sum(not cell.strip("0.") for cell in cells) > len(cells)


def _is_distinct(values: Sequence[str]) -> bool:
    return len(set(values)) == len(values)
