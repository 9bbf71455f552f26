"""The table of `rank` for one hypergraph, which may be the whole input or one window of time."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from hgspark.analyses.replicas import against_chance, rank_percentiles, require_room
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.metrics.ranking import ranking, rounded, score
from hgspark.metrics.registry import detail_of
from hgspark.metrics.settings import Estimate, Settings
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice


def rank_table(graph: Hypergraph, settings: Settings, engine: str) -> Table:
    for option, count in (("resamples", settings.resamples), ("shuffles", settings.shuffles)):
        if count:  # now, and not after the ranking itself
            require_room(graph, option, count, min(settings.top or 2**63, graph.num_nodes))
    with open_engine(graph, engine, detail_of(settings)) as running:
        return rank_on(running, settings)


def rank_on(engine: Engine, settings: Settings) -> Table:
    estimates = score(engine, settings)
    first = engine.materialize(estimates[settings.metrics[0]].score)
    order = ranking(engine, first)
    columns = {"rank": order, **{name: each.score for name, each in estimates.items()}}
    for name, estimate in estimates.items():
        for part, vector in zip(Estimate._fields[1:], estimate[1:], strict=True):
            if vector is not None:
                columns[f"{name}_{part}"] = vector
    if settings.ties == "min":
        columns["rank"] = engine.order(rounded(first), share_ties=True)
    shown = top_flags(first, order, settings.top)
    table = engine.table("node", {**columns, "place": order}, "place", shown)
    if settings.resamples or settings.shuffles:
        added = _from_replicas(engine, settings, engine.collect(first), engine.collect(order))
        table = tables.ordered(tables.side_by_side(table, added, "place"), "place")
    return table.drop("place")


def top_flags(scores: Vector, order: Vector, top: int | None) -> Vector | None:
    """True for the first nodes, or None for all. A cut through a tie is announced."""
    if top is None or top >= len(order):
        return None
    scores, shown = rounded(scores), order <= top
    tied = scores == np.where(shown, scores, np.inf).min()
    if left_out := int((tied & ~shown).sum()):
        count = int(tied.sum())
        kept = count - left_out
        notice(
            f"--top {top} cuts through a tie: {count:,} nodes have the same score, and only the "
            f"first {kept:,} by label are kept. --top {top + left_out} keeps them all.",
            tie_at_top={"tied": count, "kept": kept},
        )
    return shown


def _from_replicas(
    engine: Engine, settings: Settings, scores: np.ndarray, order: np.ndarray
) -> pa.Table:
    """The columns that replicas add, for the result's rows in their order."""
    ids = np.argsort(order)[: settings.top]
    added = {"place": order[ids]}
    if settings.resamples:
        added |= rank_percentiles(engine, settings, ids, settings.resamples)
    if settings.shuffles:
        added |= against_chance(engine, settings, ids, scores[ids].astype(float), settings.shuffles)
    return pa.table({name: pa.array(each, from_pandas=True) for name, each in added.items()})
