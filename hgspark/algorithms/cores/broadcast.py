"""A round of the hyper-core iteration on the driver, and tasks that each peel for a range of m."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, floats, task_count
from hgspark.algorithms.cores.kernels import h_index, second_largest
from hgspark.algorithms.cores.peeling import core_numbers
from hgspark.runtime.pool import Results
from hgspark.sparse.csr import Structure
from hgspark.sparse.layout import Layout, by_id

_SECONDS_PER_MEMBERSHIP = 1e-7
_MOST_TASKS = 256  # each peels at least once, where one task could pass over many sizes at a time


def tighten_core_bounds(graph: BroadcastGraph, bounds: np.ndarray) -> np.ndarray:
    nodes, edges, _ = graph.structure
    return h_index(nodes, second_largest(edges, floats(bounds)))


def relative_core_sums(graph: BroadcastGraph) -> np.ndarray:
    label, layout = "peeling the hyper-cores", graph.layout
    sizes = layout.structure.edges.degrees()
    # Each m from 2 up costs the memberships of the hyperedges that are at least so large.
    work = np.cumsum(np.cumsum(np.bincount(sizes, sizes)[:1:-1])[::-1])
    if not len(work):
        return np.zeros(graph.shape.nodes)
    tasks = min(task_count(_SECONDS_PER_MEMBERSHIP * work[-1]), _MOST_TASKS)
    ends = np.unique(np.searchsorted(work, np.linspace(0, work[-1], tasks + 1)[1:])) + 3
    items = list(pairwise([2, *ends.tolist()]))
    sums = graph.run(label, layout, _relative_cores, (), items, sums=np.add)["sums"]
    return by_id(sums, layout.node_ids)


def _relative_cores(layout: Layout, least_sizes: tuple[int, int]) -> Results:
    (least, end), structure = least_sizes, layout.structure
    sums, places = np.zeros(structure.nodes.size), np.arange(structure.nodes.size)
    while least < end:
        edges = structure.edges.take(np.flatnonzero(structure.edges.degrees() >= least))
        used = np.bincount(edges.indices, minlength=len(places)) > 0
        places, node = places[used], (np.cumsum(used) - 1)[edges.indices]
        structure = Structure.of(edges.row_indices(), node, len(places), edges.size)
        numbers, same_until = core_numbers(structure, least)
        following = min(same_until + 1, end)
        sums[places] += (following - least) * numbers / numbers.max()
        least = following
    return {"sums": sums}
