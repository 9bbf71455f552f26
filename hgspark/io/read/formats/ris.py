"""RIS, which reference managers and most bibliographic databases export."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hgspark.io.read import papers, tagged
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, Tally

_GRAMMAR = tagged.Grammar(
    re.compile(r"([A-Z][A-Z0-9])(?:  -| -(?= |$))"), "TY", "ER", lists=("KW",), indented=False
)
_FIELDS = papers.PaperFields(authors=("AU",), title=("TI",), year=("PY",))


def recognises(sample: Sample) -> bool:
    """Some publishers put a few lines about themselves first."""
    opening = "\n".join(sample.content()[:20])
    return re.search(r"(?m)^TY  ?- +\w.*\n[A-Z][A-Z0-9]  ?-", opening) is not None


def read(samples: Sequence[Sample]) -> Loaded:
    return papers.read("ris", samples, _records, _FIELDS)


def _records(sample: Sample, tally: Tally) -> Iterator[papers.Record]:
    """Older programs write A1, T1 and Y1."""
    for record in tagged.records(sample, _GRAMMAR):
        yield record | {
            "AU": "; ".join(record[tag] for tag in ("AU", "A1") if tag in record),
            "TI": record.get("TI") or record.get("T1", ""),
            "PY": papers.year_in(record, "PY", "Y1", "DA"),
        }
