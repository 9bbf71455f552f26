"""PubMed's own export, also known as MEDLINE or .nbib."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hgspark.io.read import papers, tagged
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, Tally

_GRAMMAR = tagged.Grammar(
    re.compile(r"([A-Z][A-Z0-9]{1,3}) {0,2}-(?= |$)"), "PMID", None, indented=False
)
_FIELDS = papers.PaperFields(authors=("FAU",), id=("PMID",), title=("TI",), year=("PY",))


def recognises(sample: Sample) -> bool:
    return re.match(r"PMID- *\d", sample.opening) is not None


def read(samples: Sequence[Sample]) -> Loaded:
    return papers.read("pubmed", samples, _records, _FIELDS)


def _records(sample: Sample, tally: Tally) -> Iterator[papers.Record]:
    """Older records have no full names, only surnames with initials."""
    for record in tagged.records(sample, _GRAMMAR):
        authors = record.get("FAU") or record.get("AU", "")
        yield record | {"FAU": authors, "PY": papers.year_in(record, "DP")}
