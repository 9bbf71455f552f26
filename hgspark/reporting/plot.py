"""Draws one result on matplotlib axes, as the report would."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes

from hgspark.errors import InputError
from hgspark.model import lookup, tables
from hgspark.model.arguments import checked
from hgspark.model.columns import listed
from hgspark.model.frames import Frame
from hgspark.model.tables import Table
from hgspark.reporting import figures, style
from hgspark.reporting.comparison import BEST
from hgspark.reporting.timeline import leaders

_DRAWN_NODES = 8
_CANDIDATE_RANKS = 100  # of each window, from which the nodes to draw are chosen


@checked
def plot(result: pd.DataFrame | Table, ax: Axes | None = None) -> Axes:
    """Draw a result of `attack`, `spread`, `sweep`, or `rank` with a `window`.

    An attack's losses are summed over its levels. Of more than eight nodes, it draws the eight that
    spread furthest and the mean of all, or the eight that lead over time. Filter the result first
    to choose other levels or nodes. Bands are two standard errors.

    Args:
        result: A pandas or Spark DataFrame. Only the rows needed are collected from Spark.
        ax: The matplotlib axes to draw on. The default is a new figure of pyplot's.

    Returns:
        The axes. `ax.figure.savefig(path)` saves them.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [3, 4], [4, 5, 6]], spark=False)
        >>> ax = hgspark.plot(hgspark.attack(graph, "hgc,dc"))
        >>> [line.get_label() for line in ax.lines]
        ['HGC', 'DC']
    """
    if not isinstance(ax, Axes | None):
        raise InputError(f"ax must be one pair of matplotlib axes, not {type(ax).__name__}.")
    frame = Frame(result)
    columns = next((each for each in _KINDS if set(each) <= set(frame.names)), None)
    if columns is None:
        raise InputError(
            "plot draws a result of attack, spread, sweep, or rank with a window. This table has "
            f"the columns {listed(frame.names)}."
        )
    used = [name for name in (*columns, *_OPTIONAL) if name in frame.names]
    rows = frame.select({name: frame.names.index(name) for name in used})
    if not tables.first_rows(rows, 1):
        raise InputError("The result has no rows, so there is nothing to draw. Check its filter.")
    # The user's own axes keep their style, but a label that holds $ is never a formula.
    look: Any = style.SETTINGS if ax is None else {"text.parse_math": False}
    with matplotlib.rc_context(look):
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(7.5, 4.2), layout="constrained")[1]
            place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        else:
            place = {}
        _KINDS[columns](ax, rows)
        ax.legend(**place)
    return ax


def _losses(ax: Axes, result: Table) -> None:
    rows = _collected(result)
    rows["stderr"] = rows.get("loss_stderr", 0.0)  # the levels err together, so their errors add
    sums = rows.groupby(["metric", "fraction"], sort=False)[["loss", "stderr"]].sum().reset_index()
    _by_metric(ax, sums, figures.draw_losses)
    levels = sorted(set(rows.s))
    named = ", ".join(map(str, levels))
    if len(levels) > 2 and levels[-1] - levels[0] == len(levels) - 1:
        named = f"{levels[0]} to {levels[-1]}"
    ax.set_ylabel(f"efficiency loss{', summed over' if len(levels) > 1 else ' at'} s = {named}")


def _components(ax: Axes, result: Table) -> None:
    _by_metric(ax, _collected(result), figures.draw_components)


def _by_metric(ax: Axes, rows: pd.DataFrame, draw: Callable[[Axes, pd.DataFrame], None]) -> None:
    rows = rows.astype({"metric": str})
    rows["place"], names = pd.factorize(rows.metric)
    with style.including(names):
        draw(ax, rows.sort_values(["place", "fraction"]))


def _sweep(ax: Axes, result: Table) -> None:
    figures.draw_sweep(ax, _collected(result).sort_values("beta"), "threshold", "threshold")


def _outbreaks(ax: Axes, result: Table) -> None:
    ends = _collected(tables.grouped(result, ["node"], "mean", "max"))
    nodes = ends.sort_values(["mean", "node"], ascending=[False, True]).node[:_DRAWN_NODES].tolist()
    rows = lookup.among(result, "node", nodes).to_pandas().sort_values("step")
    rows = rows.astype({"stderr": float})  # with one replica they are all null
    for at, node in enumerate(nodes):
        own = rows[rows.node == node]
        figures.draw_outbreak(ax, own, style.spare_line(at, _name(own)))
    if len(ends) > len(nodes):
        sums = _collected(tables.grouped(result, ["step"], "mean", "sum")).sort_values("step")
        look = style.line(BEST) | {"label": f"mean of all {len(ends):,}", "marker": ""}
        figures.draw_outbreak(ax, sums.assign(mean=sums["mean"] / len(ends), stderr=0), look)


def _ranks(ax: Axes, result: Table) -> None:
    firsts = _collected(tables.grouped(result, ["window"], "rank", "min")).sort_values("window")
    high = tables.column(result, "rank") < int(firsts["rank"].max()) + _CANDIDATE_RANKS
    nodes = leaders(_collected(result.filter(high)), _DRAWN_NODES)
    rows = lookup.among(result, "node", nodes).to_pandas()
    if rows.duplicated(["window", "node"]).any():
        raise InputError("A node has several ranks in one window. Keep the rows of one group.")
    grid = rows.pivot(index="window", columns="node", values="rank").reindex(firsts.window)
    if not pd.api.types.is_numeric_dtype(grid.index):
        with suppress(ValueError):  # they are text if the result was read from a file
            grid.index = pd.to_datetime(grid.index, utc=True)
    for at, node in enumerate(nodes):
        look = style.spare_line(at, _name(rows[rows.node == node]))
        ax.plot(list(grid.index), grid[node].to_numpy(float), **look)
    figures.scale_ranks(ax, grid)
    ax.set(xlabel="start of the window", ylabel="rank")


def _name(rows: pd.DataFrame) -> object:
    """What to call the one node of these rows."""
    return style.shown(rows).iloc[0]


def _collected(rows: Table) -> pd.DataFrame:
    return tables.to_arrow(rows).to_pandas()


# A result is known by its columns.
_KINDS = {
    ("metric", "fraction", "s", "loss"): _losses,
    ("metric", "fraction", "share"): _components,
    ("eta", "beta", "infected", "infected_stderr", "threshold"): _sweep,
    ("node", "step", "mean", "stderr"): _outbreaks,
    ("window", "node", "rank"): _ranks,
}
_OPTIONAL = ("name", "loss_stderr")
