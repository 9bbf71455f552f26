"""The charts of the pages. Most take a table for each panel, by its title, and so serve many sets.

The functions named `draw_...` fill one pair of axes, and serve `hgspark.plot` too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from hgspark.reporting import style
from hgspark.reporting.comparison import BEST
from hgspark.reporting.findings import LEVELS

Panels = Mapping[str, pd.DataFrame]

# In inches. Fixed margins draw several times faster than a layout engine.
_WIDTH, _LEFT, _RIGHT, _ABOVE, _BELOW = 11.0, 0.72, 0.1, 0.35, 0.55
_LEGEND_ROW, _LEGEND_COLUMNS, _COLUMNS = 0.26, 9, 4
_LETTER, _LEGEND_LINE = 0.075, 0.65  # widths: of a character, and of all else in a legend's entry


def distances(panels: Panels) -> Figure:
    figure, axes = _grid(len(panels), [f"s = {s}" for s in range(LEVELS)])
    for ax, table in _titled(axes, panels, "s-distance", "share of pairs"):
        for s in range(1, LEVELS + 1):
            rows = table[table.s == s]
            ax.plot(rows.distance, rows.share, **_shade((s - 1) / (LEVELS - 1), f"s = {s}"))
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        if len(table):
            _logarithmic(ax, "y", table.share)
    return _with_legend(figure)


def sweep(panels: Panels) -> Figure:
    """`used` is the beta at which the row's eta was studied, if it was."""
    figure, axes = _grid(len(panels), ["rate used"])
    for ax, table in _titled(axes, panels):
        draw_sweep(ax, table, "used", "rate used")
    return _with_legend(figure)


def draw_sweep(ax: Axes, table: pd.DataFrame, marked: str, meaning: str) -> None:
    """A curve for each eta, with a ring at the beta in the column `marked`."""
    for eta, rows in table.groupby("eta"):
        label = f"η = {eta:g}" if table.eta.nunique() > 1 else "mean"
        look = _shade(eta, label) | {"markersize": 2.5}
        _banded(ax, rows.beta, rows.infected, rows.infected_stderr, look)
        if (rate := rows[marked].iloc[0]) > 0:
            height = np.interp(np.log(rate), np.log(rows.beta.clip(1e-300)), rows.infected)
            ax.plot(rate, height, "o", color=look["color"], fillstyle="none", ms=9, zorder=4)
    ax.plot([], [], "o", color=style.MUTED, markerfacecolor="none", label=meaning)
    ax.set(xlabel="infection rate β", ylabel="infected fraction")
    if table.beta.min() > 0:
        _logarithmic(ax, "x", table.beta)


def spreading(panels: Panels) -> Figure:
    figure, axes = _grid(len(panels), _labels(*panels.values()))
    for ax, table in _titled(axes, panels):
        _curves(ax, table)
    return _with_legend(figure)


def spreading_closely(curves: pd.DataFrame) -> Figure:
    """The curves, and beside them their shares of the best one, which shows small differences."""
    figure, axes = _grid(2, _labels(curves))
    best = curves.step.map(curves[curves.metric == BEST].set_index("step")["mean"]) / 100
    shares = curves.assign(mean=curves["mean"] / best, stderr=curves.stderr / best)
    panels = {"Outbreaks from each top tenth": curves, "The same, against the best": shares}
    for ax, table in _titled(axes, panels):
        _curves(ax, table)
    axes[1].set_ylabel("% of the best possible")
    return _with_legend(figure)


def attack(panels: Panels) -> Figure:
    figure, axes = _grid(len(panels), _labels(*panels.values()))
    for ax, table in _titled(axes, panels):
        draw_losses(ax, table)
    return _with_legend(figure)


def draw_losses(ax: Axes, table: pd.DataFrame) -> None:
    for metric, rows in table.groupby("metric", sort=False):
        _banded(ax, rows.fraction, rows.loss, rows.stderr, style.line(metric))
    ax.set(xlabel="fraction removed", ylabel="efficiency loss")


def draw_components(ax: Axes, table: pd.DataFrame) -> None:
    for metric, rows in table.groupby("metric", sort=False):
        every = math.ceil(len(rows) / 10)
        ax.plot(rows.fraction, rows.share, **style.line(metric), markevery=(every - 1, every))
    ax.set(xlabel="fraction removed", ylabel="largest component's share of all nodes")


