"""The GraphFrames jars, which only the Pregel engine needs."""

from pyspark.sql import SparkSession


def require_graphframes(spark: SparkSession) -> None:
    """Make sure that the session can load GraphFrames."""
