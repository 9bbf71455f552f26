"""What `tolerance` and `samples` left inexact in a study, so that its page can say so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.reporting.findings import Findings
from hgspark.reporting.style import display, listing

_PARTS = {
    "mean_path_length": "the mean path length",
    "distances": "the s-distance distribution",
    "attack": "the efficiency losses",
    "spreading": "the spreading curves",
    "correlations": "Kendall's τ",
}


class Inexact(NamedTuple):
    metrics: dict[str, str]  # how each was estimated, such as "within 0.1%"
    parts: dict[str, str]  # the same for the other parts of the page

    def sentences(self) -> list[str]:
        """One for each way of estimating."""
        ways: dict[str, list[str]] = {}
        for name, way in self.metrics.items():
            ways.setdefault(way, []).append(display(name))
        for name, way in self.parts.items():
            ways.setdefault(way, []).append(_PARTS[name])
        return [f"Estimated {way}: {listing(names)}." for way, names in ways.items()]


def inexact(found: Findings) -> Inexact:
    plan, nodes, metrics, parts = found.plan, found.nodes, {}, {}
    sampled = f"from {plan.samples or 0:,} sampled sources"
    for name in plan.built_in:
        low, high = nodes.get(f"{name}_low"), nodes.get(f"{name}_high")
        # The bounds of a sampled score may be wider than the tolerance.
        if plan.tolerance and low is not None and (high - low <= 2 * plan.tolerance * high).all():
            metrics[name] = f"within {100 * plan.tolerance:g}%"
        elif np.any(nodes.get(f"{name}_stderr", 0)):
            metrics[name] = sampled
    if plan.samples is not None and plan.samples < len(nodes):
        parts["mean_path_length"] = sampled
    if plan.samples is not None and plan.samples < found.statistics["hyperedges"]:
        parts["distances"] = parts["attack"] = sampled
    if len(found.sources) < len(nodes):
        parts["spreading"] = parts["correlations"] = f"from {len(found.sources):,} random nodes"
    return Inexact(metrics, parts)
