"""How firm a ranking is, and how far from chance: the first metric on random replicas.

Each replica is a hypergraph of its own with all the original's nodes, and is scored in one task.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.algorithms.tasks import current_pool
from hgspark.analyses.as_tasks import as_tasks
from hgspark.engines.base import Engine
from hgspark.engines.capacity import capacity
from hgspark.errors import InputError
from hgspark.metrics.agreement import mean_ranks
from hgspark.metrics.gravity import levels_of
from hgspark.metrics.influence import rate_of
from hgspark.metrics.mass import OwnMasses
from hgspark.metrics.ranking import rounded, score
from hgspark.metrics.registry import GRAVITY, detail_of
from hgspark.metrics.settings import Settings
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.runtime import machine
from hgspark.runtime.progress import quietly
from hgspark.storage.resume import is_resuming

KEPT = 0.9  # the chance that a resample keeps a hyperedge
_BYTES_PER_SCORE = 32  # on the driver: eight, and its copies on the way


class _Original(NamedTuple):
    """What the tasks share."""

    edge: np.ndarray
    node: np.ndarray
    labels: pa.Array  # of the nodes, by id
    weights: np.ndarray | None
    settings: Settings
    ids: np.ndarray  # the nodes that are asked about

    def scores(self, edge: np.ndarray, node: np.ndarray, shown: np.ndarray | None) -> np.ndarray:
        """By id, for the replica with these memberships. Only the `shown` ones need be right."""
        from hgspark.engines.broadcast import BroadcastEngine

        count = len(self.labels)
        if not len(edge):
            return np.zeros(count)
        lone = np.flatnonzero(np.bincount(node, minlength=count) == 0)
        rows = pa.table({"edge": edge, "node": self.labels.take(node)})
        if self.weights is not None:
            rows = rows.append_column("weight", pa.array(self.weights[edge]))
        graph = Hypergraph(tables.stacked(rows, pa.table({"node": self.labels.take(lone)})))
        with closing(BroadcastEngine(graph, detail_of(self.settings))) as engine:
            (estimate,) = score(engine, replace(self.settings, shown=shown)).values()
            return estimate.score.astype(float)


def rank_percentiles(
    engine: Engine, settings: Settings, ids: np.ndarray, resamples: int
) -> dict[str, np.ndarray]:
    """`rank_p05` and `rank_p95` of these nodes, when each hyperedge is lost with chance 0.1."""
    ranks = _on_replicas(engine, settings, ids, "resamples", range(resamples), _ranks_in_resample)
    low, high = np.percentile(ranks, [5, 95], axis=0, overwrite_input=True)
    return {"rank_p05": low, "rank_p95": high}


def ranks_without(engine: Engine, settings: Settings, ids: np.ndarray, edge: int) -> np.ndarray:
    """The ranks of these nodes once that hyperedge is gone. Tied nodes get their mean rank."""
    return _on_replicas(engine, settings, ids, "resamples", [edge], _ranks_without)[0]


def against_chance(
    engine: Engine, settings: Settings, ids: np.ndarray, observed: np.ndarray, shuffles: int
) -> dict[str, np.ndarray]:
    """`expected`, `z` and `p` of these nodes' scores. `z` is NaN where there is no spread."""
    scores = _on_replicas(engine, settings, ids, "shuffles", range(shuffles), _scores_in_shuffle)
    first, least = rounded(scores[0]), rounded(observed)
    varies, as_high = np.zeros(len(ids), bool), np.zeros(len(ids))
    for each in map(rounded, scores):
        varies |= each != first
        as_high += each >= least
    expected = np.where(varies, scores.mean(axis=0), scores[0])
    spread = np.where(varies, scores.std(axis=0, ddof=min(shuffles - 1, 1)), np.nan)
    z = (observed - expected) / spread
    return {"expected": expected, "z": z, "p": (1 + as_high) / (shuffles + 1)}


def require_room(graph: Hypergraph, option: str, count: int, nodes: int) -> None:
    """Refuse `count` replicas for so many nodes, if a task or the driver could not hold them."""
    if not (memory := capacity(graph)).fits:
        raise InputError(
            f"--{option} needs the hypergraph to fit in one executor: {memory}. "
            "Give it more memory, or leave out the option."
        )
    if _BYTES_PER_SCORE * count * nodes > machine.memory_bytes():
        raise InputError(
            f"The scores of {nodes:,} nodes in {count:,} {option} would not fit in memory. "
            f"Ask for fewer nodes with --top, or for fewer --{option}."
        )


def _on_replicas(
    engine: Engine,
    settings: Settings,
    ids: np.ndarray,
    option: str,
    numbers: Sequence[int],
    measure: Callable[[_Original, int], pa.Table],
) -> np.ndarray:
    """A row for each replica, with what `measure` gives for each of the nodes."""
    graph, settings = engine.graph, _for_replicas(engine, settings)
    require_room(graph, option, len(numbers), len(ids))
    arrays, weights, masses = graph.numbering.collect(), engine.edge_weights(), settings.mass
    weights = None if weights is None else engine.collect(weights)
    order = np.lexsort((arrays.node, arrays.edge))  # so that a seed gives the same however it came
    original = _Original(
        arrays.edge[order], arrays.node[order], arrays.node_labels, weights, settings, ids
    )
    masses = tables.digest(masses.rows) if isinstance(masses, OwnMasses) else masses
    identity = is_resuming() and (graph.fingerprint, replace(settings, mass=masses), ids)
    pool = current_pool(graph)
    found = as_tasks(pool, f"scoring {option}", measure, original, numbers, identity)
    return np.array([each["value"].to_numpy() for each in found])


def _for_replicas(engine: Engine, settings: Settings) -> Settings:
    """The first metric alone. What it takes from the data, it takes from the original."""
    first = settings.metrics[0]
    settings = replace(settings, metrics=(first,), top=None, shown=None)
    if first in GRAVITY and settings.s_max is None:
        settings = replace(settings, s_max=levels_of(engine).bands[-1].level)
    if first == "reach" or (first in GRAVITY and settings.mass == "reach"):
        with quietly():
            settings = replace(settings, beta=rate_of(engine, settings))
    if isinstance(settings.mass, OwnMasses):
        settings = replace(settings, mass=OwnMasses(tables.to_arrow(settings.mass.rows)))
    return settings


def _ranks_in_resample(original: _Original, number: int) -> pa.Table:
    random = np.random.default_rng([original.settings.seed, number, 1])
    return _ranks(original, (random.random(original.edge[-1] + 1) < KEPT)[original.edge])


def _ranks_without(original: _Original, edge: int) -> pa.Table:
    return _ranks(original, original.edge != edge)


def _ranks(original: _Original, stays: np.ndarray) -> pa.Table:
    scores = original.scores(original.edge[stays], original.node[stays], None)
    return pa.table({"value": mean_ranks(rounded(scores))[original.ids]})


def _scores_in_shuffle(original: _Original, number: int) -> pa.Table:
    from hgspark.algorithms.shuffling import shuffled

    random = np.random.default_rng([original.settings.seed, number, 2])
    shown = np.isin(np.arange(len(original.labels)), original.ids)
    node = shuffled(original.edge, original.node, random)
    scores = original.scores(original.edge, node, None if shown.all() else shown)
    return pa.table({"value": scores[original.ids]})
