"""Tables that are either Arrow on the driver, or a lazy Spark DataFrame.

Both kinds have `select`, `drop`, `filter` and `schema.names`. What they spell differently is here,
so that other code is written once, and imports Spark only if it is handed a DataFrame. Anything
more than these operations is written for Arrow, and given to `mapped` or `summed`.
"""

from __future__ import annotations

import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

Table: TypeAlias = "pa.Table | DataFrame"
Join = Literal["inner", "left", "outer", "semi", "anti"]

_ARROW_JOINS = {"inner": "inner", "left": "left outer", "outer": "full outer"}


def on_driver(table: Table) -> bool:
    return isinstance(table, pa.Table)


def from_pandas(frame: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(frame, preserve_index=False)


def to_arrow(table: Table) -> pa.Table:
    """Only for rows that are known to fit on the driver."""
    if isinstance(table, pa.Table):
        return table
    from hgspark.runtime.spark.versions import collect_arrow

    return collect_arrow(table)


def to_spark(table: Table, spark: SparkSession) -> DataFrame:
    from hgspark.runtime.spark.versions import from_arrow

    return from_arrow(spark, table) if isinstance(table, pa.Table) else table


def first_rows(table: Table, count: int) -> pa.Table:
    if isinstance(table, pa.Table):
        return table.slice(0, min(count, len(table)))
    return to_arrow(table.limit(min(count, 2**31 - 1)))


def count_true(flags: pa.Array) -> int:
    return pc.sum(flags).as_py() or 0  # `true_count` can crash pyarrow 14


def row_count(table: Table) -> int:
    return len(table) if isinstance(table, pa.Table) else table.count()


def column(table: Table, name: str) -> Any:
    """For a condition of `filter`. It takes comparisons, `&`, `~`, `isin` and `cast`."""
    return pc.field(name) if isinstance(table, pa.Table) else table[name]


def nulls_of(table: Table, name: str) -> Table:
    """The rows that have no value in that column."""
    values: Any = table[name]
    return table.filter(values.is_null() if isinstance(table, pa.Table) else values.isNull())


def present(table: Table, *names: str) -> Table:
    """The rows that have a value in each of these columns."""
    if not isinstance(table, pa.Table):
        return table.where(" AND ".join(f"`{name}` IS NOT NULL" for name in names))
    for name in names:
        table = table.filter(table[name].is_valid()) if table[name].null_count else table
    return table


def count_missing(table: Table, *names: str) -> list[int]:
    """For each of these columns, the rows that have no value in it but do in those before it."""
    if isinstance(table, pa.Table):
        before = (to_arrow(present(table, *names[:at])) for at in range(len(names)))
        return [rows[name].null_count for rows, name in zip(before, names, strict=True)]
    first = " ".join(f"WHEN {name} IS NULL THEN {at}" for at, name in enumerate(names))
    counts = (f"count_if(CASE {first} END = {at})" for at in range(len(names)))
    return list(table.selectExpr(*counts).collect()[0])


def count_distinct(table: Table, name: str) -> int:
    if isinstance(table, pa.Table):
        return pc.count_distinct(table[name]).as_py()
    return table.select(name).dropna().distinct().count()


def matching(table: Table, name: str, pattern: str) -> Table:
    """The rows whose text holds the pattern, which must mean the same to RE2 and to Java."""
    if isinstance(table, pa.Table):
        return table.filter(pc.match_substring_regex(table[name], pattern))
    return table.filter(table[name].rlike(pattern))


def type_of(table: Table, name: str) -> pa.DataType:
    if isinstance(table, pa.Table):
        return table[name].type
    from pyspark.sql.types import StructType

    from hgspark.runtime.spark.versions import arrow_schema

    return arrow_schema(StructType([table.schema[name]])).types[0]


def mapped(table: Table, function: Callable[[pa.Table], pa.Table], schema: pa.Schema) -> Table:
    """What `function` makes of the rows. It may get them in any number of pieces."""
    if isinstance(table, pa.Table):
        return function(table).cast(schema) if len(table) else schema.empty_table()
    from pyspark.sql.pandas.types import from_arrow_schema

    def of_batches(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            if len(batch):
                yield from function(pa.Table.from_batches([batch])).cast(schema).to_batches()

    return table.mapInArrow(of_batches, from_arrow_schema(schema))


def summed(table: Table, function: Callable[[pa.Table], Counter[Any]]) -> Counter[Any]:
    """The sum of what `function` counts in each piece of the rows. It may raise an InputError."""
    if isinstance(table, pa.Table):
        return +function(table) if len(table) else Counter()

    def of_task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        pieces = (pa.Table.from_batches([batch]) for batch in batches if len(batch))
        try:
            outcome = pickle.dumps(sum(map(function, pieces), Counter()))
        except InputError as error:  # Spark would retry it, and then wrap it in an error of its own
            outcome = pickle.dumps(error)
        yield pa.RecordBatch.from_pydict({"outcome": [outcome]})

    total: Counter[Any] = Counter()
    for row in table.mapInArrow(of_task, "outcome binary").collect():
        if isinstance(outcome := pickle.loads(row[0]), InputError):
            raise outcome
        total += outcome
    return total


def kept(table: Table) -> Table:
    """Computed once, for a table that will be read several times."""
    if isinstance(table, pa.Table):
        return table
    from hgspark.storage.scratch import persist

    return persist(table)


def distinct(table: Table) -> Table:
    if isinstance(table, pa.Table):
        return table.group_by(table.column_names, use_threads=False).aggregate([])
    return table.distinct()


def extremes(table: Table, name: str) -> tuple[Any, Any] | None:
    """The least and the largest value, if there is any."""
    if isinstance(table, pa.Table):
        least, largest = pc.min_max(table[name]).as_py().values()
    else:
        least, largest = table.selectExpr(f"min({name})", f"max({name})").collect()[0]
    return None if least is None else (least, largest)


def digest(table: Table) -> int:
    """Of the rows as text, whatever their order, and alike for both kinds of table."""

    def of_piece(piece: pa.Table) -> Counter[str]:
        from pandas.util import hash_array

        cells = (each.cast(pa.string()).fill_null("") for each in piece.columns)
        rows = pc.binary_join_element_wise(*cells, "\t").to_numpy()
        return Counter(hashes=int(hash_array(rows, categorize=False).sum()))

    return summed(table, of_piece)["hashes"] % 2**64


def with_first(table: Table, name: str, value: pa.Scalar) -> Table:
    """With a first column that has this value in every row."""
    if isinstance(table, pa.Table):
        return table.add_column(0, name, pa.repeat(value, len(table)))
    from pyspark.sql import functions as F
    from pyspark.sql.pandas.types import from_arrow_type

    return table.select(F.lit(value.as_py()).cast(from_arrow_type(value.type)).alias(name), "*")


def renamed(table: Table, **old_names: str) -> Table:
    """Only these columns, in this order, each given as new=old."""
    chosen = table.select(list(old_names.values()))
    if isinstance(chosen, pa.Table):
        return chosen.rename_columns(list(old_names))
    return chosen.toDF(*old_names)


def _with_column(table: Table, name: str, values: Any) -> Table:
    if not isinstance(table, pa.Table):
        return table.withColumn(name, values)
    if name not in table.column_names:
        return table.append_column(name, values)
    return table.set_column(table.column_names.index(name), name, values)


def smaller_first(table: Table, one: str, other: str) -> Table:
    """With the smaller of each row's two values in the column `one`, and the larger in `other`."""
    if isinstance(table, pa.Table):
        a, b = table[one], table[other]
        swap = pc.less(b, a)
        table = _with_column(table, one, pc.if_else(swap, b, a))
        return _with_column(table, other, pc.if_else(swap, a, b))
    from pyspark.sql import functions as F

    return table.withColumns({one: F.least(one, other), other: F.greatest(one, other)})


def without_nan(values: Any) -> Any:
    """For an Arrow array. NaN is how pandas leaves a cell empty."""
    if not pa.types.is_floating(values.type):
        return values
    return pc.if_else(pc.is_nan(values), pa.scalar(None, values.type), values)


def cast(table: Table, name: str, kind: pa.DataType) -> Table:
    """With that column in a type that all its values fit. NaN becomes null in whole numbers."""
    if type_of(table, name) == kind:
        return table
    whole = pa.types.is_integer(kind)
    if isinstance(table, pa.Table):
        values = without_nan(table[name]) if whole else table[name]
        return _with_column(table, name, values.cast(kind))
    from pyspark.sql import functions as F
    from pyspark.sql.pandas.types import from_arrow_type

    if pa.types.is_timestamp(kind):  # Spark's cast would take numbers for seconds
        return table.withColumn(name, F.timestamp_micros(name))
    target = from_arrow_type(kind).simpleString()
    return table.withColumn(name, F.expr(f"{'try_' * whole}cast(`{name}` AS {target})"))


def with_text(table: Table, name: str) -> Table:
    """With that column cast to text."""
    return cast(table, name, pa.string())


def with_text_from(table: Table, source: str, name: str, function: Callable[[Any], Any]) -> Table:
    """With the text that `function` makes of the column `source`. The rows keep their order."""
    if isinstance(table, pa.Table):
        return _with_column(table, name, function(table[source]))
    from hgspark.runtime.spark.versions import mapped_to_text

    kind = table.schema[source].dataType
    return _with_column(table, name, mapped_to_text(function, table[source], kind))


def exploded(table: Table, name: str) -> Table:
    """A row for each item of the lists in that column, and one with null for an empty list."""
    if not isinstance(table, pa.Table):
        return table.selectExpr(*table.drop(name).columns, f"explode_outer({name}) AS {name}")
    sizes = pc.list_value_length(table[name]).fill_null(0).to_numpy()
    items, empty = pc.list_flatten(table[name]), np.flatnonzero(sizes == 0)
    owners = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), empty])
    items = pa.chunked_array([*items.chunks, pa.nulls(len(empty), items.type)])
    others = {each: table[each].take(owners) for each in table.column_names if each != name}
    return pa.table({**others, name: items})