def draw_outbreak(ax: Axes, rows: pd.DataFrame, look: dict[str, Any]) -> None:
    """One curve of `step`, `mean` and `stderr`."""
    every = {"markevery": math.ceil(len(rows) / 15)}
    _banded(ax, rows.step, rows["mean"], rows.stderr, look | every)
    ax.set(xlabel="step", ylabel="nodes reached")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def component(table: pd.DataFrame) -> Figure:
    """The curves, and beside them their means, which often differ too little to see."""
    figure, (curves, means) = _grid(2, _labels(table), left=_room_for(_labels(table)))
    draw_components(curves, table)
    curves.set_title("The largest component")
    means.set(title="Robustness: lower is more damaging", xlabel="mean share")
    robustness = table.groupby("metric", sort=False).share.mean().sort_values(kind="stable")
    _bars(means, robustness)
    return _with_legend(figure)


def scatter(points: pd.DataFrame, correlations: pd.DataFrame) -> Figure:
    """The first metric of `correlations` against each of the others, coloured by influence."""
    lead, others = correlations.metric.iloc[0], correlations.iloc[1:]
    figure, axes = _grid(len(others), spare=0.75)
    points = points.sort_values("influence")
    scale = LogNorm(points.influence.min(), max(points.influence.max(), points.influence.min() + 1))
    for ax, row in zip(axes, others.itertuples(), strict=True):
        x, y = points[lead], points[row.metric]
        dots = ax.scatter(x, y, 11, points.influence, norm=scale, linewidths=0, rasterized=True)
        title = f"r = {row.pearson:.3f}, {style.p_value(row.pearson_p)}"
        ax.set_title("r is undefined" if math.isnan(row.pearson) else title)
        ax.set(xlabel=style.display(lead), ylabel=style.display(row.metric))
    height = figure.get_figheight()
    bar = figure.add_axes((1 - 0.7 / _WIDTH, 1 - (_ABOVE + 1.9) / height, 0.01, 1.9 / height))
    figure.colorbar(dots, bar, label="influence")
    _logarithmic_ticks(bar.yaxis, points.influence)
    bar.spines["outline"].set_visible(False)
    return figure


def agreement(panels: Panels) -> Figure:
    labels = _labels(*panels.values())
    figure, axes = _grid(len(panels), height=max(1.9, 0.24 * len(labels)), left=_room_for(labels))
    for ax, table in _titled(axes, panels, "Kendall's τ with influence", ""):
        _bars(ax, table.set_index("metric").kendall)
    return figure


def scale_ranks(ax: Axes, grid: pd.DataFrame) -> None:
    """Axes for ranks by window, with the first rank on top."""
    worst = max(grid.max().max(), 3)
    ax.set_yscale("log")
    marks = [mark * 10**power for power in range(9) for mark in ((1, 3) if worst < 2000 else (1,))]
    ax.set_yticks([mark for mark in marks if mark <= 1.3 * worst])
    ax.set_ylim(1.3 * worst, 0.8)
    ax.yaxis.set_major_formatter(FuncFormatter(style.tick))
    ax.yaxis.set_minor_locator(NullLocator())
    if pd.api.types.is_numeric_dtype(grid.index):
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=grid.index.dtype.kind == "i"))
    else:
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=5))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def synthetic_gap(table: pd.DataFrame) -> Figure:
    figure, (ax,) = _grid(1, ["gap", "fresh gap"])
    for column, label, look in (
        ("gap", "best tenth chosen on the same runs, as in the paper", style.line("hgc")),
        ("fresh_gap", "best tenth chosen on other runs", style.line(BEST)),
    ):
        errors = table[f"{column}_stderr"]
        _banded(ax, table.edges_per_node, table[column], errors, look | {"label": label})
    ax.set(xlabel="hyperedges per node, M / N", ylabel="area of the best tenth, less HGC's")
    return _with_legend(figure)


