"""The one grammar of numbers in text, for weights, times, scores and the cells of formats."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import cells, tables
from hgspark.model.columns import listed
from hgspark.model.labels import is_number
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice

_GRAMMAR = "^[+-]?([0-9]+({mark}[0-9]*)?|{mark}[0-9]+)([eE][+-]?[0-9]+)?$"
THOUSANDS = r"^[+-]?[1-9][0-9]{0,2},[0-9]{3}$"

NUMBER = _GRAMMAR.format(mark=r"\.")
WITH_EITHER_MARK = re.compile(_GRAMMAR.format(mark="[.,]"))
POINT, COMMA = "point", "comma"

_CURRENCY = r"(?:[A-Z]{0,2}\$|\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|SEK|PLN|kr\.?|zł|Kč)"
_SPACES = " \xa0\u202f"
_MARKS = {POINT: (".", ","), COMMA: (",", ".")}  # of decimals, and of thousands


def parse(values: Any, decimal_comma: bool = False, whole: bool = False) -> Any:
    """An Arrow column of any type as numbers. What is no finite number becomes null."""
    if not pa.types.is_floating(values.type) and not pa.types.is_integer(values.type):
        text = cells.trimmed(values)
        text = pc.replace_substring(text, ",", ".") if decimal_comma else text
        values = pc.utf8_ltrim(cells.fitting(text, NUMBER), "+")
    numbers = values.cast(pa.int64() if whole else pa.float64(), safe=whole)
    return cells.only_where(pc.is_finite(numbers), numbers)


def amounts(values: Any, mark: str) -> Any:
    """Like `parse`, for numbers as people write them: $1,250.75, 1.250,75 € or (3.00) for -3."""
    if is_number(values.type):
        return parse(values)
    decimals, thousands = _MARKS[mark]
    between = f"[{thousands}{_SPACES}'\u2019]"
    grouped = rf"[1-9]\d{{0,2}}({between}\d{{2,3}})*{between}\d{{3}}(\{decimals}\d*)?"
    text = cells.trimmed(values)
    if tables.count_true(pc.match_substring_regex(text, r"[^0-9.,+-]")):
        text = pc.replace_substring_regex(text, r"^\((.+)\)$|^\x{2212}(.+)$", r"-\1\2")
        sign = rf"^([+-]?){_CURRENCY}[{_SPACES}]?|[{_SPACES}]?{_CURRENCY}$"
        text = pc.replace_substring_regex(text, sign, r"\1")
    fit = cells.fitting(text, f"^[+-]?{grouped}$|" + _GRAMMAR.format(mark=rf"\{decimals}"))
    return parse(pc.replace_substring_regex(fit, between, ""), decimal_comma=mark == COMMA)


class Notation(NamedTuple):
    """What the cells of a column show about the way that its numbers are written."""

    marks: set[str]  # the decimal marks without which some cell would be no number
    unclear: dict[str, str]  # by its sign, a cell such as 1,800, which either mark can read
    currencies: set[str]


def notation(rows: Table, name: str) -> Notation:
    if tables.type_of(rows, name) not in (pa.string(), pa.large_string()):
        return Notation(set(), {}, set())

    def survey(piece: pa.Table) -> Counter[tuple[str, str]]:
        text = piece[name].unique()
        text = text.filter(pc.match_substring_regex(text, "[^0-9]"))
        point, comma = (amounts(text, mark) for mark in (POINT, COMMA))
        found = Counter[tuple[str, str]]()
        for mark, own, other in ((POINT, point, comma), (COMMA, comma, point)):
            found["mark", mark] = tables.count_true(pc.and_(own.is_valid(), other.is_null()))
            signed = pc.match_substring(text, _MARKS[mark][0])
            if example := pc.min(text.filter(pc.and_(pc.not_equal(own, other), signed))).as_py():
                found[mark, example] = 1
        numbers = text.filter(pc.or_(point.is_valid(), comma.is_valid()))
        signs = pc.struct_field(pc.extract_regex(numbers, f"(?P<sign>{_CURRENCY})"), "sign")
        found.update(("currency", sign) for sign in signs.unique().to_pylist() if sign)
        return found

    found = sorted(tables.summed(rows.select([name]), survey), reverse=True)
    marks, signs = ({text for kind, text in found if kind == key} for key in ("mark", "currency"))
    return Notation(marks, {kind: text for kind, text in found if kind in _MARKS}, signs)


def decimal_mark(rows: Table, name: str, given: str | None, what: str) -> str:
    """The mark for `amounts`: the given one, or the one that the column shows. `what` it holds."""
    marks, unclear, currencies = notation(rows, name)
    if len(currencies) > 1:
        raise InputError(
            f"{what} are in several currencies: {listed(sorted(currencies))}. Convert them to one."
        )
    if given or marks:
        return given or (POINT if POINT in marks else COMMA)
    if text := unclear.get(COMMA):
        raise InputError(
            f"{what} include {text}, whose comma could mark thousands or decimals. Give --decimal "
            "point for thousands, or --decimal comma."
        )
    if text := unclear.get(POINT):
        notice(
            f"Warning: {text} was read as {amounts(pa.array([text]), POINT)[0].as_py():g}. If the "
            "point separates thousands, give --decimal comma."
        )
    return POINT
