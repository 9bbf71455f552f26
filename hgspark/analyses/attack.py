"""What is lost when the top nodes of a ranking are removed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike

import pandas as pd

from hgspark.algorithms.pair_counts import Removal
from hgspark.analyses.efficiency import efficiencies
from hgspark.analyses.own_ranking import Rankings, own_scores, ranking_names
from hgspark.analyses.public import public_analysis
from hgspark.analyses.robustness import component_table
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.io.scores import Scored
from hgspark.metrics.mass import mass_from
from hgspark.metrics.ranking import ranking as rank_order
from hgspark.metrics.ranking import score, top_count
from hgspark.metrics.registry import detail_of, metric_names
from hgspark.metrics.settings import Settings
from hgspark.model import tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.options import UNNAMED_RANKING
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice
from hgspark.storage.resume import resuming

FRACTIONS = tuple(step / 20 for step in range(1, 11))
_LHGC_TOLERANCE = 1e-3


@public_analysis
def attack(
    graph: Hypergraph,
    metrics: str | Iterable[str] | None = None,
    *,
    fractions: Iterable[float] = FRACTIONS,
    measure: str = "efficiency",
    levels: int = 6,
    rankings: Rankings | None = None,
    ranking: Scored | None = None,
    s_max: int | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    beta: float | str = "auto",
    gamma: float = 1.0,
    eta: float = 0.0,
    steps: int = 5,
    mass: Scored | None = None,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Remove each ranking's top nodes, and measure what the hypergraph loses.

    Args:
        graph: The hypergraph.
        metrics: As in `rank`, and "random" is a seeded random order. The default is the paper's
            metrics, or none if `ranking` is given.
        fractions: The shares of the nodes to remove.
        measure: "efficiency", or "component" for the size of the largest component.
        levels: Take s = 1..levels.
        rankings: Your own rankings by name, each a Series, a dict, or a DataFrame or file of `node`
            and `score`. High scores go first.
        ranking: One such ranking without a name. It is listed as `custom`.
        s_max, tolerance, beta, gamma, eta, steps, mass: The metrics' options, as in `rank`.
        samples: Estimate from this many sources, and add `efficiency_stderr` and `loss_stderr`.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".
        resume: A folder that keeps finished work, from which an interrupted call goes on.

    Returns:
        The columns `metric`, `fraction`, `s`, `efficiency` and `loss`. For "component", those after
        `fraction` are `largest`, the nodes in the largest component that is left, and their `share`
        of all.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> mine = {1: 0.3, 2: 0.1, 3: 0.2, 4: 0.9, 5: 0.8}
        >>> hgspark.attack(graph, "hgc", rankings={"mine": mine}, fractions=[0.2], levels=1)
          metric  fraction  s  efficiency  loss
        0    hgc       0.2  1    0.833333   0.0
        1   mine       0.2  1    0.333333   0.5
    """
    fractions = list(fractions)
    options = dict(s_max=s_max, tolerance=tolerance, samples=samples, seed=seed)
    options |= {"beta": beta, "gamma": gamma, "eta": eta, "steps": steps}  # type: ignore[dict-item]
    options["mass"] = mass_from(mass, graph)  # type: ignore[assignment]
    names: tuple[str, ...] = ()
    if metrics is not None or ranking is None:
        names = metric_names("paper" if metrics is None else metrics, also=("random",))
    unnamed = {} if ranking is None else {UNNAMED_RANKING: ranking}
    ranking_names(rankings, [*names, *unnamed])
    own = {**unnamed, **(rankings or {})}
    settings = Settings(tuple(name for name in names if name != "random"), **options)  # type: ignore[arg-type]
    if samples is not None and tolerance is None and "lhgc" in names:
        notice(f"lhgc cannot be sampled, so gravity is ranked to a tolerance of {_LHGC_TOLERANCE}")
        settings = replace(settings, tolerance=_LHGC_TOLERANCE)
    measured = Detail.EDGE_DISTANCES.at(levels) if measure == "efficiency" else Detail.NONE
    detail = max(measured, detail_of(settings))
    with resuming(resume), open_engine(graph, engine, detail) as running:
        scores = own_scores(running, own)
        scores |= {name: each.score for name, each in score(running, settings).items()}
        if "random" in names:
            scores["random"] = running.uniform("node", seed)
        orders = {name: rank_order(running, scores[name]) for name in (*names, *own)}
        if measure == "component":
            return tables.from_pandas(component_table(running, orders, fractions))
        table = attack_table(running, orders, fractions, levels, samples, seed)
    return tables.from_pandas(table)


def attack_table(
    engine: Engine,
    orders: Mapping[str, Vector],
    fractions: Sequence[float],
    levels: int,
    samples: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """The result of `attack`, for named rank vectors."""
    scenarios = pd.MultiIndex.from_product([orders, fractions], names=["metric", "fraction"])
    removals = [Removal(orders[name], top_count(p, engine.shape.nodes)) for name, p in scenarios]
    table = efficiencies(engine, removals, levels, samples, seed).query("scenario > 0")
    names = scenarios.to_frame(index=False).astype({"fraction": float})
    names = names.iloc[table.pop("scenario") - 1].reset_index(drop=True)
    return pd.concat([names, table.reset_index(drop=True)], axis=1)
