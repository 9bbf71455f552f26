"""Tasks count from shares of the sources. An attack's scenario is joined afresh in its task."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, places_of, task_count
from hgspark.algorithms.overlaps.broadcast import with_overlaps
from hgspark.algorithms.overlaps.join import joined
from hgspark.algorithms.pair_counts import Removal
from hgspark.algorithms.pair_counts.rows import arrival_rows, as_array, as_table, size_rows
from hgspark.algorithms.search.broadcast import (
    BreadthFirstSearch,
    batches,
    plan_searches,
    search_seconds,
)
from hgspark.model.detail import Detail
from hgspark.runtime.pool import Results, append
from hgspark.sparse.layout import Layout

if TYPE_CHECKING:
    import pandas as pd


class _Share(NamedTuple):
    """One part of the sources of one scenario."""

    scenario: int
    order: int  # an index into the distinct orders
    removed: int
    part: int


def node_pair_counts(graph: BroadcastGraph, sources: np.ndarray | None = None) -> pd.DataFrame:
    label, layout, sampled = "measuring path lengths", graph.layout, sources is not None
    places = places_of(sources, layout.node_ids)
    items = plan_searches(layout, places)
    totals = graph.run(label, layout, _from_nodes, (sampled,), items, rows=append)
    return as_table(totals.get("rows", as_array([])))


def edge_pair_counts(
    graph: BroadcastGraph,
    levels: int,
    removals: Sequence[Removal | None],
    sources: Sequence[np.ndarray] | None = None,
) -> pd.DataFrame:
    label, layout = "counting distances", with_overlaps(graph, Detail.EDGE_DISTANCES.at(levels))
    samples = sources and [chosen[layout.edge_ids] for chosen in sources]
    count = max(int(each.sum()) for each in sources) if sources else len(layout.edge_ids)
    seconds = len(removals) * search_seconds(layout, count)
    tasks = task_count(seconds)
    # A small scenario shares a task with others, and a large one is split into parts.
    parts = min(math.ceil(tasks / len(removals)), len(batches(np.arange(count))) or 1)
    orders = {id(each.order): each.order[layout.node_ids] for each in removals if each}
    shares = [
        _Share(scenario, list(orders).index(id(each.order)), each.first, part)
        if each
        else _Share(scenario, 0, 0, part)
        for scenario, each in enumerate(removals)
        for part in range(parts)
    ]
    items = [shares[task::tasks] for task in range(min(tasks, len(shares)))]
    arguments = (levels, list(orders.values()), samples, parts)
    return as_table(graph.run(label, layout, _from_edges, arguments, items, rows=append)["rows"])


def _from_nodes(layout: Layout, by_source: bool, sources: np.ndarray) -> Results:
    search, rows = BreadthFirstSearch(layout), []
    for batch in batches(sources):
        ids = layout.node_ids[batch] if by_source else None
        for distance, arrivals in search.from_nodes(batch):
            rows += arrival_rows(0, 1, distance, arrivals, ids)
    return {"rows": as_array(rows)}


def _from_edges(
    layout: Layout,
    levels: int,
    orders: Sequence[np.ndarray],
    samples: Sequence[np.ndarray] | None,
    parts: int,
    shares: Sequence[_Share],
) -> Results:
    rows = []
    for scenario, order, removed, part in shares:
        rest, detail = layout, Detail.EDGE_DISTANCES.at(levels)
        if removed:
            rest = joined(layout.without(orders[order] <= removed), detail)
        search, sizes = BreadthFirstSearch(rest), rest.structure.edges.degrees()
        if part == 0:
            rows += size_rows(scenario, sizes, levels)
        for level in range(1, min(levels, rest.edge_levels.max()) + 1):
            chosen = (sizes > 0) & (rest.edge_levels >= level)
            if samples:
                chosen &= samples[level - 1]
            for batch in batches(np.flatnonzero(chosen))[part::parts]:
                ids = layout.edge_ids[batch] if samples else None
                for distance, arrivals in search.from_edges(batch, level):
                    rows += arrival_rows(scenario, level, distance, arrivals, ids)
    return {"rows": as_array(rows)}
