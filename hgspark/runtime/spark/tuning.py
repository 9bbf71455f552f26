"""Spark SQL settings that suit the size of a job."""

from __future__ import annotations

from contextlib import AbstractContextManager

from pyspark.sql import SparkSession

from hgspark.runtime.spark.session import cores, is_local, settings

_MEMBERSHIPS_PER_PARTITION = 250_000
_PAIRS_PER_PARTITION = 20_000_000
_FEWEST_MEMBERSHIPS, _FEWEST_PAIRS = 1_000, 100_000  # that are worth a core of their own
_KEYS_TRIED_PER_PARTITION = 40
_TINY = 2_000  # memberships, below which a second task or generated code costs more than it saves
_SMALL = 1_000_000  # and below which re-planning each stage does


def tuned(spark: SparkSession, memberships: int, meetings: int) -> AbstractContextManager[None]:
    """`meetings` counts the pairs of memberships of one node. The user's settings stay."""
    # Spark's 200 partitions are far too many for most hypergraphs, and too few for the largest.
    for_joins = min(200, meetings // _PAIRS_PER_PARTITION)
    busy_cores = min(
        cores(spark), max(memberships // _FEWEST_MEMBERSHIPS, meetings // _FEWEST_PAIRS)
    )
    partitions = max(1, busy_cores, memberships // _MEMBERSHIPS_PER_PARTITION, for_joins)
    values: dict[str, object] = {"spark.sql.constraintPropagation.enabled": "false"}
    if memberships < _SMALL:
        values["spark.sql.adaptive.enabled"] = "false"
        values["spark.sql.autoBroadcastJoinThreshold"] = -1
    if memberships < _TINY and is_local(spark):
        values["spark.sql.codegen.wholeStage"] = "false"
        values["spark.sql.leafNodeDefaultParallelism"] = partitions = 1
    return settings(spark, {**values, "spark.sql.shuffle.partitions": partitions}, hints=True)


def for_small_rounds(spark: SparkSession, rows: int) -> AbstractContextManager[None]:
    """For a loop over far fewer rows than the job's own settings were chosen for."""
    values: dict[str, object] = {
        "spark.sql.shuffle.partitions": 1 + rows // _MEMBERSHIPS_PER_PARTITION,
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.autoBroadcastJoinThreshold": -1,
        "spark.sql.codegen.wholeStage": str(rows >= _SMALL).lower(),
    }
    return settings(spark, values, override=True, hints=True)


def partition_keys(spark: SparkSession, partitions: int, count: int | None = None) -> list[int]:
    """Distinct `int`s that `repartition` hashes to each partition in turn, for `count` turns."""
    count = count or partitions
    tried = spark.range(_KEYS_TRIED_PER_PARTITION * partitions + 2 * count, numPartitions=1)
    found = tried.selectExpr(f"pmod(hash(int(id)), {partitions}) AS partition", "id")
    lists = found.groupBy("partition").agg({"id": "collect_list"}).collect()
    keys = {partition: sorted(own) for partition, own in lists}
    return [keys[turn % partitions][turn // partitions] for turn in range(count)]
