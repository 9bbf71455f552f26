"""What bibliographic formats share: a paper is a hyperedge of its authors, or of another field.

A format yields records of fields. Here they become a table with a row for each paper, which the
table reader takes like any other, so all its options work on them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from hgspark.io.read.formats import table
from hgspark.io.read.sample import Sample, TextRow
from hgspark.io.read.source import NO_LISTS, Loaded, ReadOptions, Tally
from hgspark.io.read.table.entries import UNTYPED
from hgspark.io.read.table.rows import filled
from hgspark.io.text.places import LineError, place_of, placing
from hgspark.model.columns import columns_for, missing_column, split_columns
from hgspark.model.incidences import counted
from hgspark.model.labels import text_array

Record = dict[str, str]

# What exports write for a missing value, such as [No Authors Found] or [No author id available].
_NOBODY = re.compile(r"\[(No [\w ]+|Anonymous)\]|Anon(\.|ymous)?,?|et al\.?", re.IGNORECASE)
_SAME_PERSON = re.compile(r"(\w\.[- ]?)+|[JS]r\.?|I{2,3}|IV|[A-Z]{1,3}")
_EXTRA_CELLS = "extra cell(s)"
_NUMBER = "paper number"


class PaperFields(NamedTuple):
    """A format's names for each of these, the best first."""

    authors: tuple[str, ...]
    names: tuple[str, ...] = ()  # of the authors, in their order
    id: tuple[str, ...] = ()
    title: tuple[str, ...] = ()
    year: tuple[str, ...] = ()
    with_commas: tuple[str, ...] = ()  # lists that may have commas, if they have no semicolon


def is_export(sample: Sample, header: Iterable[str], own: Iterable[str]) -> bool:
    """Whether a table with a database's usual columns is to be read as its export.

    Column flags may mean another kind of table, such as one with a row for each author. It then
    takes one of the database's ``own`` columns, and papers as the hyperedges.
    """
    options = sample.options
    return not options.names_columns or not (options.edge_column or {*own}.isdisjoint(header))


def year_in(record: Record, *fields: str) -> str:
    """From the first of these fields that has one, such as `2023/05/01/` or `NOV 2023`."""
    found = (re.search(r"(?<!\d)\d{4}(?=\d{4}$|\D|$)", record.get(field, "")) for field in fields)
    return next((each[0] for each in found if each), "")


def records_of(rows: Iterator[TextRow], tally: Tally) -> Iterator[Record]:
    """From rows under a header. Scopus writes some with a cell more than there are columns."""
    _, names = next(rows, (0, []))
    for number, row in rows:
        if any(row[len(names) :]):
            extra, empty = len(row) - len(names), [at for at, cell in enumerate(row) if not cell]
            if len(empty) < extra:
                problem = f"there are {len(row)} cells under {len(names)} column names."
                raise LineError(number, f"{problem} Fix the row.")
            row = [cell for at, cell in enumerate(row) if cell or at < empty[-extra]]
            tally.skipped[_EXTRA_CELLS] += extra
        if row != names:  # exports are often joined end to end
            yield dict(zip(names, row + [""] * len(names), strict=False))


def read(
    format: str,
    samples: Sequence[Sample],
    records: Callable[[Sample, Tally], Iterator[Record]],
    fields: PaperFields,
    reconcile: Callable[[list[Record]], None] = lambda papers: None,
) -> Loaded:
    """``reconcile`` may change the records once all have been read."""
    options, tally = samples[0].options, Tally()
    papers: list[Record] = []
    for sample in samples:
        with placing(sample.file, sample.unit):
            papers += records(sample, tally)
    if not papers:
        return Loaded(UNTYPED.schema.empty_table(), format, tally)
    reconcile(papers)
    with placing(place_of([sample.file.path for sample in samples])):
        loaded = _through_table_reader(papers, fields, options)
    loaded.format = format
    if extra := tally.skipped.pop(_EXTRA_CELLS, 0):
        loaded.remarks.append(
            f"Left out {counted({_EXTRA_CELLS: extra})} in rows that are longer than the header. "
            "The last empty cell of such a row went, so the fields near it may be shifted."
        )
    loaded.tally.skipped.update(tally.skipped)
    return loaded


def _through_table_reader(
    papers: list[Record], fields: PaperFields, options: ReadOptions
) -> Loaded:
    present = list(dict.fromkeys(name for paper in papers for name in paper if name))
    authors, names, id, title, year = (_field(papers, each) for each in fields[:5])
    if not (node := options.node_column or authors):
        raise missing_column("node", present, fields.authors[-1])

    def cells(field: str | None) -> list[str]:
        return [paper.get(field or "", "") for paper in papers]

    def lists(field: str) -> list[list[str]]:
        by_commas = field in fields.with_commas and not any(";" in cell for cell in cells(field))
        separator = options.list_separator or ("," if by_commas else ";")
        people = field in fields.authors + fields.names
        return [_items(cell, separator, people) for cell in cells(field)]

    def holds_lists(field: str) -> bool:
        """Other tables can pass for an export with commas, so their cells are left to be judged."""
        if options.list_separator:
            return options.list_separator != NO_LISTS
        is_known = field in fields.authors + fields.names or not fields.with_commas
        return is_known or any(";" in cell for cell in cells(field))

    ids = [label or str(at) for at, label in enumerate(cells(id), 1)]
    columns = {name: text_array([cell or None for cell in cells(name)]) for name in present}
    columns[id or _NUMBER] = text_array(ids)
    if year and "time" not in columns:
        columns["time"] = columns[year]
    for each in [*split_columns(present, node), *split_columns(present, options.name_column)]:
        for field in (present[at] for at in columns_for("node", present, each)):
            if holds_lists(field):
                columns[field] = pa.array(lists(field), pa.list_(pa.string()))
    edge = options.edge_column or id or _NUMBER
    unsplit = NO_LISTS if options.list_separator else None
    chosen = replace(
        options, format=None, edge_column=edge, node_column=node, list_separator=unsplit
    )
    loaded = table.read_fields(pa.table(columns), chosen)
    hyperedges = f"hyperedges from {edge!r}" if options.edge_column else "papers as hyperedges"
    loaded.details = [f"{hyperedges}, nodes from {node!r}"]
    loaded.tally.skipped["repeated paper(s)"] += len(ids) - len(set(ids))
    if not options.edge_column:
        loaded.edge_names = lambda: dict(zip(ids, cells(title), strict=True))
    if year and not loaded.times:
        timed = replace(chosen, usage=replace(options.usage, time_column="time"))
        loaded.times = lambda: table.read_fields(pa.table(columns), timed).cells(
            "time", timed.usage
        )
    if authors and names and not options.node_column and not options.name_column:
        both = zip(lists(authors), lists(names), strict=True)
        paired = (zip(*each, strict=True) for each in both if len(each[0]) == len(each[1]))
        loaded.node_names = {label: name for pairs in paired for label, name in pairs}.copy
    return loaded


def _field(papers: list[Record], names: tuple[str, ...]) -> str | None:
    """The first of these fields that all papers have, or else that any has."""
    for test in (all, any):
        for name in names:
            if test(name in paper for paper in papers) and any(p.get(name) for p in papers):
                return name
    return None


def _items(cell: str, separator: str, people: bool) -> list[str]:
    """Older exports put commas between authors, and also before their initials."""
    found: list[str] = []
    for piece in filled(cell.split(separator)):
        if people and separator == "," and found and _SAME_PERSON.fullmatch(piece):
            found[-1] += f", {piece}"
        elif not _NOBODY.fullmatch(piece):
            found.append(piece)
    return found
