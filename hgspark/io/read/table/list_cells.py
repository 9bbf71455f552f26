"""Split cells that hold a list of labels, such as `a;b` or `['a', 'b']`."""

from __future__ import annotations

import re
from contextlib import suppress
from string import ascii_lowercase
from typing import Any

import pyarrow as pa

from hgspark.io.read.table import nested
from hgspark.io.read.table.rows import filled, trimmed
from hgspark.io.text import cells
from hgspark.io.text.places import LineError
from hgspark.model.labels import label_text, text_array
from hgspark.model.numerals import NUMBER

# The styles of lists, beside a plain separator. Each starts with a quote, which no separator holds.
BRACKETS = '"bracketed'
ANGLES = '"<tag>'  # <a><b>
COMMAS = '"comma'  # where initials and the like stay with their name
PEOPLE = '"semicolon and ampersand'  # Alder, Bo; Birch, Cy & Cedar, Di
FULL_NAMES = '"comma, and or slash'  # Bo Alder, Cy Birch and Di Cedar
SENTENCE = '"comma and full stop'  # Alder B, Birch C.

BRACKETED = re.compile(r"\[.*\]|(?:frozenset|set)?\(.*\)|\{.*\}", re.DOTALL)
BETWEEN_NAMES = re.compile(r",?\s+(?:and|&)\s+|/")
_SUFFIX = re.compile(r"([A-ZÀ-Þ]\.[- ]?)+|[JS]r\.?|III?|(Inc|Ltd|LLC|Corp)\.?")
_NOTHING = ("nan", "NaN", "None")


def style_name(style: str) -> str:
    return style[1:] if style.startswith('"') else cells.separator_name(style)


def split(texts: pa.Array, style: str) -> pa.Array:
    """The list of labels in each cell."""
    coded = texts.cast(pa.string()).dictionary_encode()
    lists = [members(trimmed(cell), style) for cell in coded.dictionary.to_pylist()]
    return text_array(lists, in_lists=True).take(coded.indices)


def members(cell: str, style: str) -> list[Any]:
    """The labels in a list cell. They are text, as the cell is."""
    if style == BRACKETS:
        return _printed(cell) if BRACKETED.fullmatch(cell) else _parts(cell, ",")
    if style == ANGLES:
        return filled(re.split("[<>]", cell))
    if style == PEOPLE:
        return [name for part in _parts(cell, ";") for name in _people(part)]
    if style == FULL_NAMES:
        return members(BETWEEN_NAMES.sub(",", cell), COMMAS)
    if style == SENTENCE:
        return members(cell.removesuffix("."), COMMAS)
    if style != COMMAS:
        return _parts(cell, style)
    found: list[str] = []
    for part in _parts(cell, ","):
        if found and _SUFFIX.fullmatch(part):
            found[-1] += f", {part}"
        else:
            found.append(part.removeprefix("& ") if found else part)
    return found


def without_nan(items: list[str]) -> list[str]:
    """Among the items of a printed list, a bare nan is no label if all others are literals."""
    others = [item for item in items if item not in _NOTHING]
    if len(others) == len(items):
        return items
    return others if all(item[0] in "'\"" or re.match(NUMBER, item) for item in others) else items


def _printed(cell: str) -> list[Any]:
    if (value := nested.parsed(cell)) is not None:
        return list(map(label_text, nested.as_list(nested.follow(value, ""))))
    separator, _ = cells.choose_separator([inner := cell.lstrip(ascii_lowercase)[1:-1]])
    if separator == cells.SPACE and "'" in inner:  # numpy prints its arrays as ['a' 'b']
        items = re.findall(r"'[^']*'|\S+", inner)
    else:
        items = _parts(inner, separator)
    return [re.sub("^'(.*)'$", r"\1", item) for item in without_nan(items)]


def _parts(cell: str, separator: str) -> list[str]:
    if separator == cells.SPACE and cell.startswith("'"):
        return re.findall(r"'[^']*'|\S+", cell)
    with suppress(LineError):
        return filled(cells.split(cell, separator, 0))
    # Quotes inside a label, as in: "Alder, Bo" <bo@example.org>
    return filled(re.findall(rf'(?s)(?:"[^"]*"|(?!{re.escape(separator)}).)+', cell))


def _people(part: str) -> list[str]:
    """A last `&` separates only whole names, so that `Science & Technology` stays one."""
    names = filled(re.split(",? (?:&|and) ", part))
    return names if all("," in name for name in names) else [part]
