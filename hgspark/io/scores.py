"""A number for each node that the user brings: scores, masses, truths, or a result's ranks."""

from __future__ import annotations

import hashlib
import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io import catalog, locations, manifests
from hgspark.io.locations import Where
from hgspark.io.read.formats import JSON, PARQUET, TEXT
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import FIRST_SHEET, ReadOptions
from hgspark.io.read.table import reader
from hgspark.io.read.table.request import Account, Columns, TableRequest
from hgspark.io.text.places import LineError, place_of, placing
from hgspark.io.write import encoders
from hgspark.model import cells, numerals, tables
from hgspark.model.columns import columns_for, listed, name_key
from hgspark.model.frames import Frame
from hgspark.model.incidences import Cleaned
from hgspark.model.tables import Table
from hgspark.storage.addresses import locate
from hgspark.storage.paths import StoragePath

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame

Scored: TypeAlias = "Where | Mapping[Any, float] | pd.Series | pa.Table | pd.DataFrame | DataFrame"
Role = Literal["score", "mass", "rank", "value"]

_OPTIONS = ReadOptions(format="table", sheet=FIRST_SHEET)
_RESULT_HEADER = re.compile(rb"(window,)?node,rank(,\w+)*\n")
_ROLES = {  # what such a table is called, and what its numbers must be, in words and at least
    "score": ("A ranking", "a finite number", -math.inf),
    "mass": ("A table of masses", "a finite number of at least 0", 0),
    "rank": ("A result of rank", "a whole number from 1", 1),
    "value": ("A truth", "a finite number", -math.inf),
}


class ScoreRequest(TableRequest):
    """Finds the column of nodes and that of their numbers. `truth.py` has a more lenient one."""

    values = ("score",)
    lenient = False  # whether a number may be blank, and a row may be repeated

    def __init__(self, role: Role, column: str | None = None) -> None:
        self.role, self.column = role, column
        self.offered: list[str] = []  # the table's columns but for that of the nodes

    def choose(self, names: Sequence[Any]) -> Columns:
        keys, role = [name_key(name) for name in names], self.role
        nodes = columns_for("node", keys, "node") or columns_for("node", keys, None)
        others = [at for at, key in enumerate(keys) if key and key != "rank" and at not in nodes]
        scores = [at for at, key in enumerate(keys) if key in (role, f"{role}s", f"{role}es")]
        self.offered = [name for at, name in enumerate(names) if keys[at] and at not in nodes]
        if self.column is not None:
            scores = [at for at, name in enumerate(names) if name == self.column]
        elif not scores and role != "rank":
            scores = others[:1] if keys[:2] in (["node", "rank"], ["order", "node"]) else others
        if len(nodes) != 1 or len(scores) != 1:
            table = _ROLES[role][0]
            raise InputError(f"{table} needs the columns node and {role}, but has {listed(names)}.")
        return Columns(tuple(names), None, nodes[0], values={"score": scores[0]})

    def sample(self, path: StoragePath) -> Sample:
        return Sample(path, _OPTIONS)

    def as_numerals(self, rows: Table) -> Table:
        """A chance to rewrite the cells of `score` before they are parsed."""
        return rows


def read_scores(source: Scored, role: Role = "score") -> Table:
    """The columns ``node`` (text) and ``score``, which holds what ``role`` says.

    Of a `rank` result, the score or the mass is the first metric.
    """
    return read_by_node(source, ScoreRequest(role))


def read_score_columns(source: Scored) -> dict[str, Table]:
    """`read_scores` for each column of a ranking that has a number for all its nodes."""
    read_by_node(source, first := ScoreRequest("score"))  # to refuse what is no ranking
    found = {}
    for name in first.offered:
        with suppress(InputError):
            if name_key(name) != "name":
                found[str(name)] = read_by_node(source, ScoreRequest("score", name))
    return found


def read_by_node(source: Scored, request: ScoreRequest) -> Table:
    """`read_scores` for the columns that the request chooses."""
    rows = _read(source, request)
    return _unique(tables.distinct(rows) if request.lenient else rows, request.role)


def _read(source: Scored, request: ScoreRequest) -> Table:
    if not isinstance(source, str | os.PathLike):
        return _from_frame(_as_table(source, request.role), request)
    if (name := locations.catalog_name(source)) is not None:
        with placing(f"table {name}"):
            return _from_frame(catalog.table(name), request)
    files = locations.input_files(source)
    samples = [request.sample(each) for each in files]
    with placing(place_of(files)):
        if samples[0].container == PARQUET:
            return _parsed(*reader.read_parquet(files, request), request)
        return pa.concat_tables(_from_file(each, request) for each in samples)


def manifest_of(result: Where) -> dict[str, Any] | None:
    if (name := locations.catalog_name(result)) is not None:
        catalog.table(name)  # to refuse a wrong name in the usual words
        return catalog.manifest(name)
    path = locate(result)
    return manifests.load(
        path.child(manifests.PARTS_NAME) if path.is_dir() else manifests.beside(path)
    )


