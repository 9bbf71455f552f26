"""Each task counts the triangles that its share of the nodes is part of."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph
from hgspark.algorithms.neighbours.kernels import Unions
from hgspark.algorithms.search.broadcast import BreadthFirstSearch, batches, plan_searches
from hgspark.algorithms.triangles.kernels import add_closed_pairs
from hgspark.runtime.pool import Results
from hgspark.sparse.layout import Layout, by_id


def triangles(graph: BroadcastGraph) -> np.ndarray:
    label, layout = "counting triangles", graph.layout
    items = plan_searches(layout, np.arange(len(layout.node_ids)))
    totals = graph.run(label, layout, _closed_pairs, (), items, closed=np.add)
    return by_id(totals["closed"], layout.node_ids) / 2


def _closed_pairs(layout: Layout, sources: np.ndarray) -> Results:
    search, unions = BreadthFirstSearch(layout), Unions.of(layout.structure)
    closed = np.zeros(len(layout.node_ids))
    for batch in batches(sources):
        add_closed_pairs(layout.structure, unions, search.neighbours(batch), closed)
    return {"closed": closed}
