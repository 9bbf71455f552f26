"""Rank many parts of one input, each as a hypergraph of its own: windows of time, or groups.

A part is a range of values in one column of the memberships. Small parts are tasks of one job, and
large ones are ranked one after another by the whole cluster.
"""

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
from hgspark.model import tables
from hgspark.model.history import between
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.incidences import counted
from hgspark.model.sizes import Sizes
from hgspark.model.tables import Table
from hgspark.model.windows import Window
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import rounds
from hgspark.storage.resume import is_resuming

# In memberships: a part that is one task, and all that the driver shares with the tasks at once.
SMALL_PART, MOST_SHARED = 50_000, 4_000_000


class Partitioning(NamedTuple):
    name: str  # of one part, and of the result's first column
    rows: Table  # `edge`, `node`, perhaps `weight`, and the column `key`
    key: str
    ranges: list[Window]  # of `key`, ascending
    labels: pa.Array
    size: Callable[[Window], int]  # the memberships from the start of one range to the end of any


class _Job(NamedTuple):
    settings: Settings
    engine: str
    merge_duplicates: bool
    sizes: Sizes
    name: str

    def result(self, rows: Table, label: pa.Scalar) -> Table:
        """It has no column if the limits on sizes leave nothing."""
        graph = Hypergraph._within(rows, self.sizes, self.merge_duplicates)
        if not graph.num_edges:
            return pa.table({})
        return tables.with_first(rank_table(graph, self.settings, self.engine), self.name, label)


def rank_parts(graph: Hypergraph, parts: Partitioning, settings: Settings, engine: str) -> Table:
    """The rankings one after another, with the label of their part first."""
    name, rows, key, ranges, labels, size = parts
    job = _Job(settings, engine, graph.merges_duplicates, graph.sizes, name)
    small = [
        at for at, each in enumerate(ranges) if engine != "pregel" and size(each) <= SMALL_PART
    ]
    facts = {f"{name}s": len(ranges), **({"engine": "broadcast"} if small else {})}
    notice(
        f"ranking {counted({f'{name}(s)': len(ranges)})}, {len(small):,} of them as tasks", **facts
    )
    if small:
        remark_on_unused(graph, settings)
    results = []
    for run in _runs(ranges, small, size):
        held = tables.to_arrow(between(rows, ranges[run[0]].start, ranges[run[-1]].end, key))
        keys = (held := held.sort_by(key))[key].to_numpy()
        slices = [(*map(int, np.searchsorted(keys, ranges[at])), labels[at]) for at in run]
        results.append(_small_parts(graph, job, held, slices))
    large = sorted(set(range(len(ranges))) - set(small))
    with stage(f"ranking large {name}s", len(large)) as progress:
        for done, at in enumerate(rounds(large), 1):
            results.append(job.result(between(rows, *ranges[at], key), labels[at]))
            progress.update(done)
    if not (results := [each for each in results if each.schema.names]):
        raise InputError(f"No {name} has a hyperedge left after {graph.sizes}. Loosen that.")
    return tables.ordered(_stacked(graph, results), name, "rank")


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


def _small_parts(
    graph: Hypergraph, job: _Job, rows: pa.Table, slices: Sequence[object]
) -> pa.Table:
    masses = job.settings.mass
    if isinstance(masses, OwnMasses):
        nodes = tables.distinct(tables.with_text(rows.select(["node"]), "node"))
        own = tables.to_arrow(tables.joined(masses.rows, nodes, "node", "semi"))
        job, masses = (
            job._replace(settings=replace(job.settings, mass=OwnMasses(own))),
            tables.digest(own),
        )
    name = is_resuming() and (tables.digest(rows), replace(job.settings, mass=masses), job[1:])
    pool, label = current_pool(graph), f"ranking {job.name}s"
    return _concatenated(as_tasks(pool, label, _of_slice, (job, rows), slices, name))


def _of_slice(common: tuple[_Job, pa.Table], part: tuple[int, int, pa.Scalar]) -> pa.Table:
    (job, rows), (start, stop, label) = common, part
    return job.result(rows[start:stop], label)


def _concatenated(parts: Sequence[Table]) -> pa.Table:
    """Counts are whole in a part whose weights are all 1, and not in the others."""
    return pa.concat_tables(parts, promote_options="permissive")


def _stacked(graph: Hypergraph, results: list[Table]) -> Table:
    frames = [each for each in results if not isinstance(each, pa.Table)]
    if held := [each for each in results if isinstance(each, pa.Table)]:
        if not frames:
            return _concatenated(held)
        frames.append(tables.to_spark(_concatenated(held), graph.spark))
    return reduce(lambda one, other: one.unionByName(other, allowMissingColumns=True), frames)
