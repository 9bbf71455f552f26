"""Whether to believe a report's ranking: against a truth, and with some hyperedges gone."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hgspark.analyses.evaluate import agreement_table
from hgspark.analyses.known_nodes import Known, vector_of
from hgspark.analyses.own_ranking import LEFT_OUT
from hgspark.analyses.replicas import rank_percentiles, ranks_without
from hgspark.engines.base import Engine
from hgspark.engines.capacity import capacity
from hgspark.metrics.settings import Settings
from hgspark.model import lookup
from hgspark.reporting.findings import Findings
from hgspark.runtime.progress import notice
from hgspark.runtime.rehearsal import rehearsing

TOP = 20
_LEAST_TOP, _SHARE_LOST = 4, 0.25  # a hyperedge makes the top if so much of it leaves with it
_RESAMPLES, _RESAMPLES_IF_LARGE, _LARGE = 100, 20, 20_000  # memberships
_TOLERANCE = 1e-3  # is far less than what a resample changes


class DecisiveEdge(NamedTuple):
    label: str
    size: int
    top: int  # how many of the first nodes were looked at
    members: int  # of those
    leaving: int  # of those, once the hyperedge is gone
    first_falls_to: int


class Trust(NamedTuple):
    agreement: pd.DataFrame | None = None  # as `hgspark.evaluate` gives it, the best first
    resamples: int = 0
    firmness: pd.DataFrame | None = None  # `rank_p05` and `rank_p95` of the first nodes, by id
    decisive: DecisiveEdge | None = None


def trust(engine: Engine, found: Findings, known: Known | None) -> Trust:
    plan, agreement = found.plan, None
    if known is not None and not rehearsing():
        scores = found.nodes.loc[known.ids, list(plan.names)].fillna(LEFT_OUT)
        agreement = agreement_table({x: scores[x].to_numpy() for x in scores}, known.values)
        agreement = agreement.sort_values(["auc", "kendall"], ascending=False)
    if plan.resamples is None and not capacity(engine.graph).fits:
        return Trust(agreement)
    large = engine.shape.memberships > _LARGE
    resamples = plan.resamples or (_RESAMPLES_IF_LARGE if large else _RESAMPLES)
    settings, ids = plan.settings(found.rates[plan.eta]), found.top(found.lead, TOP)
    if large and settings.tolerance is None:
        settings = replace(settings, tolerance=_TOLERANCE)
    firmness = pd.DataFrame(rank_percentiles(engine, settings, ids, resamples), ids)
    decisive = _decisive_edge(engine, settings, ids[: engine.shape.nodes // 4])
    return Trust(agreement, resamples, firmness, decisive)


def _decisive_edge(engine: Engine, settings: Settings, top: np.ndarray) -> DecisiveEdge | None:
    """Tries the hyperedge that gives the top nodes the largest share of their neighbours."""
    if len(top) < _LEAST_TOP or rehearsing():  # it costs only one more resample
        return None
    in_top, sizes = vector_of(engine, top, top * 0 + 1), engine.edge_sizes()
    shares = engine.to_edges(in_top / np.maximum(engine.degrees(), 1)) * (sizes - 1)
    chosen = engine.materialize(engine.order(shares) == 1)
    edge, size, members = (
        int((each * chosen).sum()) for each in (engine.ids("edge"), sizes, engine.to_edges(in_top))
    )
    ranks = ranks_without(engine, settings, top, edge)
    held = engine.collect(engine.to_nodes(chosen))[top] > 0
    leaving = int((held & (ranks > len(top))).sum())
    if leaving < max(_SHARE_LOST * len(top), 2):
        return None
    label = str(lookup.among(lookup.labels(engine.graph, "edge"), "id", [edge])["edge"][0])
    notice(
        f"one hyperedge makes the top: {members} of the first {len(top)} nodes are in "
        f"{label[:40]!r}, and without it {leaving} of them leave the top"
    )
    return DecisiveEdge(label, size, len(top), members, leaving, int(ranks[0]))
