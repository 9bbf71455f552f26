"""The infected fraction over a grid of rates, and the epidemic threshold that it shows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike

import numpy as np
import pandas as pd

from hgspark.analyses.public import public_analysis
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.metrics.contacts import ABOVE_THRESHOLD, critical_beta, rounded_rate
from hgspark.metrics.spectral import clique_sum
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.options import as_list
from hgspark.model.process import Process, Start, process_of, refuse_lacking
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice
from hgspark.runtime.rehearsal import rehearsing
from hgspark.storage.resume import resuming

STEPS = 10
REPLICAS = 2000
_RATES_PER_DECADE = 10
_GRID = range(-5, 16)  # from a third of the mean-field threshold to thirty times it
_USUAL_THRESHOLD = 8  # times the grid's first rate. Public data sets have 5 to 15


@public_analysis
def sweep(
    graph: Hypergraph,
    *,
    betas: Iterable[float] | None = None,
    etas: Iterable[float] = (0.0,),
    gamma: float = 1.0,
    steps: int = STEPS,
    replicas: int = REPLICAS,
    contact: str = "edge",
    model: str = "threshold",
    seed: int = 0,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Measure outbreaks over a grid of rates, and find the epidemic threshold.

    Args:
        graph: The hypergraph.
        betas: The rates to try. The default is a logarithmic grid that suits the hypergraph.
        etas: The values of eta to try.
        gamma, steps, contact, model: As in `spread`.
        replicas: The outbreaks from random nodes at each point.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".
        resume: A folder that keeps finished work, from which an interrupted call goes on.

    Returns:
        The columns `eta`, `beta`, `infected`, `infected_stderr`, `variability` and `threshold`.
        `infected` is the fraction of the nodes that an outbreak reaches, and `variability` its
        standard deviation over its mean. `threshold` is the beta at which that peaks for the row's
        eta.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.sweep(graph, betas=[0, 1])[["beta", "infected"]]
           beta  infected
        0   0.0       0.2
        1   1.0       1.0
    """
    etas, betas = as_list(etas), None if betas is None else as_list(betas)
    refuse_lacking(model, ["etas"] if any(etas) else [])
    process = process_of(model, steps, gamma=gamma, contact=contact)
    if replicas < 2:
        raise InputError(f"--replicas must be at least 2 to show a variability, not {replicas}.")
    with resuming(resume), open_engine(graph, engine) as running:
        table = rate_sweep(running, process, etas, betas, replicas, seed)
    return tables.from_pandas(table)


def rate_sweep(
    engine: Engine,
    process: Process,
    etas: Sequence[float],
    betas: Sequence[float] | None = None,
    replicas: int = REPLICAS,
    seed: int = 0,
) -> pd.DataFrame:
    """The result of `sweep`, for the process with each of these etas and betas."""
    if betas is None:
        tries = partial(_mean_tries, engine, process)
        betas = _grid(critical_beta(engine, tries, process.gamma, process.steps))
    grid = [(float(eta), float(beta)) for eta in sorted(set(etas)) for beta in sorted(set(betas))]
    processes = [replace(process, beta=beta, eta=eta) for eta, beta in grid]
    curves = engine.outbreaks(processes, Start("random"), replicas, seed)
    last = tables.to_arrow(
        curves.filter(tables.column(curves, "step") == process.steps)
    ).to_pandas()
    table = pd.DataFrame(grid, columns=["eta", "beta"]).assign(
        infected=last["mean"] / engine.shape.nodes,
        infected_stderr=last["stderr"] / engine.shape.nodes,
        variability=last["stderr"] * math.sqrt(replicas) / last["mean"],
    )
    peaks = table.beta[table.groupby("eta").variability.transform("idxmax")]
    table["threshold"] = peaks.to_numpy()
    for eta, peak in table.groupby("eta").threshold.first().items():
        if len(set(betas)) > 1 and peak in (min(betas), max(betas)):
            notice(
                f"at eta {eta:g} the variability peaks at the end of the grid, beta {peak:g}, "
                "so the threshold may lie outside it; sweep --betas can look further"
            )
    return table


def auto_beta(engine: Engine, process: Process, seed: int) -> float:
    """A rate slightly above the epidemic threshold. It is announced."""
    table = rate_sweep(engine, replace(process, steps=STEPS), [process.eta], seed=seed)
    threshold = table.threshold[0]
    if (rehearsal := rehearsing()) and rehearsal.share_done != 1:
        # The peak of a pilot's few outbreaks can be far off, and with it the time of all the rest.
        threshold = _USUAL_THRESHOLD * table.beta[0]
    beta = rounded_rate(ABOVE_THRESHOLD * threshold)
    notice(f"using beta {beta:g}, just above the epidemic threshold of {threshold:g}", beta=beta)
    return beta


def with_beta(engine: Engine, process: Process, beta: float | str, seed: int) -> Process:
    """The process at the rate that the user gave, which may be "auto"."""
    if beta is None:
        raise InputError("--beta must be a number from 0 to 1, or auto, not None.")
    if beta == "auto":
        beta = auto_beta(engine, process, seed)
    return replace(process, beta=float(beta))


def _mean_tries(engine: Engine, process: Process, values: Vector) -> Vector:
    """For each node, the sum over the others, each as often as it tries them in a mean step."""
    if process.contact == "pair":
        return engine.neighbour_sums(values)
    tries = clique_sum(engine, values, weights := engine.edge_weights())
    if not process.picks_one:
        return tries
    held = engine.hyperdegrees() if weights is None else engine.to_nodes(weights)
    return tries / np.where(held > 0, held, 1)


def _grid(centre: float) -> list[float]:
    middle = round(_RATES_PER_DECADE * math.log10(centre))
    return [rounded_rate(10 ** ((middle + offset) / _RATES_PER_DECADE)) for offset in _GRID]
