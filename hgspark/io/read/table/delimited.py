"""Tables in separated text, such as CSV.

Arrow's parser reads the stretches that are standard CSV. Ours reads the others row by row: those
with comments, uneven rows, padding round quotes, or backslashes before them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.io.read.parts import TextPart
from hgspark.io.read.sample import Sample, filled_rows
from hgspark.io.read.scan import scan
from hgspark.io.read.sniff.profile import RowProfile
from hgspark.io.read.source import Tally
from hgspark.io.read.table.request import Account, TableRequest
from hgspark.io.read.table.role_columns import RoleColumns
from hgspark.io.read.table.rows import EMPTY_ROWS, TITLES, Row
from hgspark.io.text import cells, standard_csv
from hgspark.io.text.file import Chunk
from hgspark.io.text.places import placing
from hgspark.model.columns import listed
from hgspark.model.incidences import counted
from hgspark.model.labels import PADDING
from hgspark.model.tables import Table, count_true

TABLE_SUFFIXES = (".csv", ".tsv")


def read(samples: Sequence[Sample], request: TableRequest, account: Account) -> Table:
    parts, titles = [], 0
    for sample in samples:
        with placing(sample.file):
            separator, rows, header = find_header(sample, request) or _without_header(sample)
            if not rows:
                continue
            columns, start = request.plan(rows, header)
            account.add(columns)
        header_lines = 0
        if start:
            number, row = rows[start - 1]
            header_lines = number + sum(cell.count("\n") for cell in row)
        parser = partial(_parse, separator, RoleColumns(request, columns, typed=False))
        parts.append(TextPart(sample.file, parser, header_lines))
        titles += start - (header is not None)
        account.details.append(f"{cells.separator_name(separator)}-separated")
        if header is None and (profile := RowProfile(sample.head[start:])).has_header:
            account.remarks.append(
                f"The first row, {listed(profile.rows[0])}, was read as a membership. If it is a "
                "header, give the columns by name."
            )
    schema = RoleColumns.of_all_parts(request, account, typed=False).schema
    found, account.tally = scan(parts, schema, None if request.parallel else False)
    account.tally.skipped[TITLES] += titles
    if full := account.tally.skipped.pop(cells.FULL_COMMENTS, 0):
        account.remarks.append(
            f"{counted({'line(s)': full})} taken for comments had a cell for every column. "
            "Quotes round the first cell keep such a row."
        )
    return found


def find_header(
    sample: Sample, request: TableRequest
) -> tuple[str, Sequence[Row], int | None] | None:
    """The separator, the first rows, and the index among them of a header that names columns."""
    options = sample.options
    # A title or list cells can outvote the table's own separator, so the header has a say.
    others = [] if options.separator else [*cells.DELIMITERS, "|"]
    for separator in dict.fromkeys([*others, sample.dialect.separator]):
        rows = list(filled_rows(sample.lines, separator))
        header = request.find_header(rows)
        if header is None or not _is_table(sample, rows, header):
            continue
        # Unsplit, a header such as From,To would pass for the one column of that name.
        first, *later = rows[header][1]
        if later or "," not in first or separator == sample.dialect.separator:
            return separator, rows, header
    return None


def _without_header(sample: Sample) -> tuple[str, Sequence[Row], int | None]:
    separator = sample.dialect.separator
    return separator, list(filled_rows(sample.lines, separator)), None


def _is_table(sample: Sample, rows: Sequence[Row], header: int) -> bool:
    """In plain text, a line further down that names columns may be just another hyperedge."""
    if header == 0 or sample.options.wants_table or sample.file.suffix in TABLE_SUFFIXES:
        return True
    return len(rows) > header + 1 and len({len(row) for _, row in rows[header:]}) == 1


def _parse(
    separator: str, roles: RoleColumns, chunks: Iterator[Chunk], tally: Tally
) -> Iterator[pa.Table]:
    for chunk in chunks:
        if (table := _parse_standard(chunk, separator, roles, tally)) is not None:
            yield table
        else:
            rest, width = chain([chunk], chunks), len(roles.columns.names)
            yield from roles.from_rows(_rows_to_chunk_end(rest, separator, width, tally), tally)


def _parse_standard(
    chunk: Chunk, separator: str, roles: RoleColumns, tally: Tally
) -> pa.Table | None:
    """None unless the chunk is standard CSV, and no row may be empty or a repeated header."""
    names, places = roles.columns.names, roles.columns.places
    parsed = standard_csv.parse(chunk, separator, len(names), places.values())
    if parsed is None:
        return None
    raw, lines, blank_lines = parsed
    nodes = pc.utf8_trim(raw[places["node"]], PADDING)
    if names and count_true(pc.equal(nodes, names[places["node"]])):
        return None
    if count_true(blank := pc.equal(nodes, "")):
        others = (pc.equal(pc.utf8_trim(x.filter(blank), PADDING), "") for x in raw.values())
        if count_true(reduce(pc.and_, others)):
            return None
    tally.skipped[EMPTY_ROWS] += blank_lines
    return roles.from_columns(lines, {role: raw[at] for role, at in places.items()}, tally)


def _rows_to_chunk_end(
    chunks: Iterator[Chunk], separator: str, width: int, tally: Tally
) -> Iterator[Row]:
    """Up to the first row that ends a chunk. A quoted cell may run on into the next one."""
    at_end = False

    def lines() -> Iterator[tuple[int, str]]:
        nonlocal at_end
        for first, texts in chunks:
            last = first + len(texts) - 1
            for number, line in enumerate(texts, first):
                at_end = number == last
                yield number, line

    for row in cells.rows(lines(), separator, tally.skipped, width):
        yield row
        if at_end:
            return
