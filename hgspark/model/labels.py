"""The rules for labels: which values name a node or a hyperedge, and when two are the same."""

from __future__ import annotations

import datetime
import decimal
import numbers
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import tables
from hgspark.model.tables import Table

# White space, with the invisible marks that copying and pasting leave behind.
PADDING = (
    " \t\n\v\f\r\x1a\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff"
    + "".join(map(chr, range(0x2000, 0x200C)))
)
LISTS = (list, tuple, set, frozenset, np.ndarray)


def with_labels(rows: Table, name: str) -> Table:
    """With that column as integers if all its values are whole numbers, or else as clean text."""
    kind = tables.type_of(rows, name)
    if pa.types.is_signed_integer(kind) or _is_clean_in_spark(rows, name):
        return rows
    if is_number(kind) and not tables.summed(rows.select([name]), _count_unfit):
        return tables.cast(rows, name, pa.int64())
    return tables.with_text_from(rows, name, name, as_text)


def _is_clean_in_spark(rows: Table, name: str) -> bool:
    """Most text is plain ASCII, and one look at it in Java saves several trips through Python."""
    if isinstance(rows, pa.Table) or rows.schema[name].dataType.simpleString() != "string":
        return False
    return rows.where(rows[name].rlike("[^ -~]|^ | $|^$")).isEmpty()


def _count_unfit(piece: pa.Table) -> Counter[str]:
    """Whether some number has a fraction, or needs more than 64 bits."""
    values = piece.column(0)
    _require_exact(values)
    try:
        tables.without_nan(values).cast(pa.int64())
    except pa.ArrowException:
        return Counter(unfit=1)
    return Counter()


def as_text(values: pa.Array) -> pa.Array:
    """Trimmed, NFC-normalised text. What is blank becomes null."""
    values = plain(values)
    if pa.types.is_nested(values.type):
        raise InputError(f"A label must be text or a number, not {values.type}.")
    if pa.types.is_floating(values.type):
        values = _floats_as_text(values)
    elif pa.types.is_decimal(values.type) or pa.types.is_temporal(values.type):
        values = text_array([label_text(value) for value in values.to_pylist()])
    try:
        text = pc.utf8_trim(values.cast(pa.string()), PADDING)
    except pa.ArrowException:
        raise InputError(f"Labels of type {values.type} are not text. Convert them.") from None
    if pc.all(pc.string_is_ascii(text)).as_py() is False:
        coded = text.dictionary_encode()
        composed = [unicodedata.normalize("NFC", each) for each in coded.dictionary.to_pylist()]
        text = pa.array(composed, pa.string()).take(coded.indices)
    blank = pc.equal(text, "")
    return pc.if_else(blank, pa.scalar(None, pa.string()), text) if pc.any(blank).as_py() else text


def text_array(labels: Sequence[Any], in_lists: bool = False) -> pa.Array:
    try:
        return pa.array(labels, pa.list_(pa.string()) if in_lists else pa.string())
    except UnicodeError as error:
        raise InputError(f"A label is not valid Unicode ({error}). Fix it.") from None


def label_text(value: Any) -> str | None:
    """One Python value as a label, not yet trimmed."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if is_whole(value):
        if isinstance(value, float) and abs(value) >= 2**53:
            raise _rounded(value)
        return str(int(value))
    if isinstance(value, (*LISTS, dict, bytes)):
        raise InputError(f"A label must be text or a number, not {str(value)[:40]}.")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return None if value != value else str(value)


def is_whole(value: Any) -> bool:
    if type(value) is int:
        return True
    if isinstance(value, float | np.floating | decimal.Decimal):
        return float(value).is_integer() and value == int(value)
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _rounded(value: float) -> InputError:
    return InputError(
        f"The id {value!r} is held as a float that is too large to be exact, so different ids "
        "may have become one. Store the ids as text or integers."
    )


def _require_exact(values: pa.Array | pa.ChunkedArray) -> None:
    if pa.types.is_floating(values.type):
        floats = np.asarray(values)
        inexact = floats[np.abs(floats) >= 2.0 ** (np.finfo(floats.dtype).nmant + 1)]
        if len(inexact):
            raise _rounded(float(inexact[0]))


def _floats_as_text(values: pa.Array) -> pa.Array:
    coded = values.dictionary_encode()
    _require_exact(coded.dictionary)
    distinct = coded.dictionary.to_numpy()
    return text_array([label_text(value) for value in distinct]).take(coded.indices)


def is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def from_values(values: Sequence[Any]) -> pa.Array:
    """Python values of any types as one array: integers if all are whole, or else text."""
    text = as_text(text_array([label_text(value) for value in values]))
    present = compress(values, text.is_valid().to_pylist())
    if all(is_whole(value) and -(2**63) <= value < 2**63 for value in present):
        return text.cast(pa.int64())
    return text


def plain(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    """In one piece, and not as codes into a dictionary."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
