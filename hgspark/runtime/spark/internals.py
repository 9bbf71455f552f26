"""Everything that hgspark needs of Spark and that pyspark's public interface does not offer.

No other module uses a private name of pyspark. Any future Spark may be installed, so whatever
depends on how Spark works inside has a fallback, which is slower or less exact but gives the same
results. Importing this module does not import pyspark.
"""

from __future__ import annotations

import atexit
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary, WeakSet

if TYPE_CHECKING:
    import pyarrow as pa
    from pyspark import SparkContext
    from pyspark.sql import DataFrame, SparkSession

_SECONDS_TO_RELEASE = 5


# Starting Spark


def context_is_running() -> bool:
    """Whether there is a SparkContext, with or without a session."""
    if not (context := getattr(sys.modules.get("pyspark"), "SparkContext", None)):
        return False
    with suppress(AttributeError):
        return context._active_spark_context is not None
    from pyspark.sql import SparkSession

    return SparkSession.getActiveSession() is not None


def launch_java(conf: Mapping[str, str], streams: Mapping[str, Any]) -> None:
    """Start Java with its output sent to `streams`. Failing that, the session will start it."""
    from pyspark import SparkConf, SparkContext

    with suppress(AttributeError, ImportError, TypeError):
        from pyspark.java_gateway import launch_gateway

        if SparkContext._gateway is None:
            initialize = SparkContext._ensure_initialized
            launch_conf = SparkConf(loadDefaults=False).setAll(list(conf.items()))
            initialize(gateway=launch_gateway(launch_conf, dict(streams)))


def submitting_java() -> Any | None:
    """The Java of the spark-submit that started this process. `SparkConf()` then reads from it."""
    from pyspark import SparkContext

    with suppress(AttributeError):
        SparkContext._ensure_initialized()
        return SparkContext._jvm
    return None


# Java's and Hadoop's own public classes, which only pyspark's gateway leads to


def jvm(spark: SparkSession) -> Any:
    return spark.sparkContext._jvm


def java_array(spark: SparkSession, kind: Any, length: int) -> Any:
    return spark.sparkContext._gateway.new_array(kind, length)  # type: ignore[union-attr]


def add_jar(spark: SparkSession, uri: str) -> None:
    """Send a jar to the executors."""
    try:
        _java_context(spark).addJar(uri)
    except Exception:
        spark.sql(f'ADD JAR "{uri}"')


def hadoop_configuration(spark: SparkSession) -> Any:
    """With the session's own settings, or else with those that Spark was started with."""
    with suppress(Exception):
        return _java_session(spark).sessionState().newHadoopConf()
    configuration = jvm(spark).org.apache.hadoop.conf.Configuration()
    for key, value in spark.sparkContext.getConf().getAll():
        if key.startswith("spark.hadoop."):
            configuration.set(key.removeprefix("spark.hadoop."), value)
    return configuration


# The size of the cluster


def task_slots(spark: SparkSession) -> int:
    """How many tasks can run at this moment, or else Spark's default parallelism."""
    with suppress(Exception):
        context = _java_context(spark).sc()
        profile = context.resourceProfileManager().defaultResourceProfile()
        return context.maxNumConcurrentTasks(profile)
    return spark.sparkContext.defaultParallelism


def executor_count(spark: SparkSession) -> int:
    """How many there are at this moment, or else 1, which overrates the workers on each."""
    with suppress(Exception):
        return max(1, len(_java_context(spark).sc().statusTracker().getExecutorInfos()) - 1)
    return 1


# Checkpoints. Publicly, one can neither be released nor lose its size estimate.

_manageable: WeakKeyDictionary[SparkContext, bool] = WeakKeyDictionary()


def can_manage_checkpoints(spark: SparkSession) -> bool:
    """Whether the functions of this section work. They are tried once, which runs no job."""
    if (context := spark.sparkContext) not in _manageable:
        _manageable[context] = False
        with suppress(Exception):
            trial = spark.range(0).localCheckpoint(eager=False)
            checkpoint_rdd(trial).unpersist(False)
            without_size_estimate(trial, partitioned=True)
            without_size_estimate(trial, partitioned=False)
            persistent_rdds(spark)
            _assign_checkpoint_dir(spark, _java_context(spark).sc().getCheckpointDir())
            _manageable[context] = True
    return _manageable[context]


def checkpoint_rdd(checkpoint: DataFrame) -> Any:
    """The Java RDD that holds the rows."""
    return _plan(checkpoint).rdd()


