"""Weka's ARFF, dense or sparse. Each row is a basket of the yes-or-no attributes that it has."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.read.formats import table
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded
from hgspark.io.text.file import numbered
from hgspark.io.text.places import LineError
from hgspark.model.columns import listed
from hgspark.model.labels import PADDING

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_TOKEN = re.compile(rf"{_QUOTED}|%.*|[{{}}]|[^\s,{{}}%]+")
_YES, _NO = {"t", "true", "y", "yes", "1", "1.0"}, {"f", "false", "n", "no", "0", "0.0"}
_ITEMS, _NUMBER = "items of the basket", "basket number"

Tokens = Iterator[tuple[int, list[str]]]  # of each line, with its number


class _Attribute(NamedTuple):
    name: str
    values: list[str] | None  # of a nominal one
    numeric: bool

    @property
    def omitted(self) -> str | None:
        """Its value in a sparse row that leaves it out."""
        if self.values and len(self.values) > 1:
            return self.values[0]
        return "0" if self.numeric else None


def recognises(sample: Sample) -> bool:
    return re.match(r"(?i)@relation\s", "".join(sample.content("%")[:1])) is not None


def read(samples: Sequence[Sample]) -> Loaded:
    options, lines = samples[0].options, _tokens(samples[0])
    attributes = _header(lines)
    rows = [_row(number, tokens, attributes) for number, tokens in lines]
    items = set() if options.node_column else _item_attributes(attributes, rows)
    columns = {
        each.name: pa.array([row.get(at, each.omitted) for row in rows], pa.string())
        for at, each in enumerate(attributes)
        if at not in items
    }
    if options.node_column:
        return replace(table.read_fields(pa.table(columns), options), format="arff")
    if 2 * len(items) < len(attributes):
        raise InputError(
            f"These are no baskets, as {listed(columns, 8)} are not yes-or-no attributes. To read "
            "them as a table, name --edge-column and --node-column."
        )
    implied = {at: attributes[at].omitted for at in items if _is_yes(attributes[at].omitted or "0")}
    baskets = [
        [
            attributes[at].name
            for at, v in (implied | row).items()
            if at in items and v and _is_yes(v)
        ]
        for row in rows
    ]
    remarks = [f"The attributes {listed(columns, 8)} are no items."] if columns else []
    if unused := len(items) - len({item for basket in baskets for item in basket}):
        remarks.append(f"Left out the items that are in no basket: {unused:,}.")
    columns[_NUMBER] = pa.array(range(1, len(rows) + 1), pa.int64())
    columns[_ITEMS] = pa.array(baskets, pa.list_(pa.string()))
    chosen = replace(options, edge_column=options.edge_column or _NUMBER, node_column=_ITEMS)
    loaded = table.read_fields(pa.table(columns), chosen)
    details = ["baskets as hyperedges, attributes as nodes"]
    return replace(loaded, format="arff", details=details, remarks=remarks + loaded.remarks)


def _tokens(sample: Sample) -> Tokens:
    for number, line in numbered(sample.chunks()):
        tokens = _TOKEN.findall(line.strip(PADDING))
        if tokens := tokens[:-1] if tokens and tokens[-1][0] == "%" else tokens:
            yield number, tokens


def _unquoted(token: str) -> str:
    return re.sub(r"\\(.)", r"\1", token[1:-1]) if re.fullmatch(_QUOTED, token) else token


def _header(lines: Tokens) -> list[_Attribute]:
    attributes: dict[str, _Attribute] = {}
    for number, (keyword, *rest) in lines:
        if keyword.lower() == "@data" and attributes:
            return list(attributes.values())
        if keyword.lower() == "@relation":
            continue
        if keyword.lower() != "@attribute" or len(rest) < 2:
            raise LineError(number, "expected @attribute, a name and a type. Fix the line.")
        if (name := _unquoted(rest[0])) in attributes:
            raise LineError(number, f"a second attribute is named {name[:40]!r}. Rename one.")
        while rest[1] == "{" and rest[-1] != "}":  # the values may go on in further lines
            rest += next(lines, (0, ["}"]))[1]
        values = [_unquoted(each) for each in rest[2:-1]] if rest[1] == "{" else None
        attributes[name] = _Attribute(
            name, values, rest[1].lower() in ("numeric", "real", "integer")
        )
    raise InputError("There is no @data line. Is the file complete?")


def _row(number: int, tokens: list[str], attributes: list[_Attribute]) -> dict[int, str | None]:
    """The values by their attribute's position, but for those that a sparse row leaves out."""
    if len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}":  # a weight for learners
        tokens = tokens[:-3]
    places: Sequence[int] = range(len(attributes))
    if tokens[0] == "{":
        numbers, tokens, closed = tokens[1:-1:2], tokens[2:-1:2], tokens[-1] == "}"
        places = [int(each) for each in numbers if re.fullmatch("[0-9]{1,9}", each)]
        if (
            not closed
            or not len(numbers) == len(places) == len(tokens)
            or max(places, default=0) >= len(attributes)
        ):
            problem = f"expected {{position value, ...}} with positions below {len(attributes):,}."
            raise LineError(number, f"{problem} Fix the row.")
    elif len(tokens) != len(places):
        problem = f"there are {len(tokens):,} values for {len(places):,} attributes. Fix the row."
        raise LineError(number, problem)
    row: dict[int, str | None] = {}
    for at, token in zip(places, tokens, strict=True):
        name, values, _ = attribute = attributes[at]
        value = None if token == "?" else _unquoted(token) if token[0] in "'\"" else token
        if value is not None and values is not None and value not in values:
            raise LineError(number, f"{value[:40]!r} is no value of {name[:40]!r}. Fix the row.")
        if value != attribute.omitted:
            row[at] = value
    return row


def _item_attributes(attributes: list[_Attribute], rows: list[dict[int, str | None]]) -> set[int]:
    """Those with only one value, or only yes and no. Numbers may count an item, if most are 0."""
    seen: dict[int, list[str]] = defaultdict(list)
    for row in rows:
        for at, value in row.items():
            if value and attributes[at].numeric and _is_yes(value):
                seen[at].append(value)
    numeric = sum(each.numeric for each in attributes)
    counts = 2 * sum(map(len, seen.values())) < numeric * len(rows) and 2 * numeric > len(
        attributes
    )

    def is_item(at: int, attribute: _Attribute) -> bool:
        if attribute.numeric:
            return _YES.issuperset(seen[at]) or (counts and len(seen[at]) < len(rows))
        values = {value.lower() for value in attribute.values or ()} - {"?"}
        return len(values) == 1 or (bool(values) and values <= _YES | _NO)

    return {at for at, attribute in enumerate(attributes) if is_item(at, attribute)}


def _is_yes(value: str) -> bool:
    return value.lower() not in _NO and value.strip("0.?") != ""
