"""A report on the user's own hypergraph: who is on top, and which ranking to trust."""

from __future__ import annotations

from collections.abc import Iterable

from hgspark.engines.choice import open_engine
from hgspark.io.locations import Where
from hgspark.io.write.folder import Folder
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.public import public
from hgspark.reporting import report_page
from hgspark.reporting.findings import Plan
from hgspark.reporting.neighbourhood import neighbourhood
from hgspark.reporting.site import Site, publishing, recording
from hgspark.reporting.study import study
from hgspark.reporting.timeline import write_timeline
from hgspark.runtime.progress import stage


@public
def report(
    graph: Hypergraph,
    out: Where,
    *,
    metrics: str | Iterable[str] = "paper",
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
    seed: int = 0,
    window: object = None,
    every: object = None,
    engine: str = "auto",
    title: str = "Hypergraph",
    escape_formulas: bool = True,
) -> None:
    """Compare the metrics on this hypergraph, and write `index.html`, figures and tables to `out`.

    The others are compared with `hgc`, or without it with the first. The options are those of
    `rank` and `spread`, and `samples` also limits the nodes that outbreaks start from.

    With `window`, the page shows instead how the ranks by that one metric change over time.
    """
    process = {"beta": beta, "gamma": gamma, "eta": eta, "steps": steps, "contact": contact}
    process["model"] = model
    accuracy = {"replicas": replicas, "tolerance": tolerance, "samples": samples, "seed": seed}
    plan = Plan(metrics, s_max=s_max, **process, **accuracy)  # type: ignore[arg-type]
    options = {"metrics": plan.metrics, "s_max": s_max, **process, **accuracy, "engine": engine}
    manifest = recording("report", {**options, "window": window, "every": every})
    with publishing(Folder(out), manifest, escape_formulas) as site:
        write_report(site, graph, plan, engine, title, window, every)


def write_report(
    site: Site,
    graph: Hypergraph,
    plan: Plan,
    engine: str,
    title: str,
    window: object = None,
    every: object = None,
) -> None:
    if (window, every) != (None, None):
        write_timeline(site, graph, plan, engine, title, window, every)
        return
    with open_engine(graph, engine, plan.detail) as running:
        found = study(running, plan)
        around = neighbourhood(running, found.top(found.lead, report_page.DRAWN_NODES))
    site.facts |= {"input": {"fingerprint": graph.fingerprint}, "engine": found.engine}
    site.facts |= {"nodes": graph.num_nodes, "hyperedges": graph.num_edges}
    site.facts["beta"] = found.rates[plan.eta]
    with stage("drawing the figures"):
        report_page.write(site, found, around, title)
