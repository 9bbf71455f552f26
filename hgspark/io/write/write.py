"""Write a hypergraph as one file. No label is ever changed in silence."""

from __future__ import annotations

import gzip
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any, BinaryIO, cast

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io import locations
from hgspark.io.locations import Where
from hgspark.io.read.sample import Sample
from hgspark.io.read.sniff import checks
from hgspark.io.read.sniff.detect import detect
from hgspark.io.read.source import ReadOptions
from hgspark.io.write import encoders, hif, lines, numbered, two_mode, workbook
from hgspark.io.write.atomic import write_file
from hgspark.io.write.batches import batches, schema_of
from hgspark.io.write.results import table_store
from hgspark.model import tables
from hgspark.model.incidences import counted, tidy
from hgspark.model.public import public
from hgspark.model.tables import count_true
from hgspark.runtime.progress import notice
from hgspark.storage.paths import StoragePath

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame

    from hgspark.model.hypergraph import Hypergraph

_ENCODED_BY_NAME = (".parquet", ".xlsx", ".jsonl", ".ndjson", ".json")
_UNWRITABLE_IN_CSV = r"[\r\x00]|\n\x{feff}"


@public
def write(
    graph: Hypergraph | DataFrame | pd.DataFrame, path: Where, *, format: str | None = None
) -> None:
    """Write a hypergraph as one file, atomically.

    Args:
        graph: The hypergraph, or a DataFrame of memberships.
        path: Its extension gives the format. `.txt` is lines; `.csv`, `.tsv`, `.jsonl`, `.xlsx` and
            `.parquet` are tables; `.json` is HIF; `.hgr` is hMETIS; `.mtx` is Matrix Market;
            `.graphml` and `.gexf` are two-mode graphs. A further `.gz` compresses text. A path that
            ends in `/` is a folder of Parquet parts.
        format: A name such as "lines" or "table", in place of what the extension says.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.write(graph, "groups.json")
        >>> hgspark.read("groups.json", spark=False).num_edges
        3
    """
    file = GraphFile(path, format=format)
    file.check_writable()
    file.write(
        tidy(graph).memberships if hasattr(graph, "columns") else memberships_of(cast(Any, graph))
    )


def memberships_of(graph: Hypergraph) -> pa.Table | DataFrame:
    """The (edge, node) rows, with a null edge for each node that is in no hyperedge.

    The `weight` and `time` of their hyperedges follow, if the hypergraph uses them.
    """
    from hgspark.model.numbering import DriverNumbering

    if isinstance(graph.numbering, DriverNumbering):
        rows = collect_memberships(graph)
    else:
        isolated = graph.nodes.join(graph.incidences, "node", "left_anti")
        rows = graph.incidences.unionByName(isolated, allowMissingColumns=True)
    if graph.edge_weights is not None:
        rows = tables.joined(rows, graph.edge_weights, "edge", "left")
    if graph.uses_times and graph.merges_duplicates:
        notice("Times are left out, since merged hyperedges have several.")
    elif graph.uses_times:
        rows = tables.joined(rows, graph.history().times(), "edge", "left")
    return rows


def collect_memberships(graph: Hypergraph) -> pa.Table:
    """`memberships_of`, on the driver."""
    arrays = graph.numbering.collect()
    labels = arrays.node_labels
    rows = {"edge": arrays.edge_labels.take(arrays.edge), "node": labels.take(arrays.node)}
    isolated = pa.table({"node": labels.filter(pc.invert(pc.is_in(labels, rows["node"])))})
    return pa.concat_tables([pa.table(rows), isolated], promote_options="default")


