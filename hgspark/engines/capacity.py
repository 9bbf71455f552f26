"""The memory that a hypergraph needs, and whether the broadcast engine has that much."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from hgspark.engines import rates
from hgspark.errors import InputError
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.numbering import DriverNumbering
from hgspark.runtime import machine
from hgspark.runtime.mode import without_spark

# What each worker holds. The masks of a search make up most of a vertex's share.
_BYTES_PER_VERTEX = 320
_BYTES_PER_MEMBERSHIP = 24
_BYTES_PER_LINK = 12  # above level 1: six, and as many again while they arrive
_COPIES_ON_THE_DRIVER = 3  # of the memberships: as numbered, by id, and by place
# What reaches the driver as task results. A label comes with its id and an offset.
_COLLECTED_PER_ROW = 12
_COLLECTED_PER_LABEL = 12
_LEAST_HEAP = 1 << 30  # Spark's default


@dataclass(frozen=True)
class Capacity:
    """The memory that the broadcast engine would need, and what it has."""

    needed: int
    available: int
    limit: str

    @property
    def fits(self) -> bool:
        return self.needed <= self.available

    def __str__(self) -> str:
        needed, available = _readable(self.needed), _readable(self.available)
        work = "it" if without_spark() else "broadcasting"
        return f"{work} needs {needed}, and {self.limit} allows {available}"

    def require(self) -> None:
        if self.fits:
            return
        if without_spark():
            raise InputError(
                f"The hypergraph is too large for --no-spark: {self}. Leave out the flag."
            )
        raise InputError(
            f"The hypergraph is too large for the broadcast engine: {self}. "
            "Use --engine pregel where the command has it, or more memory."
        )


class _Sizes(NamedTuple):
    """The bytes that the broadcast engine holds."""

    masks: int  # in each worker
    structure: int  # in each worker too, but threads share it
    on_the_driver: int
    collected: int
    heap: int  # of the driver's Java

    @classmethod
    def of(cls, graph: Hypergraph, links: int) -> _Sizes:
        shape, collected = graph.numbering.shape, 0
        memberships, pairs = _BYTES_PER_MEMBERSHIP * shape.memberships, _BYTES_PER_LINK * links
        if not isinstance(graph.numbering, DriverNumbering):
            labels = shape.label_bytes + _COLLECTED_PER_LABEL * (shape.nodes + shape.edges)
            collected = _COLLECTED_PER_ROW * shape.memberships + labels
        return cls(
            masks=_BYTES_PER_VERTEX * (shape.nodes + shape.edges),
            structure=memberships + pairs,
            on_the_driver=_COPIES_ON_THE_DRIVER * memberships + pairs + shape.label_bytes,
            collected=collected,
            heap=max(2 * collected, pairs),
        )


def capacity(graph: Hypergraph, links: int = 0) -> Capacity:
    """The tightest of the limits, with this many links above level 1."""
    sizes = _Sizes.of(graph, links)
    if without_spark():
        needed = machine.usable_cores() * sizes.masks + sizes.on_the_driver
        return Capacity(needed, machine.memory_bytes(), "this machine's memory")
    from hgspark.runtime.spark import memory

    spark = graph.spark
    needed = memory.workers_per_executor(spark) * (sizes.masks + sizes.structure)
    limits = [Capacity(needed, *memory.executor_budget(spark))]
    if container := memory.driver_budget(spark):
        limits.append(Capacity(sizes.on_the_driver, *container))
    if results := memory.result_limit(spark):
        limits.append(Capacity(sizes.collected, results, "spark.driver.maxResultSize"))
    limits.append(Capacity(sizes.heap, memory.driver_heap(spark), "spark.driver.memory"))
    return next((limit for limit in limits if not limit.fits), limits[0])


def memory_figures(graph: Hypergraph, engine: str, links: int) -> dict[str, Any]:
    """The memory of a run on this engine, after its rehearsal. docs/deployment.md explains it."""
    sizes, peak = _Sizes.of(graph, links), machine.peak_memory_bytes()
    if without_spark():
        return {
            "cores": machine.usable_cores(),
            "executor_memory_bytes": machine.usable_cores() * sizes.masks,
            "driver_memory_bytes": max(peak, capacity(graph, links).needed),
        }
    from hgspark.runtime.spark import memory, session

    workers = memory.workers_per_executor(graph.spark)

    def settings(heap: int, python: int, driver_heap: int, driver_python: int) -> dict[str, int]:
        return {
            "spark.executor.memory": max(heap, _LEAST_HEAP),
            "spark.executor.memoryOverhead": memory.overhead_for(python, workers),
            "spark.driver.memory": max(driver_heap, _LEAST_HEAP),
            "spark.driver.memoryOverhead": memory.overhead_for(max(driver_python, peak), 1),
        }

    def as_text(chosen: dict[str, int]) -> dict[str, str]:
        return {name: f"{math.ceil(size / 2**20)}m" for name, size in chosen.items()}

    held = workers * (sizes.masks + sizes.structure)
    # Java can use only about nine tenths of the heap that it is given.
    broadcast = settings(sizes.structure, held, sizes.heap * 5 // 4, sizes.on_the_driver)
    pregel = workers * rates.HEAP_BYTES_PER_CORE, workers * rates.PYTHON_BYTES_PER_CORE
    own = broadcast if engine == "broadcast" else settings(*pregel, 0, 0)
    broadcast_only = {
        memory.BUDGET: held,
        "spark.driver.maxResultSize": max(sizes.collected, _LEAST_HEAP),
    }
    broadcast_settings = as_text(broadcast | broadcast_only)
    return {
        "cores": session.cores(graph.spark),
        "cores_per_executor": workers,
        **{
            f"{role}_memory_bytes": sum(size for name, size in own.items() if role in name)
            for role in ("executor", "driver")
        },
        "settings": broadcast_settings if engine == "broadcast" else as_text(own),
        **({} if engine == "broadcast" else {"broadcast_settings": broadcast_settings}),
    }


def _readable(size: float) -> str:
    for unit in ("B", "KiB", "MiB", "GiB"):
        if size < 1024:
            return f"{size:.3g} {unit}" if size < 999 else f"{size:.0f} {unit}"
        size /= 1024
    return f"{size:.3g} TiB"
