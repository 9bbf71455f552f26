"""The report on one hypergraph."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hgspark.reporting import drawing, figures
from hgspark.reporting.comparison import BEST, DEPTHS, MetricComparison
from hgspark.reporting.findings import LISTED_NODES, MAIN_DEPTH, Findings, top_ranked
from hgspark.reporting.inexact import inexact
from hgspark.reporting.site import SavedFigure, Site
from hgspark.reporting.style import display, listing, number, shown
from hgspark.reporting.trust import Trust
from hgspark.reporting.wording import sentence, titled

DRAWN_NODES = 6
_NAMED_NODES = 10
_SCATTERED_NODES, _SCATTERED_TOP = 3000, 300
_NAMED_IN_A_TIE = 2
_FIRMNESS = ("node", "rank", "rank_p05", "rank_p95", "name")
_CLOSE = 0.02  # a lead this small is sure, but hardly matters


class Verdict(NamedTuple):
    headline: str
    remark: str
    standings: pd.DataFrame


class NodeRow(NamedTuple):
    node: str
    shown: str  # its name, or without one its label
    columns: dict[str, Any]  # its row of nodes.csv


def write(
    site: Site, found: Findings, trust: Trust, neighbourhood: pd.DataFrame, title: str
) -> None:
    plan, nodes = found.plan, found.nodes
    spreading = verdict(found.spreading[plan.eta], "finds the best spreaders", "for spreading")
    breaking = verdict(found.breaking(), "breaks it fastest", "for breaking it")
    site.table("nodes", nodes.sort_values("rank"))
    site.table("statistics", pd.DataFrame([found.statistics]))
    site.table("best-spreaders", found.spreading[plan.eta].table("influence"))
    site.table("best-breakers", found.breaking().table("loss"))
    if trust.agreement is not None:
        site.table("truth", trust.agreement)
    if trust.firmness is not None:
        site.table("firmness", trust.firmness.join(nodes).filter(_FIRMNESS))

    sweep = sweep_table(found)
    depths = {f"s' = {depth}": found.losses[found.losses.depth == depth] for depth in DEPTHS}
    charts = [
        site.figure("distances", found.distances, figures.distances, {"": found.distances}),
        site.figure("sweep", sweep, figures.sweep, {"": sweep}),
        site.figure("spreading", found.curves, figures.spreading_closely, found.curves),
        site.figure(
            "correlations", found.correlations, figures.agreement, {"": found.correlations}
        ),
        site.figure("attack", found.losses, figures.attack, depths),
        site.figure("component", found.components, figures.component, found.components),
    ]
    if len(neighbourhood):  # the top nodes may be in no hyperedge
        charts.append(_drawing(site, found, neighbourhood))
    if len(plan.names) > 1:
        charts.append(save_scatter(site, "scatter", found))

    listed = top_ranked(found.ranks, LISTED_NODES)
    best = found.curves[found.curves.metric == BEST]
    site.page(
        "report.html",
        title=title,
        found=found,
        plan=plan,
        trust=trust,
        charts={chart.name: chart for chart in charts},
        spreading=spreading,
        breaking=breaking,
        best_influence=best["mean"].iloc[-1],
        depth=MAIN_DEPTH,
        tops={name: _rows(found, found.top(name, _NAMED_NODES)) for name in plan.names},
        listed=_rows(found, listed[np.argsort(found.ranks[found.lead][listed])]),
        scattered=len(_scattered(found)),
        inexact=inexact(found),
    )


def _rows(found: Findings, ids: np.ndarray) -> list[NodeRow]:
    nodes = found.nodes.iloc[ids]
    labels = nodes["node"].astype(str)
    return list(map(NodeRow, labels, shown(nodes), nodes.to_dict("records")))


def verdict(compared: MetricComparison, wins: str, purpose: str) -> Verdict:
    winners, results = compared.winners(), compared.results
    first, names, remarks = results.max(), listing(map(titled, winners)), []
    if len(results) == 1:
        headline = f"Only {names} was measured"
    elif len(winners) == len(results):
        headline = f"All rankings tie {purpose}"
    elif len(winners) > _NAMED_IN_A_TIE:
        headline = f"{titled(winners[0])} and {len(winners) - 1} others tie {purpose}"
        remarks.append("Those that tie are in bold.")
    else:
        headline = f"{names} {wins}" if len(winners) == 1 else f"{names} tie {purpose}"
    close = [
        display(name)
        for name in compared.order()
        if name not in winners and first - results[name] <= _CLOSE * abs(first)
    ]
    standings = compared.table("result")
    # The standings show each metric's own error, which can look larger than a sure lead.
    row = next(standings[~standings.wins].itertuples(), None)
    if row is not None and row.behind_stderr > 0:
        lead = f"{number(row.behind, 2)} ± {number(row.behind_stderr, 2)}"
        remarks.append(f"The lead over {display(row.metric)} is {lead}.")
    if close:
        remarks.append(
            f"{listing(close)} {'is' if len(close) == 1 else 'are'} within {_CLOSE:.0%}."
        )
    return Verdict(sentence(headline), " ".join(remarks), standings)


def sweep_table(found: Findings) -> pd.DataFrame:
    columns = ["eta", "beta", "infected", "infected_stderr"]
    return found.sweep[columns].assign(used=found.sweep.eta.map(found.rates))


def save_scatter(site: Site, name: str, found: Findings) -> SavedFigure:
    columns = ["node", *found.plan.names, "influence", "name"]
    points = found.nodes.loc[_scattered(found)].filter(columns)
    return site.figure(name, points, figures.scatter, points, found.correlations)


def _scattered(found: Findings) -> np.ndarray:
    """The ids to plot: all of a small hypergraph, or else the top ones and a random sample."""
    if len(found.sources) == len(found.nodes) <= _SCATTERED_NODES:
        return found.sources
    sample = np.random.default_rng(found.plan.seed).permutation(found.sources)
    others = sample[: _SCATTERED_NODES - _SCATTERED_TOP]
    return np.union1d(top_ranked(found.ranks, _SCATTERED_TOP), others)


def _drawing(site: Site, found: Findings, neighbourhood: pd.DataFrame) -> SavedFigure:
    nodes = found.nodes.iloc[neighbourhood.node]
    members = neighbourhood.assign(
        edge=pd.factorize(neighbourhood.edge)[0] + 1,
        node=nodes.node.to_numpy(),
        rank=nodes["rank"].to_numpy(),
        top=nodes["rank"].to_numpy() <= DRAWN_NODES,
    )
    if "name" in nodes:
        members["name"] = nodes["name"].to_numpy()
    return site.figure("hyperedges", members, drawing.hyperedges, members, found.lead)
