"""Scopus exports. Authors go by their ids where those are given, since names are shared."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hgspark.io.read import papers
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, Tally

_IDS = ("Author(s) ID", "Author Ids")
_OWN = ("EID", "Source title", *_IDS)
_FIELDS = papers.PaperFields(
    authors=(*_IDS, "Authors"),
    names=("Authors",),
    id=("EID",),
    title=("Title",),
    year=("Year",),
    with_commas=("Authors",),
)


def recognises(sample: Sample) -> bool:
    names = set(sample.head[0][1]) if sample.head else set()
    fits = {"Title", "Year"} <= names or not names.isdisjoint(_OWN)
    return fits and not names.isdisjoint(_FIELDS.authors) and papers.is_export(sample, names, _OWN)


def read(samples: Sequence[Sample]) -> Loaded:
    loaded = papers.read("scopus", samples, _records, _FIELDS)
    if loaded.node_names and any(name in detail for name in _IDS for detail in loaded.details):
        loaded.remarks.append("--names adds the authors' names to their ids.")
    return loaded


def _records(sample: Sample, tally: Tally) -> Iterator[papers.Record]:
    return papers.records_of(sample.rows(tally), tally)
