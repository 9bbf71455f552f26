"""The weights of hyperedges: from cells to one number for each, and from labels to ids."""

from __future__ import annotations

import shlex
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import cells, numerals, tables
from hgspark.model.numbering import Arrays, DriverNumbering
from hgspark.model.tables import Table

if TYPE_CHECKING:
    from hgspark.model.spark_numbering import SparkNumbering

_SORTED_SUM = "aggregate(array_sort(collect_list(weight)), 0D, (a, b) -> a + b)"


def per_edge(rows: Table, combine: str | None, decimal: str | None, column: str | None) -> Table:
    """Rows of `edge` and `weight`, one for each hyperedge that has any.

    Single rows may be free of charge or refunds, if their hyperedge's weight is above 0. `column`
    is the name by which --where could leave them out.
    """
    mark = numerals.decimal_mark(rows, "weight", decimal, "The weights")
    remedy = f"Write a finite number, with a decimal {mark}, or give --decimal."
    parse = partial(numerals.amounts, mark=mark)
    found = _combined(cells.of_edges(rows, "weight", pa.float64(), parse, remedy), combine)
    for row in cells.first(found.filter(tables.column(found, "weight") <= 0), "edge"):
        where = f", or leave such rows out with --where {shlex.quote(f'{column}>0')}"
        raise InputError(
            f"The hyperedge {str(row['edge'])[:40]!r} has the weight {row['weight']:g}, but a "
            f"weight is above 0. Fix it{where if column else ''}."
        )
    return found


def _combined(values: Table, combine: str | None) -> Table:
    if combine in ("sum", "mean"):
        return _summed(values, mean=combine == "mean")
    largest = tables.grouped(values, ["edge"], "weight", "max")
    if combine is None:
        both = tables.joined(values, tables.renamed(largest, edge="edge", most="weight"), "edge")
        differing = both.filter(tables.column(both, "weight") < tables.column(both, "most"))
        for row in cells.first(differing, "edge", "weight"):
            raise InputError(
                f"The hyperedge {str(row['edge'])[:40]!r} has the weights {row['weight']!r} and "
                f"{row['most']!r}. Give --weight-combine sum, mean or max."
            )
    return largest


def _summed(values: Table, mean: bool) -> Table:
    """From the smallest up, so that the order of the input's rows changes no digit."""
    if isinstance(values, pa.Table):
        groups = values.sort_by("weight").group_by("edge", use_threads=False)
        totals = groups.aggregate([("weight", "sum"), ("weight", "count")])
        weights = pc.divide(totals["weight_sum"], totals["weight_count"] if mean else 1)
        return pa.table({"edge": totals["edge"], "weight": weights})
    from pyspark.sql import functions as F

    total = F.expr(f"{_SORTED_SUM} / {'count(*)' if mean else 1}")
    return values.groupBy("edge").agg(total.alias("weight"))


def among_copies(
    numbering: DriverNumbering | SparkNumbering, weights: Table, merge: bool
) -> tuple[Table, Table]:
    """The weights by label, and as rows of `id` and `value` if identical hyperedges stay apart.

    With `merge`, the first label of each set of copies gets their sum. Otherwise copies take their
    weights in ascending order, as they are alike in all else and their labels may be line numbers.
    """
    if not isinstance(numbering, DriverNumbering):
        return _among_copies_in_spark(numbering, weights, merge)
    arrays, given = numbering.collect(), tables.to_arrow(weights)
    labels = arrays.edge_labels
    own = given["weight"].take(pc.index_in(labels, given["edge"].combine_chunks())).to_numpy()
    group = np.cumsum(opens := ~_repeats_the_last(arrays)) - 1
    values = own[np.lexsort((own, group))]
    by_id = pa.table({"id": np.arange(len(own)), "value": values})
    if merge:
        return pa.table(
            {"edge": labels.filter(pa.array(opens)), "weight": np.bincount(group, values)}
        ), by_id
    return pa.table({"edge": labels, "weight": own}), by_id


def _repeats_the_last(arrays: Arrays) -> np.ndarray:
    """Which hyperedges have the members of the one before. Copies are numbered side by side."""
    sizes = np.bincount(arrays.edge)
    earlier = arrays.node.take(np.arange(len(arrays.node)) - sizes[arrays.edge], mode="clip")
    differences = np.bincount(arrays.edge, arrays.node != earlier)
    return (np.diff(sizes, prepend=0) == 0) & (differences == 0)


def _among_copies_in_spark(
    numbering: SparkNumbering, weights: Table, merge: bool
) -> tuple[Table, Table]:
    from pyspark.sql import functions as F

    edges = tables.joined(numbering.groups.join(numbering.edges, "id", "inner"), weights, "edge")
    if merge:
        sums = edges.groupBy("members").agg(F.min("edge").alias("edge"), F.expr(_SORTED_SUM))
        return sums.toDF("members", "edge", "weight").drop("members"), edges
    copies = "PARTITION BY members ORDER BY weight"
    place = f"min(id) OVER (PARTITION BY members) + row_number() OVER ({copies}) - 1"
    return weights, edges.selectExpr(f"{place} AS id", "weight AS value")
