"""Seeds for threshold SIR at any eta, chosen one at a time.

Sketches say cheaply, for every node at once, what it would add if eta were 0. The few that lead
there are then compared under the process itself.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, task_count
from hgspark.algorithms.seeding import broadcast as tasks
from hgspark.algorithms.seeding.cover import Cover
from hgspark.algorithms.spreading.broadcast import run_seconds, stretches, work_seconds
from hgspark.algorithms.spreading.kernels import sum_sizes
from hgspark.algorithms.spreading.state import OutbreakState
from hgspark.analyses.seeds.trials import compare, key_for
from hgspark.model.process import Process
from hgspark.runtime.forecast import expect
from hgspark.runtime.pool import append
from hgspark.runtime.progress import stage
from hgspark.runtime.rehearsal import rounds

_SKETCHED_NODES = 10_000_000  # in all sketches together, which the driver holds
_SKETCHES_PER_NODE = 500
_CANDIDATES = 8
_WORLDS = 300
# The pilot sets the number of sketches, so a change to it changes what a seed gives.
_PILOT_SIZES, _PILOT_WORK = (2, 16, 128, 1024, 8192), 625_000


def choose(graph: BroadcastGraph, process: Process, count: int, seed: int) -> np.ndarray:
    """The places of the seeds, in order."""
    label, state = "choosing seeds", OutbreakState.of(graph.layout.structure)
    cover = _sketch(graph, state, replace(process, eta=0.0), key_for(seed, 1))
    seconds = run_seconds(state, [process], cover.best(count)[None], _WORLDS)
    expect(count * _CANDIDATES * _WORLDS * seconds / graph.pool.cores)
    chosen = np.empty(0, np.int32)
    with stage(label, count) as progress:
        for order in rounds(range(1, count + 1)):
            while len(chosen) < order - 1:  # for the rounds that a rehearsal has left out
                cover.add(place := cover.best(1)[0])
                chosen = np.append(chosen, np.int32(place))
            sets = [np.append(chosen, np.int32(place)) for place in cover.best(_CANDIDATES)]
            key = key_for(seed, 1 + order)
            sums = compare(graph, f"seed {order}", process, sets, _WORLDS, key)
            chosen = sets[np.argmax(sums[:, 0])]
            cover.add(chosen[-1])
            progress.update(order)
    return np.resize(chosen, count)  # a rehearsal has fewer


def _sketch(graph: BroadcastGraph, state: OutbreakState, process: Process, key: int) -> Cover:
    """Contacts go both ways, so a node's outbreak stands for the seeds that would reach it."""
    label = "sketching outbreaks"
    sources = np.random.default_rng(key).permutation(state.nodes.size).astype(np.int32)
    seconds, size = _pilot(state, process, sources)
    runs = max(1, min(int(_SKETCHED_NODES / size), _SKETCHES_PER_NODE * len(sources)))
    if runs > len(sources):  # whole rounds, so that no node is favoured
        runs -= runs % len(sources)
    items = stretches(runs, task_count(runs * seconds))
    arguments = (process, sources, key)
    found = graph.run(
        label, graph.layout, tasks.sketches, arguments, items, sizes=append, nodes=append
    )
    return Cover(found["sizes"], found["nodes"], np.zeros(len(sources), np.int64))


def _pilot(state: OutbreakState, process: Process, sources: np.ndarray) -> tuple[float, float]:
    """The seconds and the size of a sketch."""
    for count in _PILOT_SIZES:
        chosen = sources[:: -(-len(sources) // count), None]
        replicas = count // len(chosen)
        runs = len(chosen) * replicas
        sums, work = sum_sizes(state, process, chosen, replicas, 0, range(runs))
        if work > _PILOT_WORK:
            break
    return work_seconds(runs, work) / runs, sums[:, 0, -1].sum() / runs