def without_size_estimate(checkpoint: DataFrame, partitioned: bool) -> DataFrame:
    """The same rows in a new plan. Spark still knows their partitioning if that is asked."""
    from pyspark.sql import DataFrame

    spark, plan = checkpoint.sparkSession, _plan(checkpoint)
    session, dataset = _java_session(spark), _java_frame(checkpoint)
    if not partitioned:
        return DataFrame(
            session.internalCreateDataFrame(plan.rdd(), dataset.schema(), False), spark
        )
    nothing = _java_class(spark, "scala.Option").empty()
    fields = [plan.productElement(index) for index in range(plan.productArity())]
    fields += [session, nothing, nothing]
    if plan.getClass().getConstructors()[0].getParameterCount() > len(fields):
        fields.append(True)  # `fromCheckpoint`, since Spark 4.3
    bare = _java_class(spark, plan.getClass().getName())(*fields)
    return DataFrame(_java_class(spark, dataset.getClass().getName()).ofRows(session, bare), spark)


def persistent_rdds(spark: SparkSession) -> dict[int, Any]:
    """The Java RDDs that are stored, by their ids."""
    return dict(_java_context(spark).getPersistentRDDs())


@contextmanager
def checkpoint_dir(spark: SparkSession, uri: str) -> Iterator[None]:
    """Set Spark's checkpoint folder for a while. Publicly, it cannot be put back."""
    before = _java_context(spark).sc().getCheckpointDir()
    spark.sparkContext.setCheckpointDir(uri)
    try:
        yield
    finally:
        _assign_checkpoint_dir(spark, before)


def _assign_checkpoint_dir(spark: SparkSession, option: Any) -> None:
    getattr(_java_context(spark).sc(), "checkpointDir_$eq")(option)


# Checkpoints on Spark Connect

_remote_checkpoints: WeakSet[Any] = WeakSet()


def release_at_exit(checkpoint: DataFrame) -> None:
    """Release a Connect checkpoint before Python shuts down, if it is still in use by then.

    Left to its finaliser, the request would wait for ever for a thread that can no longer start.
    """
    relation = _remote_relation(checkpoint)
    if hasattr(relation, "_relation_id") and hasattr(relation, "__del__"):
        _remote_checkpoints.add(relation)
        action = _release_remote_checkpoints
    else:
        action = checkpoint.sparkSession.stop
    atexit.unregister(action)  # once, and before whatever pyspark has registered
    atexit.register(action)


def _release_remote_checkpoints() -> None:
    relations = list(_remote_checkpoints)
    # In a thread, since the client would try for ten minutes to reach a server that has gone.
    releasing = threading.Thread(target=lambda: [each.__del__() for each in relations], daemon=True)
    with suppress(RuntimeError):  # Python 3.12 starts none here. The server's timeout frees them.
        releasing.start()
        releasing.join(_SECONDS_TO_RELEASE)
    for relation in relations:
        relation._relation_id = None


# Reading


def with_fixed_partitions(frame: DataFrame) -> DataFrame:
    """Files split once and for all. Otherwise Spark splits them anew if executors come or go."""
    from pyspark.sql import DataFrame

    with suppress(Exception):
        spark, dataset = frame.sparkSession, _java_frame(frame)
        return DataFrame(
            _java_session(spark).createDataFrame(dataset.rdd(), dataset.schema()), spark
        )
    return frame


# Spark 3.5 alone, which no longer changes. Later versions have public forms of these.


def to_arrow_batches(frame: DataFrame) -> list[pa.RecordBatch]:
    return frame._collect_as_arrow()  # type: ignore[operator]


def from_arrow_batches(
    spark: SparkSession, batches: list[pa.RecordBatch], schema_json: str
) -> DataFrame:
    from pyspark.sql import DataFrame
    from pyspark.sql.pandas.serializers import ArrowStreamSerializer

    java = jvm(spark)
    stream = spark.sparkContext._serialize_to_jvm(
        batches,
        ArrowStreamSerializer(),
        java.PythonSQLUtils.readArrowStreamFromFile,
        java.ArrowIteratorServer,
    )
    frame = java.PythonSQLUtils.toDataFrame(stream, schema_json, _java_session(spark))
    return DataFrame(frame, spark)


# The objects behind pyspark's


def _java_context(spark: SparkSession) -> Any:
    return spark.sparkContext._jsc


def _java_session(spark: SparkSession) -> Any:
    return spark._jsparkSession


def _java_frame(frame: DataFrame) -> Any:
    return frame._jdf


def _remote_relation(checkpoint: DataFrame) -> Any:
    return getattr(checkpoint, "_plan", None)


def _plan(frame: DataFrame) -> Any:
    return _java_frame(frame).queryExecution().analyzed()


def _java_class(spark: SparkSession, name: str) -> Any:
    return getattr(jvm(spark), name)
