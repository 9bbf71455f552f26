"""How well each ranking agrees with known values, or with simulated spreading."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from hgspark.analyses.known_nodes import collected, flags_of, known_nodes
from hgspark.analyses.own_ranking import Rankings, own_scores
from hgspark.analyses.public import public_analysis
from hgspark.analyses.spread import drawn_ids, node_curves
from hgspark.analyses.sweep import with_beta
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.io.scores import Scored
from hgspark.io.truth import Truth
from hgspark.metrics.agreement import agreement
from hgspark.metrics.mass import mass_from
from hgspark.metrics.ranking import score
from hgspark.metrics.registry import detail_of, metric_names
from hgspark.metrics.settings import Settings
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.options import as_list
from hgspark.model.process import Process, process_of
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice
from hgspark.storage.resume import resuming


@public_analysis
def evaluate(
    graph: Hypergraph,
    metrics: str | Iterable[str] = "paper",
    *,
    truth: Truth | None = None,
    rankings: Rankings | None = None,
    beta: float | str | Iterable[float | str] | None = None,
    gamma: float = 1.0,
    eta: float = 0.0,
    steps: int = 5,
    replicas: int = 50,
    contact: str = "edge",
    model: str = "threshold",
    sources: str | Iterable[object] | None = None,
    samples: int | None = None,
    s: int = 1,
    s_max: int | None = None,
    tolerance: float | None = None,
    mass: Scored | None = None,
    seed: int = 0,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Judge rankings against known values, or against simulated spreading.

    Args:
        graph: The hypergraph.
        metrics: The metrics to judge, as in `rank`.
        truth: The known values: a Series or dict, or a DataFrame or file of `node` and `value`.
            Nodes that it leaves out are unknown. A bare list of nodes means 1 for those, and 0
            for all others.
        rankings: Your own rankings by name, each a Series, dict, DataFrame or file of scores.
        beta: In place of `truth`, one or more rates. At each, a node's value is the mean size of
            the outbreaks that it starts. `reach` is computed for each rate.
        gamma, eta, steps, replicas, contact, model: The outbreaks, as in `spread`.
        sources: Refused, since chosen nodes would be no fair test.
        samples: With `beta`, simulate only this many random nodes. With `truth`, as in `rank`.
        s, s_max, tolerance, mass: What shapes the metrics, as in `rank`.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".
        resume: A folder that keeps finished work, from which an interrupted call goes on.

    Returns:
        The columns `metric`, `nodes` (how many are known), `kendall` (tau-b), `auc`, `auc_stderr`
        and `precision`, after a first column `beta` if that is given. The last three are null
        unless the values are 0 and 1.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.evaluate(graph, ["hgc", "hdc"], truth=[2, 3]).round(2)
          metric  nodes  kendall   auc  auc_stderr  precision
        0    hgc      5     0.82  1.00        0.00       1.00
        1    hdc      5     0.67  0.83        0.17       0.67
    """
    if (truth is None) == (beta is None):
        raise InputError(
            "Give either --truth, a file of known values, or --beta, for simulated spreading."
        )
    if sources is not None:
        raise InputError("evaluate takes no --sources. --samples draws the nodes to simulate.")
    process = process_of(model, steps, gamma=gamma, eta=eta, contact=contact)
    settings = Settings(
        metric_names(metrics),
        s=s,
        s_max=s_max,
        tolerance=tolerance,
        samples=None if truth is None else samples,
        seed=seed,
        gamma=process.gamma,
        eta=eta,
        steps=steps,
        mass=mass_from(mass, graph),
    )
    known = None if truth is None else known_nodes(graph, truth)
    with resuming(resume), open_engine(graph, engine, detail_of(settings)) as running:
        own = own_scores(running, rankings, settings.metrics)
        if known is not None:
            settings = replace(settings, shown=flags_of(running, known.ids))
            scores = _at_shown(running, settings, _scores(running, settings) | own)
            table = agreement_table(scores, known.values)
        else:
            processes = [with_beta(running, process, each, seed) for each in as_list(beta)]
            ids = np.array(drawn_ids(graph.num_nodes, samples, seed) or range(graph.num_nodes))
            table = _against_spreading(running, settings, own, processes, ids, replicas)
    return tables.from_pandas(table)


def _against_spreading(
    engine: Engine,
    settings: Settings,
    own: Mapping[str, Vector],
    processes: list[Process],
    ids: np.ndarray,
    replicas: int,
) -> pd.DataFrame:
    """Only `reach` depends on beta, so the other metrics are computed once."""
    settings = replace(settings, shown=flags_of(engine, ids))
    names = [*settings.metrics, *own]
    fixed = tuple(name for name in settings.metrics if "reach" not in (name, settings.mass))
    varying = tuple(name for name in settings.metrics if name not in fixed)

    once = {**_scores(engine, replace(settings, metrics=fixed)), **own}
    scores, parts = _at_shown(engine, settings, once), []
    for process in dict.fromkeys(processes):
        at_rate = replace(settings, metrics=varying, beta=process.beta)
        scores |= _at_shown(engine, settings, _scores(engine, at_rate))
        influence = node_curves(engine, [process], ids, replicas, settings.seed)[0][0, :, -1]
        if influence.min() == influence.max():
            notice(
                f"at beta {process.beta:g} all nodes spread equally far, so no ranking is better"
            )
        parts.append(agreement_table({name: scores[name] for name in names}, influence))
        parts[-1].insert(0, "beta", process.beta)
    return pd.concat(parts)


def _scores(engine: Engine, settings: Settings) -> dict[str, Vector]:
    estimates = score(engine, settings) if settings.metrics else {}
    return {name: each.score for name, each in estimates.items()}


def _at_shown(
    engine: Engine, settings: Settings, scores: Mapping[str, Vector]
) -> dict[str, np.ndarray]:
    return dict(zip(scores, collected(engine, [*scores.values()], settings.shown), strict=True))


def agreement_table(scores: Mapping[str, np.ndarray], values: np.ndarray) -> pd.DataFrame:
    """The result of `evaluate`, from the scores of the nodes that have these values."""
    return pd.DataFrame(
        {"metric": name, "nodes": len(values), **agreement(each, values)._asdict()}
        for name, each in scores.items()
    )
