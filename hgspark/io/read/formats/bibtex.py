"""BibTeX and BibLaTeX. The fields have their names in lower case, and `key` is an entry's key."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from hgspark.io import limits
from hgspark.io.read import papers
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, Tally
from hgspark.io.text.places import LineError

_FIELDS = papers.PaperFields(
    authors=("author",),
    id=("key",),
    title=("title",),
    year=("year",),
    with_commas=("keywords", "keyword", "author_keywords", "groups", "mendeley-tags"),
)
_PEOPLE = ("author", "editor")
_VERBATIM = ("abstract", "doi", "file", "url", "cited-references", "references")
_ENTRY = re.compile(r"(?mi)^\s*@[a-z]+\s*[{(](?:[^=\n]*,)?\s*[\w-]+\s*=")


def recognises(sample: Sample) -> bool:
    """Anything may stand before the first entry."""
    return sample.file.suffix == ".bib" or bool(_ENTRY.search("\n".join(sample.content()[:50])))


def read(samples: Sequence[Sample]) -> Loaded:
    return papers.read("bibtex", samples, _records, _FIELDS, _reconcile)


def _records(sample: Sample, tally: Tally) -> Iterator[papers.Record]:
    import bibtexparser
    from bibtexparser import model

    logging.getLogger("bibtexparser").setLevel(logging.CRITICAL)  # its warning is our error
    sample.file.check_size(limits.JSON_BYTES)
    text = "\n".join(line for _, lines in sample.chunks() for line in lines)
    strings: dict[str, str] = {}
    for block in bibtexparser.parse_string(text, parse_stack=[]).blocks:
        while isinstance(block, model.DuplicateBlockKeyBlock | model.DuplicateFieldKeyBlock):
            block = block.ignore_error_block  # type: ignore[assignment]
        if isinstance(block, model.ParsingFailedBlock):
            problem = "this entry lacks a brace, a quote, a comma or an =. Fix or remove it."
            raise LineError((block.start_line or 0) + 1, problem)
        if isinstance(block, model.String):
            strings[block.key.lower()] = _value(block.value, strings, block)
        elif isinstance(block, model.Entry):
            record = {"key": block.key, "entrytype": block.entry_type}
            for field in block.fields:  # as in BibTeX, the first of a name counts
                name = field.key.lower()
                record.setdefault(name, _cell(name, _value(field.value, strings, block)))
            yield record | {"year": papers.year_in(record, "year", "date")}


def _value(written: str, strings: Mapping[str, str], block: Any) -> str:
    """Without its quotes or braces, with @string names replaced, and what # joins joined."""
    ends, depth, quoted = [-1], 0, False
    for mark in re.finditer(r'\\.|[{}"#]', written) if "#" in written else ():
        depth += (mark[0] == "{") - (mark[0] == "}")
        quoted ^= mark[0] == '"' and not depth
        ends += [mark.start()] * (mark[0] == "#" and not depth and not quoted)
    cuts = zip(ends, [*ends[1:], None], strict=True)
    pieces = [written[start + 1 : end].strip() for start, end in cuts]
    pieces = [p[1:-1] if p.startswith(("{", '"')) else strings.get(p.lower(), p) for p in pieces]
    if sum(map(len, pieces)) > limits.MIB:  # strings made of strings can double at each step
        raise LineError(block.start_line + 1, "a field is longer than the limit of 1 MiB. Cut it.")
    return "".join(pieces)


def _cell(name: str, value: str) -> str:
    from bibtexparser.middlewares.names import split_multiple_persons_names

    value = " ".join(value.split())
    if name in _PEOPLE:
        people = split_multiple_persons_names(value)
        return "; ".join(_text(person).strip(" ,") for person in people if person != "others")
    return value if name in _VERBATIM else _text(value)


@lru_cache(maxsize=10_000)
def _text(latex: str) -> str:
    """With accents as letters, so that M{\\"u}ller and Müller are one author."""
    if "\\" in latex:
        try:
            return " ".join(
                _decoder().latex_to_text(re.sub(r"(?<!\\)[%&]", r"\\\g<0>", latex)).split()
            )
        except Exception:  # pylatexenc has errors of many kinds for macros that lack an argument
            pass
    return re.sub("[{}]", "", latex).replace("~", " ")


@cache
def _decoder() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text

    logging.getLogger("pylatexenc").setLevel(logging.CRITICAL)
    return LatexNodes2Text()


def _reconcile(records: list[papers.Record]) -> None:
    """Settle what takes several entries: inherited years, shared keys, and the order of names."""
    years = {record["key"].lower(): record["year"] for record in records}
    spellings = _surname_first(records)
    # Databases make keys such as Li2020, and give them to different papers.
    by_key: dict[str, dict[tuple[str, ...], int]] = defaultdict(dict)
    for record in records:
        record["year"] = record["year"] or years.get(record.get("crossref", "").lower(), "")
        for name in record.keys() & _PEOPLE:
            record[name] = "; ".join(spellings.get(each, each) for each in record[name].split("; "))
        paper = tuple(record.get(name, "") for name in ("author", "title", "year"))
        known = by_key[record["key"]]
        if number := known.setdefault(paper, len(known)):
            record["key"] += f"#{number + 1}"


def _surname_first(records: list[papers.Record]) -> dict[str, str]:
    """`Bo Alder` as `Alder, Bo`, for the people whose names are written both ways."""
    people = {each for r in records for name in _PEOPLE for each in r.get(name, "").split("; ")}
    parts = ((person, person.split(", ")) for person in sorted(people))
    return {" ".join(reversed(each)): person for person, each in parts if len(each) == 2}
