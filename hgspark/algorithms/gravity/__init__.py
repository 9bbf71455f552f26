"""Sums of mass / dH^2, where dH is the higher-order distance: the s-distances, weighted by 1 / s^2.

Levels with the same adjacency form a *band*, and are searched once. A search may also leave out
the low levels or stop early, and then gives an interval. `metrics/intervals.py` decides on that.
"""

from __future__ import annotations

from typing import NamedTuple

from hgspark.algorithms.prepared import Vector


class SearchLimits(NamedTuple):
    """For each node, what a search from it may leave out, at the price of an interval."""

    depth: Vector  # the steps past this many
    lowest: Vector  # the levels below this one
    below: Vector  # which add at most this, by the pairs that only they join


class GravityBounds(NamedTuple):
    """Bounds on the sum of mass / dH^2 over all other nodes, and over those within the radius."""

    low: Vector
    high: Vector
    local_low: Vector
    local_high: Vector


class FieldSums(NamedTuple):
    """Per node, sums over sources that each have a weight w, a variance v and t = 1 / dH^2."""

    w: Vector
    wt: Vector
    v: Vector
    vt: Vector
    vtt: Vector
