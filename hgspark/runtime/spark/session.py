"""The SparkSession: the user's if there is one, else an embedded one sized for the machine."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary, WeakSet

import pyspark
from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

from hgspark.errors import HgsparkError, InputError
from hgspark.runtime.machine import memory_bytes
from hgspark.runtime.mode import without_spark
from hgspark.runtime.progress import stage
from hgspark.runtime.spark import connect, internals
from hgspark.runtime.spark.allocation import allocation
from hgspark.runtime.spark.connect import is_connect
from hgspark.runtime.spark.java import require_java
from hgspark.runtime.spark.shipping import ship_package, ship_package_as_artifact
from hgspark.runtime.spark.submit import is_submitted
from hgspark.runtime.spark.versions import require_connect

if TYPE_CHECKING:
    from pyspark import SparkContext  # which a Connect-only install lacks

_JAVA_OPTIONS = "spark.driver.defaultJavaOptions"
_HEAP_OPTIONS = ("-XX:+UseParallelGC", "-XX:MaxNewSize=600m")  # which keep it near what is live
# Optimising all of Spark's planner takes a core from the work. Loops over rows still get there.
_COMPILER_OPTIONS = (
    "-XX:Tier4InvocationThreshold=200000",
    "-XX:Tier4MinInvocationThreshold=24000",
    "-XX:Tier4CompileThreshold=600000",
    "-XX:Tier4BackEdgeThreshold=800000",
)

# Not a setting, which users copy to new sessions.
_started: WeakSet[SparkContext | SparkSession] = WeakSet()
_server_cores: WeakKeyDictionary[SparkSession, int] = WeakKeyDictionary()
_hidden_settings: WeakKeyDictionary[SparkSession, set[str]] = WeakKeyDictionary()


def running_session() -> SparkSession | None:
    if client := connect.running_client():
        return client
    if not internals.context_is_running():
        return None
    return SparkSession.getActiveSession() or SparkSession.builder.getOrCreate()


def session(
    master: str | None = None, conf: Mapping[str, str] | None = None, verbose: bool = False
) -> SparkSession:
    """The running session, or else a new one with these settings."""
    if without_spark():
        raise InputError("This needs Spark. Leave out --no-spark.")
    spark = running_session()
    if spark is None:
        with stage("starting Spark"):
            spark = _start(master, dict(conf or {}), verbose)
    return prepared(spark)


def prepared(spark: SparkSession) -> SparkSession:
    """Anyone's session, made fit to run this package's Python on its executors."""
    if is_connect(spark):
        if spark not in _server_cores:
            require_connect()
            ship_package_as_artifact(spark)
            parts = spark.range(1 << 16).selectExpr("spark_partition_id()").distinct()
            _server_cores[spark] = parts.count()
        return spark
    if get_setting(spark, "spark.executor.pyspark.memory"):
        # That limits address space, of which Arrow's own allocator would reserve 1 GiB.
        spark.sparkContext.environment.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if is_local(spark) and "PYSPARK_PYTHON" not in os.environ:
        # Spark's default is the first python3 on the PATH, which may lack this package.
        spark.sparkContext.pythonExec = sys.executable
    return spark


def started_here(spark: SparkSession) -> bool:
    return (spark if is_connect(spark) else spark.sparkContext) in _started


def cancel_own_jobs() -> None:
    """Stop what a session that was started here is running. Someone else's is left alone."""
    if (spark := running_session()) and started_here(spark):
        spark.interruptAll() if is_connect(spark) else spark.sparkContext.cancelAllJobs()


def master_of(spark: SparkSession) -> str:
    return get_setting(spark, "spark.master") or ""


def is_local(spark: SparkSession) -> bool:
    """Whether tasks run inside Spark's driver, so that there is no executor to lose."""
    return _is_local_master(master_of(spark))


def on_one_machine(spark: SparkSession) -> bool:
    """Whether the executors are certain to have this process's disk."""
    return not is_connect(spark) and master_of(spark).startswith("local")


def cores(spark: SparkSession) -> int:
    """The tasks that can run at once now, or when the executors of the job's start have come."""
    now = _server_cores[prepared(spark)] if is_connect(spark) else internals.task_slots(spark)
    return max(1, now, allocation(partial(get_setting, spark)).initial)


def max_cores(spark: SparkSession) -> int:
    """The same once the cluster has grown as far as it may. For limits, not to divide work by."""
    return max(cores(spark), allocation(partial(get_setting, spark)).maximum)


