"""The steps that commands share. Whatever can be refused is, before Spark starts."""

from __future__ import annotations

import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import hgspark
from hgspark.analyses import analysis
from hgspark.errors import InputError
from hgspark.io import locations, manifests
from hgspark.io.redaction import redact
from hgspark.metrics.registry import mass_metric, metric_names
from hgspark.runtime.mode import on_threads, without_spark
from hgspark.runtime.progress import notice, seconds_so_far, stage
from hgspark.runtime.spark.connect import REMOTE_SETTING
from hgspark.runtime.spark.java import JARS_SETTING, local_jars
from hgspark.storage.addresses import is_uri

if TYPE_CHECKING:
    from hgspark.io.write.catalog_table import CatalogTable
    from hgspark.io.write.folder import Parts
    from hgspark.io.write.results import Destination
    from hgspark.model.hypergraph import Hypergraph
    from hgspark.model.tables import Table

    Writer = Destination | Parts | CatalogTable


@dataclass
class Request:
    """One command line, holding only the flags that were given."""

    command: str
    input: str
    options: dict[str, Any]
    reading: dict[str, Any]
    output: dict[str, Any]
    runtime: dict[str, Any]
    facts: dict[str, Any]
    timings: dict[str, float] = field(default_factory=dict)
    graph: Hypergraph | None = None

    def check_metrics(self) -> None:
        if "metrics" in self.options:
            metric_names(self.options["metrics"], also=("random",) * (self.command == "attack"))

    def start_spark(self) -> None:
        """Unless the command runs without it."""
        if without_spark() or "start" in self.timings:
            return
        interrupt = signal.getsignal(signal.SIGINT)
        with self.timing("start"):
            from hgspark.runtime.spark.session import session

            conf = dict(self.runtime.get("conf", []))
            if "remote" in self.runtime:
                conf[REMOTE_SETTING] = self.runtime["remote"]
            jars = local_jars(self.runtime["jars"]) if "jars" in self.runtime else []
            spark = session(self.runtime.get("master"), conf, self.runtime.get("verbose", False))
            if jars:
                spark.conf.set(JARS_SETTING, ",".join(map(str, jars)))
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, interrupt)  # pyspark has put its own in place of ours

    def start_spark_if_configured(self) -> None:
        """Otherwise it starts with its defaults, if it turns out to be needed."""
        if self.runtime.keys() - {"log_format", "status"}:
            self.start_spark()

    def read_if_small(self) -> None:
        """Before Spark starts, so that bad input is refused at once."""
        from hgspark.io import limits
        from hgspark.io.read.load import is_small
        from hgspark.model.history import Usage

        limited = limits.DRIVER_READ_LIMIT in dict(self.runtime.get("conf", []))
        paths = [self.input, *filter(None, [self.reading.get("names_file")])]
        usage = Usage(
            **{x.name: self.reading[x.name] for x in fields(Usage) if x.name in self.reading}
        )
        if not (limited or limits.spark_is_running()) and all(is_small(x, usage) for x in paths):
            with on_threads():
                self.read()

    def read(self) -> Hypergraph:
        if "window" in self.options:
            self.reading.setdefault("time_column", "time")
        groups: dict[str, Any] = (
            {"group_column": self.options.get("by")} if self.command == "rank" else {}
        )
        if self.graph is None:
            with self.timing("read"):
                self.graph = hgspark.read(self.input, **self.reading, **groups)
        if self.graph.num_edges == 0:
            why = self.graph.why_empty or "Check the file and --format."
            raise InputError(f"There is no hyperedge in {redact(self.input)}. {why}")
        return self.graph

    @contextmanager
    def resuming(self, folder: str | None = None) -> Iterator[None]:
        """The state outlasts the writing too, so that a kill there loses no work."""
        from hgspark.storage.resume import resuming

        wanted = self.output.get("resume")
        beside = f"{self.output.get('out', '').rstrip('/')}.resume"
        with resuming((folder or beside) if wanted else None):
            yield

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        started = time.monotonic()
        yield
        self.timings[step] = time.monotonic() - started

    @property
    def is_dry(self) -> bool:
        return "dry_run" in self.output

    def print_cost(self, run: Callable[[Hypergraph], object]) -> None:
        """For --dry-run, in place of calling `run` with the input."""
        from hgspark.engines.cost import dry_run

        graph = self.read()
        print(json.dumps(dry_run(graph, lambda: run(graph), seconds_so_far())))

    def manifest(self) -> dict[str, Any]:
        """With the library's defaults filled in, since a later release may change them."""
        import inspect

        parameters = inspect.signature(getattr(hgspark, self.command)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        defaults.pop("spark", None)  # the command has --no-spark for it
        options = defaults | self.options | self.reading | self.output | self.runtime
        return manifests.build(self.command, options, self.facts, self.timings)


def table(request: Request) -> None:
    """Read a hypergraph, call the library function of the command's name, and give its table."""
    others = [*map(request.options.get, ("ranking", "truth")), request.reading.get("names_file")]
    others += request.options.get("rankings", {}).values()
    if "mass" in request.options and not mass_metric(request.options["mass"]):
        others.append(request.options["mass"])
    inputs = [request.input, *filter(None, others)]
    request.check_metrics()
    check_paths(request, inputs)
    request.read_if_small()
    request.start_spark()
    if request.is_dry:
        request.print_cost(lambda graph: analysis(request.command)(graph, **request.options))
        return
    from hgspark.model.names import with_names

    destination = open_destination(request, inputs)
    graph = request.read()
    with request.resuming(getattr(destination, "resume_folder", None)):
        with request.timing("compute"):
            result = analysis(request.command)(graph, **request.options)
            result = with_names(result, graph.node_names)
        deliver(request, result, destination)


def check_paths(request: Request, inputs: list[str]) -> None:
    """All that can be seen to be wrong with the inputs and the table's --out without Spark."""
    out, partition = request.output.get("out"), request.output.get("partition", ())
    for path in inputs:
        locations.check_input(path)
    if partition and not (out or "").startswith(locations.CATALOG):
        raise InputError("--partition is a part of a table. Give --out catalog:db.name.")
    if out is not None and locations.is_store(out):
        _check_store(out, inputs, partition)
    elif out is not None:
        locations.check_output(out, inputs)
    if request.output.get("resume") and out in (None, locations.STANDARD_OUTPUT):
        raise InputError("--resume keeps its state beside the result. Give --out a file.")


def check_graph_output(out: str, inputs: list[str], to: str | None = None) -> None:
    locations.graph_format(out, to)
    if locations.is_store(out):
        _check_store(out, inputs)
    elif not is_uri(out):
        locations.writable_file(out, inputs)


def _check_store(out: str, inputs: list[str], partition: Sequence[str] = ()) -> None:
    from hgspark.io.write.results import table_store

    if not is_uri(out):
        table_store(out, inputs, partition)


def open_destination(request: Request, inputs: list[str]) -> Writer | None:
    """Once Spark has started. None is the terminal."""
    from hgspark.io.write.results import Destination, table_store

    if (out := request.output.get("out")) is None:
        return None
    if store := table_store(out, inputs, request.output.get("partition", ())):
        store.check_writable()
        return store
    return Destination(out, inputs=inputs, escape_formulas=not request.output.get("no_escape"))


def deliver(request: Request, result: Table, destination: Writer | None, tops: int = 1) -> None:
    """`tops` is how many times --top the result's rows may be."""
    from hgspark.cli.terminal import print_table

    if destination is None:
        top = None if request.options.keys() & {"window", "by"} else request.options.get("top")
        print_table(result, top and top * tops)
        return
    with writing(out := request.output["out"]):
        destination.write(result, request.manifest())
    if out != locations.STANDARD_OUTPUT:
        notice(f"wrote {redact(out)}")


def writing(out: str | None) -> AbstractContextManager[object]:
    """A stage, unless its bar could land between the rows on standard output."""
    return nullcontext() if out == locations.STANDARD_OUTPUT else stage("writing the result")


def cancel_jobs() -> None:
    if "pyspark" in sys.modules:
        from hgspark.runtime.spark.session import cancel_own_jobs

        with suppress(Exception):
            cancel_own_jobs()
