"""Arrow batches as CSV, JSON and Parquet, with every number at full precision."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError

NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"

Batches = Iterable[pa.RecordBatch]

_to_json = json.JSONEncoder(ensure_ascii=False, default=str).encode

# Leading apostrophes are part of the pattern so that the escape can be undone without doubt.
_FORMULA = r"^'*[=+\-@\t\r]"
_NEGATIVE_NUMBER = r"^-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def formulas(labels: pa.Array) -> pa.Array:
    """Marks the labels that a spreadsheet would run."""
    risky = pc.match_substring_regex(labels, _FORMULA)
    return pc.and_not(risky, pc.match_substring_regex(labels, _NEGATIVE_NUMBER)).fill_null(False)


def escape(labels: pa.Array) -> pa.Array:
    return pc.if_else(formulas(labels), pc.binary_join_element_wise("'", labels, ""), labels)


def unescape(labels: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(labels, f"^'({_FORMULA[1:]})", r"\1")


def refuse_labels(labels: pa.Array, pattern: str) -> None:
    """The pattern matches what the format cannot hold."""
    if len(unwritable := labels.filter(pc.match_substring_regex(labels, pattern))):
        raise InputError(
            f"The label {unwritable[0].as_py()[:60]!r} would not come back unchanged from this "
            "format. Write .json or .parquet, which hold any label."
        )


def quoted(text: pa.Array, pattern: str) -> pa.Array:
    """Put CSV quotes round the values that match a pattern."""
    needed = pc.match_substring_regex(text, pattern)
    if not pc.any(needed).as_py():
        return text
    inner = pc.replace_substring(text, '"', '""')
    return pc.if_else(needed, pc.binary_join_element_wise('"', inner, '"', ""), text)


def joined(text: pa.Array, separator: str) -> bytes:
    whole = pa.ListArray.from_arrays([0, len(text)], text)
    return pc.binary_join(whole, separator)[0].as_buffer().to_pybytes()


def write_csv(stream: BinaryIO, schema: pa.Schema, batches: Batches, separator: str = ",") -> None:
    needs_quotes = f'["\r\n{re.escape(separator)}]|^[#%]( |$)'
    header = quoted(pa.array(schema.names), needs_quotes).to_pylist()
    stream.write(f"{separator.join(header)}\n".encode())
    for batch in batches:
        cells = [_cells(column, needs_quotes).fill_null("") for column in batch.columns]
        stream.write(joined(pc.binary_join_element_wise(*cells, separator), "\n") + b"\n")


def _cells(column: pa.Array, needs_quotes: str) -> pa.Array:
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return _number_text(column)
    return quoted(column.cast(pa.string()), needs_quotes)


def _number_text(column: pa.Array) -> pa.Array:
    text = column.cast(pa.string())
    if pa.types.is_floating(column.type):  # 2.0 must not come back as an integer
        return pc.replace_substring_regex(text, r"^(-?\d+)$", r"\1.0")
    return text


def json_records(batch: pa.RecordBatch) -> pa.Array:
    """Each row as a JSON object. JSON has no NaN or infinity, so they become null."""
    pieces: list[Any] = []
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        pieces += [f"{', ' if pieces else '{'}{_to_json(name)}: ", _json(column).fill_null("null")]
    return pc.binary_join_element_wise(*pieces, "}", "")


def _json(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        return _number_text(pc.if_else(pc.is_finite(column), column, None))
    if pa.types.is_integer(column.type):
        return _number_text(column)
    coded = column.dictionary_encode()
    return pa.array(map(_to_json, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def write_json_array(stream: BinaryIO, batches: Batches) -> None:
    stream.write(b"[")
    for index, batch in enumerate(batches):
        stream.write((b",\n" if index else b"\n") + joined(json_records(batch), ",\n"))
    stream.write(b"\n]\n")


def write_json_lines(stream: BinaryIO, batches: Batches) -> None:
    for batch in batches:
        stream.write(joined(json_records(batch), "\n") + b"\n")


def write_parquet(stream: BinaryIO, schema: pa.Schema, batches: Batches) -> None:
    import pyarrow.parquet as pq

    with pq.ParquetWriter(stream, schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
