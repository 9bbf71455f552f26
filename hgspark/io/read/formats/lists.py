"""A list for each hyperedge: `[a, b]`, `{a, b}` or `name: a b` on each line, or all in one list."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.read import label_rows
from hgspark.io.read.formats import JSON, JSON_LINES
from hgspark.io.read.objects import declared_nodes, hyperedges_in
from hgspark.io.read.parts import TextPart
from hgspark.io.read.sample import Sample
from hgspark.io.read.scan import scan
from hgspark.io.read.source import Loaded, Tally
from hgspark.io.read.table import list_cells, records
from hgspark.io.read.table.entries import (
    NUMBERED,
    TYPED,
    UNTYPED,
    Entry,
    from_entries,
    refuse_twins,
    with_types,
)
from hgspark.io.read.table.rows import filled
from hgspark.io.text import cells
from hgspark.io.text.documents import WRAPPERS
from hgspark.io.text.file import Chunk, numbered
from hgspark.io.text.places import LineError, place_of, placing
from hgspark.model.labels import PADDING
from hgspark.model.tables import Table

_NAME = r"[^\s,;:=\[\](){}]+"
_BRACKETED = re.compile(rf"(?:({_NAME})\s*(?:[:=]\s*)?)?(\[.*\]|\(.*\)|\{{.*\}})[,.;]?")
_AFTER_COLON = re.compile(rf"({_NAME}) ?:(\s.*|)")
_NOT_BRACKETS = re.compile(r"""\b(np|numpy)\.\w+\([^()]*\)|"[^"]*"|'[^']*'""")
_SURE_SHARE = 0.8  # the other lines are then refused one by one


def recognises(sample: Sample) -> bool:
    if sample.container == JSON:
        lists = hyperedges_in(sample.document)
        return isinstance(lists, list) and bool(lists) and isinstance(lists[0], list)
    if sample.container == JSON_LINES:
        return sample.opening.startswith("[")
    lines = sample.content()
    found = [each for each in map(split_line, lines) if each]
    if not found or len(found) < _SURE_SHARE * len(lines):
        return False
    names = {name for name, _ in found}
    if names == {None}:
        return any(text[0] != "(" or "," in text for _, text in found)
    # f(x) may be a label, and a colon may be part of a sentence.
    several = any("," in text or (" " in text and text[0] != "(") for _, text in found)
    return several and None not in names and len(names) == len(found) > 1


def split_line(line: str) -> tuple[str | None, str] | None:
    """The name, if there is one, and the text of the list."""
    if match := _BRACKETED.fullmatch(line):
        name, text = match.groups()
        if name and re.fullmatch(WRAPPERS, name) and text[0] == "(":
            name, text = None, text[1:-1] or "[]"
        return None if re.search(r"[\[\](){}]", _NOT_BRACKETS.sub("", text[1:-1])) else (name, text)
    match = _AFTER_COLON.fullmatch(line)
    return (match[1], match[2].strip()) if match else None


def read(samples: Sequence[Sample]) -> Loaded:
    if samples[0].container == JSON:
        return _read_documents(samples)
    if samples[0].container == JSON_LINES:
        rows, tally = scan([TextPart(s.file, _parse_json) for s in samples], TYPED.schema)
        return Loaded(_typed(samples, rows, tally), "lists", tally, [JSON_LINES])
    rows, tally = scan([TextPart(sample.file, _parse_text) for sample in samples], UNTYPED.schema)
    return Loaded(rows, "lists", tally, ["one on each line"])


def _read_documents(samples: Sequence[Sample]) -> Loaded:
    tables, tally, nodes = [TYPED.schema.empty_table()], Tally(), []
    for sample in samples:
        with placing(sample.file):
            lists = hyperedges_in(sample.document)
            if not isinstance(lists, list):
                raise InputError('Expected a list such as [["a", "b"]]. Leave out --format.')
        with placing(sample.file, "list"):
            tables += from_entries(_entries(enumerate(lists, 1)), tally, TYPED)
        nodes += declared_nodes(sample.document)
    rows = _typed(samples, pa.concat_tables(tables), tally)
    return Loaded(rows, "lists", tally, ["a list of lists"], declared_nodes=nodes)


def _typed(samples: Sequence[Sample], rows: Table, tally: Tally) -> Table:
    with placing(place_of([sample.file.path for sample in samples])):
        refuse_twins(rows, TYPED, tally)
    return with_types(rows, TYPED, tally)


def _entries(lists: Iterator[records.Record]) -> Iterator[Entry]:
    for number, nodes in lists:
        if not isinstance(nodes, list):
            raise LineError(number, 'expected a list, such as ["a", "b"]. Fix it.')
        yield number, NUMBERED, nodes


def _parse_json(chunks: Iterator[Chunk], tally: Tally) -> Iterator[pa.Table]:
    return from_entries(_entries(records.records_of(numbered(chunks), tally)), tally, TYPED)


def _parse_text(chunks: Iterator[Chunk], tally: Tally) -> Iterator[pa.Table]:
    return from_entries(text_entries(numbered(chunks), tally), tally)


def text_entries(lines: Iterable[tuple[int, str]], tally: Tally) -> Iterator[Entry]:
    for number, line in lines:
        if cells.is_comment(line):
            tally.skipped[cells.COMMENTS] += 1
        elif not (line := line.strip(PADDING)):
            tally.skipped[label_rows.EMPTY_LINES] += 1
        elif (found := split_line(line)) is None:
            raise LineError(
                number, f"{line[:40]!r} is not one list, as the other lines are. Fix it."
            )
        else:
            yield number, found[0] or NUMBERED, _members(found[1], number)


def _members(text: str, number: int) -> list[Any]:
    bracketed = text[:1] + text[-1:] in ("[]", "()", "{}")
    if bracketed and re.search(r"""["'(]""", text[1:-1]):
        return list_cells.members(text, list_cells.BRACKETS)
    text = text[1:-1] if bracketed else text
    separator = next((each for each in cells.DELIMITERS if each in text), cells.SPACE)
    items = filled(cells.split(text, separator, number))
    return list_cells.without_nan(items) if bracketed else items
