"""Let a scan skip the rows outside --where, --since and --until, if the result stays the same.

Values go to Spark as literals, never as SQL. The rows that are left are still checked one by one.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from hgspark.io.catalog import quoted
from hgspark.io.read.source import ReadOptions
from hgspark.io.read.table import where
from hgspark.io.read.table.request import Columns
from hgspark.model import incidences, tables, times
from hgspark.model.columns import columns_for
from hgspark.model.conditions import Condition
from hgspark.model.history import Usage
from hgspark.model.labels import with_labels

_DAY = "^[0-9]{4}-[0-9]{2}-[0-9]{2}$"
_WHOLE = "^-?[0-9]{1,15}$"
_NOT_PLAIN = "[^ -~]|^ | $"  # text that cleaning may change


def within_partitions(frame: DataFrame, partitions: Sequence[str], usage: Usage) -> DataFrame:
    """After the conditions on these columns."""
    for condition in usage.where:
        for at in columns_for("where", frame.columns, condition.name)[:1]:
            if frame.columns[at] in partitions:
                frame = meeting(frame, frame.columns[at], condition, usage)
    return frame


def meeting(frame: DataFrame, name: str, condition: Condition, usage: Usage) -> DataFrame:
    """The rows that meet the condition, and those for which Spark alone cannot tell."""
    kind, cell = frame.schema[name].dataType, F.col(quoted(name))
    if not condition.value or isinstance(kind, T.ArrayType | T.StructType | T.MapType):
        return frame
    bound = where.typed_bound(held := tables.type_of(frame, name), condition, usage)
    if where.is_dated(held):
        test = _of_dates(cell, kind, condition, bound, usage.timezone)
    elif isinstance(kind, T.IntegralType | T.DoubleType | T.BooleanType):
        test = condition.compare(cell, F.lit(bound))
    else:
        test = _of_text(name, condition, usage) if held == pa.string() else None
    if test is None:
        return frame
    return frame.where(test | cell.isNull() if condition.sign == "!=" else test)


def _of_dates(
    cell: Column, kind: T.DataType, condition: Condition, bound: int, zone: str | None
) -> Column | None:
    if zone and not isinstance(kind, T.TimestampType):
        if not isinstance(kind, T.DateType):  # local times are out of order once a year
            return None
        bound = times.to_local(bound, zone)
    if isinstance(kind, T.DateType) and bound % times.DAY:
        return None
    return condition.compare(cell, _literal(bound, kind))


def _of_text(name: str, condition: Condition, usage: Usage) -> Column | None:
    """Only plain text, whole numbers and ISO days are decided, as partitions have them."""
    cell, value = F.col(quoted(name)), condition.value
    if condition.is_equality:
        return (
            condition.compare(cell, F.lit(value)) | cell.rlike(_NOT_PLAIN)
            if value.isascii()
            else None
        )
    if re.match(_DAY, value) and not usage.time_format:
        return condition.compare(cell, F.lit(value)) | ~cell.rlike(_DAY)
    if re.match(_WHOLE, value) and not usage.time_format:
        number = F.when(cell.rlike(_WHOLE), cell).cast("bigint")
        return F.coalesce(condition.compare(number, F.lit(int(value))), F.lit(True))
    return None


def within_period(rows: DataFrame, columns: Columns, options: ReadOptions) -> DataFrame:
    """The rows inside the period, if each hyperedge has one row, and otherwise all rows.

    A hyperedge of several rows has the earliest of their times, which a filter would change.
    """
    if "time" not in columns.values or columns.paths.keys() & {"time", "edge"}:
        return rows
    usage, kind, time = options.usage, rows.schema["time"].dataType, F.col("time")
    dated = isinstance(kind, T.DateType | T.TimestampType | T.TimestampNTZType)
    if not (dated or isinstance(kind, T.IntegralType)) or usage.time_format or options.transpose:
        return rows
    since, until = usage.period(dated)
    is_local = usage.timezone and isinstance(kind, T.DateType | T.TimestampNTZType)
    if (since, until) == (None, None) or is_local or not _is_one_row_each(rows):
        return rows
    inside = F.lit(True) if since is None else time >= _literal(since, kind)
    inside = inside if until is None else inside & (time < _literal(until, kind))
    return rows.where(inside | time.isNull())  # a missing time must still be reported


def _is_one_row_each(rows: DataFrame) -> bool:
    if not incidences.has_lists(rows, "node"):
        return False
    if "edge" not in rows.columns:
        return True
    edges = with_labels(rows.select("edge"), "edge")
    return edges.groupBy("edge").count().where("count > 1").isEmpty()


def _literal(bound: float, kind: T.DataType) -> Column:
    """The least value of that type which is not below the bound."""
    if isinstance(kind, T.IntegralType):
        return F.lit(max(-(2**63), min(math.ceil(bound), 2**63 - 1)))
    if isinstance(kind, T.DateType):
        return F.lit(times.as_datetime(bound + times.DAY - 1).date())
    moment = times.as_datetime(bound)
    if isinstance(kind, T.TimestampType):
        return F.lit(moment)
    return F.expr(f"TIMESTAMP_NTZ '{moment.replace(tzinfo=None)}'")
