"""The model: the mean of a logistic regression and a forest, from scikit-learn.

The regression needs few values. The forest also finds what rises and then falls again, or holds
only in combination.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hgspark.analyses.predict.features import CO_MEMBERS
from hgspark.metrics.agreement import auc

_TREES, _MOST_LEAVES, _FEWEST_IN_A_LEAF = 100, 1000, 5
_INVERSE_PENALTY = 0.2


class Classifier:
    def __init__(
        self, names: Sequence[str], rows: np.ndarray, values: np.ndarray, prior: float, seed: int
    ) -> None:
        """The rows may be a sample with more or fewer ones than their true share, `prior`."""
        from sklearn.ensemble import ExtraTreesClassifier, VotingClassifier
        from sklearn.linear_model import LogisticRegression
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        self._kinds = np.array([name.partition("/")[0] for name in names])
        self._prior, self._model = prior, None
        if len(np.unique(values)) < 2:
            return
        self._sorted = np.sort(rows[:, self._kinds != CO_MEMBERS], axis=0).T.copy()
        self._odds_factor = prior / (1 - prior) * (1 - values.mean()) / values.mean()
        leaf = max(_FEWEST_IN_A_LEAF, len(values) // _MOST_LEAVES)
        # Solved to the end, so that the scores do not depend on the version of the solver.
        regression = LogisticRegression(C=_INVERSE_PENALTY, solver="newton-cholesky", tol=1e-12)
        forest = ExtraTreesClassifier(_TREES, min_samples_leaf=leaf, random_state=seed % 2**32)
        both = [("regression", make_pipeline(StandardScaler(), regression)), ("forest", forest)]
        self._model = VotingClassifier(both, voting="soft").fit(self._expanded(rows), values)

    def chances(self, rows: np.ndarray) -> np.ndarray:
        """Of a 1, for each row."""
        if self._model is None or not len(rows):
            return np.full(len(rows), self._prior)
        zero, one = self._model.predict_proba(self._expanded(rows)).T
        return one * self._odds_factor / (one * self._odds_factor + zero)

    def reliance(self, rows: np.ndarray, values: np.ndarray) -> dict[str, float]:
        """For each kind of feature, the AUC that is lost on these rows when it is shuffled."""
        whole, lost = auc(self.chances(rows), values)[0], {}
        shuffled = rows[np.random.default_rng(0).permutation(len(rows))]
        for kind in dict.fromkeys(self._kinds.tolist()):
            mixed = np.where(self._kinds == kind, shuffled, rows)
            lost[kind] = whole - auc(self.chances(mixed), values)[0]
        return lost

    def _expanded(self, rows: np.ndarray) -> np.ndarray:
        """Metrics have heavy tails, so each enters as a rank and as a logarithm."""
        columns = list(rows[:, self._kinds == CO_MEMBERS].T)
        for seen, each in zip(self._sorted, rows[:, self._kinds != CO_MEMBERS].T, strict=True):
            ranks = np.searchsorted(seen, each) + np.searchsorted(seen, each, side="right")
            columns += [ranks / len(seen), np.arcsinh(each / (np.abs(seen).mean() / 5 or 1))]
        return np.column_stack(columns)