def _grid(
    count: int,
    legend_labels: Sequence[str] = (),
    height: float | None = None,
    left: float = _LEFT,
    spare: float = 0.0,
) -> tuple[Figure, list[Axes]]:
    """Axes in rows, with space for a legend above them and `spare` inches on their right."""
    columns = min(count, _COLUMNS)
    rows, cell = math.ceil(count / columns), (_WIDTH - spare) / columns
    height = height or (1.95 if columns == _COLUMNS else 2.9)
    legend_rows = math.ceil(len(legend_labels) / _legend_columns(legend_labels))
    legend = _LEGEND_ROW * legend_rows + 0.1 * bool(legend_rows)
    pitch = _ABOVE + height + _BELOW
    total = legend + rows * pitch
    figure, axes = Figure((_WIDTH, total)), []
    for row, column in (divmod(at, columns) for at in range(count)):
        x, y = column * cell + left, (rows - 1 - row) * pitch + _BELOW
        ax = figure.add_axes(
            (x / _WIDTH, y / total, (cell - left - _RIGHT) / _WIDTH, height / total)
        )
        for axis, bins in ((ax.xaxis, 5 if columns > 2 else 8), (ax.yaxis, 7)):
            axis.set_major_formatter(FuncFormatter(style.tick))
            axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
        axes.append(ax)
    return figure, axes


def _titled(
    axes: list[Axes], panels: Panels, x: str = "", y: str = ""
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    for ax, (title, table) in zip(axes, panels.items(), strict=True):
        ax.set(title=title, xlabel=x, ylabel=y)
        yield ax, table


def _with_legend(figure: Figure) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = _legend_columns(labels)
    figure.legend(handles, labels, loc="upper center", ncols=columns, borderaxespad=0.1)
    return figure


def _legend_columns(labels: Sequence[str]) -> int:
    """As many as fit across the page, even if each held one of the longest labels."""
    widths = sorted((_LEGEND_LINE + _LETTER * len(label) for label in labels), reverse=True)
    return int(np.clip((np.cumsum(widths) <= _WIDTH).sum(), 1, _LEGEND_COLUMNS))


def _labels(*tables: pd.DataFrame) -> list[str]:
    return list(map(style.display, pd.concat([each.metric for each in tables]).unique()))


def _room_for(labels: Sequence[str]) -> float:
    """On the left of bars."""
    return max(0.9, 0.15 + _LETTER * max(map(len, labels)))


def _curves(ax: Axes, table: pd.DataFrame) -> None:
    for metric, rows in table.groupby("metric", sort=False):
        draw_outbreak(ax, rows, style.line(metric))


def _bars(ax: Axes, values: pd.Series) -> None:
    """By metric, for values from -1 to 1."""
    known, rows = values.fillna(0), range(len(values))
    ax.barh(rows, known, 0.68, color=list(map(style.colour, values.index)))
    ax.set_yticks(rows, list(map(style.display, values.index)))
    for row, value in enumerate(values):
        text = "undefined" if math.isnan(value) else f"{value:.3f}"
        ax.text(max(0, value) + 0.02, row, text, va="center", fontsize=8)
    ax.set(xlim=(min(0, 1.1 * known.min()), 1.2), ylim=(len(known) - 0.4, -0.6))
    ax.set_xticks([tick for tick in (-1, -0.5, 0, 0.5, 1) if tick >= known.min() or tick >= 0])
    ax.grid(False, axis="y")


def _banded(ax: Axes, x: pd.Series, y: pd.Series, error: pd.Series, look: dict[str, Any]) -> None:
    ax.plot(x, y, **look)
    if error.any():
        ax.fill_between(x, y - 2 * error, y + 2 * error, color=look["color"], alpha=0.14, lw=0)


def _shade(position: float, label: str) -> dict[str, Any]:
    """The look of one of an ordered family of curves."""
    shade = colormaps["viridis"](0.88 * position)
    return {"label": label, "color": shade, "linewidth": 1.3, "marker": "o", "markersize": 3.5}


def _logarithmic(ax: Axes, which: str, values: pd.Series) -> None:
    ax.set(**{f"{which}scale": "log"})
    _logarithmic_ticks(getattr(ax, f"{which}axis"), values)


def _logarithmic_ticks(axis: Axis, values: pd.Series) -> None:
    narrow = values.max() < 100 * values.min()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
    axis.set_major_formatter(FuncFormatter(style.tick))
    axis.set_minor_locator(NullLocator())