def with_row_labels(table: Table, name: str, content: str) -> Table:
    """With a label for each row: its number from 1 or, in Spark, a hash of the column `content`.

    There, a row's number could change when the row is computed again.
    """
    if isinstance(table, pa.Table):
        return table.append_column(name, pa.array(np.arange(1, len(table) + 1)))
    from pyspark.sql import Window
    from pyspark.sql import functions as F

    copies = Window.partitionBy(content).orderBy(F.lit(0), *table.drop(content).columns)
    label = F.concat_ws("-", F.md5(F.to_json(F.col(content))), F.row_number().over(copies))
    return table.withColumn(name, label)


def counting(ids: range, name: str, beside: Table) -> Table:
    """A column of these numbers, in a table of the same kind as `beside`."""
    if isinstance(beside, pa.Table):
        return pa.table({name: np.arange(ids.start, ids.stop)})
    return beside.sparkSession.range(ids.start, ids.stop).toDF(name)


def stacked(upper: Table, lower: Table) -> Table:
    """The rows of both, which are of one kind. A column that either lacks is null there."""
    if isinstance(upper, pa.Table):
        return pa.concat_tables([upper, lower], promote_options="default")
    return upper.unionByName(lower, allowMissingColumns=True)


def ordered(table: Table, *names: str) -> Table:
    if isinstance(table, pa.Table):
        return table.sort_by([(name, "ascending") for name in names])
    return table.orderBy(*names)


