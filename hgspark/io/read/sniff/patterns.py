"""The patterns that rows show when they are not hyperedges."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from hgspark.errors import InputError
from hgspark.io.read.formats import FORMATS, XLSX
from hgspark.io.read.sample import Sample, filled_rows
from hgspark.io.read.sniff.profile import WHOLE, RowProfile
from hgspark.io.read.sniff.suggestions import as_a_table, could_be_matrix, list_column
from hgspark.io.read.table.rows import SAMPLE_ROWS
from hgspark.io.text.cells import is_comment
from hgspark.model.columns import listed
from hgspark.model.labels import PADDING

_ENOUGH_ROWS = 5  # for a pattern not to be chance
_RATING = re.compile(r"(-?\d|10)(\.[05])?")
BASKETS = "--format baskets"


class Finding(NamedTuple):
    strong: bool
    cause: str
    remedy: str


def strongest(sample: Sample, profile: RowProfile) -> Finding | None:
    weak = None
    for look in (_separators, _count_line, _brackets, _header, _columns, _first_column, _comment):
        for finding in look(sample, profile):
            if finding.strong:
                return finding
            weak = weak or finding
    return weak


def _readings(profile: RowProfile, header: bool, baskets: bool = False) -> str:
    """The other ways to read these rows, each with its flags."""
    ways, body = [], profile.body if header else profile
    if could_be_matrix(profile):
        return "If it is an incidence matrix, give --format matrix."
    inner = any(map(body.measure, range(1, body.width - 1)))
    if baskets and not (inner or _ratings(body) or _is_two_sided(body) or list_column(body)):
        ways.append(f"To leave that out, with each row as a hyperedge, give {BASKETS}.")
    if readings := as_a_table(profile, header):
        ways.append(f"If it is a table, name its columns.{readings}")
    return " ".join(ways) or "Save its memberships as a table of edge and node."


def _ratings(profile: RowProfile) -> int | None:
    """A column of few small numbers, after two columns of ids."""
    if not 2 < profile.width < 7 or len(profile.rows) < 2 * _ENOUGH_ROWS:
        return None
    values = [set(profile.column(at)) for at in range(profile.width)]
    most = min(len(profile.rows) // 3, max(map(len, values[:2])) // 2)
    for at in range(2, profile.width):
        if len(values[at]) <= most and all(map(_RATING.fullmatch, values[at])):
            return at
    return None


def _is_two_sided(profile: RowProfile) -> bool:
    if profile.width != 2 or len(profile.rows) < 4:
        return False
    one, other = set(profile.column(0)), set(profile.column(1))
    return one.isdisjoint(other) and min(len(one), len(other)) < len(profile.rows)


def _separators(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    if sample.options.separator or sample.container == XLSX:
        return
    for separator in ("::", "|", ":"):
        holding = sum(any(separator in cell for cell in row) for row in profile.rows)
        single = 10 * sum(len(row) == 1 for row in profile.rows) >= 9 * len(profile.rows)
        if (
            len(profile.rows) > 2
            and 2 * holding >= len(profile.rows)
            and (single or separator == "|")
        ):
            split = RowProfile(filled_rows(sample.lines, separator))
            findings = [*_header(sample, split), *_columns(sample, split)] if split.rows else []
            remedy = f"To split them there, give --separator '{separator}'."
            if any(each.strong for each in findings):
                before = f"--separator '{separator}' "
                readings = as_a_table(split, split.has_header, before)
                remedy = f"It may be a table that is split there.{readings}" if readings else remedy
            yield Finding(single, f"Most lines hold '{separator}'", remedy)


def _count_line(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    first = profile.rows[0]
    if len(first) > 6 or len(profile.rows) < 4 or not all(map(WHOLE.fullmatch, first)):
        return
    counts = [int(cell) for cell in first]
    ids = [int(cell) for cell in profile.body.values if WHOLE.fullmatch(cell)]
    largest = max(ids, default=0)
    if max(counts) < len(profile.rows) - 1 - max(counts) or sample.container == XLSX:
        return
    lines = (
        line for _, line in sample.file.lines() if line.strip(PADDING) and not is_comment(line)
    )
    whole = len(sample.lines) < SAMPLE_ROWS
    if not whole and max(counts) < max(largest, len(profile.rows) // 2):
        return
    follow = sum(1 for _ in islice(lines, 2 * max(counts) + 2)) - 1
    with_weights = len(counts) == 3 and counts[2] in (10, 11) and follow == counts[0] + counts[1]
    if follow not in counts and not with_weights:
        return
    cause = f"The first line, {' '.join(first)}, counts the lines after it"
    others = list(counts)
    others.remove(counts[0] if with_weights else follow)
    counts_nodes = {largest, len(profile.body.values)} & {*others} or (
        not whole and max(others, default=0) >= largest
    )
    strong = follow >= _ENOUGH_ROWS and (bool(counts_nodes) or follow > largest or with_weights)
    for name in ("hmetis", "patoh"):
        try:
            FORMATS[name].module.read([sample])
        except InputError:
            continue
        yield Finding(strong, cause, f"If it is {name}, give --format {name}.")
        return
    yield Finding(strong, cause, f"To leave it out, give {BASKETS}.")


def _brackets(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    def cuts_brackets(row: list[str]) -> bool:
        depths = [sum(map(cell.count, "[({")) - sum(map(cell.count, "])}")) for cell in row]
        return "{}" in row or (any(depths) and not sum(depths))

    if len(profile.rows) >= _ENOUGH_ROWS and all(map(cuts_brackets, profile.rows)):
        remedy = "Keep only the list on each line, or quote it and give --list-separator."
        yield Finding(True, "Every line holds something in brackets beside other cells", remedy)


def _header(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    if profile.has_header and not profile.rows[0][0].startswith(("#", "%")):
        cause = f"The first row, {listed(profile.rows[0])}, is unlike the others"
        yield Finding(True, cause, _readings(profile, header=True, baskets=True))


def _columns(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    rows, width = len(profile.rows), profile.width
    for at in range(width) if width else (0, -1):
        if kind := profile.measure(at):
            cause = f"{'The last column' if at < 0 else f'Column {at + 1}'} holds only {kind}"
            at_an_end = at in (0, -1, width - 1) and width != 2
            yield Finding(
                width != 2 or kind == "decimals", cause, _readings(profile, False, at_an_end)
            )
    if rows >= _ENOUGH_ROWS and (lists := list_column(profile)):
        cause = f"Column {lists[0] + 1} holds lists"
        yield Finding(lists[1] != " " or width == 2, cause, _readings(profile, False))
    if column := _ratings(profile):
        cause = f"Column {column + 1} holds only a few small numbers, as ratings or weights do"
        yield Finding(profile.repeating > 1, cause, _readings(profile, False))
    if rows >= _ENOUGH_ROWS and 2 * profile.repeating >= rows and width != 2:
        yield Finding(width > 0, "Most rows hold a value twice", _readings(profile, False))
    if _is_two_sided(profile):
        yield Finding(False, "The two columns share no label", _readings(profile, False))
    elif width == 2 and profile.repeating and all(map(WHOLE.fullmatch, profile.values)):
        cause = "Some rows pair a number with itself, as if each column had its own ids"
        yield Finding(False, cause, _readings(profile, False))


def _first_column(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    if len(profile.rows) < _ENOUGH_ROWS or profile.width in (1, 2):
        return
    others = profile.beside(0)
    if profile.opens_with_sizes:
        yield Finding(
            True, "The first column counts the cells after it", _readings(profile, False, True)
        )
    elif profile.counts_rows(0) and not profile.counts_rows(1):
        # A node's neighbourhood starts with the node, but among others of its kind.
        strong = not any(map(WHOLE.fullmatch, others)) or profile.repeating > 1
        yield Finding(strong, "The first column counts the rows", _readings(profile, False, True))
    elif profile.opens_with_names and 3 * len(others) <= 2 * sum(len(r) - 1 for r in profile.rows):
        cause = "The first cell of each row occurs nowhere else, like a name"
        yield Finding(False, cause, _readings(profile, False, True))


def _comment(sample: Sample, profile: RowProfile) -> Iterator[Finding]:
    marked = [row[0].startswith(("#", "%", "//")) for row in profile.rows]
    tags = any(cell.startswith("#") for row in profile.rows[1:] for cell in row[1:])
    if marked[0] and not all(marked) and 2 * sum(marked) <= len(marked) and not tags:
        cause = f"The first line looks like a comment, but {profile.rows[0][0][:40]!r} is a label"
        yield Finding(False, cause, "A comment starts with # or % and a space.")