def _as_table(source: Any, role: Role) -> Any:
    """A dict, a Series or a DataFrame that is indexed by node gets a column of nodes."""
    import pandas as pd

    if isinstance(source, Mapping):
        source = pd.Series(list(source.values()), pd.Index(list(source), tupleize_cols=False))
    if isinstance(source, pd.Series):
        return pd.DataFrame({"node": source.index.to_flat_index(), role: source.array})
    if isinstance(source, pd.DataFrame):
        keys = [name_key(name) for name in source.columns]
        # Integers without a name are most likely the numbers of the rows.
        labelled = source.index.name is not None or source.index.dtype.kind != "i"
        if labelled and source.index.nlevels == 1 and not columns_for("node", keys, None):
            return source.rename_axis("node").reset_index()
    elif not isinstance(source, pa.Table) and not hasattr(source, "sparkSession"):
        kind = type(source).__name__
        raise InputError(
            f"{_ROLES[role][0]} must be a Series, dict, DataFrame or path, not {kind}."
        )
    return source


def _from_frame(source: Any, request: ScoreRequest) -> Table:
    frame = Frame(source, with_index=False)
    return _parsed(*reader.read_frame(frame, request, "DataFrame", stored=True), request)


def _from_file(sample: Sample, request: ScoreRequest) -> Table:
    with placing(sample.file, "record" if sample.container == JSON else sample.unit):
        if (scores := _from_own_csv(sample, request)) is None:
            scores = _parsed(*reader.read_files([sample], request), request)
    if sample.container == TEXT and _was_escaped(sample.file.path):
        return tables.with_text_from(scores, "node", "node", encoders.unescape)
    return scores


def _from_own_csv(sample: Sample, request: ScoreRequest) -> Table | None:
    """A result as hgspark wrote it, whose labels may hold line ends of any kind. None if odd."""
    from pyarrow import csv

    if not (header := _RESULT_HEADER.match(sample.file.start)) or sample.file.codec:
        return None
    columns = request.choose(header[0].decode().strip().split(","))
    node, score = (columns.names[at] for at in columns.places.values())
    wanted = csv.ConvertOptions(
        include_columns=[node, score], column_types={node: pa.string(), score: pa.float64()}
    )
    with suppress(pa.ArrowException, InputError), sample.file.path.open() as stream:
        reading, quoting = (
            csv.ReadOptions(use_threads=False),
            csv.ParseOptions(newlines_in_values=True),
        )
        # A copy, so that the request still knows of the columns that are not read.
        return _from_frame(csv.read_csv(stream, reading, quoting, wanted), copy(request))
    return None


def _parsed(found: Cleaned, account: Account, request: ScoreRequest) -> Table:
    """A comma is a decimal mark, if some number shows that it is."""
    rows, role = request.as_numerals(reader.values_by_node(found, account, request)), request.role
    columns, (_, expected, least) = account.columns[0], _ROLES[role]
    decimal_comma = numerals.COMMA in numerals.notation(rows, "score").marks
    # An `order`, as `dismantle` gives, starts with its smallest value.
    is_order = columns.names and name_key(columns.names[columns.values["score"]]) == "order"
    sign = -1 if is_order and request.column is None else 1
    if sign < 0 and role == "mass":
        raise InputError("An order of nodes gives no masses. Give the columns node and mass.")

    def parse(values: Any) -> Any:
        numbers = numerals.parse(values, decimal_comma)
        sound = pc.greater_equal(numbers, least)
        if role == "rank":
            whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(numbers, 2.0**53))
            sound = pc.and_(sound, whole)
        return pc.multiply(cells.only_where(sound, numbers), sign)

    scores = cells.parsed(rows, "node", "score", pa.float64(), parse)
    wrong = tables.present(scores, "bad") if request.lenient else tables.nulls_of(scores, "score")
    for row in cells.first(tables.stacked(tables.nulls_of(scores, "node"), wrong), "line", "node"):
        raise _refusal(row, role, expected)
    return scores.select(["node", "score"])


def _refusal(row: dict[str, Any], role: Role, expected: str) -> InputError:
    text = (row["bad"] or "")[:40]
    if row["node"] is None:
        problem = f"a {role} has no node. Give it one, or remove it."
    elif re.match(numerals.THOUSANDS, text):
        problem = f"the comma in {text} could mark decimals or thousands. Leave it out."
    else:
        whose = "" if row["line"] else f" of the node {row['node'][:40]!r}"
        problem = f"the {role} {text!r}{whose} is not {expected}. Fix it."
    if row["line"]:
        return LineError(row["line"], problem)
    return InputError(problem[0].upper() + problem[1:])


def _unique(scores: Table, role: Role) -> Table:
    counts = tables.grouped(scores, ["node"], "score", "count")
    for row in tables.first_rows(counts.filter(tables.column(counts, "score") > 1), 1).to_pylist():
        remedy = "Keep one window or partition" if role == "rank" else "Keep one"
        raise InputError(f"The node {row['node']!r} has more than one {role}. {remedy}.")
    return scores


def _was_escaped(path: StoragePath) -> bool:
    """Only a manifest that was written for these very bytes can say so."""
    result = (manifests.load(manifests.beside(path)) or {}).get("result", {})
    if not result.get("escaped_labels"):
        return False
    return result.get("sha256") == hashlib.sha256(path.read_bytes()).hexdigest()
