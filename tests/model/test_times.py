import datetime
import random
import time

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hgspark.errors import InputError
from hgspark.model import times
from hgspark.model.windows import Schedule

EVENING = datetime.datetime(2024, 1, 31, 20, 5)


def read(values, format=None):
    found, dated = times.per_edge(pa.table({"edge": range(len(values)), "time": values}), format)
    held = found.sort_by("edge")["time"].to_pylist()
    return [times.as_datetime(each).replace(tzinfo=None) for each in held] if dated else held


@pytest.mark.parametrize(
    "value",
    [
        *("2024-01-31T20:05", "2024-01-31 20:05:00.000Z", "2024-02-01T01:35:00+05:30"),
        *("2024-01-31T15:05-05", "20240131T200500Z", "2024/1/31 20:05", " 31.01.2024 20:05:00 "),
        "Wed, 31 Jan 2024 12:05:00 -0800 (PST)",
        *("1/31/2024 8:05 PM", "1/31/24 20:05", "31-Jan-24 20:05", "Jan 31, 2024 8:05pm"),
        *("Wednesday, 31 January 2024, 20:05 UTC", EVENING),
    ],
)
def test_spellings_with_one_reading(value):
    assert read([value]) == [EVENING]


@settings(max_examples=25)
@given(
    st.lists(
        st.datetimes(datetime.datetime(1900, 1, 1), datetime.datetime(2100, 1, 1)), max_size=5
    ),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S,%f", "%m-%d-%Y %I:%M:%S.%f %p"]),
)
def test_one_telling_date_settles_the_column(moments, format):
    moments = [*moments, EVENING]
    assert read([each.strftime(format) for each in moments]) == moments


@pytest.mark.parametrize(
    ("format", "day"),
    [
        ("day-first", (2, 1)),
        ("month-first", (1, 2)),
        ("%d/%m/%Y", (2, 1)),
        ("%m/%d/%Y %H:%M", (1, 2)),
    ],
)
def test_a_format_settles_what_the_column_does_not(format, day):
    with pytest.raises(InputError, match="--time-format day-first or --time-format month-first"):
        read(["01/01/2024", "01/02/2024 00:00"])
    assert read(["01/02/2024 00:00"], format) == [datetime.datetime(2024, *day)]


def test_numbers_stay_exact():
    assert read(["1700000000000000001", "+5", "-3"]) == [1700000000000000001, 5, -3]
    assert read(["2020", "1e-1"]) == [2020, 0.1]
    assert read([20240131], "%Y%m%d") == [datetime.datetime(2024, 1, 31)]


@pytest.mark.parametrize(
    "values",
    [
        ["2024-01-31", "2024-02-30"],
        ["2024-01-31", "2024-01-31 25:00"],
        ["2024-01-31", "45000"],
        ["13/01/2024", "01/13/2024"],
        ["2024-01-31", "2024-01-31 10:00 EST"],
        ["1", "soon"],
        [1.0, float("inf")],
    ],
)
def test_the_odd_cell_is_named(values):
    with pytest.raises(InputError, match=f"hyperedge '1' has the time '{values[1]}'"):
        read(values)


def windows(first, last, width, every, dated):
    return Schedule(first, width, every, dated).touching([(first, last)])


def test_windows_leave_no_gap():
    first, last = (times.moment(day, True, "") for day in ("2024-01-31", "2024-04-29"))
    found = windows(first, last, "1mo", None, dated=True)
    assert [times.as_datetime(each.end).day for each in found] == [29, 31, 30]
    assert [each.start for each in found] == [first, found[0].end, found[1].end]
    assert windows(0, 0.3, 0.2, 0.1, dated=False) == [(0, 0.2), (0.1, 0.3), (0.2, 0.4), (0.3, 0.5)]


@pytest.mark.parametrize(
    ("width", "every"),
    [("1mo", None), ("3d", "1mo"), ("1y", "45d"), ("2mo", "1y"), (0.3, 0.1), (0.1, 0.7), (5, 2)],
)
def test_only_windows_that_hold_a_time_are_listed(width, every):
    dated, draw = isinstance(width, str), random.Random(0)
    first = times.moment("2023-01-31", True, "") if dated else -2.5
    whole = windows(first, first + (3000 * times.DAY if dated else 300), width, every, dated)
    for _ in range(20):
        ends = [end for each in draw.sample(whole[:-1], 3) for end in each]
        some = sorted(time for time in ends + [end + 1 for end in ends] if time < whole[-1].start)
        found = Schedule(first, width, every, dated).touching(zip(some, some, strict=True))
        assert found == [each for each in whole if any(each.start <= x < each.end for x in some)]


@pytest.mark.parametrize(
    ("width", "dated"),
    [("7", True), ("7m", True), ("0d", True), ("7d", False), (0, False), (1, False)],
)
def test_unfit_widths(width, dated):
    with pytest.raises(InputError, match="--window"):
        windows(0, 10**9, width, None, dated)


@pytest.fixture(params=["UTC", "EST5EDT"])
def machine_zone(request):
    """Python's own %Z knows the names of the machine's zone, and ignores their offsets."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("machine_zone")
def test_the_name_of_a_zone_gives_its_offset_on_any_machine():
    cells = ["Jan 31 15:05 EST 2024", "Jan 31 21:05 cet 2024", "Jan 31 20:05 GMT 2024"]
    assert read(cells, "%b %d %H:%M %Z %Y") == [EVENING] * 3
    assert read(["2024-02-01 04:05 +0800 (CST)"], "%Y-%m-%d %H:%M %z (%Z)") == [EVENING]
    with pytest.raises(InputError, match=r"'2024-01-31 14:05 CST'.*offset.*%z"):
        read(["2024-01-31 14:05 CST"], "%Y-%m-%d %H:%M %Z")  # in Chicago or in China


def test_a_timestamp_too_far_away_does_not_wrap():
    with pytest.raises(InputError, match="hyperedge '1' has the time"):
        read(pa.array([0, 1_700_000_000_000_000], pa.timestamp("s")))
