"""The Python functions in a session of the user's own. Usage: MASTER_OR_REMOTE TOY EXPECTED"""

import sys
from datetime import datetime, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
from pyspark.sql import SparkSession

import hgspark
from hgspark.io.write.batches import fetched
from hgspark.runtime.spark import internals

where, toy, expected = sys.argv[1:]
builder = SparkSession.builder
builder = builder.remote(where) if where.startswith("sc://") else builder.master(where)
spark = builder.config("spark.sql.session.timeZone", "Europe/Berlin").getOrCreate()
assert where.startswith("sc://") or internals.can_manage_checkpoints(spark), "it takes a fallback"

with open(toy) as lines:
    rows = [(edge, f" {node}") for edge, line in enumerate(lines) for node in line.split()]
graph = hgspark.Hypergraph.from_incidences(spark.createDataFrame(rows, "group int, member string"))
scores = hgspark.rank(graph, ["hgc", "dc"], engine="broadcast")
assert scores.sparkSession is spark
assert scores.dtypes[:3] == [("node", "string"), ("rank", "bigint"), ("hgc", "double")]
wanted = pd.read_csv(expected, index_col="node").hgc
np.testing.assert_allclose(scores.toPandas().set_index("node").hgc[wanted.index], wanted, 1e-9)
assert graph.fingerprint == hgspark.read(toy).fingerprint
assert graph.incidences.count() == len(rows)
assert hgspark.spread(graph, beta=0.5, replicas=1).where("stderr IS NOT NULL").count() == 0
assert hgspark.adjacency(graph, 99).count() == 0 < hgspark.adjacency(graph, 2).count()

twice_half_past_two = [datetime(2025, 10, 26, hour, 30, tzinfo=timezone.utc) for hour in (0, 1)]
for kind, labels, count in [
    ("double", [1.0, 2.5, float("nan"), None], 2),
    ("decimal(5, 2)", [Decimal(1), Decimal("1.50")], 2),
    ("timestamp", twice_half_past_two, 2),
]:
    frame = spark.createDataFrame([(0, label) for label in labels], f"edge int, node {kind}")
    assert hgspark.Hypergraph.from_incidences(frame).num_nodes == count, kind

times = spark.createDataFrame([(each,) for each in twice_half_past_two], "window timestamp")
assert fetched(times)["window"].to_pylist() == twice_half_past_two
