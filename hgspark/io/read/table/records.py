"""Tables of JSON records: one object on each line, or one array of objects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.read.label_rows import EMPTY_LINES
from hgspark.io.read.parts import TextPart
from hgspark.io.read.sample import Sample
from hgspark.io.read.scan import scan
from hgspark.io.read.source import Tally
from hgspark.io.read.table.memberships import MembershipRequest
from hgspark.io.read.table.request import Account, Columns, TableRequest
from hgspark.io.read.table.role_columns import RoleColumns
from hgspark.io.read.table.rows import SAMPLE_ROWS
from hgspark.io.text.documents import parse_json
from hgspark.io.text.file import Chunk, numbered
from hgspark.io.text.places import LineError, placing
from hgspark.model.columns import listed
from hgspark.model.history import Usage
from hgspark.model.labels import PADDING
from hgspark.model.tables import Table

Record = tuple[int, Any]  # a line or a position, and the JSON value there


def records_of(lines: Iterable[tuple[int, str]], tally: Tally) -> Iterator[Record]:
    for number, line in lines:
        if line := line.strip(PADDING):
            yield number, parse_json(line, number)
        else:
            tally.skipped[EMPTY_LINES] += 1


def read_lines(samples: Sequence[Sample], request: TableRequest, account: Account) -> Table:
    parts = []
    account.details.append("JSON Lines")
    for sample in samples:
        with placing(sample.file):
            columns = account.add(_plan(records_of(sample.file.lines(), Tally()), request))
        parts.append(TextPart(sample.file, partial(_parse, RoleColumns(request, columns, True))))
    schema = RoleColumns.of_all_parts(request, account, typed=True).schema
    rows, account.tally = scan(parts, schema, None if request.parallel else False)
    return rows


def read_arrays(samples: Sequence[Sample], request: TableRequest, account: Account) -> Table:
    pieces: list[pa.Table] = []
    account.details.append("JSON")
    for sample in samples:
        with placing(sample.file):
            records = list(enumerate(_array_in(sample), 1))
        with placing(sample.file, "record"):
            if records:
                columns = account.add(_plan(records, request))
                pieces += _as_tables(records, RoleColumns(request, columns, True), account.tally)
    schema = RoleColumns.of_all_parts(request, account, typed=True).schema
    return pa.concat_tables([schema.empty_table(), *pieces])


def arrays_in(document: Any) -> dict[str, list[Any]]:
    """The arrays of records in an object and in the objects inside it, by their keys."""
    found = {}
    for key, value in document.items() if isinstance(document, dict) else ():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            found[str(key)] = value
        found |= {f"{key}.{inner}": array for inner, array in arrays_in(value).items()}
    return found


def fitting_arrays(sample: Sample) -> dict[str, list[Any]]:
    """Those of `arrays_in` whose records have the columns of a table."""
    fitting, request = {}, MembershipRequest(replace(sample.options, usage=Usage()))
    for key, array in arrays_in(sample.document).items():
        with suppress(InputError):
            _plan(enumerate(array, 1), request)
            fitting[key] = array
    return fitting


def _array_in(sample: Sample) -> list[Any]:
    if isinstance(sample.document, list):
        return sample.document
    arrays = fitting_arrays(sample) or arrays_in(sample.document)
    if len(arrays) > 1:
        raise InputError(f"The records could be under any of {listed(arrays)}. Keep one.")
    return next(iter(arrays.values()), [sample.document])


def _plan(records: Iterable[Record], request: TableRequest) -> Columns:
    first = [_as_object(*each) for each in islice(records, SAMPLE_ROWS)]
    return request.plan_records(list(dict.fromkeys(chain.from_iterable(first))), first)


def _as_object(number: int, record: Any) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise LineError(number, 'expected an object, such as {"edge": 1, "nodes": ["a", "b"]}.')
    return record


def _as_tables(records: Iterable[Record], roles: RoleColumns, tally: Tally) -> Iterator[pa.Table]:
    keys = [roles.columns.names[at] for at in roles.columns.places.values()]
    rows = ((number, *map(_as_object(number, record).get, keys)) for number, record in records)
    return roles.from_cells(rows, tally)


def _parse(roles: RoleColumns, chunks: Iterator[Chunk], tally: Tally) -> Iterator[pa.Table]:
    return _as_tables(records_of(numbered(chunks), tally), roles, tally)
