"""The same hypergraph in another format."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.locations import TWO_MODE_FORMATS, Where
from hgspark.io.read import names
from hgspark.io.read.load import load
from hgspark.io.read.read import build, read
from hgspark.io.read.report import check, report
from hgspark.io.read.source import ReadOptions, settle_remarks
from hgspark.io.scores import Scored, read_score_columns
from hgspark.io.write.write import GraphFile, memberships_of
from hgspark.model import tables
from hgspark.model.arguments import passing_on_to
from hgspark.model.columns import listed
from hgspark.model.public import public
from hgspark.runtime.mode import on_threads
from hgspark.runtime.progress import notice


@public
@passing_on_to(read)
def convert(
    path: Where,
    out: Where,
    *,
    to: str | None = None,
    scores: Scored | None = None,
    merge_duplicates: bool = False,
    spark: bool = True,
    **read_options: Any,
) -> None:
    """Write the hypergraph in a file in another format, keeping every label exact.

    From HIF to HIF, attributes, weights, directions and metadata are kept.

    Args:
        path: The input, as for `read`.
        out: The output. Its extension gives the format, as for `write`.
        to: A format's name, in place of what the extension says.
        scores: A table such as a result of `rank`. In GraphML and GEXF, the nodes get its numeric
            columns as attributes, and their `name` with `names` or `names_file`.
        merge_duplicates: Keep one of each set of identical hyperedges.
        spark: With False, Spark is never started. A small local file needs none in any case.
        read_options: The other options of `read`.

    Examples:
        >>> import hgspark
        >>> from pathlib import Path
        >>> _ = Path("groups.txt").write_text("ann bob\\nbob cy dee\\n")
        >>> hgspark.convert("groups.txt", "groups.csv", spark=False)
        >>> Path("groups.csv").read_text().split()[:3]
        ['edge,node', '1,ann', '1,bob']
    """
    inputs = [path, *([scores] if isinstance(scores, str | os.PathLike) else [])]
    file = GraphFile(out, format=to, inputs=inputs)
    copy(path, file, ReadOptions.of(**read_options), merge_duplicates, scores)


def copy(
    path: Where,
    file: GraphFile,
    options: ReadOptions,
    merge_duplicates: bool,
    scores: Scored | None = None,
    manifest: Callable[[], Mapping[str, Any] | None] = lambda: None,
) -> None:
    """`convert`, with a manifest that is made once the input has been read."""
    file.check_writable()
    two_mode = file.format in TWO_MODE_FORMATS
    if scores is not None and not two_mode:
        raise InputError(f"{file.format} holds no scores. End --out in .graphml or .gexf.")
    loaded = load(path, options)
    rows, document = loaded.memberships, loaded.document
    as_it_is = not (merge_duplicates or options.usage.columns or any(options.usage.sizes))
    keeps_document = document is not None and file.format == "hif" and as_it_is
    if keeps_document:  # nothing is ignored or dropped
        loaded.remarks.clear()
        loaded.tally.skipped.clear()
    if tables.on_driver(rows) and as_it_is:
        from hgspark.model.numbering import DriverNumbering

        numbering = DriverNumbering(rows, merge_duplicates=False)
        settle_remarks(loaded, options.usage)
        report(path, loaded, numbering, numbering.fingerprint)
        check(loaded, numbering.shape, options.usage.expect)
    else:
        with on_threads() if tables.on_driver(rows) else nullcontext():
            rows = memberships_of(build(path, loaded, options.usage, merge_duplicates))
    if two_mode:
        named = names.wanted(loaded, options)
        file.node_attributes = [*([] if named is None else [named]), *_attached(scores, rows)]
    elif options.names or options.names_file or options.name_column:
        notice("Names are left out. Only GraphML and GEXF hold them.")
    if document is not None and keeps_document:
        file.write_document(document, manifest())
        return
    if document is not None and _has_attributes(document):
        notice("Attributes and metadata are left out. Only a plain HIF to HIF copy keeps them.")
    file.write(rows, manifest())


def _attached(scores: Scored | None, memberships: tables.Table) -> list[pa.Table]:
    """For each column of the ranking, a table of `node` and that column."""
    if scores is None:
        return []
    found = {name: tables.to_arrow(each) for name, each in read_score_columns(scores).items()}
    nodes = tables.to_arrow(tables.distinct(tables.with_text(memberships.select(["node"]), "node")))
    ranked = next(iter(found.values()))
    if len(unknown := tables.to_arrow(tables.joined(ranked, nodes, "node", "anti"))):
        raise InputError(
            f"Node {unknown['node'][0].as_py()!r} of --scores is not in the hypergraph. Give "
            "convert the same input and input flags as the ranking had."
        )
    notice(f"Attached {listed(found)} to {len(ranked):,} of {len(nodes):,} nodes.")
    return [each.rename_columns(["node", name]) for name, each in found.items()]


def _has_attributes(document: dict[str, Any]) -> bool:
    items = (item for part in ("nodes", "edges", "incidences") for item in document.get(part, []))
    return bool(document.get("metadata")) or any(item.get("attrs") for item in items)
