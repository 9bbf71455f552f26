"""Each task takes a stretch of all starts' replicas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from hgspark.algorithms.broadcast import BroadcastGraph, task_count
from hgspark.algorithms.spreading import outbreak_shortcut
from hgspark.algorithms.spreading.curves import curve_columns
from hgspark.algorithms.spreading.kernels import sum_sizes
from hgspark.algorithms.spreading.state import OutbreakState
from hgspark.errors import InputError
from hgspark.model.process import Process, Start
from hgspark.runtime import machine
from hgspark.runtime.pool import Results, append
from hgspark.runtime.progress import refuse_if_endless
from hgspark.runtime.rehearsal import rehearsing
from hgspark.sparse.layout import Layout, by_id

# A rough model of one core, for sizing tasks.
_SECONDS_PER_RUN = 4e-7
_SECONDS_PER_TOUCH = 2e-8
_PILOT_SECONDS = 0.5  # for all processes together
_PILOT_SHARE = 1 / 32  # of the runs, at most
_FEWEST_PILOT_RUNS, _MOST_PILOT_RUNS = 16, 1 << 16
_BYTES_PER_ROW = 100  # of the result, at the driver's peak


def outbreaks(
    graph: BroadcastGraph,
    processes: Sequence[Process],
    start: Start,
    replicas: int,
    seed: int,
    weights: np.ndarray | None,
) -> pa.Table:
    label, layout = "simulating outbreaks", graph.layout
    ids = np.arange(graph.shape.nodes) if start.nodes is None else np.asarray(start.nodes, np.int64)
    places = by_id(np.arange(graph.shape.nodes), layout.node_ids)[ids]
    starts = {"each": places[:, None], "together": places[None], "random": places[None, :0]}
    sources, steps = starts[start.mode], processes[0].steps + 1
    _require_memory(len(sources) * len(processes) * steps)
    processes = tuple(with_weights(graph, process, weights) for process in processes)
    runs = len(sources) * int(replicas)
    seconds = runs * run_seconds(OutbreakState.of(layout.structure), processes, sources, runs)
    refuse_if_endless(label, seconds / graph.pool.cores, outbreak_shortcut(len(sources)))
    items = stretches(runs, task_count(seconds))
    arguments = (processes, sources, replicas, seed)
    parts = graph.run(label, layout, tally, arguments, items, rows=append, sums=append)
    if (rehearsal := rehearsing()) and rehearsal.share_done != 1:
        # Each start gets the pilot's mean.
        mean = parts["sums"].sum(axis=0) / (rehearsal.share_done * len(sources))
        parts = {"rows": np.arange(len(sources)), "sums": np.repeat([mean], len(sources), axis=0)}
    firsts = np.searchsorted(parts["rows"], np.arange(len(sources)))
    sums = np.add.reduceat(parts.pop("sums"), firsts).swapaxes(0, 1)
    process, row = np.indices(sums.shape[:2], np.int32).reshape(2, -1).repeat(steps, axis=1)
    nodes = pa.array(ids[row], mask=np.full(len(row), start.mode != "each"))
    columns = {"process": process, "node": graph.arrays.node_labels.take(nodes)}
    return pa.table(columns | curve_columns(sums, replicas))


def with_weights(graph: BroadcastGraph, process: Process, weights: np.ndarray | None) -> Process:
    """The process as the kernels need it."""
    return process if weights is None else replace(process, weights=weights[graph.layout.edge_ids])


def tally(
    layout: Layout,
    processes: Sequence[Process],
    starts: np.ndarray,
    replicas: int,
    seed: int,
    runs: range,
) -> Results:
    """A task. Resume state of format 1 is found by this name and these arguments."""
    state = OutbreakState.of(layout.structure)
    sums = np.stack([sum_sizes(state, x, starts, replicas, seed, runs)[0] for x in processes], 1)
    return {"rows": runs.start // replicas + np.arange(len(sums)), "sums": sums}


def stretches(runs: int, tasks: int) -> list[range]:
    tasks = min(runs, tasks)
    return [range(*ends) for ends in pairwise(runs * task // tasks for task in range(tasks + 1))]


def run_seconds(
    state: OutbreakState, processes: Sequence[Process], starts: np.ndarray, runs: int
) -> float:
    """The mean time of a run under all processes, from a pilot that is small beside `runs`.

    Its starts are random, since a few hubs can cost a thousand times the mean. The time comes from
    counted work and not from a clock, so it is the same every time.
    """
    random, done, seconds = np.random.default_rng(0), 0, 0.0
    most = min(max(int(_PILOT_SHARE * runs), 1), _MOST_PILOT_RUNS)
    while done < most and (seconds < _PILOT_SECONDS or done < _FEWEST_PILOT_RUNS):
        count = min(max(done, _FEWEST_PILOT_RUNS), most - done)
        # Runs from the same start differ only as replicas, so a single start is not repeated.
        chosen = starts[random.choice(len(starts), min(count, len(starts)), replace=False)]
        replicas = -(-count // len(chosen))
        for process in processes:
            _, work = sum_sizes(state, process, chosen, replicas, done, range(count))
            seconds += work_seconds(count, work)
        done += count
    return seconds / done


def work_seconds(runs: int, work: int) -> float:
    return _SECONDS_PER_RUN * runs + _SECONDS_PER_TOUCH * work


def _require_memory(rows: int) -> None:
    needed, available = _BYTES_PER_ROW * rows, machine.memory_bytes() / 2
    if needed > available:
        raise InputError(
            f"The result would have {rows:,} rows, one for each source and step. That takes about "
            f"{needed / 2**30:,.1f} GiB, and the limit is half of this machine's memory, "
            f"{available / 2**30:,.1f} GiB. Use fewer --steps or sources (--samples), or "
            "--engine pregel, which leaves the result on the executors."
        )
