"""Opens an engine for one run: the one asked for, or the one that suits the hypergraph."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, cast

from hgspark.engines import rates
from hgspark.engines.base import Engine
from hgspark.engines.capacity import capacity
from hgspark.errors import InputError
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.options import check
from hgspark.runtime.forecast import current_forecast
from hgspark.runtime.mode import without_spark
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import Rehearsal, rehearsing
from hgspark.runtime.spark.failures import naming_the_cause
from hgspark.storage.resume import is_resuming, require_shared_state

if TYPE_CHECKING:
    from hgspark.engines.broadcast import BroadcastEngine
    from hgspark.engines.pregel import PregelEngine

_FEWEST_TO_REHEARSE = 1000  # memberships: on fewer, the Pregel engine's time is all Spark's delays


@contextmanager
def open_engine(
    graph: Hypergraph, name: str = "auto", detail: Detail = Detail.NONE
) -> Iterator[Engine]:
    """`detail` says what the work needs of the overlaps, and so how much memory."""
    check(engine=name)
    if graph.num_edges == 0:
        raise InputError("There is no hyperedge, and so nothing to analyse. Check the input.")
    opening = (_on_threads if without_spark() else _on_spark)(graph, name, detail)
    if (rehearsal := rehearsing()) and rehearsal.engine and rehearsal.engine.graph is graph:
        opening = _borrowed(rehearsal, graph, detail)
    with naming_the_cause(), stage("computing"), opening as engine, _costed(engine):
        yield engine


@contextmanager
def _costed(engine: Engine) -> Iterator[None]:
    """Tell the run's forecast, or its rehearsal, of the engine."""
    forecast, memberships = current_forecast(), engine.shape.memberships
    if forecast is None:
        try:
            yield
        finally:
            if (rehearsal := rehearsing()) and rehearsal.engine_name == "broadcast":
                rehearsal.links = max([rehearsal.links, *getattr(engine, "links", {}).values()])
        return
    forecast.engine = engine
    try:
        if engine.name == "broadcast":
            each = rates.DRIVER_SECONDS_WITH_OVERLAPS if engine.detail else rates.DRIVER_SECONDS
            forecast.at_least(each * memberships)
        elif memberships >= _FEWEST_TO_REHEARSE and not without_spark():
            forecast.look_ahead_once()
        yield
    finally:
        forecast.engine = None


@contextmanager
def _borrowed(rehearsal: Rehearsal, graph: Hypergraph, detail: Detail) -> Iterator[Engine]:
    if rehearsal.engine.name == "broadcast":
        yield rehearsal.engine.borrowed()
    else:
        with _standing_in(rehearsal, graph, detail) as engine:
            yield engine


def _standing_in(rehearsal: Rehearsal, graph: Hypergraph, detail: Detail) -> closing[Engine]:
    from hgspark.engines.stand_in import StandIn

    rehearsal.engine_name = "pregel"
    return closing(StandIn(graph, detail, rehearsal))


@contextmanager
def _on_threads(graph: Hypergraph, name: str, detail: Detail) -> Iterator[Engine]:
    from hgspark.engines.broadcast import BroadcastEngine

    if name == "pregel":
        raise InputError("--engine pregel needs Spark. Leave out it or --no-spark.")
    capacity(graph).require()
    notice("using the broadcast engine in threads, without Spark", engine="broadcast")
    with closing(BroadcastEngine(graph, detail)) as engine:
        yield engine


@contextmanager
def _on_spark(graph: Hypergraph, name: str, detail: Detail) -> Iterator[Engine]:
    # Each engine has imports that the other can do without.
    reason, links = "as asked", 0
    if name != "pregel":
        if (memory := capacity(graph)).fits:
            from hgspark.algorithms.overlaps.broadcast import estimated_links
            from hgspark.engines.broadcast import BroadcastEngine

            with closing(BroadcastEngine(graph, detail)) as engine:
                links = estimated_links(engine, detail)
                if (memory := capacity(graph, links)).fits:
                    reason = reason if name == "broadcast" else str(memory)
                    notice(f"using the broadcast engine: {reason}", engine="broadcast")
                    yield engine
                    return
            del engine
        if name == "broadcast":
            memory.require()
        reason = str(memory)
    if rehearsal := rehearsing():
        rehearsal.links = max(rehearsal.links, links)
        with _standing_in(rehearsal, graph, detail) as stand_in:
            yield stand_in
        return
    from hgspark.algorithms.overlaps.partitioned_subsets import refuse_large_join
    from hgspark.runtime.spark.jars import require_graphframes
    from hgspark.runtime.spark.session import is_local
    from hgspark.storage.kernel_cache import announce_if_none_is_compiled

    require_shared_state(graph.spark)
    notice(f"using the pregel engine: {reason}", engine="pregel")
    if is_local(graph.spark):
        announce_if_none_is_compiled()
    with open_partitioned(graph, detail) as pregel:
        refuse_large_join(links / 2, pregel.runner)
        if detail:  # such work is long and will want components, so a missing jar should show now
            require_graphframes(graph.spark)
        yield pregel


@contextmanager
def open_partitioned(graph: Hypergraph, detail: Detail) -> Iterator[PregelEngine]:
    """The Pregel engine on Spark."""
    from hgspark.algorithms.partitioned import block_count
    from hgspark.engines.pregel import PregelEngine
    from hgspark.pregel.spark import SparkRunner
    from hgspark.runtime.spark.session import get_setting
    from hgspark.runtime.spark.tuning import tuned
    from hgspark.storage.scratch import Scratch

    spark, shape = graph.spark, graph.numbering.shape
    with Scratch(spark) as scratch, tuned(spark, shape.memberships, shape.meetings):
        blocks = int(get_setting(spark, "spark.hgspark.blocks") or block_count(graph, detail))
        runner = SparkRunner(scratch, blocks, graph.fingerprint if is_resuming() else None)
        with closing(PregelEngine(graph, runner, detail)) as engine:
            yield engine


@contextmanager
def open_broadcast(
    graph: Hypergraph, name: str, work: str, detail: Detail = Detail.NONE
) -> Iterator[BroadcastEngine]:
    """For `work` that has no Pregel form, and so needs the structure to fit in an executor."""
    check(engine=name)
    if name == "pregel":
        raise InputError(
            f"{work} needs the hypergraph to fit in one executor, and has no pregel form. "
            "Leave out --engine."
        )
    if (
        isinstance(graph, Hypergraph)
        and not without_spark()
        and not (memory := capacity(graph)).fits
    ):
        raise InputError(f"{work} needs the hypergraph to fit in one executor: {memory}.")
    with open_engine(graph, "broadcast", detail) as engine:
        yield cast("BroadcastEngine", engine)
