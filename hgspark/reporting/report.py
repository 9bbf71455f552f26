"""A report on the user's own hypergraph: who is on top, and which ranking to trust."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hgspark.analyses.known_nodes import known_nodes
from hgspark.analyses.own_ranking import Rankings
from hgspark.engines.choice import open_engine
from hgspark.engines.cost import announced
from hgspark.errors import InputError
from hgspark.io.locations import Where
from hgspark.io.truth import Truth
from hgspark.io.write.folder import Folder
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.public import public
from hgspark.reporting import report_page, style
from hgspark.reporting.findings import Plan
from hgspark.reporting.neighbourhood import neighbourhood
from hgspark.reporting.site import Site, publishing, recording
from hgspark.reporting.study import study
from hgspark.reporting.timeline import ranks_by_window, write_timeline
from hgspark.reporting.trust import trust
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import rehearsing

_SECONDS_TO_DRAW, _SECONDS_TO_DRAW_WINDOWS = 6, 2


@public
def report(
    graph: Hypergraph,
    out: Where,
    *,
    metrics: str | Iterable[str] = "paper",
    rankings: Rankings | None = None,
    truth: Truth | None = None,
    resamples: int | None = None,
    beta: float | str = Plan.beta,
    gamma: float = Plan.gamma,
    eta: float = Plan.eta,
    steps: int = Plan.steps,
    replicas: int = Plan.replicas,
    contact: str = Plan.contact,
    model: str = Plan.model,
    s_max: int | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    quick: bool = False,
    seed: int = 0,
    window: object = None,
    every: object = None,
    engine: str = "auto",
    title: str = "Hypergraph",
    escape_formulas: bool = True,
) -> None:
    """Compare the rankings on this hypergraph, in one page with figures and tables.

    Args:
        graph: The hypergraph.
        out: A folder for `index.html`, figures and tables.
        metrics: As in `rank`. The others are compared with `hgc`, or without it with the first.
        rankings: Your own rankings by name, as in `attack`. They stand beside the metrics.
        truth: Known values to judge the rankings by, as in `evaluate`.
        resamples: How many show how firm the top is. By default 100, or 20 on large input.
        beta, gamma, eta, steps, replicas, contact, model: The outbreaks, as in `spread`.
        s_max, tolerance: As in `rank`.
        samples: As in `rank`. It also limits the nodes that outbreaks start from.
        quick: Choose a `tolerance` and `samples`. The page says what is estimated.
        seed: The seed of everything random.
        window, every: Show instead how the ranks by one metric change over time, as in `rank`.
        engine: "auto", "broadcast" or "pregel".
        title: The heading of the page.
        escape_formulas: In the CSV files, escape the labels that a spreadsheet would run as
            formulas.

    Examples:
        >>> import hgspark
        >>> from pathlib import Path
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.report(graph, "report", metrics="hgc,dc", replicas=10)
        >>> Path("report/index.html").exists()
        True
    """
    process = {"beta": beta, "gamma": gamma, "eta": eta, "steps": steps, "contact": contact}
    process["model"] = model
    accuracy = {"replicas": replicas, "tolerance": tolerance, "samples": samples, "seed": seed}
    accuracy |= {"quick": quick, "resamples": resamples}
    plan = Plan(metrics, s_max=s_max, rankings=rankings, truth=truth, **process, **accuracy)  # type: ignore[arg-type]
    options = {"metrics": plan.metrics, "s_max": s_max, **process, **accuracy, "engine": engine}
    options["rankings"] = {name: _recorded(each) for name, each in (rankings or {}).items()} or None
    options["truth"] = _recorded(truth)
    manifest = recording("report", {**options, "window": window, "every": every})
    with publishing(Folder(out, inputs=plan.files), manifest, escape_formulas) as site:
        write_report(site, graph, plan, engine, title, window, every)


def _recorded(given: object) -> Any:
    """For the manifest: a path, or only the kind of what was given in memory."""
    return given if isinstance(given, str | os.PathLike | None) else type(given).__name__


def write_report(
    site: Site,
    graph: Hypergraph,
    plan: Plan,
    engine: str,
    title: str,
    window: object = None,
    every: object = None,
) -> None:
    if plan.quick:
        picked = {"tolerance": plan.tolerance, "samples": plan.samples}
        notice(f"--quick: using --tolerance {plan.tolerance:g} and --samples {plan.samples}")
        site.facts |= picked
    given = {"ranking": plan.rankings or None, "truth": plan.truth, "resamples": plan.resamples}
    for name, value in given.items():
        if value is not None and (window, every) != (None, None):
            raise InputError(f"A report on windows follows one metric. Leave out --{name}.")

    def run(**changes: Any) -> None:
        if rehearsing():
            rehearse_report(graph, replace(plan, **changes), engine, window, every)
        else:
            _write(site, graph, plan, engine, title, window, every)

    announced(graph, run, vars(plan))


def rehearse_report(
    graph: Hypergraph, plan: Plan, engine: str, window: object, every: object
) -> None:
    """What `write_report` computes. The drawing is only counted."""
    rehearsal = rehearsing()
    assert rehearsal is not None
    if (window, every) != (None, None):
        rehearsal.add(_SECONDS_TO_DRAW_WINDOWS)
        ranks_by_window(graph, plan, engine, window, every)
        return
    rehearsal.add(_SECONDS_TO_DRAW)
    with open_engine(graph, engine, plan.detail) as running:
        trust(running, study(running, plan), None)


def _write(
    site: Site,
    graph: Hypergraph,
    plan: Plan,
    engine: str,
    title: str,
    window: object,
    every: object,
) -> None:
    if (window, every) != (None, None):
        write_timeline(site, graph, plan, engine, title, window, every)
        return
    known = None if plan.truth is None else known_nodes(graph, plan.truth)
    with open_engine(graph, engine, plan.detail) as running:
        found = study(running, plan)
        checks = trust(running, found, known)
        around = neighbourhood(running, found.top(found.lead, report_page.DRAWN_NODES))
    site.facts |= {"input": {"fingerprint": graph.fingerprint}, "engine": found.engine}
    site.facts |= {"nodes": graph.num_nodes, "hyperedges": graph.num_edges}
    site.facts["beta"] = found.rates[plan.eta]
    with stage("drawing the figures"), style.including(plan.names):
        report_page.write(site, found, checks, around, title)
