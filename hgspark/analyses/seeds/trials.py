"""Sets of seeds, tried out in the same outbreaks."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, task_count
from hgspark.algorithms.seeding import broadcast as tasks
from hgspark.algorithms.spreading.broadcast import run_seconds, stretches
from hgspark.algorithms.spreading.state import OutbreakState
from hgspark.model.process import Process


def compare(
    graph: BroadcastGraph,
    label: str,
    process: Process,
    sets: list[np.ndarray],
    worlds: int,
    key: int,
) -> np.ndarray:
    """For each set, the sums of the sizes and their squares. All sets meet the same luck."""
    layout = graph.layout
    seconds = run_seconds(OutbreakState.of(layout.structure), [process], sets[-1][None], worlds)
    items = stretches(worlds, task_count(len(sets) * worlds * seconds))
    arguments = (process, sets, key)
    return graph.run(label, layout, tasks.compare, arguments, items, sums=np.add)["sums"]


def key_for(seed: int, purpose: int) -> int:
    return int(np.random.SeedSequence([purpose, seed]).generate_state(1, np.uint64)[0])
