"""Every metric by name. The commands, the report and the docs all read this table."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from importlib import import_module
from os import PathLike
from typing import NamedTuple

from hgspark.engines.base import Engine, Vector
from hgspark.errors import InputError, did_you_mean
from hgspark.metrics.settings import Estimate, Settings
from hgspark.model.detail import Detail


class Metric(NamedTuple):
    function: str  # MODULE.NAME in this package; imported on first use, so --help needs no numpy
    summary: str
    detail: Detail = Detail.NONE  # what it needs of the overlaps
    has_pregel_form: bool = True

    def compute(self, engine: Engine, settings: Settings) -> Vector | Estimate:
        module, name = self.function.split(".")
        return getattr(import_module(f"hgspark.metrics.{module}"), name)(engine, settings)


METRICS: dict[str, Metric] = {
    "dc": Metric("degree.dc", "degree: the number of neighbours"),
    "hdc": Metric("degree.hdc", "hyperdegree: the number of hyperedges"),
    "vc": Metric("spectral.vc", "vector centrality: the line graph's eigenvector", Detail.PAIRS),
    "hedc": Metric("degree.hedc", "hyperedge degree in the line graph", Detail.PAIRS),
    "ecc": Metric("paths.ecc", "s-eccentricity of the node's hyperedges"),
    "hcc": Metric("paths.hcc", "s-harmonic closeness of the node's hyperedges"),
    "hgc": Metric("gravity.hgc", "gravity over the higher-order distance", Detail.NODE_DISTANCES),
    "lhgc": Metric(
        "gravity.lhgc", "gravity within half the largest distance", Detail.NODE_DISTANCES
    ),
    "hgc2": Metric(
        "gravity.hgc2", "gravity whose mass adds the neighbours' degrees", Detail.NODE_DISTANCES
    ),
    "entropy": Metric("entropy.entropy", "entropy of where short s-walks end", Detail.PAIRS),
    "reach": Metric(
        "influence.reach", "estimated outbreak size, for --beta, --gamma, --eta and --steps"
    ),
    "eigenvector": Metric("spectral.eigenvector", "eigenvector of the weighted clique graph"),
    "node_edge": Metric("spectral.node_edge", "nonlinear node-edge centrality"),
    "katz": Metric("diffusion.katz", "Katz centrality in the weighted clique graph"),
    "pagerank": Metric("diffusion.pagerank", "PageRank of the walk from node to hyperedge to node"),
    "hypercore": Metric("cores.hypercore", "hyper-core number"),
    "hypercoreness": Metric(
        "cores.hypercoreness", "hyper-core numbers over all sizes", has_pregel_form=False
    ),
    "harmonic": Metric("paths.harmonic", "harmonic closeness to the other nodes"),
    "betweenness": Metric("paths.betweenness", "share of the shortest paths between other nodes"),
}

GRAVITY = ("hgc", "lhgc", "hgc2")
WEIGHTED = ("dc", "hdc", *GRAVITY, "reach", "eigenvector", "katz", "pagerank")
PAPER = ("dc", "hdc", "vc", "hedc", "ecc", "hcc", "hgc", "lhgc")


def metric_names(metrics: str | Iterable[str], also: tuple[str, ...] = ()) -> tuple[str, ...]:
    """Checked names without repeats, from a list or comma-separated text. `also` are allowed."""
    names: list[str] = []
    for given in metrics.split(",") if isinstance(metrics, str) else metrics:
        name = str(given).strip().lower()
        known = [*METRICS, "paper", *also]
        if name not in known:
            guess = _similar(name, known)
            raise InputError(f"Unknown metric {given!r}.{guess} Choose from {', '.join(known)}.")
        names += PAPER if name == "paper" else [name]
    if not names:
        raise InputError(f"--metrics is empty. Choose from {', '.join(METRICS)}, paper.")
    return tuple(dict.fromkeys(names))


def mass_metric(option: str | PathLike[str]) -> str | None:
    """The metric that --mass names. None if it names a table."""
    if not isinstance(option, str):
        return None
    if (name := option.strip().lower()) in METRICS:
        return name
    if re.fullmatch(r"\w+", option) and not os.path.exists(option):
        raise InputError(
            f"--mass takes a file of node,mass or one of {', '.join(METRICS)}, not {option!r}."
            f"{_similar(name, METRICS)}"
        )
    return None


def _similar(name: str, known: Iterable[str]) -> str:
    """A word such as "degree" leads to the first metric whose summary has it."""
    for metric, entry in METRICS.items():
        if len(name) > 5 and name in re.findall(r"\w+", entry.summary.lower()):
            return f" Did you mean {metric}?"
    return did_you_mean(name, known)


def detail_of(settings: Settings) -> Detail:
    needs = (METRICS[name].detail for name in (*settings.metrics, settings.mass) if name in METRICS)
    return max([Detail.EDGE_DISTANCES.at(settings.s), *needs])
