"""Read the columns of a request from files of any kind, or from a DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.read.formats import JSON, JSON_LINES, PARQUET, XLSX
from hgspark.io.read.sample import Sample
from hgspark.io.read.spark_files import blaming_files
from hgspark.io.read.table import delimited, nested, parquet, records
from hgspark.io.read.table.request import Account, TableRequest, kind_of
from hgspark.io.read.table.role_columns import RoleColumns
from hgspark.io.read.table.rows import TITLES
from hgspark.io.text.places import place_of, placing
from hgspark.model import incidences, tables
from hgspark.model.frames import Frame
from hgspark.model.incidences import Cleaned
from hgspark.model.tables import Table
from hgspark.storage.paths import StoragePath


def read_files(samples: Sequence[Sample], request: TableRequest) -> tuple[Cleaned, Account]:
    """From the parts of one table. The cells of text, JSON and workbooks come with their `line`."""
    container, paths = samples[0].container, [sample.file.path for sample in samples]
    if container == PARQUET:
        return read_parquet(paths, request)
    typed = {JSON: records.read_arrays, JSON_LINES: records.read_lines, XLSX: _read_sheets}
    account = Account()
    rows = typed.get(container, delimited.read)(samples, request, account)
    roles = RoleColumns.of_all_parts(request, account, container in typed)
    with placing(place_of(paths)):
        if container in (JSON, JSON_LINES):
            roles.refuse_twins(rows, account.tally)
        rows = tables.kept(roles.with_types(rows, account.tally))
        return request.interpret(rows, rows, account), account


def read_parquet(
    files: Sequence[StoragePath], request: TableRequest, is_narrowed: bool = False
) -> tuple[Cleaned, Account]:
    """`is_narrowed` says that other files of the table were left out."""
    table, names = parquet.load(files, lambda names: request.choose(names).places.values())
    with placing(place_of(files)):
        return read_frame(Frame(table), request, PARQUET, True, names, is_narrowed)


def read_frame(
    frame: Frame,
    request: TableRequest,
    kind: str,
    stored: bool,
    names: Sequence[Any] = (),
    is_narrowed: bool = False,
) -> tuple[Cleaned, Account]:
    """`names` are those of all the source's columns, if the frame holds only the chosen ones.

    Reading takes several passes, so a DataFrame is first computed and kept, unless it is a plain
    scan of `stored` files.
    """
    account = Account([kind])
    columns = account.add(request.choose(names or frame.names))
    places = {
        role: frame.names.index(names[at]) if names else at for role, at in columns.places.items()
    }
    with blaming_files():
        whole = incidences.without_null_types(frame.select(places))
        narrowed = request.narrow(whole, columns)
        account.is_narrowed = is_narrowed or narrowed is not whole
        rows = narrowed if stored else tables.kept(narrowed)
        for role in places:
            path, many = columns.paths.get(role, ""), kind_of(role) in request.lists
            if path or (many and _holds_records(tables.type_of(rows, role))):
                rows = nested.followed(rows, role, columns.name_of(role, False), path, many)
        unfiltered = rows if narrowed is whole or columns.paths else whole
        return request.interpret(rows, unfiltered, account), account


def _holds_records(kind: pa.DataType) -> bool:
    if pa.types.is_struct(kind) or pa.types.is_map(kind):
        return True
    return (
        pa.types.is_nested(kind) and hasattr(kind, "value_type") and _holds_records(kind.value_type)
    )


def values_by_node(found: Cleaned, account: Account, request: TableRequest) -> Table:
    """The cells of a table that has a row for each node, with the labels as text."""
    if not account.columns:
        request.choose([])  # to say which columns an empty file lacks
    if "node" not in found.cells.schema.names:
        raise InputError("A label must be text or a number, not a list.")
    return tables.with_text(found.cells, "node")


def _read_sheets(samples: Sequence[Sample], request: TableRequest, account: Account) -> Table:
    pieces: list[pa.Table] = []
    for sample in samples:
        with placing(sample.file, "row"):
            account.details += sample.details
            if head := sample.sheet.head:
                columns, start = request.plan(head, header := request.find_header(head))
                account.tally.skipped[TITLES] += start - (header is not None)
                rows = islice(sample.sheet.rows(), head[start - 1][0] if start else 0, None)
                roles = RoleColumns(request, account.add(columns), typed=True)
                pieces += roles.from_rows(rows, account.tally)
    schema = RoleColumns.of_all_parts(request, account, typed=True).schema
    return pa.concat_tables([schema.empty_table(), *pieces])
