"""The names of nodes: a data set's own, or those in a table of ids and names."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io import locations
from hgspark.io.locations import Where
from hgspark.io.read.formats import JSON, TEXT, XLSX
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, ReadOptions, Tally
from hgspark.io.read.table import reader
from hgspark.io.read.table.request import Columns, TableRequest
from hgspark.io.read.table.rows import Row, trimmed
from hgspark.io.text import cells
from hgspark.io.text.file import numbered
from hgspark.io.text.places import placing
from hgspark.model.columns import columns_for, name_key
from hgspark.model.labels import PADDING, as_text, label_text, text_array
from hgspark.model.tables import to_arrow
from hgspark.storage.paths import StoragePath

_COMMENTED = re.compile(r'% (node|hyperedge) ([0-9]+) is (".*")')


def wanted(loaded: Loaded, options: ReadOptions) -> pa.Table | None:
    """The columns ``node``, as text, and ``name``, if the options ask for names."""
    if options.names_file is not None:
        names = _from_table(options.names_file, options)
    elif options.name_column is not None and loaded.node_names:
        names = loaded.node_names()
    elif not options.names:
        return None
    elif not (names := loaded.node_names() if loaded.node_names else {}):
        raise InputError("This input has no names of its own. Give --names-file, or no --names.")
    return pa.table({"node": text_array(list(names)), "name": text_array(list(names.values()))})


def beside(path: StoragePath, pattern: str) -> list[StoragePath]:
    """The files in the same folder whose names fit, packed or not."""
    with suppress(OSError):  # a folder need not let itself be listed
        names = sorted(path.parent.names())
        fitting = (name for name in names if re.fullmatch(pattern, locations.unpacked_name(name)))
        return [path.parent.child(name) for name in fitting]
    return []


def by_line(path: StoragePath, options: ReadOptions) -> dict[str, str]:
    """Line n names the id n."""
    with placing(path):
        lines = [line.strip(PADDING) for _, line in numbered(Sample(path, options).chunks())]
    while lines and not lines[-1]:
        lines.pop()
    return {str(number): line for number, line in enumerate(lines, 1)}


def by_id_or_line(path: StoragePath, options: ReadOptions) -> dict[str, str]:
    """Each line is an id and then a name, or only a name."""
    lines = by_line(path, options)
    pairs = [line.split(None, 1) for line in lines.values() if line]
    if not all(pair[0].isdigit() for pair in pairs) or all(len(pair) == 1 for pair in pairs):
        return lines
    return {pair[0]: pair[1] for pair in pairs if len(pair) == 2}


def with_commented(loaded: Loaded, sample: Sample) -> Loaded:
    """Offer the labels that `convert` keeps in comments where a format has only numbers."""

    def commented(side: str) -> dict[str, str]:
        matches = (_COMMENTED.fullmatch(line) for _, line in numbered(sample.chunks()))
        try:
            return {each[2]: json.loads(each[3]) for each in matches if each and each[1] == side}
        except ValueError as error:
            raise InputError(f"A name in a comment is damaged ({error}). Fix it.") from None

    loaded.node_names, loaded.edge_names = (
        partial(commented, "node"),
        partial(commented, "hyperedge"),
    )
    return loaded


class _NameRequest(TableRequest):
    """The columns that are named as the id and the name, or else the first two."""

    values, as_text = ("name",), staticmethod(label_text)

    def choose(self, names: Sequence[Any]) -> Columns:
        keys = [name_key(each) for each in names]
        ids = columns_for("node", names, None) or [at for at, key in enumerate(keys) if key == "id"]
        titles = [at for at, key in enumerate(keys) if key in ("name", "label", "title")]
        others = (at for at, key in enumerate(keys) if key and at not in ids[:1] + titles[:1])
        node, name = (found[0] if found else next(others, None) for found in (ids, titles))
        if node is None or name is None:
            raise InputError("A table of names needs two columns: the id and the name.")
        return Columns(tuple(names), None, node, values={"name": name})

    def find_header(self, rows: Sequence[Row]) -> None:
        """The first row is always read as data. If it is a header, its id is that of no node."""

    def plan(self, rows: Sequence[Row], header: int | None) -> tuple[Columns, int]:
        start = int(len(rows) > 1 and trimmed(rows[0][1][0]).startswith("sep="))
        return replace(self.choose(list(map(trimmed, rows[start][1]))), names=()), start


def _from_table(path: Where, options: ReadOptions) -> Mapping[str, str]:
    names: dict[str, str] = {}
    for file in locations.input_files(path):
        sample = Sample(file, ReadOptions(encoding=options.encoding))
        with placing(file, sample.unit):
            pairs = list(_pairs(sample))
            ids = as_text(text_array([label_text(each) for each, _ in pairs])).to_pylist()
            for each, (_, value) in zip(ids, pairs, strict=True):
                name = label_text(value)
                if each and name and names.setdefault(each, name) != name:
                    raise InputError(f"The id {each[:40]!r} has two names. Keep one.")
    return names


def _pairs(sample: Sample) -> Iterable[tuple[object, object]]:
    request = _NameRequest()
    if sample.container == JSON and isinstance(sample.document, dict):
        return sample.document.items()
    if sample.container == TEXT and _is_spaced(sample):
        return by_id_or_line(sample.file.path, sample.options).items()
    between_words = sample.container == TEXT and sample.dialect.separator == cells.SPACE
    if between_words and sample.head and request.choose(sample.head[0][1]).values["name"] == 1:
        return [(row[0], " ".join(row[1:])) for _, row in sample.rows(Tally())]
    found = to_arrow(reader.values_by_node(*reader.read_files([sample], request), request))
    names = found["name"].to_pylist()
    padded = sample.container in (TEXT, XLSX)
    return zip(found["node"].to_pylist(), map(trimmed, names) if padded else names, strict=True)


def _is_spaced(sample: Sample) -> bool:
    """Whether it is a data set's own list, in which a name may hold any separator."""
    if sample.file.suffix in (".csv", ".tsv"):
        return False
    return all(re.match(r"[0-9]+ ", line) for line in sample.content()) or all(
        len(row) == 1 for _, row in sample.head
    )
