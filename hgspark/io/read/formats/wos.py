"""Web of Science exports: tab-delimited, plain text with field tags, or a workbook."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hgspark.io.read import papers, tagged
from hgspark.io.read.formats import TEXT
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, Tally
from hgspark.io.text.file import numbered
from hgspark.model.labels import PADDING

_TAGGED = re.compile(r"FN .*\s+VR \d|PT [A-Z]\s*[\r\n]AU ")
_GRAMMAR = tagged.Grammar(
    re.compile(r"([A-Z][A-Z0-9])(?=\s|$)"),
    "PT",
    "ER",
    lists=("AU", "AF", "CR", "C1", "BE", "BA"),
    headers=("FN", "VR", "EF"),
)
_FIELDS = papers.PaperFields(
    authors=("AU", "Authors"),
    names=("AF", "Author Full Names"),
    id=("UT", "UT (Unique WOS ID)"),
    title=("TI", "Article Title"),
    year=("PY", "Publication Year"),
)
_EARLY_ACCESS = dict(zip(_FIELDS.year, ("EA", "Early Access Date"), strict=True))


def recognises(sample: Sample) -> bool:
    if sample.container == TEXT and (_TAGGED.match(sample.opening) or _is_tabbed(sample)):
        return True
    names = sample.head[0][1] if sample.head else []
    return _is_header(names) and papers.is_export(sample, names, _FIELDS.id + _FIELDS.names)


def _is_header(names: list[str]) -> bool:
    tags = "AU" in names and len({"PT", "TI", "PY", "UT", "SO"}.intersection(names)) > 1
    return tags or {"Authors", "Article Title"} <= set(names)


def _is_tabbed(sample: Sample) -> bool:
    return any(_is_header(line.split("\t")) for line in sample.content()[:1])


def read(samples: Sequence[Sample]) -> Loaded:
    return papers.read("wos", samples, _records, _FIELDS)


def _records(sample: Sample, tally: Tally) -> Iterator[papers.Record]:
    """A paper that is online but in no issue yet has no year, only a date of early access."""
    for record in _stored(sample, tally):
        for year, early in _EARLY_ACCESS.items():
            if record.get(early) and not record.get(year):
                record[year] = papers.year_in(record, early)
        yield record


def _stored(sample: Sample, tally: Tally) -> Iterator[papers.Record]:
    if sample.container == TEXT and _TAGGED.match(sample.opening):
        return tagged.records(sample, _GRAMMAR)
    if sample.container == TEXT and _is_tabbed(sample):
        lines = (each for each in numbered(sample.chunks()) if each[1].strip(PADDING))
        return papers.records_of(
            ((n, [*map(_unquoted, line.split("\t"))]) for n, line in lines), tally
        )
    return papers.records_of(sample.rows(tally), tally)


def _unquoted(cell: str) -> str:
    """The export has no quoting, so a title may open a quote. A spreadsheet adds whole ones."""
    cell = cell.strip(PADDING)
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
