"""Rank each window of time as a hypergraph of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from hgspark.analyses.rank_parts import Partitioning, rank_parts
from hgspark.errors import InputError
from hgspark.metrics.settings import Settings
from hgspark.model import tables, windows
from hgspark.model.history import History
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.model.windows import MOST_WINDOWS, Window


def by_window(
    graph: Hypergraph,
    settings: Settings,
    engine: str,
    width: object,
    every: object,
    calendar: bool = False,
) -> Table:
    """The rankings one after another, with the column `window` first."""
    history = graph.history()
    found, size = _filled_windows(history, width, every, calendar)
    if not found:
        raise InputError("No window holds a hyperedge. Check --window and --every.")
    labels = windows.labels(found, history.dated, history.zone)
    parts = Partitioning("window", history.rows, "time", found, labels, size)
    return rank_parts(graph, parts, settings, engine)


def _filled_windows(
    history: History, width: object, every: object, calendar: bool
) -> tuple[list[Window], Callable[[Window], int]]:
    """The windows that hold something, and a count of the memberships between their ends."""
    column = tables.present(history.rows, "time").select(["time"])
    if (extremes := tables.extremes(column, "time")) is None:
        raise InputError("There is no hyperedge, and so nothing to analyse. Check the input.")
    if calendar and not history.dated:
        raise InputError("--calendar needs dates, but the times are numbers. Give --time-format.")
    first, last = extremes
    first = windows.day_start(first, history.zone) if history.dated else first
    first = first if history.since is None else history.since
    first = windows.calendar_start(int(first), width, history.zone) if calendar else first
    schedule = windows.Schedule(first, width, every, history.dated, history.zone)
    found = schedule.touching(_stretches(column, first, schedule))
    ends = sorted({end for each in found for end in each if end <= last})

    def tally(batch: pa.Table) -> pa.Table:
        slots = np.searchsorted(ends, batch["time"].to_numpy(), "right")
        return pa.table(np.unique(slots, return_counts=True), names=["slot", "count"])

    tallies = tables.mapped(column, tally, pa.schema({"slot": pa.int64(), "count": pa.int64()}))
    counts = tables.to_arrow(tables.grouped(tallies, ["slot"], "count", "sum"))
    totals = np.bincount(counts["slot"], counts["count"], len(ends) + 1).cumsum()
    before = dict(zip(ends, totals, strict=False))

    def size(window: Window) -> int:
        return int(before.get(window.end, totals[-1]) - before[window.start])

    return [each for each in found if size(each)], size


def _stretches(
    column: Table, first: float, schedule: windows.Schedule
) -> Iterator[tuple[float, float]]:
    """The earliest and the latest time in each step of the schedule that has any."""
    step, kind = float(schedule.mean_step), tables.type_of(column, "time")

    def with_steps(batch: pa.Table) -> pa.Table:
        with np.errstate(over="ignore"):  # the schedule refuses a step that is so short
            steps = np.floor((batch["time"].to_numpy() - float(first)) / step)
        return batch.append_column("step", pa.array(steps))

    rows = tables.mapped(column, with_steps, pa.schema({"time": kind, "step": pa.float64()}))
    ends = []
    for how in ("min", "max"):
        found = tables.first_rows(tables.grouped(rows, ["step"], "time", how), MOST_WINDOWS + 1)
        schedule.require_few(len(found))
        ends.append(sorted(found["time"].to_pylist()))
    return zip(*ends, strict=True)
