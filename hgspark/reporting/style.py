"""How metrics, numbers and axes look, in every figure and page alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.typing import LineStyleType  # which matplotlib 3.7 lacks

from hgspark.metrics.registry import METRICS
from hgspark.reporting.comparison import BEST

INK, MUTED, RULE = "#1d2330", "#5c6577", "#e3e6ec"

# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol. Markers and dashes repeat
# what the colour says, since no palette stays distinct for so many.
_Look = tuple[str, str, "LineStyleType"]
_LOOKS: dict[str, _Look] = {
    "hgc": ("#D55E00", "o", "-"),
    "lhgc": ("#332288", "x", (0, (4, 3))),
    "dc": ("#009E73", "s", (0, (1, 1.5))),
    "hdc": ("#0072B2", "^", "-"),
    "vc": ("#CC79A7", "D", (0, (6, 2))),
    "hedc": ("#E69F00", "v", (0, (5, 2, 1, 2))),
    "ecc": ("#777777", "<", "-"),
    "hcc": ("#56B4E9", ">", (0, (3, 1.5))),
    BEST: ("#000000", "*", (0, (2, 2))),
    "random": ("#A0A0A0", ".", (0, (1, 2))),
}
_MORE_COLOURS = (
    *("#882255", "#117733", "#999933", "#AA4499", "#44AA99", "#CC6677"),
    *("#6699CC", "#997700", "#004488", "#EE3377", "#225555", "#663333"),
)
_MORE_MARKERS = "Pph+d1X2"
# For what has no look of its own: the user's rankings, and nodes.
_SPARE_COLOURS = (
    *("#C51B7D", "#4D9221", "#2166AC", "#8C510A"),
    *("#7B3294", "#F08000", "#01939A", "#B2182B"),
)
_SPARE_MARKERS = "oXsP^Dv"

_own_rankings: ContextVar[tuple[str, ...]] = ContextVar("own_rankings", default=())

SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a label may hold $ or \
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa2b1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "legend.columnspacing": 1.4,
    "svg.fonttype": "none",  # text stays text, in whatever script the labels are
    "svg.hashsalt": "hgspark",
    "savefig.dpi": 140,
}


@contextmanager
def including(names: Iterable[str]) -> Iterator[None]:
    """Give the user's rankings among these names a look each, the same in every figure."""
    token = _own_rankings.set(tuple(x for x in names if x not in METRICS and x not in _LOOKS))
    try:
        yield
    finally:
        _own_rankings.reset(token)


def colour(metric: str) -> str:
    return line(metric)["color"]


def line(metric: str) -> dict[str, Any]:
    """Keywords of `Axes.plot`. HGC is a broad stroke below, so that curves equal to it show."""
    if metric in (own := _own_rankings.get()):
        return spare_line(own.index(metric), metric)
    shade, marker, dashes = _look(metric)
    broad = metric == "hgc"
    return {
        "label": display(metric),
        "color": shade,
        "linestyle": dashes,
        "linewidth": 3.2 if broad else 1.2,
        "marker": marker,
        "markersize": 8.5 if broad else 4.5,
        "markerfacecolor": "white" if broad else "none",
        "markeredgewidth": 1.4 if broad else 1.0,
        "zorder": 2 if broad else 3,
    }


def spare_line(at: int, label: object) -> dict[str, Any]:
    """Keywords of `Axes.plot` for one of several curves that are no built-in metric."""
    text = printable(label, 28)
    return {
        "label": f" {text}" if text.startswith("_") else text,  # or the legend would skip it
        "color": _SPARE_COLOURS[at % len(_SPARE_COLOURS)],
        "linewidth": 1.5,
        "marker": _SPARE_MARKERS[at % len(_SPARE_MARKERS)],
        "markersize": 4,
        "zorder": 4,
    }


def _look(metric: str) -> _Look:
    if metric in _LOOKS:
        return _LOOKS[metric]
    at = [name for name in METRICS if name not in _LOOKS].index(metric)
    marker = _MORE_MARKERS[at % len(_MORE_MARKERS)]
    return _MORE_COLOURS[at % len(_MORE_COLOURS)], marker, (0, (2 + at % 3 * 3, 1, 1, 1))


def display(metric: str) -> str:
    if metric == BEST:
        return "best possible"
    if metric not in METRICS:
        return printable(metric, 28)
    return metric.upper() if metric.rstrip("2").endswith("c") else metric.replace("_", "-")


def shown(nodes: pd.DataFrame) -> pd.Series:
    """What to call each `node`: its `name`, or without one its label."""
    labels = nodes["node"].astype(str)
    return (
        nodes["name"].where(nodes["name"].fillna("") != "", labels) if "name" in nodes else labels
    )


def listing(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def number(value: float | None, digits: int = 4) -> str:
    """For reading, with whole numbers in full."""
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    if abs(value) < 1e12 and (value == round(value) or abs(value) >= 10 ** (digits - 1)):
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}"


def tick(value: float, position: int | None = None) -> str:
    for suffix, size in (("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{round(value, 14) + 0.0:g}".replace("e-0", "e-")


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def printable(label: object, most: int = 1000) -> str:
    """Control characters are spelt out: SVG cannot hold them, and a page would hide them."""
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(label))
    return text if len(text) <= most else f"{text[: most - 1]}\N{HORIZONTAL ELLIPSIS}"
