"""Read a hypergraph from a file, a folder of parts, a glob or a catalogue table."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from hgspark.io.locations import Where
from hgspark.io.read import names as naming
from hgspark.io.read.load import load
from hgspark.io.read.report import report
from hgspark.io.read.source import Loaded, ReadOptions, settle_remarks
from hgspark.io.redaction import redact
from hgspark.io.text.places import placing
from hgspark.model import lookup, tables
from hgspark.model.history import History, Usage
from hgspark.model.incidences import counted
from hgspark.model.public import OnSpark, public
from hgspark.runtime.progress import notice, stage

if TYPE_CHECKING:
    import pyarrow as pa

    from hgspark.model.hypergraph import Hypergraph


@public
def read(
    path: Where,
    *,
    format: str | None = None,
    edge_column: str | None = None,
    node_column: str | None = None,
    merge_duplicates: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    list_separator: str | None = None,
    sheet: str | None = None,
    transpose: bool = False,
    names: bool = False,
    names_file: Where | None = None,
    weight_column: str | None = None,
    weighted: bool = False,
    weight_combine: str | None = None,
    time_column: str | None = None,
    time_format: str | None = None,
    since: object = None,
    until: object = None,
    spark: OnSpark = True,  # type: ignore[assignment]
) -> Hypergraph[OnSpark]:
    """Read a hypergraph, and say in one line what was read.

    The options are needed only where the input is ambiguous.

    Args:
        path: A file, a folder of parts, a glob, a URI that Spark reads, or ``catalog:NAME`` for a
            table in Spark's catalogue.
        format: A name such as ``lines``, ``table``, ``hif`` or ``hmetis``.
        edge_column, node_column: A table's columns, by name or both by number from 1.
        merge_duplicates: Keep one of each set of identical hyperedges.
        encoding: The encoding of text that is neither Unicode nor Windows-1252.
        separator: What stands between cells, or ``tab``, ``semicolon``, ``comma``, ``space``.
        list_separator: What stands between the nodes inside one cell.
        sheet: The sheet of a workbook.
        transpose: Swap nodes and hyperedges.
        names: Give results that have a ``node`` column a last one, ``name``, from the data set.
        names_file: The same, from a table of ids and names.
        weight_column: The column or attribute that holds the weights of hyperedges.
        weighted: Use the weights that the format has, or a column named ``weight``.
        weight_combine: ``sum``, ``mean`` or ``max``, where a hyperedge's rows disagree.
        time_column: The column or attribute whose earliest value is a hyperedge's time.
        time_format: ``day-first``, ``month-first``, ``year-first`` or a pattern of `strptime`.
        since, until: Keep the hyperedges with since <= time < until: numbers, dates or ISO text.
        spark: With False, all work on the hypergraph runs in threads, and gives pandas.

    Returns:
        The hypergraph.

    Examples:
        >>> import hgspark
        >>> from pathlib import Path
        >>> _ = Path("groups.txt").write_text("ann bob\\nbob cy dee\\n")
        >>> hgspark.read("groups.txt", spark=False)
        <Hypergraph of 4 nodes and 2 hyperedges: 5 memberships, spark=False>
    """
    usage = Usage(weight_column, weighted, weight_combine, time_column, time_format, since, until)
    layout = format, edge_column, node_column, encoding, separator, list_separator, sheet
    options = ReadOptions(*layout, transpose, names, names_file, usage)
    with stage("reading"):
        loaded = load(path, options)
        node_names = naming.wanted(loaded, options)
        graph = build(path, loaded, usage, merge_duplicates)
    if node_names is not None:
        graph.node_names = node_names
        _report_unnamed(graph, node_names)
    return graph


def _report_unnamed(graph: Hypergraph, names: pa.Table) -> None:
    nodes = tables.with_text(lookup.labels(graph, "node"), "node")
    if count := tables.row_count(tables.joined(nodes, names.select(["node"]), "node", "anti")):
        notice(f"There is no name for {counted({'node(s)': count})} of {graph.num_nodes:,}.")


def build(path: Where, loaded: Loaded, usage: Usage, merge_duplicates: bool) -> Hypergraph:
    from hgspark.model.hypergraph import Hypergraph

    rows, cells = loaded.memberships, partial(loaded.cells, usage=usage)

    @cache
    def own_history() -> History:
        with placing(redact(path)):
            return History.of(rows, cells, replace(usage, time_column="time"))

    with placing(redact(path)) if usage.columns else nullcontext():
        graph = Hypergraph._of(rows, cells, usage, merge_duplicates)
    if loaded.times and not graph.uses_times:
        graph.history = own_history
    settle_remarks(loaded, usage)
    bounds = {"since": usage.since, "until": usage.until}
    loaded.details += [f"{word} {bound}" for word, bound in bounds.items() if bound is not None]
    loaded.details += ["weighted"] * ("weight" in usage.columns)
    report(path, loaded, graph.numbering, graph.fingerprint)
    return graph
