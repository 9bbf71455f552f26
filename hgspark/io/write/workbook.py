"""Write an Excel workbook (.xlsx) of one sheet."""

from __future__ import annotations

import datetime
import io
import math
from contextlib import suppress
from typing import Any, BinaryIO

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.limits import SHEET_ROWS
from hgspark.io.write import encoders

# Beside what XML cannot hold, it changes a carriage return, and Excel reads _x0041_ as an escape.
_UNWRITABLE = rf"{encoders.NOT_IN_XML}|\r|_x[0-9A-Fa-f]{{4}}_"
_MOST_CHARACTERS, _EXACT_BELOW, _FIRST_YEAR = 32_767, 10**15, 1901


def write(stream: BinaryIO, title: str, names: list[str], batches: encoders.Batches) -> None:
    import openpyxl

    rows = _rows(names, batches)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    try:
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    except OSError:
        with suppress(Exception):  # or openpyxl would fail again at exit, with a traceback
            sheet.close()
        with suppress(Exception):
            sheet._writer.close()
        raise
    saved = io.BytesIO()  # a zip file needs a stream that can seek
    book.save(saved)
    stream.write(saved.getvalue())


def _rows(names: list[str], batches: encoders.Batches) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = [tuple(names)]
    for batch in batches:
        if len(rows) + len(batch) > SHEET_ROWS:
            raise InputError(f"A sheet holds at most {SHEET_ROWS:,} rows. Write .csv or .parquet.")
        for column in batch.columns:
            if pa.types.is_string(column.type):
                encoders.refuse_labels(column, _UNWRITABLE)
        rows += zip(*(column.to_pylist() for column in batch.columns), strict=True)
    if any(isinstance(each, str) and len(each) > _MOST_CHARACTERS for row in rows for each in row):
        raise InputError(f"A cell holds at most {_MOST_CHARACTERS:,} characters. Write .parquet.")
    return rows


def _cell(sheet: Any, value: Any) -> Any:
    """What Excel would change, such as a long number or an early date, is stored as text."""
    from openpyxl.cell import WriteOnlyCell

    if value is None or value != value:
        return None
    if isinstance(value, int) and abs(value) < _EXACT_BELOW:
        return value
    if isinstance(value, datetime.date) and value.year >= _FIRST_YEAR:
        return value.replace(tzinfo=None) if isinstance(value, datetime.datetime) else value
    # The type is set by hand, or openpyxl would round a float and take =1+1 for a formula.
    cell = WriteOnlyCell(sheet, str(value))
    cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
    return cell
