"""Waves of runs, and the curves that their sizes add up to.

A curve belongs to one start and process. It is stored as its *growth*: by how much the steps that
infected anyone raised the summed sizes and their squares. So idle steps cost nothing until the end.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.algorithms.spreading import outbreak_shortcut
from hgspark.algorithms.spreading.curves import curve_columns
from hgspark.algorithms.spreading.partitioned_kernels import Budget
from hgspark.algorithms.spreading.runs import Runs
from hgspark.algorithms.spreading.supersteps import Infections, Inputs, simulate
from hgspark.model import lookup, tables
from hgspark.model.process import Process, Start
from hgspark.pregel.aggregate import reduce_by_key
from hgspark.pregel.messages import Block, Keyed, Outbox, concatenate, sends
from hgspark.pregel.runner import Channel, SuperstepRunner, name_of
from hgspark.pregel.vector import BlockVector
from hgspark.runtime.forecast import at_least
from hgspark.runtime.progress import refuse_if_endless, stage
from hgspark.storage.resume import SavedWork

if TYPE_CHECKING:
    from hgspark.model.tables import Table

BUDGET = Budget(rows=2_000_000, work=500_000_000)

_SOURCES_PER_WAVE = 1 << 20  # and no wave takes less than a second
_FIRST_SAVED_WAVE = 1 << 15
_ROWS_AT_ONCE = 1 << 20
_FEW_SOURCES = 10_000
_LABEL = "simulating outbreaks"
_CURVES = pa.schema(
    {"process": pa.int32(), "id": pa.int64(), "step": pa.int64()}
    | {"mean": pa.float64(), "stderr": pa.float64()}
)


def outbreaks(
    graph: PartitionedGraph,
    processes: Sequence[Process],
    start: Start,
    replicas: int,
    seed: int,
    weights: BlockVector | None,
) -> Table:
    nodes = None if start.nodes is None else np.array(start.nodes, np.int64)
    runs = Runs(tuple(processes), start.mode, nodes, int(replicas), int(seed), graph.shape, BUDGET)
    refuse_if_endless(_LABEL, runs.count / _SOURCES_PER_WAVE, outbreak_shortcut(runs.starts))
    identity = name_of(graph.runner.identity, runs.processes, start, replicas, seed)
    growth = _summed_growth(graph.runner, Inputs.of(graph, runs, weights), runs, identity)
    curves = graph.runner.to_table(_curves, _CURVES, growth, runs=runs)
    labels = graph.labels("node")
    if (nodes is not None and len(nodes) <= _FEW_SOURCES) or runs.mode != "each":
        ids = nodes.tolist() if runs.mode == "each" and nodes is not None else []
        labels = lookup.among(lookup.labels(graph.graph, "node"), "id", ids)
    named = tables.kept(tables.joined(curves, labels, "id", "left"))
    ordered = tables.ordered(named, "process", "id", "step")
    return ordered.select(["process", "node", "step", "mean", "stderr"])


def _summed_growth(runner: SuperstepRunner, inputs: Inputs, runs: Runs, identity: str) -> Channel:
    saved = SavedWork(_LABEL, runs.count, identity)
    total = runner.load(saved, identity, {"growth": Keyed})
    together = len(runs.nodes) if runs.mode == "together" and runs.nodes is not None else 1
    size = most = int(runner.setting("outbreaksPerWave")) or max(1, _SOURCES_PER_WAVE // together)
    done = begun = saved.done
    with stage(_LABEL, runs.count, done) as progress:
        for stretch in saved.waves(_FIRST_SAVED_WAVE, most):
            while done < stretch.stop:
                started, planned = time.monotonic(), range(done, min(done + size, stretch.stop))
                infections, wave = simulate(inputs, runs, planned)
                growth = runner.step(_send_growth, infections, runs=runs)["growth"]
                before = total["growth"] if total else None
                total = runner.persist(runner.step(_add_growth, growth, before))
                runner.save(saved, wave.stop, total)
                if done == begun:
                    left = (time.monotonic() - started) * (runs.count - wave.stop) / len(wave)
                    at_least(left)
                # A wave that was cut short shows how many runs there is a budget for.
                size = min(most, 2 * size if wave == planned else len(wave) * 5 // 4 + 1)
                progress.update(done := wave.stop)
    assert total is not None, "there is always a run"
    return total["growth"]


@sends(growth=Keyed)
def _send_growth(block: Block, infections: Infections, *, runs: Runs) -> Outbox:
    """The key of a step of a curve is (start * processes + process) * (steps + 1) + step."""
    order = np.lexsort((infections.step, infections.run))
    run, step, new = (each[order] for each in infections)
    size = np.cumsum(new)
    size -= (size - new)[np.searchsorted(run, run)]
    processes, steps = len(runs.processes), runs.processes[0].steps + 1
    curve = run // (runs.replicas * processes) * processes + run % processes
    rises = np.column_stack([new, new * (2.0 * size - new)])
    growth = reduce_by_key(Keyed(curve * steps + step, rises), np.add)
    return block.send("growth", growth.keys // steps % block.count, growth)


@sends(growth=Keyed)
def _add_growth(block: Block, growth: Keyed, total: Keyed | None) -> Outbox:
    yield block.keep("growth", reduce_by_key(concatenate(total, growth), np.add))


def _curves(block: Block, growth: Keyed, *, runs: Runs) -> Iterator[list[pa.Array]]:
    processes, steps = len(runs.processes), runs.processes[0].steps + 1
    curves, row = np.unique(growth.keys // steps, return_inverse=True)
    for first in range(0, len(curves), at_once := _ROWS_AT_ONCE // steps + 1):
        start, process = np.divmod(curves[first : first + at_once], processes)
        own = slice(*np.searchsorted(row, [first, first + at_once]))
        sums = np.zeros((len(start), 2, steps))
        sums[row[own] - first, :, growth.keys[own] % steps] = growth.values[own]
        ids = runs.start_ids(start * runs.replicas * processes)
        columns = curve_columns(sums.cumsum(axis=2), runs.replicas).values()
        yield [process.astype(np.int32).repeat(steps), ids.repeat(steps), *columns]
