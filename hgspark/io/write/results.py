"""Where results go. A destination is checked before the work and replaced whole after it."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import pyarrow as pa

from hgspark.io import locations
from hgspark.io.locations import Where
from hgspark.io.write import encoders, workbook
from hgspark.io.write.atomic import write_file
from hgspark.io.write.batches import batches, schema_of
from hgspark.io.write.catalog_table import CatalogTable
from hgspark.io.write.folder import Parts
from hgspark.model.incidences import counted
from hgspark.model.tables import count_true
from hgspark.runtime.progress import notice

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_LABELS = ("node", "edge", "edge_a", "edge_b", "contributor", "group")


def table_store(
    out: Where, inputs: Iterable[Where] = (), partition: Sequence[str] = ()
) -> Parts | CatalogTable | None:
    """The folder or catalogue table that ``out`` names. None if it names a file."""
    if (name := locations.catalog_name(out)) is not None:
        return CatalogTable(name, partition, inputs)
    return Parts(out, inputs=inputs) if locations.is_store(out) else None


class Destination:
    """A file for one table, in the format of its extension, or ``-`` for standard output."""

    def __init__(
        self, out: Where, *, inputs: Iterable[Where] = (), escape_formulas: bool = True
    ) -> None:
        locations.check_output(out)
        self._target = locations.writable_file(out, inputs)
        self._suffix = locations.suffix(os.fspath(out))
        self._escape = escape_formulas and self._suffix == ".csv"

    def write(self, frame: DataFrame | pa.Table, manifest: Mapping[str, Any]) -> None:
        """Write the rows in their order, and the manifest beside them."""
        counts = write_file(self._target, partial(self._encode, frame), manifest)
        if counts["escaped_labels"]:
            notice(
                f"Put an apostrophe before {counted({'label(s)': counts['escaped_labels']})} in "
                f"{self._target} that a spreadsheet would run as a formula. "
                "--no-escape keeps labels exact."
            )

    def _encode(self, frame: DataFrame | pa.Table, stream: BinaryIO) -> Counter[str]:
        counts = Counter(rows=0, escaped_labels=0)
        with closing(batches(frame)) as source:
            rows = self._prepare(source, counts)
            if self._suffix == ".parquet":
                encoders.write_parquet(stream, schema_of(frame), rows)
            elif self._suffix == ".json":
                encoders.write_json_array(stream, rows)
            elif self._suffix == ".xlsx":
                workbook.write(stream, "result", frame.schema.names, map(_with_text_labels, rows))
            else:
                encoders.write_csv(stream, schema_of(frame), rows)
        return counts

    def _prepare(self, source: encoders.Batches, counts: Counter[str]) -> Iterator[pa.RecordBatch]:
        for batch in source:
            counts["rows"] += len(batch)
            columns = batch.columns
            for at, column in enumerate(columns):
                if self._escape and pa.types.is_string(column.type):
                    counts["escaped_labels"] += count_true(encoders.formulas(column))
                    columns[at] = encoders.escape(column)
            yield pa.record_batch(columns, schema=batch.schema)


def _with_text_labels(batch: pa.RecordBatch) -> pa.RecordBatch:
    """A spreadsheet would show a long id as 1.2E+11, and add ids up."""
    named = zip(batch.schema.names, batch.columns, strict=True)
    columns = [column.cast(pa.string()) if name in _LABELS else column for name, column in named]
    return pa.record_batch(columns, names=batch.schema.names)
