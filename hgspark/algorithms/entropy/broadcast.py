"""Each task follows the walks of its share of the nodes."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, floats, interleave, task_count
from hgspark.algorithms.entropy import kernels
from hgspark.algorithms.neighbours.kernels import Unions
from hgspark.algorithms.overlaps.broadcast import with_overlaps
from hgspark.model.detail import Detail
from hgspark.runtime.pool import Results, append
from hgspark.sparse.layout import Layout, by_id
from hgspark.sparse.reductions import row_sums

_SECONDS_PER_STEP = 5e-9


def entropy_terms(graph: BroadcastGraph, weights: np.ndarray, level: int) -> np.ndarray:
    label, layout = "following walks", with_overlaps(graph, Detail.PAIRS.at(level))
    nodes, edges, overlaps = layout.structure
    unions = Unions.of(layout.structure)
    walked = np.where(unions.is_large, 1.0, edges.degrees())  # how often each is walked from
    steps = overlaps.degrees() if level > 1 else row_sums(edges, floats(nodes.degrees()))
    items = interleave(unions.order, task_count(_SECONDS_PER_STEP * (walked @ steps)))
    arguments = (level, floats(weights)[layout.edge_ids])
    totals = graph.run(label, layout, _terms, arguments, items, sums=append)
    return by_id(totals["sums"], layout.node_ids[np.concatenate(items)])


def _terms(layout: Layout, level: int, weights: np.ndarray, sources: np.ndarray) -> Results:
    unions = Unions.of(layout.structure)
    return {"sums": kernels.entropy_terms(layout.structure, unions, level, weights, sources)}
