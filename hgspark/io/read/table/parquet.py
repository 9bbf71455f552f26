"""Load some columns of Parquet files, on the driver if they are small and in Spark if not."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io import limits
from hgspark.io.read.parts import ParquetPart
from hgspark.io.read.spark_files import spark_can_open
from hgspark.io.read.table import where
from hgspark.io.text.places import placing
from hgspark.model.columns import columns_for, listed
from hgspark.model.history import Usage
from hgspark.model.labels import text_array
from hgspark.storage.disk import LocalPath
from hgspark.storage.paths import StoragePath

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

Choice = Callable[[Sequence[str]], Iterable[int]]  # from all columns to those wanted

_BYTES_PER_VALUE = 8
_FIRST_GREGORIAN_DAY = -141_427  # 15 October 1582, in days since 1970
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def load(files: Sequence[StoragePath], choose: Choice) -> tuple[pa.Table | DataFrame, list[str]]:
    """The chosen columns of the files as one table, and the names of all columns."""
    parts = [_part(file, choose) for file in files]
    schema, expanded = _common_schema(parts), sum(part.expanded for part in parts)
    if expanded > limits.driver_read_limit() and all(map(spark_can_open, files)):
        from hgspark.io.read.table.parallel_parquet import load_in_spark

        if (frame := load_in_spark(parts, schema)) is not None:
            return frame, parts[0].names
    limits.check_size(files[0], expanded, expanded)  # columns pack too well for a limit on that
    return pa.concat_tables(_load_on_driver(part, schema) for part in parts), parts[0].names


@contextmanager
def _opened(file: StoragePath) -> Iterator[Any]:
    import pyarrow.parquet as pq

    try:
        with file.open() as stream:
            # As nanoseconds, Spark's INT96 timestamps would wrap outside the years 1677 to 2262.
            yield pq.ParquetFile(stream, coerce_int96_timestamp_unit="us")
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{file} is truncated, damaged or not Parquet ({str(error).strip()[:100]}). "
            "Copy it again."
        ) from None


def wanted_files(files: Sequence[StoragePath], usage: Usage) -> Sequence[StoragePath]:
    """Those whose partitions may meet --where, without opening any. One is left for its columns."""
    if not usage.where:
        return files
    folders, wanted = [_partitions(file) for file in files], np.ones(len(files), bool)
    names = list(dict.fromkeys(name for each in folders for name in each))
    for condition in usage.where:
        for at in columns_for("where", names, condition.name)[:1]:
            values = pa.table({"value": text_array([each.get(names[at]) for each in folders])})
            holds = where.comparison(values, "value", condition, usage).holds(values["value"])
            wanted &= np.asarray(holds.fill_null(True)) | [names[at] not in x for x in folders]
    return list(compress(files, wanted)) or files[:1]


def first_rows(file: StoragePath, count: int) -> list[dict[str, Any]]:
    with _opened(file) as parquet:
        batch = next(parquet.iter_batches(count, use_threads=False), None)
        return batch.to_pylist() if batch else []


def expanded_size(file: StoragePath) -> int:
    return _part(file, lambda names: range(len(names))).expanded


def _part(file: StoragePath, choose: Choice) -> ParquetPart:
    with _opened(file) as parquet, placing(file):
        if isinstance(file, LocalPath) and file.size() < limits.MIB:
            # Arrow aborts the process if it is asked about a damaged column, but raises on reading.
            for group in range(parquet.num_row_groups):
                next(parquet.iter_batches(1, [group], use_threads=False), None)
        fields = list(parquet.schema_arrow)
        inside = {field.name for field in fields}
        partitions = {name: text for name, text in _partitions(file).items() if name not in inside}
        fields += [pa.field(name, pa.string()) for name in partitions]  # or 007 would become 7
        names = [field.name for field in fields]
        chosen = [fields[at] for at in choose(names)]
        wanted = pa.schema({field.name: _plain(field.type) for field in chosen})
        int96 = frozenset(each.path for each in parquet.schema if each.physical_type == "INT96")
        expanded = _expanded_size(parquet, wanted.names)
        return ParquetPart(file, names, wanted, partitions, expanded, int96)


def _plain(kind: pa.DataType) -> pa.DataType:
    """The type without the ways of storing it, in which parts may differ."""
    if pa.types.is_dictionary(kind):
        return _plain(kind.value_type)
    if isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        return pa.list_(_plain(kind.value_type))
    return pa.string() if str(kind) in ("large_string", "string_view") else kind


def _partitions(file: StoragePath) -> dict[str, str | None]:
    """The columns in the path of a partitioned table, such as year in data/year=2020/part."""
    name, equals, text = file.parent.name.partition("=")
    value = None if text == _NULL_PARTITION else unquote(text)
    return {**_partitions(file.parent), unquote(name): value} if equals else {}


def _expanded_size(parquet: Any, names: list[str]) -> int:
    """A column of few distinct values takes next to no space until it is read."""
    groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
    columns = (group.column(at) for group in groups for at in range(group.num_columns))
    inside = tuple(f"{name}." for name in names)
    return sum(
        max(column.total_uncompressed_size, _BYTES_PER_VALUE * column.num_values)
        for column in columns
        if f"{column.path_in_schema}.".startswith(inside)
    )


def _common_schema(parts: Sequence[ParquetPart]) -> pa.Schema:
    """Spark would take the first part's columns for all, and read those that differ as null."""
    first, schema = parts[0], parts[0].wanted
    for part in parts[1:]:
        if part.wanted.names != schema.names:
            raise InputError(
                f"{first.file} has the columns {listed(schema.names)}, but {part.file} has "
                f"{listed(part.wanted.names)}. Name them alike in all parts."
            )
        try:
            schema = pa.unify_schemas([schema, part.wanted], promote_options="permissive")
        except pa.ArrowException as error:
            raise InputError(
                f"{part.file} has other types than {first.file} ({error}). Make them alike."
            ) from None
    return schema


def _load_on_driver(part: ParquetPart, schema: pa.Schema) -> pa.Table:
    with _opened(part.file) as parquet:
        stored = [name for name in schema.names if name not in part.partitions]
        table = parquet.read(stored, use_threads=False)
        table.validate(full=True)
        _refuse_julian_dates(part.file, table, parquet.metadata.metadata or {})
        columns = [
            table[name]
            if name in stored
            else pa.repeat(pa.scalar(part.partitions[name], pa.string()), len(table))
            for name in schema.names
        ]
        return pa.table(columns, names=schema.names).cast(schema)


def _refuse_julian_dates(file: StoragePath, table: pa.Table, metadata: dict[bytes, bytes]) -> None:
    """Only Spark can undo its legacy calendar, which shifts the oldest dates by some days."""
    by_spark_2 = metadata.get(b"org.apache.spark.version", b"").startswith(b"2.")
    if not by_spark_2 and not any(key.startswith(b"org.apache.spark.legacy") for key in metadata):
        return
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_date(column.type) or pa.types.is_timestamp(column.type):
            earliest = pc.min(column).cast(pa.date32()).cast(pa.int32()).as_py()
            if earliest is not None and earliest < _FIRST_GREGORIAN_DAY:
                raise InputError(
                    f"{file} has dates before 1582 in the Julian calendar, in {name!r}. Write it "
                    "again with Spark's rebase modes set to CORRECTED."
                )
