"""The nodes in the order of a metric, with their scores."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from hgspark.analyses.grouped import by_group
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
    by: str | None = None,
    window: object = None,
    every: object = None,
    calendar: bool = False,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Score the nodes by one or more metrics, and rank them by the first.

    Args:
        graph: The hypergraph.
        metrics: Names, as a list or joined by commas, such as "hgc" (gravity), "dc" (degree), "hdc"
            (hyperdegree) or "pagerank". "paper" stands for dc, hdc, vc, hedc, ecc, hcc, hgc and
            lhgc.
        top: Keep only this many nodes.
        s: The level of `ecc`, `hcc` and `entropy`: adjacent hyperedges share at least s nodes.
        s_max: The highest level of gravity. The default is the largest overlap.
        tolerance: Allow gravity this relative error, and add the certain bounds `NAME_low` and
            `NAME_high`.
        samples: Estimate what is quadratic from this many sources, and add `NAME_stderr`.
        seed: The seed of everything random.
        beta, gamma, eta, steps: The outbreaks that `reach` estimates, as in `spread`.
        sources: The nodes at which `pagerank` restarts, as a list or one CSV row.
        mass: What takes the degree's place in gravity: a metric's name, a Series or dict, or a
            DataFrame or file of `node` and `mass`.
        ties: With "label", equal scores go by label. With "min", they share the best of their
            ranks.
        resamples: Add `rank_p05` and `rank_p95`, the range of each rank over this many copies that
            lack a tenth of the hyperedges.
        shuffles: Add `expected`, `z` and `p`, which compare each score with this many random
            hypergraphs of the same hyperdegrees and sizes.
        by: Rank the rows of each value of this column by themselves, under a first column `group`.
        window: Rank each window of time by itself, under a first column `window`. It is a number,
            or a length such as "7d".
        every: Start a window this often. By default, one starts where the last ends.
        calendar: Take the first start back to the first of the year or month, or to Monday.
        engine: "auto", "broadcast" or "pregel".
        resume: A folder that keeps finished work, from which an interrupted call goes on.

    Returns:
        The columns `node`, `rank` and one for each metric, in the order of `rank`.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.rank(graph, ["hgc", "dc"], top=3).round(2)
           node  rank   hgc  dc
        0     2     1  15.6   3
        1     3     2  15.6   3
        2     4     3  14.4   3
    """
    options = dict(top=top, s=s, s_max=s_max, tolerance=tolerance, samples=samples, seed=seed)
    options |= {"beta": beta, "gamma": gamma, "eta": eta, "steps": steps}  # type: ignore[dict-item]
    options |= {"ties": ties, "resamples": resamples, "shuffles": shuffles}  # type: ignore[dict-item]
    if window is None and every is not None:
        raise InputError("--every is the step from one window to the next. Give --window too.")
    if window is None and calendar:
        raise InputError("--calendar sets where the windows start. Give --window too.")
    if None not in (by, window):
        raise InputError("--by and --window both split the input. Keep one, or give --where.")
    settings = Settings(metric_names(metrics), mass=mass_from(mass, graph), **options)  # type: ignore[arg-type]
    if sources is not None:
        if "pagerank" not in (*settings.metrics, settings.mass):
            raise InputError("--sources is where pagerank restarts. Give --metrics pagerank.")
        settings = replace(settings, sources=tuple(source_ids(graph, sources)))
    with resuming(resume):
        if by is not None:
            return by_group(graph, settings, engine, by)
        if window is not None:
            return by_window(graph, settings, engine, window, every, calendar)
        return rank_table(graph, settings, engine)
