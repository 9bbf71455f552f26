"""Neighbour sums on the driver. The work is nearly linear."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, floats
from hgspark.algorithms.neighbours.kernels import sum_neighbours
from hgspark.runtime.pool import Results, Totals
from hgspark.sparse.layout import by_id

MEMBERSHIPS_ON_ONE_CORE = 200_000
_MOST_THREADS = 8  # each holds a few vectors


def neighbour_sums(graph: BroadcastGraph, values: np.ndarray) -> np.ndarray:
    structure, ids = graph.layout.structure, graph.layout.node_ids
    values, threads = floats(values)[ids], graph.pool.as_threads()
    if threads is None or graph.shape.memberships < MEMBERSHIPS_ON_ONE_CORE:
        return by_id(sum_neighbours(structure, values), ids)
    parts, totals = min(threads.cores, _MOST_THREADS), Totals({"sums": np.add})

    def work(part: int) -> Results:
        return {"sums": sum_neighbours(structure, values, None, part, parts)}

    threads.map(work, range(parts), totals, lambda _: None)
    return by_id(totals.arrays()["sums"], ids)
