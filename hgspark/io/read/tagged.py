"""Records whose lines each start with the tag of a field: RIS, PubMed and Web of Science."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from hgspark.io.read.sample import Sample
from hgspark.io.text.file import numbered
from hgspark.io.text.places import LineError
from hgspark.model.labels import PADDING


class Grammar(NamedTuple):
    field: re.Pattern[str]  # the start of a line that opens a field, with the tag as its group
    first: str  # the tag that a record starts with
    last: str | None  # the tag that ends it. Without one, it lasts until the next record
    lists: tuple[str, ...] = ()  # in these fields, each further line is a further item
    headers: tuple[str, ...] = ()  # tags that belong to the file, not to a record
    indented: bool = True  # whether a field's further lines must be


def records(sample: Sample, grammar: Grammar) -> Iterator[dict[str, str]]:
    """The fields of each record by their tags. Semicolons join the items of a field."""
    record: dict[str, list[str]] = {}
    tag, start = "", 0
    for number, line in numbered(sample.chunks()):
        if not (text := line.strip(PADDING)):
            continue
        if not (opening := grammar.field.match(line)):
            if grammar.indented and not (record and line[0] in PADDING):
                raise LineError(number, "expected the tag of a field. Fix the record.")
            if record and tag in grammar.lists:
                record[tag].append(text)
            elif record:  # what stands between records, such as their numbers, is passed over
                record[tag][-1] += f" {text}"
            continue
        if opening[1] in grammar.headers:
            continue
        tag = opening[1]
        if tag == grammar.first and tag in record and grammar.last:
            break
        if record and (tag == grammar.last or (tag == grammar.first and tag in record)):
            yield _joined(record)
            record = {}
        if tag != grammar.last:
            start = start if record else number
            record.setdefault(tag, []).append(line[opening.end() :].strip(PADDING))
    if record and grammar.last:
        problem = f"this record has no {grammar.last} at its end. Export the file again."
        raise LineError(start, problem)
    if record:
        yield _joined(record)


def _joined(record: dict[str, list[str]]) -> dict[str, str]:
    return {tag: "; ".join(filter(None, items)).strip() for tag, items in record.items()}
