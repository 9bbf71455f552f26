"""The times of hyperedges. A date is held as microseconds since 1970 in UTC, and a number as it is.

A date in text is cut into its day and its clock. The days of a column are few, so each order of
day, month and year is tried on all of them.
"""

from __future__ import annotations

import datetime
import re
import zoneinfo
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model import cells, numerals, tables
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice

SECOND = 1_000_000
DAY = 86_400 * SECOND
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)

_PLAIN = ("%Y %m %d", "%Y %m", "%Y %b %d", "%b %Y", "%B %Y", "%G W%V %u")
_NAMED = tuple(
    f"{order} {year}" for year in ("%Y", "%y") for order in ("%d %b", "%d %B", "%b %d", "%B %d")
)
ORDERS = {
    "day-first": ("%d %m %Y", "%d %m %y"),
    "month-first": ("%m %d %Y", "%m %d %y"),
    "year-first": ("%y %m %d",),
}
UNIX = {"unix": SECOND, "unix-ms": SECOND // 1000}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)
_DAY_AND_CLOCK = (
    r"^(?P<day>.+?)(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d+))?)?"
    r" *(?:(?P<half>[AaPp])[Mm])? *(?P<utc>Z|UTC|GMT)?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>[01]\d):?(?P<zone_minute>[0-5]\d)?"
    r"(?: \(\w+\))?)?)?$"  # a mail header names the zone after its offset
)
_COMPACT = r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)"  # ISO 8601 without separators
_WHOLE = r"^[+-]?[0-9]{1,18}$|^[1-8][0-9]{18}$"
_CLOCK_DIRECTIVE = re.compile("%[HIMSfzZpcX]")
_MOST_DAYS = 400_000
_YEARS_AHEAD = 10  # of a year of two digits, at most
_FIRST_SHORT_YEAR = 1969  # that Python itself takes two digits for
_EARLIEST, _LATEST = -719_000 * DAY, 2_932_000 * DAY  # in the years 1 and 9997
_QUARTER = 900 * SECOND  # clocks change only at whole quarters of an hour
# Hours east of UTC. CST, IST and BST are left out, since each is common for several zones.
_ZONES = {
    **{"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10},
}


class Times(NamedTuple):
    rows: Table  # `edge` and `time`
    dated: bool


class TimeParser(NamedTuple):
    parse: Callable[[Any], Any]  # from a column of cells to their times, and null for any other
    dated: bool
    kind: pa.DataType


def parser(rows: Table, format: str | None, zone: str | None) -> TimeParser:
    """For the column `time`. Dates that name no zone are in `zone`, or else in UTC."""
    kind = tables.type_of(rows, "time")
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return TimeParser(partial(_typed, zone), True, pa.int64())
    if format in UNIX:
        return TimeParser(partial(_unix, UNIX[format]), True, pa.int64())
    if format and _CLOCK_DIRECTIVE.search(format):
        return TimeParser(partial(_by_pattern, format, zone), True, pa.int64())
    if pa.types.is_signed_integer(kind) and not format:
        return TimeParser(lambda values: values, False, pa.int64())
    days, whole = _survey(rows, numbers_are_days=bool(format))
    if (known := _days_since_1970(days, format)) or format:
        short = (time for day, time in known.items() if not re.search(r"\d{4}", day))
        _remark_on_century(min(short, default=0))
        return TimeParser(partial(_dates, known, zone), True, pa.int64())
    return TimeParser(partial(_numbers, whole), False, pa.int64() if whole else pa.float64())


def per_edge(rows: Table, format: str | None, zone: str | None = None) -> Times:
    """The earliest time of each hyperedge that has any."""
    remedy, pattern = "Fix it, or give --time-format.", format or ""
    if "%Z" in pattern:
        remedy += " If its zone is unclear, write the offset, such as -0600, and read it by %z."
    parse, dated, kind = parser(rows, format, zone)
    found = cells.of_edges(rows, "time", kind, parse, remedy)
    if "%y" in pattern and _CLOCK_DIRECTIVE.search(pattern):
        _remark_on_century((tables.extremes(found, "time") or [0])[0])
    return Times(tables.grouped(found, ["edge"], "time", "min"), dated)


def moment(value: object, dated: bool, flag: str, zone: str | None = None) -> int | float:
    """The value of --since or --until, as times are held."""
    text = value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
    if dated and re.fullmatch(r"\d{4}(\d{4})?", text):
        text = f"{text[:4]}-{text[4:6] or 1}-{text[6:] or 1}"
    with suppress(InputError):
        found = per_edge(pa.table({"edge": [0], "time": [text]}), None, zone)
        for row in cells.first(found.rows, "time") if found.dated == dated else ():
            return row["time"]
    expected = "a date such as 2026-01-31 or 2026-01-31T08:00" if dated else "a number"
    remedy = "" if dated else " If they stand for dates, give --time-format, such as unix."
    raise InputError(
        f"The times are {'dates' if dated else 'numbers'}, so {flag} must be {expected}, not "
        f"{str(value)!r}.{remedy}"
    )


def warn_if_unix(rows: Table, bounds: Sequence[float]) -> None:
    """A bound such as 2015 or 20150101 was surely meant as a date, if all times are far larger."""
    least, largest = tables.extremes(rows, "time") or (0, 0)
    for format, name in (("unix", "seconds"), ("unix-ms", "milliseconds")):
        low, high = (seconds * SECOND // UNIX[format] for seconds in (10**8, 2**32))  # 1973, 2106
        if low <= least and largest < high and any(0 < bound < 10**8 for bound in bounds):
            notice(
                f"Warning: the times look like Unix {name}, but were compared as plain numbers. "
                f"To read them as dates, give --time-format {format}."
            )


def _remark_on_century(earliest: float) -> None:
    if (year := _in_range(int(earliest)).year) < _FIRST_SHORT_YEAR:
        notice(
            f"A year of two digits that would be over {_YEARS_AHEAD} years ahead goes back a "
            f"century, so {year % 100:02} is {year}."
        )


def zone_of(name: str) -> datetime.tzinfo:
    if name.upper() == "UTC":
        return datetime.timezone.utc
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone takes a name such as Europe/Berlin or UTC, not {name!r}."
        ) from None


def to_local(time: int, zone: str | None) -> int:
    """What the zone's clocks show at that time, as a time in UTC."""
    return time + _offset(_in_range(time).astimezone(zone_of(zone))) if zone else time


def from_local(time: int, zone: str | None) -> int:
    """When the zone's clocks show that time. Of an hour that repeats, it is the first."""
    return time - _offset(_in_range(time).replace(tzinfo=zone_of(zone))) if zone else time


def _in_range(time: int) -> datetime.datetime:
    return as_datetime(min(max(time, _EARLIEST), _LATEST))


def _offset(moment: datetime.datetime) -> int:
    return (moment.utcoffset() or datetime.timedelta()) // datetime.timedelta(microseconds=1)


def _all_from_local(times: Any, zone: str | None) -> Any:
    if not zone:
        return times
    quarters, places = np.unique(np.asarray(times.fill_null(0)) // _QUARTER, return_inverse=True)
    shifts = [from_local(start, zone) - start for start in (quarters * _QUARTER).tolist()]
    return pc.add(times, pa.array(np.array(shifts, np.int64)[places]))


def as_datetime(time: float) -> datetime.datetime:
    return EPOCH + datetime.timedelta(microseconds=int(time))


def from_datetime(value: datetime.datetime) -> int:
    aware = value if value.tzinfo else value.replace(tzinfo=datetime.timezone.utc)
    return (aware - EPOCH) // datetime.timedelta(microseconds=1)


def _typed(zone: str | None, values: Any) -> Any:
    own = getattr(values.type, "tz", None)
    if getattr(values.type, "unit", None) not in ("us", "ns"):  # microseconds could overflow
        seconds = values.cast(pa.timestamp("s", own), safe=False).cast(pa.int64())
        values = cells.only_where(pc.less(pc.abs(seconds), 2**63 // SECOND), values)
    times = values.cast(pa.timestamp("us", own), safe=False).cast(pa.int64())
    return times if own else _all_from_local(times, zone)


def _unix(unit: int, values: Any) -> Any:
    times = pc.round(pc.multiply(numerals.parse(values), float(unit)))
    sound = pc.and_(pc.greater(times, float(_EARLIEST)), pc.less(times, float(_LATEST)))
    return cells.only_where(sound, times).cast(pa.int64())


def _by_pattern(format: str, zone: str | None, values: Any) -> Any:
    text = cells.trimmed(values)
    distinct = text.unique().drop_null().to_pylist()
    times = _looked_up({each: _with_zone(each, format) for each in distinct}, text)
    return times if "%z" in format.lower() else _all_from_local(times, zone)


def _with_zone(text: str, format: str) -> int | None:
    """Python's own %Z knows only the machine's zone, and takes even that for UTC."""
    pieces = re.split("(%.)", format)
    if "%Z" not in pieces:
        return _strptime(text, [format])
    for name in re.findall("[A-Za-z]+", text):
        hours = 0 if "%z" in pieces else _ZONES.get(name.upper())
        spelled = "".join(name if piece == "%Z" else piece for piece in pieces)
        if hours is not None and (time := _strptime(text, [spelled])) is not None:
            return time - 3600 * SECOND * hours
    return None


def _strptime(text: str, formats: Sequence[str]) -> int | None:
    for format in formats:
        with suppress(ValueError, re.error):
            found = datetime.datetime.strptime(text, format)
            if "%y" in format and found.year > datetime.date.today().year + _YEARS_AHEAD:
                found = found.replace(year=found.year - 100)
            return from_datetime(found)
    return None


def _looked_up(known: Mapping[str, int | None], text: Any) -> Any:
    places = pc.index_in(text, pa.array(list(known), pa.string()))
    return pa.array(list(known.values()), pa.int64()).take(places)


def _pieces(values: Any) -> Any:
    text = pc.replace_substring_regex(cells.trimmed(values), _COMPACT, r"\1-\2-\3T\4:\5:\6")
    return pc.extract_regex(text, _DAY_AND_CLOCK)


def _survey(rows: Table, numbers_are_days: bool) -> tuple[list[str], bool]:
    """What stands for a day in the cells, and whether all numbers among them are whole."""

    def distinct(batch: pa.Table) -> pa.Table:
        text = cells.trimmed(batch["time"]).unique().drop_null()
        numeric = pc.match_substring_regex(text, numerals.NUMBER)
        others = text if numbers_are_days else text.filter(pc.invert(numeric))
        days = pc.struct_field(_pieces(others), "day").unique().drop_null().to_pylist()
        fractions = cells.fitting(text.filter(numeric), _WHOLE).null_count
        return pa.table({"day": pa.array(days + [""] * bool(fractions), pa.string())})

    found = tables.mapped(rows.select(["time"]), distinct, pa.schema({"day": pa.string()}))
    days = tables.first_rows(tables.distinct(found), _MOST_DAYS)["day"].to_pylist()
    return sorted(filter(None, days)), "" not in days


def _days_since_1970(days: list[str], format: str | None) -> dict[str, int]:
    """By the one order that fits all, or else by the best, so that the odd cell gets the blame."""
    if format and format not in ORDERS:
        return {day: time for day in days if (time := _strptime(day, [format])) is not None}
    readings: dict[str, dict[str, int]] = {order: {} for order in ([format] if format else ORDERS)}
    for day in days:
        words = " ".join(re.findall(r"\w+", _WEEKDAY.sub("", day)))
        certain = _strptime(words, [*_PLAIN, *_NAMED])
        for order, known in readings.items():
            if (
                time := _strptime(words, ORDERS[order]) if certain is None else certain
            ) is not None:
                known[day] = time
    best = max(readings.values(), key=len)
    rivals = [order for order, known in readings.items() if len(known) == len(days)]
    for day in days:
        if len({readings[order][day] for order in rivals}) > 1:
            flags = " or ".join(f"--time-format {order}" for order in rivals)
            raise InputError(f"Dates such as {day!r} could be {' or '.join(rivals)}. Give {flags}.")
    return best


def _dates(known: Mapping[str, int], zone: str | None, values: Any) -> Any:
    pieces = _pieces(values)

    def text(name: str) -> Any:
        return pc.struct_field(pieces, name).fill_null("")

    def number(digits: Any) -> np.ndarray:
        return np.asarray(pc.utf8_lpad(digits, 1, "0").cast(pa.int64()))

    hour, half = number(text("hour")), pc.utf8_lower(text("half"))
    am, pm, west = (
        np.asarray(pc.equal(*x)) for x in ((half, "a"), (half, "p"), (text("sign"), "-"))
    )
    sound = np.where(am | pm, hour <= 12, hour < 24)
    east = (60 * number(text("zone_hour")) + number(text("zone_minute"))) * np.where(west, -1, 1)
    minutes = 60 * np.where(am | pm, hour % 12 + 12 * pm, hour) + number(text("minute")) - east
    fraction = number(pc.utf8_slice_codeunits(pc.utf8_rpad(text("fraction"), 6, "0"), 0, 6))
    clock = SECOND * (60 * minutes + number(text("second"))) + fraction
    times = pc.add(_looked_up(known, text("day")), pa.array(clock, mask=~sound))
    is_local = pc.and_(pc.equal(text("utc"), ""), pc.equal(text("sign"), ""))
    return pc.if_else(is_local, _all_from_local(times, zone), times)


def _numbers(whole: bool, values: Any) -> Any:
    return numerals.parse(cells.trimmed(values), whole=whole)
