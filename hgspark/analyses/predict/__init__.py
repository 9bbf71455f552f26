"""From some nodes that are known to be vital or not, the chance that each other one is.

The known nodes are dealt into folds. Each fold is scored by a model that has seen none of its
values, neither in the fit nor in a feature. The unknown nodes are one more fold.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hgspark.analyses.known_nodes import Known, collected, flags_of, known_nodes, vector_of
from hgspark.analyses.predict.classifier import Classifier
from hgspark.analyses.predict.features import co_members, surroundings
from hgspark.analyses.public import public_analysis
from hgspark.analyses.rank_table import top_flags
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.io.truth import Truth
from hgspark.io.write.batches import fetched
from hgspark.metrics.agreement import auc, is_binary
from hgspark.metrics.ranking import ranking, rounded, score
from hgspark.metrics.registry import detail_of, metric_names
from hgspark.metrics.settings import Settings
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import rehearsing, rounds

FOLDS = 5
MOST_FITTED = 20_000  # nodes of each value, in one fit
_MOST_SHUFFLED = 2000  # nodes of each value in a fold, to see what a model relies on
_FITTED, _SCORED, _SHUFFLED_TOO = 1, 2, 3  # a node's role in a fold
_SCORES = pa.schema({"id": pa.int64(), "value": pa.float64()})


class _Fold(NamedTuple):
    scores: Vector  # 0 outside the fold
    reliance: dict[str, float]  # empty unless the fold has both values


@public_analysis
def predict(
    graph: Hypergraph,
    truth: Truth,
    *,
    metrics: str | Iterable[str] = "dc,hdc,pagerank,hypercore",
    top: int | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    engine: str = "auto",
) -> Table:
    """Learn from the nodes whose value is known, and estimate each node's chance of being vital.

    A notice gives the cross-validated AUC beside the best of `metrics`, and what the model relies
    on.

    Args:
        graph: The hypergraph.
        truth: Values of 0 and 1, or a bare list of the vital nodes, as in `evaluate`.
        metrics: The metrics that the model learns from, beside the values of co-members.
        top: Keep only this many nodes.
        tolerance, samples: What shortens the slow metrics, as in `rank`.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `node`, `rank`, `score` (the chance of a 1) and `known` (the given value, or
        null). A known node's score comes from a model that was fitted without its value.

    Examples:
        >>> import hgspark
        >>> teams = [range(first, first + 10) for first in range(0, 100, 10)]
        >>> graph = hgspark.Hypergraph.from_edges(teams, spark=False)
        >>> truth = {node: int(node < 30) for node in range(100) if node % 10}
        >>> found = hgspark.predict(graph, truth)
        >>> sorted(found.node[found.known.isna() & (found.score > 0.5)])
        [0, 10, 20]
    """
    settings = Settings(metric_names(metrics), tolerance=tolerance, samples=samples, seed=seed)
    known = known_nodes(graph, truth)
    if not is_binary(known.values):
        other = known.values[~np.isin(known.values, (0, 1))][0]
        raise InputError(
            f"predict needs values of 0 and 1, but the truth has {other:g}. Give 1 to the vital "
            "nodes and 0 to the others, or use evaluate, which takes any numbers."
        )
    # The folds must not depend on the values, or a node's value would shape its own score.
    folds = np.random.default_rng(seed).permutation(len(known.ids)) % FOLDS
    with open_engine(graph, engine, detail_of(settings)) as running:
        fixed = {name: each.score for name, each in score(running, settings).items()}
        fixed = {
            x: running.materialize(rounded(y)) for x, y in (fixed | surroundings(running)).items()
        }
        with stage("fitting the models"):
            used = np.unique(folds).tolist() + [FOLDS] * (len(known.ids) < graph.num_nodes)
            parts = [_scored(running, fixed, known, folds, fold, seed) for fold in rounds(used)]
        scores = running.materialize(sum(part.scores for part in parts))
        if not rehearsing():
            singles = {name: fixed[name] for name in settings.metrics}
            _say_how_good(running, scores, singles, known, folds, parts)
        order = ranking(running, scores)
        values = vector_of(running, known.ids, known.values, math.nan)
        columns = {"rank": order, "score": scores, "known": values}
        table = running.table("node", columns, "rank", top_flags(scores, order, top))
    return tables.cast(table, "known", pa.int64())


def _scored(
    engine: Engine,
    fixed: Mapping[str, Vector],
    known: Known,
    folds: np.ndarray,
    fold: int,
    seed: int,
) -> _Fold:
    taught, random = folds != fold, np.random.default_rng([seed, fold])
    prior = (known.values[taught].sum() + 0.5) / (taught.sum() + 1)
    roles = np.where(taught, 0, _SCORED)
    roles[_some_of_each(known.values, taught, MOST_FITTED, random)] = _FITTED
    roles[_some_of_each(known.values, ~taught, _MOST_SHUFFLED, random)] = _SHUFFLED_TOO
    role = vector_of(engine, known.ids, roles, _SCORED * (fold == FOLDS))
    values, seen = (vector_of(engine, known.ids, each) for each in (known.values, taught))
    features = {**fixed, **co_members(engine, seen, values * seen, prior)}
    names, numbered = list(features), [f"x{at}" for at in range(len(features))]
    columns = {"_id": engine.ids("node"), "role": role, "value": values}
    columns |= zip(numbered, features.values(), strict=True)
    rows = engine.table("node", columns, "_id", role > 0).drop("node")

    def matrix(piece: pa.Table) -> np.ndarray:
        return np.column_stack([piece[name].to_numpy() for name in numbered])

    def of_role(wanted: int) -> tuple[np.ndarray, np.ndarray]:
        piece = fetched(rows.filter(tables.column(rows, "role") == wanted))
        return matrix(piece), piece["value"].to_numpy()

    def chances(piece: pa.Table) -> pa.Table:
        return pa.table([piece["_id"], model.chances(matrix(piece))], schema=_SCORES)

    model = Classifier(names, *of_role(_FITTED), prior, seed)
    scores = tables.mapped(rows.filter(tables.column(rows, "role") >= _SCORED), chances, _SCORES)
    held_out = of_role(_SHUFFLED_TOO)
    reliance = model.reliance(*held_out) if len(np.unique(held_out[1])) == 2 else {}
    return _Fold(engine.materialize(engine.from_table("node", scores, 0)), reliance)


def _some_of_each(
    values: np.ndarray, among: np.ndarray, most: int, random: np.random.Generator
) -> np.ndarray:
    """The positions of up to `most` zeros and as many ones."""
    of_each = (np.flatnonzero(among & (values == value)) for value in (0, 1))
    return np.concatenate([random.permutation(each)[:most] for each in of_each])


def _say_how_good(
    engine: Engine,
    scores: Vector,
    singles: Mapping[str, Vector],
    known: Known,
    folds: np.ndarray,
    parts: list[_Fold],
) -> None:
    judged = [folds == fold for fold in range(FOLDS) if len(set(known.values[folds == fold])) == 2]
    if not judged:
        notice("Too few values are known to tell how good the prediction is. Do not rely on it.")
        return
    # Within each fold, since a fold with more ones leaves its model a lower prior.
    own, *others = (
        float(np.mean([auc(each[fold], known.values[fold])[0] for fold in judged]))
        for each in collected(engine, [scores, *singles.values()], flags_of(engine, known.ids))
    )
    best, name = max(zip(others, singles, strict=True))
    lost = pd.DataFrame([part.reliance for part in parts]).mean().sort_values(ascending=False)
    notice(
        f"cross-validated AUC {own:.3f}, where chance is 0.5; the best single metric of "
        f"{', '.join(singles)} is {name}, with {best:.3f}",
        prediction={"auc": own, "best_metric": name, "best_auc": best, "relies_on": lost.to_dict()},
    )
    if most := [f"{kind} ({each:.3f})" for kind, each in lost[lost >= 0.001][:3].items()]:
        notice(f"the model relies most on {', '.join(most)}: the AUC lost when each is shuffled")
