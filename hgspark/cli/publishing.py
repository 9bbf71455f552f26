"""The commands whose result is no single table: they write a hypergraph, or fill a folder."""

from __future__ import annotations

from dataclasses import replace

from hgspark.cli.run import Request
from hgspark.errors import InputError
from hgspark.io import locations, manifest
from hgspark.options import flag
from hgspark.progress import notice
from hgspark.runtime.storage import is_uri


def generate(request: Request) -> None:
    from hgspark import hypercl

    out, law = request.output["out"], dict(request.options)
    like, edges, seed = law.pop("like", None), law.pop("edges", None), law.pop("seed", 0)
    inputs = [] if like is None else [like]
    hypercl.check_model(like is not None, edges, **law)
    if like is not None:
        locations.check_input(like)
    elif request.reading:
        raise InputError(f"{flag(min(request.reading))} is about the input of --like. Give both.")
    locations.graph_format(out)
    if not is_uri(out):
        locations.writable_file(out, inputs)

    request.start_spark()
    from hgspark.io.writing import GraphFile
    from hgspark.runtime.session import session

    file = GraphFile(out, inputs=inputs)
    if like is None:
        request.options = hypercl.DEFAULT_LAW | request.options
        model = hypercl.Model.power_law(edges=edges, **law)
    else:
        model = hypercl.Model.like(replace(request, input=like).read(), edges)
    with request.timing("compute"):
        rows = hypercl.memberships(session(), model, seed)
    file.write(rows, request.manifest())
    if out != locations.STANDARD_OUTPUT:
        notice(f"wrote {manifest.redact(out)}")
