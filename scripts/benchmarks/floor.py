"""The floor: what any PySpark program pays to start and to run one Python stage."""

import os
import sys

from pyspark.sql import SparkSession

if __name__ == "__main__":
    os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    spark = SparkSession.builder.master(sys.argv[1]).getOrCreate()
    rows = spark.range(100).mapInArrow(lambda batches: batches, "id long")
    assert len(rows.groupBy("id").count().collect()) == 100
