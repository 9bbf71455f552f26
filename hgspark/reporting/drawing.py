"""Draws a few hyperedges as rounded shapes around their nodes."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import ConvexHull

from hgspark.reporting import placement, style

_ROUNDS = 300
_STRETCH = 1.8  # to fill a wide page
# In points, as are the coordinates of the axes, so that the size of a text can be planned for.
_PAGE, _MARGIN, _PADDING = np.array([792, 446]), np.array([60, 34]), 14
_TOP_RADIUS, _RADIUS = 9, 2.25
_TOP_FONT: dict[str, Any] = {"size": 9, "weight": "bold"}
_FONT: dict[str, Any] = {"size": 7}
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}
_NEEDS_A_LINE = 6  # from a label to its marker, if they are further apart


def hyperedges(members: pd.DataFrame, metric: str) -> Figure:
    """From rows of `edge`, `size`, `node`, `rank` and `top`, which flags the nodes to stress.

    A node is labelled with its `name`, if it has one.
    """
    nodes = members.drop_duplicates("node").sort_values("rank", ignore_index=True)
    node_of = pd.Index(nodes.node).get_indexer(members.node)
    edge_of = pd.factorize(members.edge)[0]
    sizes = members["size"].groupby(edge_of)
    counts = [f"+{hidden:,}" if hidden else "" for hidden in sizes.first() - sizes.size()]
    radii = np.r_[
        np.where(nodes.top, _TOP_RADIUS, _RADIUS),
        [_extent(text, _FONT)[0] / 2 + 1 if text else 0 for text in counts],
    ]
    places = placement.parted(_on_page(_layout(node_of, len(nodes) + edge_of)), radii)

    figure = Figure(tuple(_PAGE / 72))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, _PAGE[0]), ylim=(0, _PAGE[1]))
    ax.set_axis_off()
    for at, count in enumerate(counts):
        shade = colormaps["viridis"](0.9 * (at * 0.382 % 1))  # neighbours get distant shades
        _shape(ax, places[len(nodes) + at], places[node_of[edge_of == at]], shade, count)
    _nodes(ax, nodes, places[radii > 0], radii[radii > 0], style.colour(metric))
    return figure


def _shape(ax: Axes, hub: np.ndarray, points: np.ndarray, shade: Any, count: str) -> None:
    turn = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ring = _PADDING * np.column_stack([np.cos(turn), np.sin(turn)])
    cloud = (np.vstack([points, hub])[:, None] + ring).reshape(-1, 2)
    outline = cloud[ConvexHull(cloud).vertices]
    face, edge = to_rgba(shade, 0.11), to_rgba(shade, 0.55)
    ax.fill(*outline.T, facecolor=face, edgecolor=edge, linewidth=0.9)
    # A shape can pass over a node that it does not hold, so spokes mark the members.
    for point in points:
        ax.plot(*np.transpose([hub, point]), color=shade, alpha=0.55, linewidth=0.7)
    if count:
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": shade}
        ax.text(hub[0], hub[1], count, bbox=box, **_FONT, **_CENTRED)


def _nodes(
    ax: Axes, nodes: pd.DataFrame, places: np.ndarray, radii: np.ndarray, shade: str
) -> None:
    """After those of the nodes, `places` and `radii` have other marks that no label may cover."""
    names = map(style.printable, style.shown(nodes), np.where(nodes.top, 32, 20))
    labels = [(x, _TOP_FONT if top else _FONT) for x, top in zip(names, nodes.top, strict=True)]
    sizes = np.array([_extent(*label) for label in labels])
    centres = placement.label_centres(places, radii, sizes, _PAGE)
    for at, node in enumerate(nodes.itertuples()):
        (x, y), centre, half = places[at], centres[at], sizes[at] / 2
        look: dict[str, Any] = {"color": shade if node.top else style.MUTED, "markeredgewidth": 0}
        ax.plot(x, y, "o", markersize=2 * radii[at], zorder=4, **look)
        if node.top:
            ax.text(x, y, str(node.rank), color="white", zorder=5, **_TOP_FONT, **_CENTRED)
        near = np.clip(places[at], centre - half, centre + half)
        if np.abs(near - places[at]).max() > radii[at] + _NEEDS_A_LINE:
            ax.plot([x, near[0]], [y, near[1]], ":", color=style.INK, linewidth=0.7)
        box = {"pad": 0.5, "facecolor": "white", "alpha": 0.85 if node.top else 0, "linewidth": 0}
        ax.text(centre[0], centre[1], labels[at][0], bbox=box, **labels[at][1], **_CENTRED)


def _extent(text: str, font: dict[str, Any]) -> tuple[float, float]:
    """The width and height. A wide script's characters, which this font lacks, are squares."""
    width = TextToPath().get_text_width_height_descent(text, FontProperties(**font), False)[0]
    squares = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    width *= 1.06  # a PNG rounds each letter to whole pixels
    return width + (0.4 * squares + 0.2) * font["size"], 1.2 * font["size"]


def _on_page(places: np.ndarray) -> np.ndarray:
    """Scaled to fill the page, with a stretch across that is not too great."""
    low, high = places.min(axis=0), places.max(axis=0)
    scales = (_PAGE - 2 * _MARGIN) / np.maximum(high - low, 2)
    scales = np.minimum(scales, scales[::-1] * (_STRETCH, 1))
    return _PAGE / 2 + (places - (low + high) / 2) * scales


def _layout(ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Places for the vertices of these links, by stress majorisation from classical scaling."""
    size = others.max() + 1
    links = np.zeros((size, size))
    links[ones, others] = 1
    wanted = shortest_path(links, directed=False)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    places = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)  # parts twins

    weights = (wanted > 0) / np.maximum(wanted, 1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        pulls = weights * wanted / np.maximum(apart, 1e-9)
        places = solver @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
    return places @ np.linalg.svd(places, full_matrices=False)[2].T  # the long side lies across
