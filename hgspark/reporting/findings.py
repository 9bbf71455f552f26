"""What a study of one hypergraph is asked to do, and the tables that it leaves."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hgspark.analyses.own_ranking import Rankings, ranking_names
from hgspark.errors import InputError
from hgspark.io.truth import Truth
from hgspark.metrics.registry import METRICS, metric_names
from hgspark.metrics.settings import Settings
from hgspark.model.detail import Detail
from hgspark.model.options import check
from hgspark.model.process import Process, process_of
from hgspark.reporting.comparison import BEST, DEPTHS, MetricComparison, compare_losses

LEVELS = max(DEPTHS)
MAIN_DEPTH = 6
TOP_FRACTION = 0.1
ETAS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
LISTED_NODES = 1000  # the rows of a page's table, each of which has its influence simulated

# A search takes 512 sources at once, so fewer would save little.
_QUICK = {"tolerance": 1e-3, "samples": 512, "sweep_replicas": 50}
# What a ranking of the user's cannot be named, since tables and figures use it for something else.
_TAKEN = (
    *(f"{name}{part}" for name in METRICS for part in ("", "_low", "_high", "_stderr")),
    *(BEST, "node", "name", "rank", "rank_p05", "rank_p95", "influence", "influence_stderr"),
    "truth",
)


@dataclass(frozen=True)
class Plan:
    """The options are described where `hgspark.report` takes them."""

    metrics: str | Iterable[str] = "paper"
    beta: float | str = "auto"
    gamma: float = 1.0
    eta: float = 0.2
    steps: int = 5
    replicas: int = 200
    contact: str = "edge"
    model: str = "threshold"
    s_max: int | None = None
    tolerance: float | None = None
    samples: int | None = None
    seed: int = 0
    rankings: Rankings | None = None
    truth: Truth | None = None
    resamples: int | None = None
    quick: bool = False
    other_rates: Mapping[float, float] | None = None  # more values of eta, each with its beta
    sweep_betas: Sequence[float] | None = None
    sweep_replicas: int | None = None  # by default `replicas`
    process: Process = field(init=False, default=Process(0))  # at beta 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "metrics", metric_names(self.metrics))
        check(**vars(self))
        ranking_names(self.rankings, _TAKEN)
        for name, value in _QUICK.items():
            if self.quick and getattr(self, name) is None:
                object.__setattr__(self, name, value)
        if self.replicas < 2:
            raise InputError("--replicas must be at least 2, or no tie could be told from a lead.")
        rates = {"gamma": self.gamma, "eta": self.eta, "contact": self.contact}
        process = process_of(self.model, self.steps, Process(0, eta=Plan.eta), **rates)
        for name, used in (("process", process), ("gamma", process.gamma), ("eta", process.eta)):
            object.__setattr__(self, name, used)

    def settings(self, beta: float) -> Settings:
        """For the metrics, once beta is known."""
        shared = ("s_max", "tolerance", "samples", "seed", "gamma", "eta", "steps")
        return Settings(self.built_in, beta=beta, **{name: getattr(self, name) for name in shared})

    @property
    def names(self) -> tuple[str, ...]:
        """All that are compared: the metrics, and then the user's rankings."""
        return (*self.built_in, *(self.rankings or ()))

    @property
    def built_in(self) -> tuple[str, ...]:
        """The metrics, with the one that the others are compared with first."""
        return tuple(sorted(self.metrics, key=lambda name: (name != "hgc", name != "lhgc")))

    @property
    def files(self) -> list[str]:
        """The paths that it reads, besides the hypergraph's."""
        given = *(self.rankings or {}).values(), self.truth
        return [os.fspath(each) for each in given if isinstance(each, str | os.PathLike)]

    @property
    def detail(self) -> Detail:
        return max(Detail.EDGE_DISTANCES, *(METRICS[name].detail for name in self.metrics))


@dataclass(frozen=True)
class Findings:
    plan: Plan
    engine: str
    statistics: dict[str, float]
    distances: pd.DataFrame  # as `hgspark.distances` gives them
    sweep: pd.DataFrame  # as `hgspark.sweep` gives it
    rates: dict[float, float]  # the beta that each eta was simulated at
    nodes: pd.DataFrame  # by id: the columns of `hgspark.rank`, `influence`, its error, `name`
    ranks: dict[str, np.ndarray]  # by metric and id
    sources: np.ndarray  # the ids whose outbreaks were compared: all, or a uniform sample
    curves: pd.DataFrame  # `eta`, `beta`, `metric`, `step`, `mean`, `stderr` of the top tenths
    spreading: dict[float, MetricComparison]  # by eta
    correlations: pd.DataFrame
    losses: pd.DataFrame
    components: pd.DataFrame  # as `hgspark.attack` gives them for that measure

    @property
    def lead(self) -> str:
        return self.plan.names[0]

    def breaking(self, depth: int = MAIN_DEPTH) -> MetricComparison:
        return compare_losses(self.losses[self.losses.depth == depth])

    def top(self, metric: str, count: int) -> np.ndarray:
        """The ids of a metric's first nodes, in its order."""
        ids = np.flatnonzero(self.ranks[metric] <= count)
        return ids[np.argsort(self.ranks[metric][ids])]


def top_ranked(ranks: Mapping[str, np.ndarray], count: int) -> np.ndarray:
    """The ids of the `count` nodes that any metric ranks highest, ascending."""
    highest = np.min(list(ranks.values()), axis=0)
    return np.sort(np.argsort(highest, kind="stable")[:count])
