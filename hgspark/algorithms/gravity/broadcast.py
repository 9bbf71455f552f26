"""Each task sums for its share of the source nodes."""

from __future__ import annotations

import math

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, floats, places_of, task_count
from hgspark.algorithms.gravity import FieldSums, GravityBounds, SearchLimits
from hgspark.algorithms.gravity.kernels import field_sums, source_sums
from hgspark.algorithms.gravity.pair_distances import batch_width
from hgspark.algorithms.overlaps.broadcast import with_overlaps
from hgspark.algorithms.search.broadcast import search_seconds, split_batches
from hgspark.algorithms.search.clusters import NEAR_SHARE, in_clusters
from hgspark.model.detail import Detail
from hgspark.model.levels import Levels
from hgspark.runtime.pool import Results, append
from hgspark.sparse.layout import Layout, by_id

_SECONDS_PER_CELL = 1e-8
_SECONDS_PER_PAIR = 2e-9  # of a field, where the pair has no cell
DEEP_SHARE = 0.25  # of the hyperedges: where more take part, leaving out lower levels saves little


def gravity_sums(
    graph: BroadcastGraph,
    mass: np.ndarray,
    levels: Levels,
    sources: np.ndarray | None = None,
    limits: SearchLimits | None = None,
) -> GravityBounds:
    label, layout = "summing gravity", _layout(graph, levels)
    ids, places = layout.node_ids, places_of(sources, layout.node_ids)
    # Within a component, sources with no overlaps go together and skip the higher levels.
    places = places[np.lexsort((layout.node_levels[places] > 1, layout.node_components()[places]))]
    lowest, depths = np.ones(len(ids), np.int64), None
    if limits is not None:
        crowded = np.quantile(layout.edge_levels, 1 - DEEP_SHARE)
        lowest = np.where(limits.lowest > crowded, limits.lowest, 1).astype(np.int64)[ids]
        depths = limits.depth[ids]
    groups = [(int(level), places[lowest[places] == level]) for level in np.unique(lowest[places])]
    costs = [_cost(layout, level, own) for level, own in groups]
    items = [
        (level, share)
        for (level, own), (seconds, width) in zip(groups, costs, strict=True)
        for share in split_batches(own, task_count(seconds), width)
    ]
    arguments = levels, floats(mass)[ids], depths
    totals = graph.run(label, layout, _sums, arguments, items, steering=True, rows=append)
    bounds = np.zeros((len(ids), len(GravityBounds._fields)))
    if items:
        bounds[np.concatenate([share for _, share in items])] = totals["rows"]
    if limits is not None:
        bounds[places, 1::2] += np.where(lowest > 1, limits.below[ids], 0)[places, None]
    return GravityBounds(*by_id(bounds, ids).T)


def gravity_field(
    graph: BroadcastGraph,
    weights: np.ndarray,
    variances: np.ndarray,
    levels: Levels,
    depth: float = math.inf,
) -> FieldSums:
    label, layout = "summing gravity from chosen nodes", _layout(graph, levels)
    values = floats(np.column_stack([weights, variances]))[layout.node_ids]
    places = np.flatnonzero(values[:, 0])
    seconds, width = _cost(layout, 1, places)
    seconds += _SECONDS_PER_PAIR * len(places) * len(values)
    if depth < math.inf:
        places, seconds = in_clusters(layout, "node", places, width), seconds * NEAR_SHARE
    else:  # a sample is often one batch, which on a long shape is too much for one core
        width = min(width, max(math.ceil(len(places) / 2), 64))
    items = split_batches(places, task_count(seconds), width)
    arguments, steering = (levels, values, depth), depth < math.inf  # a sample tries out depths
    totals = graph.run(label, layout, _field, arguments, items, steering, field=np.add)
    field = totals.get("field", np.zeros((len(values), len(FieldSums._fields))))
    return FieldSums(*by_id(field, layout.node_ids).T)


def _layout(graph: BroadcastGraph, levels: Levels) -> Layout:
    return with_overlaps(graph, Detail.NODE_DISTANCES.at(levels.bands[-1].level))


def _cost(layout: Layout, lowest: int, sources: np.ndarray) -> tuple[float, int]:
    """The seconds that these sources will take, and how many of them fit in a batch."""
    with_cells = layout.node_levels >= max(lowest, 2)
    rows = int(with_cells.sum())
    width = batch_width(rows * (1 + (lowest > 1)))
    searched = max((layout.edge_levels >= lowest).mean(), 0.05)  # the neighbours are always found
    cells = rows * int(with_cells[sources].sum())
    if lowest > 1:  # deep components are small, so few of the cells are used
        cells = int(cells * searched)
    return searched * search_seconds(layout, len(sources), width) + _SECONDS_PER_CELL * cells, width


def _sums(
    layout: Layout,
    levels: Levels,
    mass: np.ndarray,
    depths: np.ndarray | None,
    item: tuple[int, np.ndarray],
) -> Results:
    lowest, sources = item
    own = None if depths is None else depths[sources]
    return {"rows": source_sums(layout, levels, mass, sources, lowest, own).T}


def _field(
    layout: Layout, levels: Levels, values: np.ndarray, depth: float, sources: np.ndarray
) -> Results:
    return {"field": field_sums(layout, levels, values, sources, depth)}
