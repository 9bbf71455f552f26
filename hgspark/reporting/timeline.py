"""The report on windows of time: the top nodes' ranks, and who moved most."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from hgspark.analyses import analysis
from hgspark.analyses.compare import movers
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.names import with_names
from hgspark.reporting import figures, style
from hgspark.reporting.findings import Plan
from hgspark.reporting.site import Site
from hgspark.runtime.progress import quietly, stage

_DRAWN, _COLUMNS = 12, 4
_MOVERS, _MOVERS_AMONG = 8, 50
_LISTED = 500


class Moves(NamedTuple):
    old: str
    new: str
    rose: list[dict[str, Any]]
    fell: list[dict[str, Any]]
    came: list[dict[str, Any]]
    went: list[dict[str, Any]]


def ranks_by_window(
    graph: Hypergraph, plan: Plan, engine: str, window: object, every: object
) -> tables.Table:
    shared = ("s_max", "tolerance", "samples", "seed", "beta", "gamma", "eta", "steps")
    options = {name: getattr(plan, name) for name in shared} | {"window": window, "every": every}
    return analysis("rank")(graph, plan.names[0], engine=engine, **options)


def write_timeline(
    site: Site,
    graph: Hypergraph,
    plan: Plan,
    engine: str,
    title: str,
    window: object,
    every: object,
) -> None:
    metric, result = plan.names[0], ranks_by_window(graph, plan, engine, window, every)
    ranks = tables.to_arrow(with_names(result, graph.node_names)).to_pandas()
    site.facts |= {"input": {"fingerprint": graph.fingerprint}}
    site.facts |= {"nodes": graph.num_nodes, "hyperedges": graph.num_edges}
    site.table("ranks", ranks)
    ranks["node"] = ranks["node"].astype(str)
    ranks["shown"] = style.shown(ranks)
    starts = list(ranks["window"].drop_duplicates())
    latest, standings = ranks[ranks["window"] == starts[-1]], _standings(ranks, starts[-1])
    drawn = leaders(ranks, _DRAWN)
    lines = ranks[ranks["node"].isin(drawn)]
    grid = lines.pivot(index="window", columns="node", values="rank").reindex(starts)[drawn]
    pairs = dict.fromkeys((old, starts[-1]) for old in (*starts[-2:-1], *starts[:-1][:1]))
    with stage("drawing the figures"):
        names = standings["shown"]
        chart = site.figure(
            "timeline", lines[["window", "node", "rank"]], _draw, grid, names, metric
        )
        moves = [
            _moves(site, name, ranks, pair, names)
            for name, pair in zip(("movers", "movers-overall"), pairs, strict=False)
        ]
    site.page(
        "timeline.html",
        title=title,
        lead=metric,
        graph=graph,
        window=window,
        every=every,
        starts=list(map(_when, starts)),
        latest=latest.head(10).to_dict("records"),
        standings=standings.head(_LISTED).reset_index().to_dict("records"),
        chart=chart,
        moves=moves,
        among=_MOVERS_AMONG,
        estimated=any(f"{metric}_{part}" in ranks for part in ("low", "stderr")),
    )


def leaders(ranks: pd.DataFrame, count: int) -> list[Any]:
    """The nodes to draw: the first of the latest window, then those that stay near the top."""
    latest = ranks[ranks["window"] == ranks["window"].max()].sort_values("rank")["node"]
    merit = (1 / ranks["rank"]).groupby(ranks["node"]).sum()
    steady = merit.sort_values(ascending=False, kind="stable").index
    return [*dict.fromkeys([*latest.iloc[: count // 3], *steady[:count]])][:count]


def _standings(ranks: pd.DataFrame, last: object) -> pd.DataFrame:
    """By node, with those first whose ranks' reciprocals add up to most."""
    nodes = ranks.assign(merit=1 / ranks["rank"], first=ranks["rank"] == 1).groupby("node")
    table = nodes.agg(
        shown=("shown", "first"),
        merit=("merit", "sum"),
        windows=("rank", "size"),
        firsts=("first", "sum"),
        best=("rank", "min"),
        median=("rank", "median"),
    )
    table["latest"] = ranks[ranks["window"] == last].set_index("node")["rank"]
    return table.sort_values("merit", ascending=False, kind="stable")


def _moves(
    site: Site, name: str, ranks: pd.DataFrame, pair: tuple[Any, Any], names: pd.Series
) -> Moves:
    old, new = (ranks.loc[ranks["window"] == start, ["node", "rank"]] for start in pair)
    with quietly():
        found = tables.to_arrow(movers(old, new, _MOVERS_AMONG))
    site.table(name, found.to_pandas(integer_object_nulls=True))
    rows = [row | {"shown": names[row["node"]]} for row in found.to_pylist()]
    kinds = (
        [row for row in rows if (row["change"] or 0) > 0],
        [row for row in rows if (row["change"] or 0) < 0],
        [row for row in rows if row["old_rank"] is None],
        [row for row in rows if row["new_rank"] is None],
    )
    return Moves(_when(pair[0]), _when(pair[1]), *(each[:_MOVERS] for each in kinds))


def _when(start: Any) -> str:
    return f"{start:%Y-%m-%d %H:%M} UTC" if isinstance(start, pd.Timestamp) else str(start)


def _draw(grid: pd.DataFrame, names: pd.Series, metric: str) -> Figure:
    """A panel for each node, with the others behind it in grey. A gap is a window without it."""
    columns = min(_COLUMNS, grid.shape[1])
    rows = math.ceil(grid.shape[1] / columns)
    figure = Figure(figsize=(11, 0.5 + 1.9 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    times, dots = list(grid.index), 4 if len(grid) < 40 else 2
    for ax, node in zip(axes, grid, strict=False):
        ax.plot(times, grid.to_numpy(), color="#d5d9e1", linewidth=0.7)
        ax.plot(times, grid[node].to_numpy(), "o-", color=style.colour(metric), lw=1.5, ms=dots)
        ax.set_title(style.printable(names[node], 32))
        ax.tick_params(labelbottom=True)
    for ax in axes[grid.shape[1] :]:
        ax.set_visible(False)
    figures.scale_ranks(axes[0], grid)
    figure.supylabel(f"rank by {style.display(metric)}", fontsize=9)
    figure.supxlabel("start of the window", fontsize=9)
    return figure
