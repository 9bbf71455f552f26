"""Rank each window of time as a hypergraph of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.algorithms.tasks import current_pool
from hgspark.analyses.as_tasks import as_tasks
from hgspark.analyses.rank_table import rank_table
from hgspark.errors import InputError
from hgspark.metrics.mass import OwnMasses
from hgspark.metrics.ranking import remark_on_unused
from hgspark.metrics.settings import Settings
from hgspark.model import tables, times, windows
from hgspark.model.history import History, between
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.incidences import counted
from hgspark.model.tables import Table
from hgspark.model.windows import MOST_WINDOWS, Window
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import rounds
from hgspark.storage.resume import is_resuming

# In memberships: a window that is one task, and all that the driver shares with the tasks at once.
SMALL_WINDOW, MOST_SHARED = 50_000, 4_000_000


class _Job(NamedTuple):
    settings: Settings
    engine: str
    merge_duplicates: bool

    def result(self, rows: Table, label: pa.Scalar) -> Table:
        graph = Hypergraph(rows.drop("time"), merge_duplicates=self.merge_duplicates)
        return tables.with_first(rank_table(graph, self.settings, self.engine), "window", label)


def by_window(
    graph: Hypergraph, settings: Settings, engine: str, width: object, every: object
) -> Table:
    """The rankings one after another, with the column `window` first."""
    history = graph.history()
    found, sizes = _filled_windows(history, width, every)
    if not found:
        raise InputError("No window holds a hyperedge. Check --window and --every.")
    labels, job = (
        windows.labels(found, history.dated),
        _Job(settings, engine, graph.merges_duplicates),
    )
    small = [
        at for at, each in enumerate(found) if engine != "pregel" and sizes(each) <= SMALL_WINDOW
    ]
    facts = {"engine": "broadcast"} if small else {}
    count = counted({"window(s)": len(found)})
    notice(f"ranking {count}, {len(small):,} of them as tasks", windows=len(found), **facts)
    if small:
        remark_on_unused(graph, settings)
    results = []
    for run in _runs(found, small, sizes):
        rows = tables.to_arrow(between(history.rows, found[run[0]].start, found[run[-1]].end))
        named = [(found[at], labels[at]) for at in run]
        results.append(_small_windows(graph, job, rows.sort_by("time"), named))
    large = sorted(set(range(len(found))) - set(small))
    with stage("ranking large windows", len(large)) as progress:
        for done, at in enumerate(rounds(large), 1):
            results.append(job.result(between(history.rows, *found[at]), labels[at]))
            progress.update(done)
    return tables.ordered(_stacked(graph, results), "window", "rank")


def _filled_windows(
    history: History, width: object, every: object
) -> tuple[list[Window], Callable[[Window], int]]:
    """The windows that hold something, and a count of the memberships between their ends."""
    column = tables.present(history.rows, "time").select(["time"])
    if (extremes := tables.extremes(column, "time")) is None:
        raise InputError("There is no hyperedge, and so nothing to analyse. Check the input.")
    first, last = extremes
    first -= first % times.DAY if history.dated else 0
    first = first if history.since is None else history.since
    schedule = windows.Schedule(first, width, every, history.dated)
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


def _runs(
    found: list[Window], small: list[int], size: Callable[[Window], int]
) -> Iterator[list[int]]:
    run: list[int] = []
    for at in small:
        if run and size(Window(found[run[0]].start, found[at].end)) > MOST_SHARED:
            yield run
            run = []
        run.append(at)
    yield from [run] if run else []


def _small_windows(
    graph: Hypergraph,
    job: _Job,
    rows: pa.Table,
    named: Sequence[tuple[Window, pa.Scalar]],
) -> pa.Table:
    masses = job.settings.mass
    if isinstance(masses, OwnMasses):
        nodes = tables.distinct(tables.with_text(rows.select(["node"]), "node"))
        own = tables.to_arrow(tables.joined(masses.rows, nodes, "node", "semi"))
        job, masses = (
            job._replace(settings=replace(job.settings, mass=OwnMasses(own))),
            tables.digest(own),
        )
    pool, sorted_times = current_pool(graph), rows["time"].to_numpy()
    slices = [(*map(int, np.searchsorted(sorted_times, each)), label) for each, label in named]
    name = is_resuming() and (tables.digest(rows), replace(job.settings, mass=masses), job[1:])
    return _concatenated(as_tasks(pool, "ranking windows", _of_slice, (job, rows), slices, name))


def _of_slice(common: tuple[_Job, pa.Table], window: tuple[int, int, pa.Scalar]) -> pa.Table:
    (job, rows), (start, stop, label) = common, window
    return job.result(rows[start:stop], label)


def _concatenated(parts: Sequence[Table]) -> pa.Table:
    """Counts are whole in a window whose weights are all 1, and not in the others."""
    return pa.concat_tables(parts, promote_options="permissive")


def _stacked(graph: Hypergraph, results: list[Table]) -> Table:
    frames = [each for each in results if not isinstance(each, pa.Table)]
    if held := [each for each in results if isinstance(each, pa.Table)]:
        if not frames:
            return _concatenated(held)
        frames.append(tables.to_spark(_concatenated(held), graph.spark))
    return reduce(lambda one, other: one.unionByName(other, allowMissingColumns=True), frames)
