"""What a Spark user would write instead: a self-join, and GraphFrames' own Pregel.

Usage: plain.py FILE LEVELS. It prints the ordered pairs of hyperedges at each s-distance, as CSV.
"""

from __future__ import annotations

import sys
from functools import reduce

from graphframes import GraphFrame
from graphframes.lib import Pregel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from hgspark.runtime.spark.jars import require_graphframes
from hgspark.runtime.spark.session import session


def s_distances(incidences: DataFrame, s: int) -> DataFrame:
    """Rows of `edge`, `source` and `distance`, for the pairs that some chain joins."""
    require_graphframes(incidences.sparkSession)
    one, other = (incidences.selectExpr(f"edge AS {end}", "node") for end in ("src", "dst"))
    overlaps = one.join(other, "node").where("src != dst").groupBy("src", "dst").count()
    links = overlaps.where(F.col("count") >= s).select("src", "dst").localCheckpoint()
    edges = incidences.selectExpr("edge AS id").distinct()

    # A hyperedge keeps the sources at each distance, and passes on the last of them.
    layers, last = F.col("layers"), F.element_at(Pregel.src("layers"), -1)
    new = F.array_except(F.coalesce(Pregel.msg(), F.array("id")), F.flatten(layers))
    found = (
        GraphFrame(edges, links)
        .pregel.withVertexColumn("layers", F.array(F.array("id")), F.concat(layers, F.array(new)))
        .sendMsgToDst(F.when(F.size(last) > 0, last))
        .aggMsgs(F.array_distinct(F.flatten(F.collect_list(Pregel.msg()))))
        .setMaxIter(1000)
        .setEarlyStopping(True)
        .setUseLocalCheckpoints(True)
        .run()
    )
    rows = found.selectExpr("id AS edge", "posexplode(layers) AS (distance, sources)")
    return rows.where("distance > 0").selectExpr("edge", "explode(sources) AS source", "distance")


if __name__ == "__main__":
    spark = session("local[2]", {"spark.sql.shuffle.partitions": "4"})
    lines = spark.read.text(sys.argv[1]).withColumn("edge", F.monotonically_increasing_id())
    members = lines.select("edge", F.explode(F.split(F.trim("value"), "[ ,]+")).alias("node"))
    levels = range(1, int(sys.argv[2]) + 1)
    each = (s_distances(members.distinct(), s).withColumn("s", F.lit(s)) for s in levels)
    counts = reduce(DataFrame.union, each).groupBy("s", "distance").count()
    print("s,distance,count", *(",".join(map(str, row)) for row in counts.collect()), sep="\n")
