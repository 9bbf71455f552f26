"""Each task searches from its share of the hyperedges."""

from __future__ import annotations

import math

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, places_of, task_count
from hgspark.algorithms.distances import DistanceSums
from hgspark.algorithms.distances.kernels import (
    SUMS,
    Eccentricities,
    add_distances,
    farthest_arrivals,
    tighten_bounds,
)
from hgspark.algorithms.overlaps.broadcast import with_overlaps
from hgspark.algorithms.search.broadcast import (
    BreadthFirstSearch,
    batches,
    plan_searches,
    search_seconds,
    split_batches,
)
from hgspark.algorithms.search.clusters import NEAR_SHARE, in_clusters
from hgspark.algorithms.search.reducers import count_by_vertex
from hgspark.model.detail import Detail
from hgspark.runtime.pool import Results
from hgspark.sparse.layout import Layout, by_id
from hgspark.sparse.masks import WIDTH


def distance_sums(
    graph: BroadcastGraph, level: int, sources: np.ndarray | None = None, depth: float = math.inf
) -> DistanceSums:
    label, layout = (
        f"searching at s = {level}",
        with_overlaps(graph, Detail.EDGE_DISTANCES.at(level)),
    )
    places = places_of(sources, layout.edge_ids)
    places = places[layout.edge_levels[places] >= level]
    if not len(places):
        return DistanceSums(*np.zeros((len(DistanceSums._fields), len(layout.edge_ids))))
    seconds = search_seconds(layout, len(places))
    if depth < math.inf:
        places, seconds = in_clusters(layout, "edge", places, WIDTH), seconds * NEAR_SHARE
    items = split_batches(places, task_count(seconds))
    arguments, steering = (level, depth), depth < math.inf  # a sample tries out depths
    totals = graph.run(
        label, layout, _sums, arguments, items, steering, sums=np.add, maxima=np.maximum
    )
    return DistanceSums(*by_id(np.hstack([totals["sums"], totals["maxima"]]), layout.edge_ids).T)


def eccentricity_bounds(graph: BroadcastGraph, level: int, sources: np.ndarray) -> list[np.ndarray]:
    label, layout = "bounding eccentricities", with_overlaps(graph, Detail.EDGE_DISTANCES.at(level))
    items = plan_searches(layout, places_of(sources, layout.edge_ids))
    totals = graph.run(
        label, layout, _bounds, (level,), items, steering=True, low=np.maximum, high=np.minimum
    )
    return [by_id(totals[name], layout.edge_ids) for name in ("low", "high")]


def _sums(layout: Layout, level: int, depth: float, sources: np.ndarray) -> Results:
    search = BreadthFirstSearch(layout)
    rows = np.zeros((len(layout.edge_ids), len(DistanceSums._fields)))
    for batch in batches(sources):
        for distance, arrivals in search.from_edges(batch, level):
            add_distances(arrivals.vertices, count_by_vertex(arrivals), distance, rows)
            if distance >= depth:
                break
    return {"sums": rows[:, :SUMS].copy(), "maxima": rows[:, SUMS:].copy()}


def _bounds(layout: Layout, level: int, sources: np.ndarray) -> Results:
    search, size = BreadthFirstSearch(layout), len(layout.edge_ids)
    low, high = np.zeros(size), np.full(size, np.inf)
    for batch in batches(sources):
        farthest = farthest_arrivals(search.from_edges(batch, level))
        low[batch] = high[batch] = farthest[: len(batch)]
        known = Eccentricities.of(farthest)
        for distance, arrivals in search.from_edges(batch, level):
            tighten_bounds(arrivals, arrivals.vertices, distance, known, low, high)
    return {"low": low, "high": high}
