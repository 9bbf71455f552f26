"""Which ranking does best, and whether the difference is more than noise."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

BEST = "best"  # the group that simulation itself picks, listed beside the metrics
TIE_ERRORS = 2  # a difference of up to this many standard errors is a tie
DEPTHS = (3, 6, 9)  # the s' up to which the paper sums efficiency losses

_ROUNDING = 1e-9


@dataclass(frozen=True)
class MetricComparison:
    """One result per metric, where larger is better, and the covariance of their errors."""

    results: pd.Series
    covariance: pd.DataFrame

    def difference_error(self, one: str, other: str) -> float:
        at = self.covariance.at
        return max(at[one, one] + at[other, other] - 2 * at[one, other], 0) ** 0.5

    def beats(self, one: str, other: str) -> bool:
        noise = TIE_ERRORS * self.difference_error(one, other)
        rounding = _ROUNDING * self.results.abs().max()
        return bool(self.results[one] - self.results[other] > noise + rounding)

    def order(self) -> list[str]:
        return list(self.results.sort_values(ascending=False, kind="stable").index)

    def winners(self) -> list[str]:
        """The metric with the largest result, and those that tie with it."""
        order = self.order()
        return [name for name in order if not self.beats(order[0], name)]

    def table(self, result: str) -> pd.DataFrame:
        """`metric`, the result under this name, `stderr`, `behind`, `behind_stderr`, `wins`."""
        order, winners = self.order(), self.winners()
        rows = [
            {
                "metric": name,
                result: self.results[name],
                "stderr": self.covariance.at[name, name] ** 0.5,
                "behind": self.results[order[0]] - self.results[name],
                "behind_stderr": self.difference_error(order[0], name),
                "wins": name in winners,
            }
            for name in order
        ]
        return pd.DataFrame(rows)


def leading(values: np.ndarray, count: int) -> np.ndarray:
    """Flags the `count` largest values, and of equal ones the first."""
    flags = np.zeros(len(values), bool)
    flags[np.argsort(-values, kind="stable")[:count]] = True
    return flags


def group_curves(
    groups: Mapping[str, np.ndarray], mean: np.ndarray, stderr: np.ndarray, coverage: float = 1.0
) -> tuple[pd.DataFrame, MetricComparison]:
    """Each group's mean curve (`metric`, `step`, `mean`, `stderr`), and a comparison of their ends.

    A group flags rows of `mean` and `stderr`, which are a uniform sample of a share `coverage` of
    the nodes. Groups that share nodes share their noise, so a difference can be much surer than
    either of its ends.
    """
    names = list(groups)
    members = np.array(list(groups.values()))
    weights = members / members.sum(axis=1, keepdims=True)
    parts = []
    for step, (sizes, errors) in enumerate(zip(mean.T, stderr.T, strict=True)):
        means = np.array([sizes[flags].mean() for flags in members])
        simulated, sampled = weights * errors, weights * (sizes - means[:, None])
        covariance = coverage * simulated @ simulated.T + (1 - coverage) * sampled @ sampled.T
        columns = {"mean": means, "stderr": covariance.diagonal() ** 0.5}
        parts.append(pd.DataFrame({"metric": names, "step": step, **columns}))
    ends = pd.Series(means, names).drop(BEST, errors="ignore")
    curves = pd.concat(parts).sort_index(kind="stable", ignore_index=True)
    return curves, MetricComparison(ends, pd.DataFrame(covariance, names, names))


def summed_losses(attack: pd.DataFrame) -> pd.DataFrame:
    """`depth`, `metric`, `fraction`, `loss` and `stderr`: an attack's losses over s = 1..depth.

    The levels share their sample and err together, so their errors add. That is an upper bound.
    """
    losses = attack.assign(stderr=attack.get("loss_stderr", 0.0))
    sums = {
        depth: losses[losses.s <= depth].groupby(["metric", "fraction"], sort=False)
        for depth in DEPTHS
    }
    parts = {depth: groups[["loss", "stderr"]].sum() for depth, groups in sums.items()}
    return pd.concat(parts, names=["depth"]).reset_index()


def compare_losses(losses: pd.DataFrame) -> MetricComparison:
    """By the mean loss over the fractions, which is large if it rises early and stays high."""
    means = losses.groupby("metric", sort=False)[["loss", "stderr"]].mean()
    return MetricComparison(
        means.loss, pd.DataFrame(np.diag(means.stderr**2), means.index, means.index)
    )


def correlations(
    scores: Mapping[str, np.ndarray], lead: str, sources: np.ndarray, influence: np.ndarray
) -> pd.DataFrame:
    """Per metric: Pearson's r with `lead`, and Kendall's tau-b with the influence of `sources`.

    Both come with a two-sided p-value, and are NaN where one side is constant. The last two
    columns repeat them under names that say what they compare with. A score of NaN, for a node that
    a ranking leaves out, takes no part in r and comes last in tau.
    """
    from scipy import stats

    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about constant input, which NaN says already
        for name, values in scores.items():
            given, pearson = ~np.isnan(values), (np.nan, np.nan)
            if given.sum() > 1:
                pearson = stats.pearsonr(scores[lead][given], values[given])
            kendall = stats.kendalltau(np.where(given, values, -np.inf)[sources], influence)
            rows.append((name, *pearson, *kendall))
    table = pd.DataFrame(rows, columns=["metric", "pearson", "pearson_p", "kendall", "kendall_p"])
    table[f"pearson_with_{lead}"], table["kendall_with_influence"] = table.pearson, table.kendall
    return table
