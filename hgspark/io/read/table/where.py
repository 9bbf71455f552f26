"""Keep the rows of a table that meet the conditions of --where."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import numerals, tables, times
from hgspark.model.columns import listed
from hgspark.model.conditions import Condition
from hgspark.model.history import Usage
from hgspark.model.incidences import counted
from hgspark.model.labels import as_text, is_number
from hgspark.model.tables import Table

_FUNCTIONS = {"=": pc.equal, "!=": pc.not_equal, "<": pc.less, "<=": pc.less_equal}
_FUNCTIONS |= {">": pc.greater, ">=": pc.greater_equal}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Comparison(NamedTuple):
    """A condition, made ready for one column."""

    condition: Condition
    parse: Callable[[Any], Any]  # from cells to what is compared, and null for any other cell
    bound: Any  # None for a blank
    expected: str = ""  # what a cell of text must hold to be compared

    def holds(self, values: Any) -> Any:
        """Null for a cell that is not blank, and yet cannot be compared."""
        parsed, is_unequal = self.parse(values), self.condition.sign == "!="
        if self.bound is None:
            return parsed.is_valid() if is_unequal else parsed.is_null()
        if isinstance(self.bound, float):
            parsed = parsed.cast(pa.float64(), safe=False)
        holds = _FUNCTIONS[self.condition.sign](parsed, self.bound)
        is_blank = as_text(values).is_null() if self.expected else parsed.is_null()
        return pc.if_else(is_blank, is_unequal, holds)


def by_role(usage: Usage) -> dict[str, Condition]:
    return {f"where{number}": each for number, each in enumerate(usage.where, 1)}


def comparison(rows: Table, role: str, condition: Condition, usage: Usage) -> Comparison:
    """A typed column compares by its type. Text is equal as text, and ordered by what it holds."""
    kind = tables.type_of(rows, role)
    if pa.types.is_nested(kind):
        raise _refusal(condition, "holds lists or records. Give a column or path with one value")
    if not condition.value:
        if not condition.is_equality:
            raise InputError(f"--where {condition} lacks a value. Only = and != take a blank.")
        return Comparison(condition, tables.without_nan if is_number(kind) else as_text, None)
    if (bound := typed_bound(kind, condition, usage)) is not None:
        parse = partial(_typed, usage.timezone if is_dated(kind) else None)
        return Comparison(condition, parse, bound)
    if condition.is_equality:
        return Comparison(condition, as_text, as_text(pa.array([condition.value]))[0].as_py())
    return _ordered_text(
        tables.with_text(tables.renamed(rows, time=role), "time"), condition, usage
    )


def is_dated(kind: pa.DataType) -> bool:
    return pa.types.is_timestamp(kind) or pa.types.is_date(kind)


def typed_bound(kind: pa.DataType, condition: Condition, usage: Usage) -> Any:
    """The condition's value for a typed column, where a date is a number. None for text."""
    if is_dated(kind):
        return _moment(condition, usage)
    if pa.types.is_boolean(kind):
        if condition.value.lower() not in _TRUTHS:
            raise _refusal(condition, "holds true and false. Give one of those")
        return _TRUTHS[condition.value.lower()]
    if not is_number(kind):
        return None
    if (number := _number(condition.value, usage)) is None:
        raise _refusal(condition, "holds numbers. Give a number")
    if pa.types.is_integer(kind) and re.fullmatch(r"[+-]?[0-9]{1,19}", condition.value):
        return whole if abs(whole := int(condition.value)) < 2**63 else number
    return pa.scalar(number, kind).as_py() if pa.types.is_float32(kind) else number


def _typed(zone: str | None, values: Any) -> Any:
    if is_dated(values.type):
        return times.parser(pa.table({"time": values}), None, zone).parse(values)
    if pa.types.is_decimal(values.type) or pa.types.is_uint64(values.type):
        return numerals.parse(values.cast(pa.string()))
    return tables.without_nan(values)


def _ordered_text(column: Table, condition: Condition, usage: Usage) -> Comparison:
    number = _number(condition.value, usage)
    is_time = condition.name == usage.columns.get("time", condition.name)
    format = usage.time_format if is_time else None
    is_year = re.fullmatch(r"[0-9]{4}([0-9]{4})?", condition.value)
    if number is None or (is_year and not _has_numbers(column)):
        bound = _moment(condition, usage)
        parse, dated, _ = times.parser(column, format, usage.timezone)
        return Comparison(condition, parse if dated else _no_dates, bound, "date")
    mark = numerals.decimal_mark(column, "time", usage.decimal, f"The cells of {condition.name!r}")
    return Comparison(condition, partial(numerals.amounts, mark=mark), number, "number")


def _no_dates(values: Any) -> Any:
    return pa.nulls(len(values), pa.int64())


def _has_numbers(column: Table) -> bool:
    first = tables.first_rows(tables.matching(column, "time", "[0-9]"), 1000)["time"]
    return any(numerals.amounts(first, mark).null_count < len(first) for mark in ("point", "comma"))


def _number(text: str, usage: Usage) -> float | None:
    plain, written = (
        parse(pa.array([text]))[0].as_py()
        for parse in (numerals.parse, partial(numerals.amounts, mark=usage.decimal or "point"))
    )
    return written if plain is None else plain


def _moment(condition: Condition, usage: Usage) -> int:
    try:
        return int(times.moment(condition.value, True, "--where", usage.timezone))
    except InputError:
        raise InputError(
            f"--where {condition} cannot be checked. Dates compare with a date such as 2026-01-31, "
            "and numbers with a number. Other text takes only = and !=."
        ) from None


def _refusal(condition: Condition, problem: str) -> InputError:
    return InputError(f"--where {condition} cannot be checked, since {condition.name!r} {problem}.")


def keep(rows: Table, usage: Usage, remarks: list[str]) -> Table:
    """The rows that meet all conditions, without the columns that only those needed."""
    tests = {role: comparison(rows, role, each, usage) for role, each in by_role(usage).items()}
    for role, test in tests.items():
        remarks += _about_odd_cells(rows.select([role]), test) if test.expected else []
    others = [name for name in rows.schema.names if name not in tests]
    schema = pa.schema({name: tables.type_of(rows, name) for name in others})
    return tables.kept(tables.mapped(rows, partial(_kept, tests), schema))


def _kept(tests: Mapping[str, Comparison], rows: pa.Table) -> pa.Table:
    holds = reduce(pc.and_, (test.holds(rows[role]) for role, test in tests.items()))
    return rows.drop(list(tests)).filter(holds)


def _about_odd_cells(column: Table, test: Comparison) -> list[str]:
    """Cells such as n/a meet no condition. If all are like that, the condition is wrong."""

    def survey(piece: pa.Table) -> Counter[Any]:
        text, parsed = as_text(piece.column(0)), test.parse(piece.column(0))
        odd = text.filter(pc.is_null(parsed)).drop_null()
        return Counter({None: len(parsed) - parsed.null_count, pc.min(odd).as_py() or "": len(odd)})

    odd = tables.summed(column, survey)
    compared, condition = odd.pop(None, 0), test.condition
    if odd and not compared:
        remedy = "or give --time-format" if test.expected == "date" else "or use = or !="
        raise _refusal(
            condition, f"holds no {test.expected}s, but {listed([min(odd)])}. Fix it, {remedy}"
        )
    if not odd:
        return []
    return [
        f"Warning: --where {condition} left out {counted({'row(s)': odd.total()})} with no "
        f"{test.expected} there, such as {listed([min(odd)])}."
    ]