def get_setting(spark: SparkSession, key: str) -> str | None:
    """None if it is not set, or if the server hides it, as Databricks' serverless compute does."""
    hidden = _hidden_settings.setdefault(spark, set())
    if key not in hidden:
        with suppress(AnalysisException):
            return spark.conf.get(key, None)
        hidden.add(key)
    return None


@contextmanager
def settings(
    spark: SparkSession, values: Mapping[str, object], override: bool = False, hints: bool = False
) -> Iterator[None]:
    """Apply SQL settings for a while. Without `override`, what the user has set stays.

    `hints` change only the speed, so those that the server refuses are left out.
    """
    before: dict[str, str | None] = {}
    try:
        for key, value in values.items():
            if (own := get_setting(spark, key)) is not None and not override:
                continue
            if hints and key in _hidden_settings[spark]:
                continue
            try:
                spark.conf.set(key, str(value))
                before[key] = own
            except AnalysisException as error:
                if not hints:
                    raise InputError(
                        f"This needs the setting {key}={value}, which this Spark does not let a "
                        "client change. Use a cluster that does."
                    ) from error
        yield
    finally:
        for key, own in before.items():
            if own is None:
                spark.conf.unset(key)
            else:
                spark.conf.set(key, own)


def _is_local_master(master: str) -> bool:
    return master == "local" or master.startswith("local[")


def _start(master: str | None, conf: dict[str, str], verbose: bool) -> SparkSession:
    if master:
        conf["spark.master"] = master
    if remote := conf.pop(connect.REMOTE_SETTING, None) or os.environ.get(connect.REMOTE_VARIABLE):
        _started.add(spark := connect.start_client(remote, conf))
        return spark
    if is_submitted():  # spark-submit's settings win
        internals.submitting_java()
        submitted = pyspark.SparkConf()
        conf = {key: value for key, value in conf.items() if not submitted.contains(key)}
    else:
        conf = _start_java(conf, verbose)
    try:
        spark = SparkSession.builder.config(map={**conf}).getOrCreate()
    except Exception as error:
        cause = str(getattr(error, "java_exception", error)).splitlines()[0]
        raise InputError(f"Spark did not start: {cause}. Check --master and --conf.") from error
    _started.add(spark.sparkContext)
    if not is_local(spark):
        ship_package(spark.sparkContext)
    return spark


def _embedded_defaults(master: str) -> dict[str, str]:
    # Two thirds of the memory are left to the Python workers, which hold the structure.
    heap_mib = max(1024, memory_bytes() // 3 >> 20)
    defaults = {
        "spark.master": master,
        "spark.app.name": "hgspark",
        "spark.driver.memory": f"{heap_mib}m",
        "spark.driver.maxResultSize": "0",
        "spark.python.sql.dataFrameDebugging.enabled": "false",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        _JAVA_OPTIONS: " ".join(_HEAP_OPTIONS + _COMPILER_OPTIONS),
    }
    if master.startswith("local-cluster"):  # whose executors share the driver's cores
        defaults["spark.executor.defaultJavaOptions"] = " ".join(
            _HEAP_OPTIONS[:1] + _COMPILER_OPTIONS
        )
    if _is_local_master(master):
        defaults |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
        if os.path.isdir(pyspark.__path__[0]) and "PYSPARK_PYTHON" not in os.environ:
            defaults["spark.python.daemon.module"] = "hgspark.runtime.spark.daemon"
    return defaults


def _start_java(chosen: Mapping[str, str], verbose: bool) -> dict[str, str]:
    """Returns the settings that Java started with: the chosen ones, and defaults for the rest."""
    defaults = _embedded_defaults(master := chosen.get("spark.master", "local[*]"))
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    if _is_local_master(master):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    require_java()
    with suppress(HgsparkError):
        return _launch({**defaults, **chosen}, verbose)
    # Java refuses two garbage collectors, and the user's may come from many places.
    del defaults[_JAVA_OPTIONS]
    return _launch({**defaults, **chosen}, verbose)


def _launch(conf: dict[str, str], verbose: bool) -> dict[str, str]:
    with tempfile.TemporaryFile("w+") as output:
        streams = {"stdout": 2} if verbose else {"stdout": output, "stderr": output}
        try:
            internals.launch_java(conf, streams)
        except RuntimeError as error:
            output.seek(0)
            raise HgsparkError(f"Java did not start. {output.read()[-1000:]}".strip()) from error
    return conf
