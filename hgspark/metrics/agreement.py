"""How well the scores of some nodes agree with their true values."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hgspark.metrics.ranking import rounded


class Agreement(NamedTuple):
    """NaN stands for a measure that is not defined. The last three need values of 0 and 1."""

    kendall: float = math.nan
    auc: float = math.nan
    auc_stderr: float = math.nan
    precision: float = math.nan


def agreement(scores: np.ndarray, values: np.ndarray) -> Agreement:
    from scipy.stats import kendalltau

    if values.min() == values.max():
        return Agreement()
    scores = rounded(scores)
    tau = float(kendalltau(scores, values).statistic)
    if not is_binary(values):
        return Agreement(tau)
    return Agreement(tau, *auc(scores, values), _precision(scores, values))


def is_binary(values: np.ndarray) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def mean_ranks(values: np.ndarray) -> np.ndarray:
    """From 1 for the largest. Equal values share the mean of their ranks."""
    _, tie, sizes = np.unique(-values, return_inverse=True, return_counts=True)
    return (np.cumsum(sizes) - (sizes - 1) / 2)[tie]


def auc(scores: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """The chance that a 1 scores above a 0, with a tie as a half, and DeLong's standard error."""
    ranks, ones = mean_ranks(scores), values == 1
    # For each node, the share of the other class that scores above it.
    one, zero = ((ranks[own] - mean_ranks(scores[own])) / (~own).sum() for own in (ones, ~ones))
    if min(len(one), len(zero)) < 2:
        return float(zero.mean()), math.nan
    return float(zero.mean()), math.sqrt(one.var(ddof=1) / len(one) + zero.var(ddof=1) / len(zero))


def _precision(scores: np.ndarray, values: np.ndarray) -> float:
    """The share of ones among as many top nodes as there are ones."""
    count = int(values.sum())
    cut = np.partition(scores, -count)[-count]
    above = values[scores > cut]
    return float(above.sum() + (count - len(above)) * values[scores == cut].mean()) / count
