"""Each task takes its sources one at a time, since they carry counts and not bits."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.betweenness import kernels
from hgspark.algorithms.broadcast import BroadcastGraph, interleave, places_of, task_count
from hgspark.algorithms.overlaps.broadcast import with_overlaps
from hgspark.model.detail import Detail
from hgspark.runtime.pool import Results
from hgspark.sparse.layout import Layout, by_id

# A rough model of one core. A membership is visited several times, and at random.
_SECONDS_PER_LINK = 5e-9
_SECONDS_PER_MEMBERSHIP = 5e-8


def pass_seconds(memberships: int, links: int) -> float:
    """The time to count the shortest chains from one source, and to walk them back."""
    return _SECONDS_PER_MEMBERSHIP * memberships + _SECONDS_PER_LINK * links


def dependencies(graph: BroadcastGraph, level: int, sources: np.ndarray) -> list[np.ndarray]:
    label, layout = "measuring betweenness", with_overlaps(graph, Detail.PAIRS)
    places, (_, edges, overlaps) = places_of(sources, layout.edge_ids), layout.structure
    each = pass_seconds(len(edges.indices) * (level == 1), int((overlaps.data >= level).sum()))
    items = interleave(places, task_count(each * len(places)))
    totals = graph.run(label, layout, _divided_dependencies, (level,), items, sums=np.add)
    return [by_id(row, layout.edge_ids) for row in totals.get("sums", np.zeros((2, edges.size)))]


def _divided_dependencies(layout: Layout, level: int, sources: np.ndarray) -> Results:
    return {"sums": kernels.dependencies(layout.structure, level, sources)}
