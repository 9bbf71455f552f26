"""Read a hypergraph from a file, a folder of parts, a glob or a catalogue table."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from hgspark.io.locations import Where
from hgspark.io.read import names as naming
from hgspark.io.read.formats import FORMATS, table
from hgspark.io.read.load import load
from hgspark.io.read.report import check, report, report_on_frame
from hgspark.io.read.source import Loaded, ReadOptions, settle_remarks
from hgspark.io.redaction import redact
from hgspark.io.text.places import placing
from hgspark.model import lookup, tables
from hgspark.model.history import History, Usage
from hgspark.model.incidences import counted
from hgspark.model.public import OnSpark, public
from hgspark.runtime.progress import notice, quietly, stage

if TYPE_CHECKING:
    import pyarrow as pa

    from hgspark.model.hypergraph import Hypergraph


@public
def read(
    path: Where,
    *,
    format: str | None = None,
    edge_column: str | Iterable[str] | None = None,
    node_column: str | Iterable[str] | None = None,
    merge_duplicates: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    list_separator: str | None = None,
    sheet: str | None = None,
    transpose: bool = False,
    names: bool = False,
    names_file: Where | None = None,
    name_column: str | Iterable[str] | None = None,
    group_column: str | None = None,
    where: str | Iterable[str] | None = None,
    missing: str | Iterable[object] | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    min_hyperdegree: int | None = None,
    expect: str | Iterable[str] | None = None,
    weight_column: str | None = None,
    weighted: bool = False,
    weight_combine: str | None = None,
    decimal: str | None = None,
    time_column: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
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
        edge_column, node_column: A table's columns: each a name, a path such as ``author.id``, a
            number from 1, or a list of those.
        merge_duplicates: Keep one of each set of identical hyperedges.
        encoding: The encoding of text that is neither Unicode nor Windows-1252.
        separator: What stands between cells, or ``tab``, ``semicolon``, ``comma``, ``space``.
        list_separator: What stands between the nodes inside one cell, or ``none``.
        sheet: The sheet of a workbook.
        transpose: Swap nodes and hyperedges.
        names: Give results that have a ``node`` column a last one, ``name``, from the data set.
        names_file: The same, from a table of ids and names.
        name_column: The same, from a column beside the nodes.
        group_column: The column that `rank` will get as `by`, which then need not read again.
        where: Keep the rows that meet this condition, such as ``"quantity>0"``, or all of these.
        missing: The labels that mean no node.
        min_size, max_size: Keep the hyperedges with at least, or at most, this many nodes.
        min_hyperdegree: Then keep the nodes that are in at least this many hyperedges.
        expect: Refuse a hypergraph that fails this condition, such as ``"nodes>=1000"``, or any of
            these. It may be about nodes, hyperedges, memberships, max_size or skipped_share.
        weight_column: The column or attribute that holds the weights of hyperedges.
        weighted: Use the weights that the format has, or a column named ``weight``.
        weight_combine: ``sum``, ``mean`` or ``max``, where a hyperedge's rows disagree.
        decimal: The decimal mark of weights, ``point`` or ``comma``.
        time_column: The column or attribute whose earliest value is a hyperedge's time.
        time_format: ``day-first``, ``month-first``, ``year-first``, ``unix``, ``unix-ms`` or a
            pattern of `strptime`.
        timezone: Such as ``Europe/Berlin``: that of times which name none, and of windows' days.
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
    given = {k: v for k, v in locals().items() if k not in ("path", "merge_duplicates", "spark")}
    return _read(path, partial(load, path), ReadOptions.of(**given), merge_duplicates)


def read_frame(frame: Any, merge_duplicates: bool, **options: Any) -> Hypergraph:
    """`read` for a Spark, pandas or Arrow table."""
    return _read(
        None, partial(table.read_frame, frame), ReadOptions.of(**options), merge_duplicates
    )


def _read(
    path: Where | None, loader: Callable[[ReadOptions], Loaded], options: ReadOptions, merge: bool
) -> Hypergraph:
    with stage("reading"):
        loaded = loader(options)
        node_names = naming.wanted(loaded, options)
        graph = build(path, loaded, options.usage, merge)
    if node_names is not None:
        graph.node_names = node_names
        _report_unnamed(graph, node_names)
    own = graph.grouped

    @cache
    def grouped(column: str) -> History:
        """A hyperedge may have rows in several groups, so the table is read again for them."""
        if column == options.usage.group_column:
            return own(column)
        usage = replace(options.usage, group_column=column)
        with quietly():
            return _history(path, loader(replace(options, usage=usage)), usage)

    graph.grouped = grouped
    return graph


def _report_unnamed(graph: Hypergraph, names: pa.Table) -> None:
    nodes = tables.with_text(lookup.labels(graph, "node"), "node")
    if count := tables.row_count(tables.joined(nodes, names.select(["node"]), "node", "anti")):
        notice(f"There is no name for {counted({'node(s)': count})} of {graph.num_nodes:,}.")


def _history(path: Where | None, loaded: Loaded, usage: Usage) -> History:
    cells, has_columns = partial(loaded.cells, usage=usage), FORMATS[loaded.format].has_columns
    with nullcontext() if path is None else placing(redact(path)):
        return History.of(loaded.memberships, cells, usage, has_columns)


def build(path: Where | None, loaded: Loaded, usage: Usage, merge_duplicates: bool) -> Hypergraph:
    """The hypergraph of what was loaded from the path or, without one, from a DataFrame."""
    from hgspark.model.hypergraph import Hypergraph

    history = _history(path, loaded, usage)
    with placing(redact(path)) if path is not None and usage.columns else nullcontext():
        graph = Hypergraph._of(history, usage, merge_duplicates)
    if loaded.times and not graph.uses_times:
        graph.history = cache(partial(_history, path, loaded, replace(usage, time_column="time")))
    settle_remarks(loaded, usage)
    bounds = {"since": usage.since, "until": usage.until}
    loaded.details += [f"{word} {bound}" for word, bound in bounds.items() if bound is not None]
    loaded.details += ["weighted"] * ("weight" in usage.columns)
    if any(usage.sizes):
        loaded.remarks.append(graph.left_out)
    if not graph.num_edges:
        graph.why_empty = _why_empty(loaded, history, usage)
    if path is None:
        report_on_frame(loaded)
    else:
        report(path, loaded, graph.numbering, graph.fingerprint)
    check(loaded, graph.numbering.shape, usage.expect)
    return graph


def _why_empty(loaded: Loaded, history: History, usage: Usage) -> str | None:
    """The first step that left no hyperedge."""
    before, after = (
        len(tables.first_rows(tables.present(rows, "edge"), 1))
        for rows in (loaded.memberships, history.rows)
    )
    if not before:
        return loaded.why_empty
    if not after:
        return "It has no hyperedge in that period. Check --since and --until."
    return f"Nothing is left after {usage.sizes}. Loosen that."