def joined(left: Table, right: Table, key: str, how: Join = "inner") -> Table:
    """In no particular order. `semi` and `anti` give the left rows with and without a match."""
    if isinstance(left, pa.Table) and isinstance(right, pa.Table):
        if how in ("semi", "anti"):  # several times faster than Arrow's join
            found = pc.is_in(left[key], right[key].unique(), skip_nulls=True)
            return left.filter(found if how == "semi" else pc.invert(found))
        return left.join(right, key, join_type=_ARROW_JOINS[how], use_threads=False)
    spark = (right if isinstance(left, pa.Table) else left).sparkSession
    return to_spark(left, spark).join(to_spark(right, spark), key, how)


def side_by_side(left: Table, right: Table, position: str) -> Table:
    """Join tables that each count their rows in that column. Arrow has them in that order."""
    if isinstance(left, pa.Table) and isinstance(right, pa.Table):
        both = zip(
            left.schema.names + right.schema.names, left.columns + right.columns, strict=True
        )
        return pa.table(dict(both))
    return joined(left, right, position)


def grouped(
    table: Table, keys: Sequence[str], name: str, how: Literal["min", "max", "sum", "count"]
) -> Table:
    """The keys, and the column `name` brought to one value for each group."""
    if isinstance(table, pa.Table):
        groups = table.group_by(keys, use_threads=False).aggregate([(name, how)])
        made = f"{name}_{how}"
    else:
        groups, made = table.groupBy(*keys).agg({name: how}), f"{how}({name})"
    return renamed(groups, **{key: key for key in keys}, **{name: made})


def last_of_each(table: Table, keys: Sequence[str], *order: str) -> Table:
    """Of the rows that have the same keys, the one that comes last by the columns of `order`."""
    if isinstance(table, pa.Table):
        rows = to_arrow(ordered(table, *order))
        places = rows.select(list(keys)).append_column("place", pa.array(np.arange(len(rows))))
        return rows.take(grouped(places, keys, "place", "max")["place"])
    from pyspark.sql import Window
    from pyspark.sql import functions as F

    backwards = Window.partitionBy(*keys).orderBy(*map(F.desc_nulls_first, order))
    return (
        table.withColumn("place", F.row_number().over(backwards)).where("place = 1").drop("place")
    )