class GraphFile:
    """A file, folder or table for a hypergraph. It is checked on creation, before the work."""

    def __init__(
        self, out: Where, *, format: str | None = None, inputs: Iterable[Where] = ()
    ) -> None:
        self.format = locations.graph_format(out, format)
        self.store = table_store(out, inputs)
        self._target = None if self.store else locations.writable_file(out, inputs)
        self._suffix = locations.suffix(os.fspath(out))
        self._compress = os.fspath(out).lower().endswith(".gz")
        self._is_text = self.format in ("lines", "table") and self._suffix not in _ENCODED_BY_NAME
        self.node_attributes: list[pa.Table] = []  # which only a two-mode graph holds

    def check_writable(self) -> None:
        if self.store:
            self.store.check_writable()

    def write(
        self, memberships: pa.Table | DataFrame, manifest: Mapping[str, Any] | None = None
    ) -> None:
        """Write clean (edge, node) rows. Spark sorts a DataFrame, and the driver streams it."""
        if self.store:
            rows = _distinct_memberships(memberships)
            self.store.write(rows, manifest)
            self._report_left_out(tables.row_count(tables.nulls_of(memberships, "edge")))
            return
        rows = tables.ordered(memberships.select(self._columns(memberships)), "edge", "node")
        counts = Counter(memberships=0)
        with closing(batches(rows)) as source:
            isolated: list[pa.RecordBatch] = []
            checked = self._checked(_without_repeats(source), isolated, counts)
            self._write(
                lambda out: self._encode(out, schema_of(rows), checked, isolated), counts, manifest
            )
        self._report_left_out(sum(map(len, isolated)))
        if counts["formula_labels"]:
            notice(
                f"{self._target} keeps labels exact, and a spreadsheet would run "
                f"{counted({'cell(s)': counts['formula_labels']})} of it as a formula. "
                "An .xlsx file is safe to open."
            )
        if self.format == "lines" and self._target and not _reads_as_lines(self._target):
            notice(f"{self._target} looks like another format. Read it with --format lines.")

    def _columns(self, memberships: tables.Table) -> list[str]:
        values = [name for name in ("weight", "time") if name in memberships.schema.names]
        held = {"lines": (), "hmetis": ("weight",), "mtx": ("weight",)}.get(self.format, values)
        for name in values:
            if name not in held:
                notice(f"The {name}s are left out, as {self.format} has none. A table keeps them.")
        return ["edge", "node", *(name for name in values if name in held)]

    def _report_left_out(self, count: int) -> None:
        if count and self.format in ("lines", "table"):
            notice(
                f"Left out {counted({'node(s)': count})} in no hyperedge, which {self.format} "
                "cannot hold. That changes N, and so the scores. HIF keeps such nodes."
            )

    def write_document(
        self, document: dict[str, Any], manifest: Mapping[str, Any] | None = None
    ) -> None:
        """Write a HIF document as it is."""
        self._write(lambda out: hif.write_document(out, document), Counter(), manifest)

    def _write(
        self,
        encode: Callable[[BinaryIO], None],
        counts: Counter[str],
        manifest: Mapping[str, Any] | None,
    ) -> None:
        def content(stream: BinaryIO) -> Counter[str]:
            if not self._compress:
                encode(stream)
                return counts
            with gzip.GzipFile("", "wb", compresslevel=4, fileobj=stream, mtime=0) as packed:
                encode(cast(BinaryIO, packed))
            return counts

        write_file(self._target, content, manifest)

    def _encode(
        self, out: BinaryIO, schema: pa.Schema, rows: encoders.Batches, isolated: encoders.Batches
    ) -> None:
        if self.format == "hif":
            hif.write(out, rows, isolated)
        elif self.format in ("hmetis", "mtx"):
            if numbered.write(out, self.format, rows, isolated):
                notice(
                    f"{self.format} knows nodes only as 1 to N, so they were numbered. Comments "
                    "keep their labels, which --names reads."
                )
        elif self.format in locations.TWO_MODE_FORMATS:
            two_mode.write(out, self.format, rows, isolated, self.node_attributes)
        elif self.format == "lines":
            lines.write(out, rows, {".csv": ",", ".tsv": "\t"}.get(self._suffix, " "))
        elif self._is_text:
            encoders.write_csv(out, schema, rows, "\t" if self._suffix == ".tsv" else ",")
        elif self._suffix == ".parquet":
            encoders.write_parquet(out, schema, rows)
        elif self._suffix == ".xlsx":
            workbook.write(out, "memberships", schema.names, rows)
        elif self._suffix == ".json":
            encoders.write_json_array(out, rows)
        else:
            encoders.write_json_lines(out, rows)

    def _checked(
        self, source: encoders.Batches, isolated: list[pa.RecordBatch], counts: Counter[str]
    ) -> Iterator[pa.RecordBatch]:
        """The memberships, if the file can hold them. Nodes in no hyperedge go to ``isolated``."""
        for batch in source:
            if batch["edge"].null_count:
                isolated.append(batch.filter(batch["edge"].is_null()).select(["node"]))
                batch = batch.drop_null()
            written = [batch["node"]] if self.format == "lines" else batch.columns[:2]
            labels = [column for column in written if pa.types.is_string(column.type)]
            self._check_labels(labels)
            if self._suffix in (".csv", ".tsv"):
                counts["formula_labels"] += sum(count_true(encoders.formulas(c)) for c in labels)
            counts["memberships"] += len(batch)
            if len(batch):
                yield batch

    def _check_labels(self, columns: list[pa.Array]) -> None:
        if self._is_text:
            pattern = lines.UNWRITABLE if self.format == "lines" else _UNWRITABLE_IN_CSV
            for column in columns:
                encoders.refuse_labels(column, pattern)
        if len(columns) == 2 and (self._is_text or self._suffix == ".xlsx"):
            # The row edge,node would be taken for a repeated header.
            encoders.refuse_labels(columns[1].filter(pc.equal(columns[0], "edge")), "^node$")


def _distinct_memberships(memberships: tables.Table) -> tables.Table:
    """A DataFrame goes as it is, since a shuffle would cost more than the writing."""
    rows = tables.present(memberships, "edge")
    if not tables.on_driver(rows):
        return rows
    rows = tables.ordered(rows, "edge", "node")
    return pa.Table.from_batches(_without_repeats(batches(rows)), rows.schema)


def _without_repeats(source: encoders.Batches) -> Iterator[pa.RecordBatch]:
    """Sorted rows, each once. Dropping repeats here saves Spark a second shuffle."""
    last = None
    for batch in source:
        same = (pc.equal(column[1:], column[:-1]) for column in batch.columns[:2])
        first_is_new = pa.array([last is None or not batch[:1].equals(last)])
        yield batch.filter(
            pa.concat_arrays([first_is_new, pc.invert(pc.and_(*same)).fill_null(True)])
        )
        last = batch[len(batch) - 1 :]


def _reads_as_lines(path: StoragePath) -> bool:
    sample = Sample(path, ReadOptions())
    try:
        checks.check_lines(sample)
        return detect(sample).name == "lines"
    except InputError:
        return False
