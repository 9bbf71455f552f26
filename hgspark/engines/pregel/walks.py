"""Walks on the Pregel engine. They carry numbers, not bits, so each has rows of its own."""

from __future__ import annotations

import math

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from hgspark.engines.pregel.tables import Tables
from hgspark.engines.pregel.vector import SparkVector
from hgspark.engines.pregel.waves import fold_steps
from hgspark.runtime.session import cores

_ROWS_PER_CORE = 20_000_000  # in one wave


def step_information(tables: Tables, weights: SparkVector, level: int) -> SparkVector:
    shape, members = tables.shape, tables.members
    starts = members.join(weights.rows("edge").where("value > 0"), "edge", "inner")
    starts = starts.selectExpr("node AS id", "edge", "value")
    rows = 2 * shape.meetings * shape.memberships / shape.edges
    waves = max(1, math.ceil(rows / _ROWS_PER_CORE / cores(tables.graph.spark)))

    def wave(index: int) -> DataFrame:
        own = starts.where(F.col("id") % waves == index)
        if level == 1:
            steps = own.join(members, "edge", "inner").join(members.toDF("end", "node"), "node")
            steps = steps.select("id", "edge", "value", "end").distinct()
        else:
            pairs = tables.overlaps.where(F.col("overlap") >= level).select("a", "b")
            pairs = pairs.union(pairs.select("b", "a")).toDF("edge", "end")
            steps = own.join(pairs, "edge", "inner")
            steps = steps.unionByName(own.withColumn("end", F.col("edge")))
        ends = steps.groupBy("id", "end").agg(F.sum("value").alias("w"))
        return ends.selectExpr("id", "w * ln(w) AS value")

    identity = tables.identity(level, weights)
    total = fold_steps(tables.scratch, "following walks", waves, wave, _summed, identity)
    return tables.nodes.sums(total)[0]


def _summed(rows: DataFrame) -> DataFrame:
    return rows.groupBy("id").agg(F.sum("value").alias("value"))
