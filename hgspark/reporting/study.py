"""Runs the paper's experiments on one hypergraph, for `report` and `reproduce` alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hgspark.analyses.attack import FRACTIONS, attack_table
from hgspark.analyses.distances import distance_distribution
from hgspark.analyses.own_ranking import LEFT_OUT, own_scores
from hgspark.analyses.robustness import component_table
from hgspark.analyses.spread import node_curves
from hgspark.analyses.stats import statistics
from hgspark.analyses.sweep import STEPS, rate_sweep, with_beta
from hgspark.engines.base import Engine
from hgspark.metrics import sampling
from hgspark.metrics.ranking import ranking, score, top_count
from hgspark.metrics.settings import Estimate
from hgspark.model import lookup, tables
from hgspark.model.names import with_names
from hgspark.model.process import Process
from hgspark.reporting import comparison
from hgspark.reporting.comparison import BEST, MetricComparison
from hgspark.reporting.findings import (
    ETAS,
    LEVELS,
    LISTED_NODES,
    TOP_FRACTION,
    Findings,
    Plan,
    top_ranked,
)

_LEAST_SOURCES = 2000  # in a sample, so that every top tenth is well represented


def study(engine: Engine, plan: Plan) -> Findings:
    samples, seed = plan.samples, plan.seed
    own = own_scores(engine, plan.rankings)
    main = with_beta(engine, plan.process, plan.beta, seed)
    estimates = score(engine, plan.settings(main.beta))
    estimates |= {name: Estimate(scores) for name, scores in own.items()}
    orders = {
        name: engine.materialize(ranking(engine, each.score)) for name, each in estimates.items()
    }
    ranks = {name: engine.collect(order).astype(np.int64) for name, order in orders.items()}
    nodes = _node_table(engine, estimates, ranks[plan.names[0]])

    rates = dict(sorted({**(plan.other_rates or {}), main.eta: main.beta}.items()))
    processes = [replace(main, eta=eta, beta=beta) for eta, beta in rates.items()]
    sources = _sources(engine, plan)
    curves, comparisons, influence = _top_tenths(engine, plan, processes, ranks, sources)
    nodes = nodes.join(influence)
    nodes[list(own)] = nodes[list(own)].replace(LEFT_OUT, np.nan)
    if "name" in nodes:  # it is the last column in every result
        nodes["name"] = nodes.pop("name")

    scores = {name: nodes[name].to_numpy(float) for name in plan.names}
    simulated = nodes.influence.to_numpy()[sources]
    attack = attack_table(engine, orders, FRACTIONS, LEVELS, samples, seed)
    return Findings(
        plan=plan,
        engine=engine.name,
        statistics=statistics(engine, samples, seed),
        distances=distance_distribution(engine, LEVELS, samples, seed),
        sweep=_sweep(engine, plan),
        rates=rates,
        nodes=nodes,
        ranks=ranks,
        sources=sources,
        curves=curves,
        spreading=comparisons,
        correlations=comparison.correlations(scores, plan.names[0], sources, simulated),
        losses=comparison.summed_losses(attack),
        components=component_table(engine, orders),
    )


def _node_table(
    engine: Engine, estimates: Mapping[str, Estimate], rank: np.ndarray
) -> pd.DataFrame:
    labels = tables.to_arrow(lookup.labels(engine.graph, "node")).sort_by("id").select(["node"])
    named = tables.to_arrow(with_names(labels, engine.graph.node_names))
    columns = {name: named[name].to_numpy() for name in named.column_names} | {"rank": rank}
    for name, estimate in estimates.items():
        for part, vector in estimate._asdict().items():
            if vector is not None:
                columns[name if part == "score" else f"{name}_{part}"] = engine.collect(vector)
    return pd.DataFrame(columns)


def _sources(engine: Engine, plan: Plan) -> np.ndarray:
    """Every node, or enough at random to give each top tenth about `samples` of them."""
    if plan.samples is None:
        return np.arange(engine.shape.nodes)
    count = max(round(plan.samples / TOP_FRACTION), _LEAST_SOURCES)
    return np.flatnonzero(engine.collect(sampling.draw(engine, "node", count, plan.seed)))


def _top_tenths(
    engine: Engine,
    plan: Plan,
    processes: Sequence[Process],
    ranks: Mapping[str, np.ndarray],
    sources: np.ndarray,
) -> tuple[pd.DataFrame, dict[float, MetricComparison], pd.DataFrame]:
    """The curves and the comparison for each eta, and the influence by id at the plan's own eta."""
    nodes = engine.shape.nodes
    simulated = np.union1d(sources, top_ranked(ranks, LISTED_NODES))
    compared = np.searchsorted(simulated, sources)
    means, errors = node_curves(engine, processes, simulated, plan.replicas, plan.seed)
    # Chosen and scored on the same outbreaks, the best tenth would be credited with its luck.
    trials, _ = node_curves(engine, processes, sources, plan.replicas, plan.seed ^ 1)

    groups = {name: rank[sources] <= top_count(TOP_FRACTION, nodes) for name, rank in ranks.items()}
    curves, comparisons = {}, {}
    for process, mean, error, trial in zip(processes, means, errors, trials, strict=True):
        groups[BEST] = comparison.leading(trial[:, -1], top_count(TOP_FRACTION, len(sources)))
        curves[process.eta, process.beta], comparisons[process.eta] = comparison.group_curves(
            groups, mean[compared], error[compared], len(sources) / nodes
        )
        if process.eta == plan.eta:
            ends = {"influence": mean[:, -1], "influence_stderr": error[:, -1]}
    table = pd.concat(curves, names=["eta", "beta"]).reset_index(["eta", "beta"])
    return table.reset_index(drop=True), comparisons, pd.DataFrame(ends, simulated)


def _sweep(engine: Engine, plan: Plan) -> pd.DataFrame:
    process = replace(plan.process, steps=STEPS)
    etas = [plan.eta] if "eta" in process.lacks else [*ETAS, plan.eta]
    replicas = plan.sweep_replicas or plan.replicas
    return rate_sweep(engine, process, etas, plan.sweep_betas, replicas, plan.seed)
