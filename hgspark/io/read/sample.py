"""One file of the input, with what detection and the readers both want to know of it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from hgspark.errors import InputError
from hgspark.io import limits
from hgspark.io.read.formats import FORMATS, JSON, JSON_LINES, PARQUET, TEXT, XLSX
from hgspark.io.read.parts import after
from hgspark.io.read.source import ReadOptions, Tally
from hgspark.io.read.table.memberships import MembershipRequest
from hgspark.io.read.table.rows import SAMPLE_ROWS, Row
from hgspark.io.read.table.workbook import Sheet
from hgspark.io.text import cells, documents
from hgspark.io.text.file import Chunk, TextFile, numbered
from hgspark.io.text.places import LineError
from hgspark.model.columns import columns_for, split_columns
from hgspark.model.labels import PADDING, label_text
from hgspark.storage.paths import StoragePath

TextRow = tuple[int, list[str]]  # a line or row number, and the trimmed cells

_BINARY = {PARQUET: (b"PAR1\x15", ".parquet"), XLSX: (b"PK\x03\x04", ".xlsx")}
_NESTED = re.compile(
    r"""(\[\s*)?\{\s*("[^"]*"|'[^']*')\s*:"""  # a record or a dict
    r"""|\{\s*-?\d+\s*:\s*(frozenset|set|[\[({])"""
    r"""|[\[({]\s*(frozenset\()?[\[({]\s*[-\d"'\]]"""  # a list of lists
)
_SAMPLE_CHARACTERS = 4 * limits.MIB


class Dialect(NamedTuple):
    separator: str
    remark: str | None
    header_lines: int  # 1 for the sep= line that Excel reads


class Sample:
    def __init__(self, path: StoragePath, options: ReadOptions) -> None:
        self.file, self.options = TextFile(path, options.encoding), options
        self.encodings: set[str] = set()

    @cached_property
    def opening(self) -> str:
        return self.file.opening()

    @cached_property
    def container(self) -> str:
        """How the file is encoded, by its first bytes and its name."""
        file, named = self.file, FORMATS[self.options.format or "table"].containers
        for container, (magic, suffix) in _BINARY.items():
            if file.start.startswith(magic) or file.suffix == suffix:
                return container
        if JSON not in named or TEXT not in named:
            return named[0]
        if file.suffix in (".jsonl", ".ndjson"):
            return JSON if re.match(r"\[\s*[{\[]", self.opening) else JSON_LINES
        if file.suffix not in (".json", ".hif") and not _NESTED.match(self.opening):
            return TEXT
        return JSON_LINES if self._opens_with_record() else JSON

    def _opens_with_record(self) -> bool:
        """Whether the first line is one of many records. Spark names such files .json."""
        line, end, rest = self.opening.replace("\r", "\n").partition("\n")
        try:
            record = documents.parse_json(line)
        except InputError:
            return self.options.wants_table and not end and line.startswith("{")
        if not isinstance(record, dict):
            return bool(rest.strip())
        names = list(record)
        edge = next(iter(split_columns(names, self.options.edge_column)), None)
        edges = [record[names[at]] for at in columns_for("edge", names, edge)]
        is_header = MembershipRequest(self.options).is_header
        firsts = (each[0] for each in record.values() if each and isinstance(each, list))
        holds_table = any(isinstance(each, dict) and is_header(list(each)) for each in firsts)
        alone = is_header(names) and not holds_table and not isinstance([*edges, 0][0], list)
        return "incidences" not in record and (bool(rest.strip()) or alone)

    @cached_property
    def document(self) -> Any:
        """The whole file as one value."""
        self.file.check_size(limits.JSON_BYTES)
        text = self.file.text(self.encodings).rstrip("\x1a")
        try:
            return documents.parse_json(text)
        except LineError as error:
            if self.file.suffix not in (".json", ".hif") and self.options.format != "hif":
                self.file.check_size(limits.PRINTED_BYTES)
                with suppress(ValueError):
                    return documents.parse_python(text)
            raise error from None

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet(self.file, self.options)

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The first lines, with their numbers."""
        return list(self._first_lines(SAMPLE_ROWS))

    def content(self, comments: str = "") -> list[str]:
        """The first lines that are neither blank nor comments, which may also have these signs."""
        lines = (line.strip(PADDING) for _, line in self.lines if not cells.is_comment(line))
        return [line for line in lines if line and line[0] not in comments]

    @cached_property
    def dialect(self) -> Dialect:
        declared = re.fullmatch(r'"?sep=([^"])"?\1*', self.lines[0][1]) if self.lines else None
        separator, remark = self.options.separator or (declared[1] if declared else None), None
        if separator is None:
            separator, remark = cells.choose_separator(line for _, line in self.file.lines())
        return Dialect(separator, remark, 1 if declared else 0)

    @cached_property
    def head(self) -> list[TextRow]:
        return self.first_rows(SAMPLE_ROWS)

    def first_rows(self, count: int) -> list[TextRow]:
        """About that many rows of text or of a sheet, without the empty ones."""
        if self.container == XLSX:
            return list(_as_text(self.sheet.head))
        lines = islice(self._first_lines(count), self.dialect.header_lines, None)
        return list(_as_text(filled_rows(lines, self.dialect.separator)))

    def _first_lines(self, count: int) -> Iterator[tuple[int, str]]:
        length = 0
        for number, line in islice(self.file.lines(), count):
            yield number, line
            length += len(line)
            if length > _SAMPLE_CHARACTERS and number > 3:
                return

    def chunks(self) -> Iterator[Chunk]:
        """All lines, for a format that only the driver reads."""
        self.file.check_size()
        return self.file.chunks(self.encodings)

    def rows(self, tally: Tally) -> Iterator[TextRow]:
        """All rows of text or of a sheet that are not empty, on the driver."""
        if self.container == XLSX:
            return _as_text(self.sheet.rows())
        lines = numbered(after(self.dialect.header_lines, self.chunks()))
        return _as_text(cells.rows(lines, self.dialect.separator, tally.skipped))

    @property
    def details(self) -> list[str]:
        """How its cells are told apart, for the notice."""
        if self.container == XLSX:
            return self.sheet.details
        return [f"{cells.separator_name(self.dialect.separator)}-separated"]

    @property
    def unit(self) -> str:
        return "row" if self.container == XLSX else "line"


def filled_rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[TextRow]:
    # A line that cannot be split ends the sample. Parsing will report it, if it is wrong.
    with suppress(LineError):
        for number, row in cells.rows(iter(lines), separator, Counter()):
            if any(cell.strip(PADDING) for cell in row):
                yield number, row


def _as_text(rows: Iterable[Row]) -> Iterator[TextRow]:
    for number, row in rows:
        if any(texts := [(label_text(cell) or "").strip(PADDING) for cell in row]):
            yield number, texts
