"""All that differs between Spark 3.5 and the later versions."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyspark
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from pyspark.sql.types import DataType, StructType, TimestampType

from hgspark.errors import InputError
from hgspark.runtime.spark import internals

if TYPE_CHECKING:
    import pandas as pd

SPARK = tuple(int(part) for part in pyspark.__version__.split(".")[:2])

# The newest that was tested with each. graphframes-py's calls are the same for both.
GRAPHFRAMES = "0.12.3" if SPARK >= (4, 0) else "0.11.0"


def arrow_schema(schema: StructType) -> pa.Schema:
    """Timestamps are in UTC, which the newest versions must be told."""
    takes_zone = "timezone" in inspect.signature(to_arrow_schema).parameters
    options: dict[str, Any] = {"timezone": "UTC"} if takes_zone else {}
    return to_arrow_schema(schema, **options)


def collect_arrow(frame: DataFrame) -> pa.Table:
    if SPARK >= (4, 0):
        return frame.toArrow()
    batches = internals.to_arrow_batches(frame)
    return pa.Table.from_batches(batches, None if batches else to_arrow_schema(frame.schema))


def from_arrow(spark: SparkSession, table: pa.Table) -> DataFrame:
    if SPARK >= (4, 0):
        # Spark Connect infers no schema from a table without rows.
        return spark.createDataFrame(table, None if len(table) else from_arrow_schema(table.schema))
    # As Spark 4 does it. The way through pandas would mix up null and NaN.
    schema = from_arrow_schema(table.schema)
    rows = int(spark.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch") or 0)
    plain = table.cast(to_arrow_schema(schema)).combine_chunks()
    empty = pa.RecordBatch.from_pylist([], plain.schema)
    batches = plain.to_batches(rows if rows > 0 else None) or [empty]
    return internals.from_arrow_batches(spark, batches, schema.json())


def mapped_to_text(
    function: Callable[[pa.Array], pa.Array], column: Column, kind: DataType | None = None
) -> Column:
    """`function` of the column's values, in batches. Give their `kind` if it may be a timestamp."""
    if SPARK >= (4, 1):
        # In a lambda, since Spark would evaluate the function's annotations.
        return F.arrow_udf(lambda values: function(values), "string")(column)  # type: ignore[call-overload]
    zone = None
    if isinstance(kind, TimestampType):  # pandas would get local times, which repeat in autumn
        column = F.unix_micros(column).cast("string")
        zone = SparkSession.active().conf.get("spark.sql.session.timeZone")

    def through_pandas(series: pd.Series) -> pd.Series:
        values = pa.Array.from_pandas(series)
        if pa.types.is_null(values.type):
            values = values.cast(pa.string())
        if zone:
            values = values.cast(pa.int64()).cast(pa.timestamp("us", zone))
        return function(values).to_pandas()

    through_pandas.__annotations__.clear()  # Spark would evaluate them; the default kind is right
    return F.pandas_udf(through_pandas, "string")(column)  # type: ignore[call-overload]


def condition_of(error: Any) -> str | None:
    """The name of a Spark error, such as TABLE_OR_VIEW_NOT_FOUND."""
    return error.getCondition() if SPARK >= (4, 0) else error.getErrorClass()


def require_connect() -> None:
    if SPARK < (4, 0):
        raise InputError(
            f"Spark Connect needs pyspark 4.0 or later, since {pyspark.__version__} has no "
            "checkpoints there. Upgrade it, or use a classic session."
        )
