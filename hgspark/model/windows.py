"""The windows [start, start + width) that cover a stretch of time."""

from __future__ import annotations

import calendar
import datetime
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.model import numerals, times
from hgspark.model.times import DAY, SECOND

MOST_WINDOWS = 1_000_000

_FIXED = {"s": SECOND, "min": 60 * SECOND, "h": 3600 * SECOND, "d": DAY, "w": 7 * DAY}
_MONTHS = {"mo": 1, "y": 12}
_MEAN_MONTH = 2_629_746 * SECOND


class Window(NamedTuple):
    start: int | float
    end: int | float


class _Span(NamedTuple):
    months: int
    length: Fraction  # exact, so that ten steps of 0.1 end at 1
    unit: str = ""

    @property
    def days(self) -> Fraction:
        """The part of the length that goes by the local clock, on which a day may have 23 hours."""
        return self.length * (self.unit in ("d", "w"))

    @property
    def mean_length(self) -> Fraction:
        return self.length + self.months * _MEAN_MONTH


_NO_SPAN = _Span(0, Fraction(0))


class Schedule:
    """Windows 0, 1, 2 and so on from `first`. They are listed only where there is data."""

    def __init__(
        self, first: float, width: object, every: object, dated: bool, zone: str | None = None
    ) -> None:
        self._origin, self._width = Fraction(str(first)), _span(width, dated, "--window")
        self._zone = zone if dated else None
        self._step = self._width if every is None else _span(every, dated, "--every")
        self._flag = "--window" if every is None else "--every"
        self.mean_step = self._step.mean_length

    def touching(self, stretches: Iterable[tuple[float, float]]) -> list[Window]:
        """The windows that overlap any of these ascending pairs of a first and a last time."""
        numbers: list[range] = []
        count = 0
        for first, last in stretches:
            listed = numbers[-1].stop if numbers else 0
            ended, started = self._count(first, self._width), self._count(last, _NO_SPAN)
            numbers.append(range(max(listed, ended), started))
            count += max(0, started - numbers[-1].start)
            self.require_few(count)
        return [
            Window(self._time(number, _NO_SPAN), self._time(number, self._width))
            for number in chain.from_iterable(numbers)
        ]

    def require_few(self, count: int) -> None:
        if count > MOST_WINDOWS:
            raise InputError(
                f"That makes over {MOST_WINDOWS:,} windows. Give a larger {self._flag}."
            )

    def _count(self, time: float, beyond: _Span) -> int:
        """How many windows have their start, plus `beyond`, at or before `time`."""
        if self.mean_step.denominator > 1 and self.mean_step < math.ulp(time):
            raise InputError(
                f"Times near {time:g} are not that precise. Give a larger {self._flag}."
            )
        # The estimate is off only by rounding, and by the unequal lengths of months.
        count = max(0, (Fraction(time) - self._origin - beyond.mean_length) // self.mean_step)
        while count and self._time(count - 1, beyond) > time:
            count -= 1
        while self._time(count, beyond) <= time:
            count += 1
        return count

    def _time(self, number: int, beyond: _Span) -> int | float:
        # Each is counted from the origin, or the 31st would become the 28th for good.
        time, step, zone = self._origin, self._step, self._zone
        months, days = number * step.months + beyond.months, number * step.days + beyond.days
        if months or days:
            local = _months_later(times.to_local(int(time), zone), months) + days
            time = local + times.from_local(int(local), zone) - int(local)
        time += number * step.length + beyond.length - days
        return int(time) if time.denominator == 1 else float(time)


def day_start(time: int, zone: str | None) -> int:
    local = times.to_local(time, zone)
    return times.from_local(local - local % DAY, zone)


def calendar_start(time: int, width: object, zone: str | None) -> int:
    """Back to the first of the year or month, to Monday or to midnight, by the unit of `width`."""
    day = times.as_datetime(times.to_local(time, zone) // DAY * DAY)
    monday = day - datetime.timedelta(day.weekday())
    firsts = {"y": day.replace(month=1, day=1), "mo": day.replace(day=1), "w": monday}
    first = firsts.get(_span(width, True, "--window").unit, day)
    return times.from_local(times.from_datetime(first), zone)


def labels(found: list[Window], dated: bool, zone: str | None = None) -> pa.Array:
    """The starts: numbers, or dates if all are at midnight, or else timestamps."""
    starts = pa.array([each.start for each in found], pa.int64() if dated or not found else None)
    if not dated:
        return starts
    if any(each.start != day_start(int(each.start), zone) for each in found):
        return starts.cast(pa.timestamp("us", "UTC"))
    return pa.array([times.to_local(int(each.start), zone) // DAY for each in found], pa.date32())


def _span(value: object, dated: bool, flag: str) -> _Span:
    text = str(value).strip()
    if isinstance(value, datetime.timedelta):
        text = f"{value.total_seconds()}s"
    if not dated:
        if re.match(numerals.NUMBER, text) and 0 < float(text) < math.inf:
            return _Span(0, Fraction(text))
        raise InputError(
            f"The times are numbers, so {flag} must be a number above 0, not {text!r}. If they "
            "stand for dates, give --time-format, such as unix."
        )
    if (found := re.fullmatch(r"([1-9]\d{0,3}) ?(mo|y)", text)) is not None:
        return _Span(int(found[1]) * _MONTHS[found[2]], Fraction(0), found[2])
    found = re.fullmatch(rf"(\d{{1,9}}(?:\.\d{{1,6}})?) ?({'|'.join(_FIXED)})", text)
    if found and float(found[1]):
        return _Span(0, Fraction(found[1]) * _FIXED[found[2]], found[2])
    raise InputError(
        f"The times are dates, so {flag} must be like 30min, 12h, 7d, 2w, 1mo or 1y, not {text!r}."
    )


def _months_later(time: int, months: int) -> int:
    if not months:
        return time
    moment = times.as_datetime(time)
    year, month = divmod(12 * moment.year + moment.month - 1 + months, 12)
    if year > datetime.MAXYEAR:
        return 2**62
    day = min(moment.day, calendar.monthrange(year, month + 1)[1])
    return times.from_datetime(moment.replace(year, month + 1, day))
