"""The nodes in the order of a metric, with their scores."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from hgspark.analyses.public import public_analysis
from hgspark.analyses.rank_table import rank_table
from hgspark.analyses.sources import source_ids
from hgspark.analyses.windowed import by_window
from hgspark.errors import InputError
from hgspark.metrics.mass import mass_from
from hgspark.metrics.registry import metric_names
from hgspark.metrics.settings import Settings
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.storage.resume import resuming

if TYPE_CHECKING:
    from hgspark.io.scores import Scored


@public_analysis
def rank(
    graph: Hypergraph,
    metrics: str | Iterable[str] = "hgc",
    *,
    top: int | None = None,
    s: int = 1,
    s_max: int | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    beta: float | str = "auto",
    gamma: float = 1.0,
    eta: float = 0.0,
    steps: int = 5,
    mass: Scored | None = None,
    sources: str | Iterable[object] | None = None,
    ties: str = "label",
    resamples: int | None = None,
    shuffles: int | None = None,
    window: object = None,
    every: object = None,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Columns `node`, `rank` and one for each metric, ordered by the first metric.

    `s` is the level of `ecc`, `hcc` and `entropy`, and `s_max` the highest level of gravity.
    `tolerance` adds the certain bounds `NAME_low` and `NAME_high` to those, and `samples` adds
    `NAME_stderr` to what it estimates. `resume` is a folder that keeps finished work.
    `beta`, `gamma`, `eta` and `steps` describe the outbreaks that `reach` estimates.
    `sources` are the labels, as a list or one CSV row, at which `pagerank` restarts.

    `mass` takes the degree's place in gravity: a metric's name, or a file or DataFrame of `node`
    and `mass`. With `window`, such as 7 or "7d", each window of time is ranked by itself, under a
    first column `window`. One starts `every` so often, or else where the last ends.
    """
    options = dict(top=top, s=s, s_max=s_max, tolerance=tolerance, samples=samples, seed=seed)
    options |= {"beta": beta, "gamma": gamma, "eta": eta, "steps": steps}  # type: ignore[dict-item]
    options |= {"ties": ties, "resamples": resamples, "shuffles": shuffles}  # type: ignore[dict-item]
    if window is None and every is not None:
        raise InputError("--every is the step from one window to the next. Give --window too.")
    settings = Settings(metric_names(metrics), mass=mass_from(mass, graph), **options)  # type: ignore[arg-type]
    if sources is not None:
        if "pagerank" not in (*settings.metrics, settings.mass):
            raise InputError("--sources is where pagerank restarts. Give --metrics pagerank.")
        settings = replace(settings, sources=tuple(source_ids(graph, sources)))
    with resuming(resume):
        if window is None:
            return rank_table(graph, settings, engine)
        return by_window(graph, settings, engine, window, every)
