"""Gravity from as little searching as the tolerance, the top and the sample allow.

Every node starts with the interval of `bounds.py`, and searches narrow those that are too wide.
"""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.gravity import GravityBounds, SearchLimits
from hgspark.engines.base import Engine, Vector
from hgspark.metrics.bounds import initial_bounds, search_limits
from hgspark.metrics.far_sums import far_sums
from hgspark.metrics.settings import Estimate, Settings
from hgspark.model.levels import Levels
from hgspark.runtime.progress import notice

ROUNDING_MARGIN = 1e-12  # relative: every interval is widened by this
TIE_MARGIN = 1e-9  # scores this close can be equal at the ten digits that a ranking compares
_UNSAMPLED_TOLERANCE = 1e-4  # for the nodes that a sample cannot serve, where none is given
FIRST_ROUND = 512  # of the searches for a top: fewer sources would take no less time
_TO_RULE_OUT = 0.01  # a tolerance that tells most nodes from the top, and costs less than none
_DEEPER = 4
_STDERRS_OF_95_PERCENT = 1.96  # an error bar need not reach further than the certain interval


class _Intervals:
    """Bounds on the whole and the local score of every node."""

    def __init__(self, engine: Engine, mass: Vector, levels: Levels, tolerance: float) -> None:
        self._engine, self._mass, self._levels = engine, mass, levels
        self.bounds = bounds = initial_bounds(engine, mass, levels, tolerance)
        low, high = (mass * (bounds.near + far) for far in (bounds.far_low, bounds.far_high))
        # A non-neighbour is at least twice as far as the neighbours, which puts them in the radius.
        local = engine.degrees() < engine.shape.nodes - 1
        self.scores = GravityBounds(low, high, mass * bounds.near * local, high * local)

    def of(self, local: bool) -> tuple[Vector, Vector]:
        return self.scores[2:] if local else self.scores[:2]

    def too_wide(self, kinds: list[bool], tolerance: float) -> Vector:
        tolerance, wide = max(tolerance - 2 * ROUNDING_MARGIN, 0), False
        for low, high in map(self.of, kinds):
            wide = (high * (1 - tolerance) > low * (1 + tolerance)) | wide
        return wide

    def may_lead(self, local: bool, top: int) -> Vector:
        """The nodes that can be among the first `top`."""
        low, high = self.of(local)
        last = np.where(self._engine.order(low) <= top, low, np.inf).min()
        return high >= last * (1 - TIE_MARGIN)

    def rule_out(self, local: bool, top: int, name: str) -> Vector:
        """`may_lead`, after searches from the highest upper bounds have raised the bar.

        The rounds double in size, for as long as each one halves the nodes that are in doubt.
        """
        count, before = max(FIRST_ROUND, 2 * top), np.inf
        while True:
            wanted = self.may_lead(local, top)
            unsure = self._engine.materialize(self.too_wide([local], _TO_RULE_OUT) & wanted)
            if not count < (left := unsure.sum()) <= before / 2:
                return wanted
            highest = self._engine.order(np.where(unsure, self.of(local)[1], -1)) <= count
            self.narrow(highest, [local], _TO_RULE_OUT, name)
            count, before = 2 * count, left

    def search(self, sources: Vector, limits: SearchLimits | None) -> None:
        sums = self._engine.gravity_sums(self._mass, self._levels, sources, limits)
        found = GravityBounds(*(self._mass * each for each in sums))
        scores = []
        for new_low, new_high, low, high in (
            found[:2] + self.scores[:2],
            found[2:] + self.scores[2:],
        ):
            exact = new_low == new_high
            high_end = np.where(exact, new_high, np.minimum(high, new_high))
            low_end = np.where(exact, new_low, np.minimum(np.maximum(low, new_low), high_end))
            scores += [np.where(sources, low_end, low), np.where(sources, high_end, high)]
        self.scores = GravityBounds(*map(self._engine.materialize, scores))

    def narrow(self, among: Vector, kinds: list[bool], tolerance: float, name: str) -> None:
        """Search the deep levels, then all of them, and then further, until the intervals do."""
        limits: SearchLimits | None = None
        while count := int(
            (wide := self._engine.materialize(self.too_wide(kinds, tolerance) & among)).sum()
        ):
            if limits is not None:
                depth = limits.depth * np.where(limits.lowest > 1, 1, _DEEPER)
                limits = SearchLimits(depth, depth * 0 + 1, depth * 0)
            elif tolerance:
                limits = search_limits(self._engine, self.bounds, self._levels, tolerance)
            notice(f"{name}: searching from {count:,} of {len(wide):,} nodes")
            self.search(wide, limits)


def approximate(
    engine: Engine,
    settings: Settings,
    mass: Vector,
    levels: Levels,
    name: str,
    local_name: str | None,
) -> tuple[Estimate, Vector | Estimate]:
    """The whole and the local score. With `top`, only those that can be in it are of any use."""
    tolerance = settings.tolerance
    intervals = _Intervals(engine, mass, levels, tolerance or 0)
    kinds = [each == local_name for each in (name, local_name) if each in settings.metrics]
    wanted, first = settings.shown, settings.metrics[0]
    wanted = engine.ones("node") > 0 if wanted is None else wanted
    leads = settings.top is not None and first in (name, local_name)
    if settings.top is not None and leads:
        wanted = intervals.rule_out(first == local_name, settings.top, name)
        if wanted.sum() > 2 * settings.top and settings.samples is None:
            intervals.narrow(wanted, [first == local_name], _TO_RULE_OUT, name)
            wanted = intervals.may_lead(first == local_name, settings.top)
        # The members and the order of the top are certain only with exact scores.
        tolerance = None
    unsure = engine.materialize(intervals.too_wide(kinds, tolerance or 0) & wanted)

    sample = None
    if settings.samples is not None and not any(kinds) and unsure.sum() > settings.samples:
        sample = far_sums(engine, mass, intervals.bounds, levels, settings.samples, settings.seed)
        estimated = engine.materialize(unsure & sample.trusted)
        notice(f"{name}: estimating {int(estimated.sum()):,} of {len(mass):,} nodes from a sample")
        unsure, tolerance = unsure & ~estimated, tolerance or _UNSAMPLED_TOLERANCE * (not leads)
    intervals.narrow(unsure, kinds, tolerance or 0, name)

    whole, local = _between(*intervals.of(False)), _between(*intervals.of(True))
    score, error = whole.score, None
    if settings.samples is not None:
        error = (intervals.scores.high - intervals.scores.low) / 2
    if sample is not None:
        guess, doubt = mass * (intervals.bounds.near + sample.total), mass * sample.stderr
        if settings.tolerance is not None or leads:
            low, high = intervals.of(False)
            guess = np.minimum(np.maximum(guess, low), high)
            doubt = np.minimum(doubt, (high - low) / _STDERRS_OF_95_PERCENT)
        score, error = np.where(estimated, guess, score), np.where(estimated, doubt, error)
    if settings.tolerance is None:
        return Estimate(score, stderr=error), local.score
    return whole._replace(score=score, stderr=error), local


def _between(low: Vector, high: Vector) -> Estimate:
    # The harmonic mean is the value with the smallest relative error at both ends.
    score = np.where(high > low, 2 * low / (1 + low / np.maximum(high, 1e-300)), high)
    return Estimate(score, low * (1 - ROUNDING_MARGIN), high * (1 + ROUNDING_MARGIN))
