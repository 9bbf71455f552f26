"""How much memory Spark's settings give an executor and the driver."""

from __future__ import annotations

import re

from pyspark.sql import SparkSession

from hgspark.errors import InputError
from hgspark.runtime.machine import memory_bytes
from hgspark.runtime.spark import internals
from hgspark.runtime.spark.connect import is_connect
from hgspark.runtime.spark.session import cores, get_setting, is_local, master_of

_MIB = 1 << 20
BUDGET, _PYTHON_MEMORY = "spark.hgspark.broadcastBudget", "spark.executor.pyspark.memory"
_EMR_SERVERLESS = "custom:emr-serverless"  # its master
# What counts against a container's overhead before any data does.
_JAVA_OFF_HEAP, _IDLE_PYTHON = 128 * _MIB, 192 * _MIB
_IDLE_ADDRESS_SPACE = 700 * _MIB  # that a worker maps for its libraries, mostly without using it


def executor_budget(spark: SparkSession) -> tuple[int, str]:
    """The bytes that an executor's Python workers may hold together, and what says so."""
    require_address_space(spark)
    if size := size_setting(spark, BUDGET):
        return size, BUDGET
    if limit := _address_space(spark):
        return workers_per_executor(spark) * (limit - _IDLE_ADDRESS_SPACE), _PYTHON_MEMORY
    if _in_containers(spark):
        return _within_overhead(spark, "executor", workers_per_executor(spark))
    if size := size_setting(spark, "spark.executor.memory"):
        return size, "spark.executor.memory"
    if is_local(spark):
        return memory_bytes() // 2, "half of this machine's memory"
    return 1 << 30, "spark.executor.memory"


def driver_budget(spark: SparkSession) -> tuple[int, str] | None:
    """The same for this process, if it runs in a container that the cluster would kill."""
    if is_connect(spark) or not _in_containers(spark):
        return None
    in_cluster = get_setting(spark, "spark.submit.deployMode") == "cluster"
    if in_cluster or _in_driver_pod(spark) or master_of(spark) == _EMR_SERVERLESS:
        return _within_overhead(spark, "driver", 1)
    return None


def overhead_for(size: int, pythons: int) -> int:
    """The overhead of a container in which so many Python processes hold this much together."""
    return max(size + _JAVA_OFF_HEAP + pythons * _IDLE_PYTHON, 384 * _MIB)


def require_address_space(spark: SparkSession) -> None:
    """A worker that cannot map its libraries hangs or crashes, without saying why."""
    if 0 < (limit := _address_space(spark)) <= _IDLE_ADDRESS_SPACE:
        enough = (_IDLE_ADDRESS_SPACE // _MIB + 256) * _executor_cores(spark)
        raise InputError(
            f"{_PYTHON_MEMORY} leaves each Python worker {limit // _MIB} MiB of address space, "
            f"and its libraries alone need {_IDLE_ADDRESS_SPACE // _MIB} MiB. Raise it to "
            f"{enough}m or more, or leave it out and set {BUDGET}."
        )


def workers_per_executor(spark: SparkSession) -> int:
    if is_local(spark):
        return cores(spark)
    if chosen := get_setting(spark, "spark.executor.cores"):
        return max(1, int(chosen) // int(get_setting(spark, "spark.task.cpus") or 1))
    if _in_containers(spark):
        return 1
    if is_connect(spark):
        return cores(spark)
    return max(1, cores(spark) // internals.executor_count(spark))


def result_limit(spark: SparkSession) -> int:
    """The bytes that one action may collect, or 0 for any number."""
    return size_setting(spark, "spark.driver.maxResultSize", "1g")


def driver_heap(spark: SparkSession) -> int:
    if is_connect(spark):
        return size_setting(spark, "spark.driver.memory", "1g")
    return internals.jvm(spark).java.lang.Runtime.getRuntime().maxMemory()


def size_setting(spark: SparkSession, setting: str, default: str = "0") -> int:
    text = get_setting(spark, setting) or default
    if not (size := re.fullmatch(r"(\d+)\s*([kmgtp]?)(i?b)?", text.strip().lower())):
        raise InputError(f"{setting} takes a size such as 64m, not {text!r}.")
    in_mib = "memory" in setting.lower() and not size[3]  # Spark's unit for these
    return int(size[1]) << 10 * " kmgtp".index(size[2] or ("m" if in_mib else " "))


def _address_space(spark: SparkSession) -> int:
    """The limit that Spark puts on each Python worker, or 0 for none."""
    size = size_setting(spark, _PYTHON_MEMORY)
    return size and size // _executor_cores(spark)


def _executor_cores(spark: SparkSession) -> int:
    return int(get_setting(spark, "spark.executor.cores") or 1)


def _in_containers(spark: SparkSession) -> bool:
    return master_of(spark).startswith(("yarn", "k8s:", _EMR_SERVERLESS))


def _in_driver_pod(spark: SparkSession) -> bool:
    """In Kubernetes' cluster mode, the pod submits the job once more, in client mode."""
    return get_setting(spark, "spark.kubernetes.submitInDriver") == "true"


def _default_overhead_factor(spark: SparkSession) -> float:
    if master_of(spark).startswith("k8s:"):
        usual = 0.4 if _in_driver_pod(spark) else 0.1
        return float(get_setting(spark, "spark.kubernetes.memoryOverheadFactor") or usual)
    return float(get_setting(spark, "spark.emr-serverless.memoryOverheadFactor") or 0.1)


def _within_overhead(spark: SparkSession, role: str, pythons: int) -> tuple[int, str]:
    """Python counts against a container's overhead, and a container that passes it is killed."""
    setting = f"spark.{role}.memoryOverhead"
    if not (overhead := size_setting(spark, setting)):
        factor = float(get_setting(spark, f"{setting}Factor") or _default_overhead_factor(spark))
        heap = size_setting(spark, f"spark.{role}.memory", "1g")
        least = size_setting(spark, f"spark.{role}.minMemoryOverhead", "384m")
        overhead = max(least, int(factor * heap))
    # An eighth is always granted, since the other engine's workers would need no less.
    return max(overhead - _JAVA_OFF_HEAP - pythons * _IDLE_PYTHON, overhead // 8), setting
