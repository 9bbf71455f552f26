"""The one line that says what was read, and the checks that it is what was meant."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.io.locations import Where
from hgspark.io.read.formats import FORMATS
from hgspark.io.read.source import Loaded
from hgspark.io.redaction import redact
from hgspark.model import cells, conditions, tables
from hgspark.model.columns import listed
from hgspark.model.conditions import Condition
from hgspark.model.history import QUANTITIES
from hgspark.model.incidences import NO_EDGE, NO_NODE, counted
from hgspark.model.numbering import DriverNumbering, Shape
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice

if TYPE_CHECKING:
    from hgspark.model.spark_numbering import SparkNumbering

_ODD_SPACE = "[\xa0\u2007\u202f]"
_WHOLE_FLOAT = r"^-?[0-9]+\.0$"
_NO_VALUE = r"^(NULL|null|\(null\)|\\N|NA|N/A|n/a|#N/A|NaN|nan|None|NONE|<NA>)$"
_SHOWN_NODES, _MOST_ROWS = 6, 100_000


def report(
    path: Where, loaded: Loaded, numbering: DriverNumbering | SparkNumbering, fingerprint: str
) -> None:
    name, tally, shape = redact(os.fspath(path)), loaded.tally, numbering.shape
    how = list(dict.fromkeys([*sorted(tally.encodings), *loaded.details]))
    if not tables.on_driver(loaded.memberships):
        how.append("in parallel")
    size = counted({"node(s)": shape.nodes, "hyperedge(s)": shape.edges}, zeros=True)
    sentences = [f"Read {name} as {loaded.format} ({'; '.join(how)}): {size}."]
    if shape.edges and sys.stderr.isatty():
        first = listed(_first(loaded.memberships), _SHOWN_NODES)
        sentences.append(f"The first holds {first.removesuffix('.')}.")
    if skipped := dict(sorted((+tally.skipped).items())):
        sentences.append(f"Skipped {counted(skipped)}.")
    sentences += loaded.remarks
    sentences += _about_labels(numbering)
    source = {
        "path": name,
        "format": loaded.format,
        "read_as": how,
        "skipped": {what.replace("(s)", "s"): count for what, count in skipped.items()},
        "fingerprint": fingerprint,
    }
    notice(
        " ".join(dict.fromkeys(sentences)), input=source, nodes=shape.nodes, hyperedges=shape.edges
    )


def report_on_frame(loaded: Loaded) -> None:
    """Its owner knows a DataFrame's columns, and hears only of what they did not ask for."""
    skipped = +loaded.tally.skipped
    sentences = [f"Took {each}." for each in loaded.details if " lists" in each]
    sentences += [f"Skipped {counted(skipped)}."] * bool(skipped) + loaded.remarks
    if sentences:
        notice(" ".join(sentences), **({"skipped": dict(skipped)} if skipped else {}))


def _first(rows: Table) -> list[object]:
    """Some nodes of the hyperedge in the first row."""
    rows = tables.first_rows(tables.present(rows, "edge"), _MOST_ROWS)
    nodes = rows["node"].filter(pc.equal(rows["edge"], rows["edge"][0]))
    return nodes.unique()[: _SHOWN_NODES + 1].to_pylist()


def _about_labels(numbering: DriverNumbering | SparkNumbering) -> list[str]:
    """Warnings of labels that may not be meant as they stand. Labels are never changed."""
    labels = numbering.labels("node").select(["node"])
    if not pa.types.is_string(tables.type_of(labels, "node")):
        return []
    odd = tables.matching(labels, "node", f"{_ODD_SPACE}|{_WHOLE_FLOAT}|{_NO_VALUE}")
    if not len(tables.first_rows(odd, 1)):
        return []
    sentences = []
    if twins := _twins(labels, odd, _ODD_SPACE, " "):
        sentences.append(f"The labels {listed(twins)} differ only by a no-break space.")
    if twins := _twins(labels, tables.matching(odd, "node", _WHOLE_FLOAT), r"\.0$", ""):
        sentences.append(
            f"Labels such as {' and '.join(twins)} stay two nodes. If they are one, save the ids "
            "as integers."
        )
    if marks := tables.to_arrow(tables.matching(odd, "node", _NO_VALUE))["node"].to_pylist():
        sentences.append(
            f"{' and '.join(sorted(marks))} may mean no node. If so, give --missing "
            f"{shlex.quote(','.join(sorted(marks)))}."
        )
    return sentences


def _twins(labels: Table, odd: Table, pattern: str, plain: str) -> list[str]:
    """A label, and one of `odd` that would be the same with `plain` in place of the pattern."""
    odd = tables.renamed(tables.matching(odd, "node", pattern), odd="node")
    odd = tables.with_text_from(
        odd, "odd", "node", lambda text: pc.replace_substring_regex(text, pattern, plain)
    )
    both = tables.joined(odd, labels, "node", "semi")
    return [row[name] for row in cells.first(both, "odd") for name in ("node", "odd")]


def check(loaded: Loaded, shape: Shape, expected: Sequence[Condition]) -> None:
    """Hold the hypergraph to --expect or, without that, warn of what is seldom meant."""
    share, skipped = loaded.skipped_share, loaded.tally.skipped
    if share is None:
        count = skipped[NO_NODE] + skipped[NO_EDGE]
        share = count / max(count + shape.memberships, 1)
    values = shape.nodes, shape.edges, shape.memberships, shape.largest_edge, share
    conditions.require(expected, dict(zip(QUANTITIES, values, strict=True)))
    if expected or not shape.edges:
        return
    if share > 0.5:
        notice(
            f"Warning: most rows ({share:.0%}) were skipped for lack of a node or a hyperedge. "
            "Check the columns. --expect 'skipped_share<0.1' would make that an error."
        )
    if shape.largest_edge < 2:
        remedy = "--separator"
        if FORMATS[loaded.format].has_columns:
            remedy = "--edge-column and --node-column, or give --list-separator if cells are lists"
        notice(f"Warning: no hyperedge has two nodes, so no nodes are connected. Check {remedy}.")
