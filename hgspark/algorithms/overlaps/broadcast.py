"""Adds the overlaps to the layout of a broadcast hypergraph, and sums over them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, floats, task_count
from hgspark.algorithms.overlaps.join import Join
from hgspark.algorithms.tasks import fold
from hgspark.model.detail import Detail
from hgspark.runtime.forecast import at_least
from hgspark.runtime.pool import Results, append
from hgspark.runtime.progress import stage
from hgspark.runtime.rehearsal import kept_for_the_run
from hgspark.sparse.layout import Layout, by_id
from hgspark.sparse.reductions import row_sums_at, surplus_sums
from hgspark.storage.resume import is_resuming

JOIN_SECONDS_ON_THE_DRIVER = 1.0  # sharing a shorter join would cost more than it saves
_SECONDS_PER_JOIN_STEP = 1e-8
_LABEL = "finding the overlaps"


def with_overlaps(graph: BroadcastGraph, detail: Detail) -> Layout:
    """The graph's layout with at least this detail. The places are the same with any."""
    if not detail:
        return graph.layout
    detail = max(detail, graph.detail)
    if detail not in graph.joined_layouts:
        with kept_for_the_run(_LABEL):
            graph.require_memory(estimated_links(graph, detail))
            graph.joined_layouts[detail] = _run(graph, graph.joins[detail], detail)
        del graph.joins[detail]
    return graph.joined_layouts[detail]


def estimated_links(graph: BroadcastGraph, detail: Detail) -> int:
    """About how many links above level 1 this detail takes, judged before the join."""
    if detail and detail not in graph.links:
        structure = graph.layout.structure
        with stage("planning the join"):
            graph.joins[detail] = join = Join.plan(structure, detail)
            graph.links[detail] = int(join.estimate_links())
    return graph.links.get(detail, 0)


def overlap_sizes(graph: BroadcastGraph) -> Sequence[int]:
    return with_overlaps(graph, Detail.NODE_DISTANCES).overlap_sizes()


def overlap_sums(graph: BroadcastGraph, values: np.ndarray, level: int) -> np.ndarray:
    overlaps, ids = with_overlaps(graph, Detail.PAIRS).structure.overlaps, graph.layout.edge_ids
    return by_id(row_sums_at(overlaps, floats(values)[ids], level), ids)


def surplus_overlap_sums(graph: BroadcastGraph, values: np.ndarray) -> np.ndarray:
    overlaps, ids = with_overlaps(graph, Detail.PAIRS).structure.overlaps, graph.layout.edge_ids
    return by_id(surplus_sums(overlaps, floats(values)[ids]), ids)


def _run(graph: BroadcastGraph, join: Join, detail: Detail) -> Layout:
    seconds = _SECONDS_PER_JOIN_STEP * join.steps[-1]
    if seconds < JOIN_SECONDS_ON_THE_DRIVER:
        return join.finish(graph.layout, join.block(0, 1))
    # The links are so many that passing them through Spark can take longer than finding them.
    pool = graph.pool.as_threads() or graph.pool
    at_least(seconds / pool.cores)
    parts, combine = task_count(seconds), dict.fromkeys(Join.ARRAYS, append)
    identity = (graph.graph.fingerprint, int(detail)) if is_resuming() else None
    with pool.share(join) as shared:

        def work(part: int) -> Results:
            return shared.value.block(part, parts)

        blocks = fold(pool, _LABEL, work, range(parts), combine, identity, needed=True)
    return join.finish(graph.layout, blocks)
