"""The commands whose result is no single table: they write a hypergraph, or fill a folder."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import hgspark
from hgspark.cli.run import Request, check_graph_output, writing
from hgspark.errors import InputError
from hgspark.io import locations
from hgspark.io.redaction import redact
from hgspark.model.options import flag
from hgspark.runtime.progress import notice
from hgspark.storage.addresses import is_uri

if TYPE_CHECKING:
    from hgspark.io.write.folder import Folder


def generate(request: Request) -> None:
    from hgspark.analyses import generate as hypercl

    out, law = request.output["out"], dict(request.options)
    like, edges, seed = law.pop("like", None), law.pop("edges", None), law.pop("seed", 0)
    inputs = [] if like is None else [like]
    hypercl.check_model(like is not None, edges, **law)
    if like is not None:
        locations.check_input(like)
    elif request.reading:
        raise InputError(f"{flag(min(request.reading))} is about the input of --like. Give both.")
    check_graph_output(out, inputs)
    original = replace(request, input=like or "")
    if like is not None:
        original.read_if_small()

    request.start_spark()
    from hgspark.io.write.write import GraphFile

    file = GraphFile(out, inputs=inputs)
    file.check_writable()
    if like is None:
        request.options = hypercl.DEFAULT_LAW | request.options
        model = hypercl.Model.power_law(edges=edges, **law)
    else:
        model = hypercl.Model.like(original.read(), edges)
    with request.timing("compute"):
        rows = hypercl.memberships(model, seed, for_executors=file.store is not None)
    with writing(out):
        file.write(rows, request.manifest())
    if out != locations.STANDARD_OUTPUT:
        notice(f"wrote {redact(out)}")


def report(request: Request) -> None:
    from hgspark.reporting.findings import Plan

    request.options.setdefault("title", redact(request.input).rstrip("/").split("/")[-1])
    options = dict(request.options)
    title, engine = options.pop("title"), options.pop("engine", "auto")
    window, every = options.pop("window", None), options.pop("every", None)
    if window is not None and (unused := options.keys() & {"replicas", "contact", "model"}):
        raise InputError(f"A report on windows runs no outbreaks. Leave out {flag(min(unused))}.")
    plan = Plan(**options)
    inputs = [request.input, *plan.files, *filter(None, [request.reading.get("names_file")])]
    for path in inputs:
        locations.check_input(path)
    if request.is_dry:
        request.read_if_small()
        request.start_spark()
        from hgspark.reporting.report import rehearse_report

        request.print_cost(lambda graph: rehearse_report(graph, plan, engine, window, every))
        return
    out = request.output["out"]
    if os.path.isdir(request.input) and not is_uri(out):  # it could be read as data next time
        locations.writable_file(os.path.join(out, "index.html"), [request.input])
    folder = _start_with_folder(request, inputs, reads_input=True)
    from hgspark.reporting.report import write_report
    from hgspark.reporting.site import publishing

    escape = request.options["escape_formulas"] = not request.output.get("no_escape")
    graph = request.read()
    with publishing(folder, request.manifest, escape) as site, request.timing("compute"):
        write_report(site, graph, plan, engine, title, window, every)
    _announce_page(out)


def reproduce(request: Request) -> None:
    from hgspark.reporting.paper.datasets import data_files

    options = request.options
    if not is_uri(request.input):
        data_files(request.input, options.get("datasets"))
    folder = _start_with_folder(request, [request.input])
    from hgspark.reporting.paper.reproduce import write_reproduction
    from hgspark.reporting.site import publishing

    files = data_files(request.input, options.get("datasets"))
    with request.resuming(), publishing(folder, request.manifest) as site:
        with request.timing("compute"):
            write_reproduction(site, files, options.get("quick", False), options.get("seed", 0))
        for name in request.facts.keys() - {"stages"}:  # they are those of the last data set alone
            del request.facts[name]
    _announce_page(request.output["out"])


def fetch(request: Request) -> None:
    if is_uri(request.input):
        request.start_spark()
    hgspark.fetch(request.input, **request.options)


def _start_with_folder(request: Request, inputs: list[str], reads_input: bool = False) -> Folder:
    """Start Spark, unless the folder of --out is seen to be unfit without it."""
    from hgspark.io.write.folder import Folder

    out = request.output["out"]
    if out in ("", locations.STANDARD_OUTPUT):
        raise InputError(f"The result of {request.command} is a folder. Give --out its name.")
    if not is_uri(out):
        Folder(out, inputs=inputs)
    if reads_input:
        request.read_if_small()
    request.start_spark()
    return Folder(out, inputs=inputs)


def _announce_page(out: str) -> None:
    notice(f"wrote {redact(out).rstrip('/')}/index.html")
