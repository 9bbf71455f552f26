"""The convert command. A small local file is converted without starting Spark."""

from __future__ import annotations

from hgspark.cli.run import Request, check_graph_output
from hgspark.io import locations
from hgspark.io.redaction import redact
from hgspark.runtime.progress import notice


def convert(request: Request) -> None:
    out, to = request.output["out"], request.output.get("to")
    scores = request.options.get("scores")
    inputs = [request.input, *filter(None, [scores, request.reading.get("names_file")])]
    for path in inputs:
        locations.check_input(path)
    check_graph_output(out, inputs, to)
    request.start_spark_if_configured()

    from hgspark.io.convert import copy
    from hgspark.io.read.source import ReadOptions
    from hgspark.io.write.write import GraphFile

    file = GraphFile(out, format=to, inputs=inputs)
    reading = dict(request.reading)
    merge_duplicates = reading.pop("merge_duplicates", False)
    copy(request.input, file, ReadOptions.of(**reading), merge_duplicates, scores, request.manifest)
    if out != locations.STANDARD_OUTPUT:
        notice(f"wrote {redact(out)}")
