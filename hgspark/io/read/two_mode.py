"""What GraphML and GEXF share: from a graph with two modes to nodes and hyperedges."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.read.source import Loaded, ReadOptions, ignoring, nodes_are
from hgspark.io.text.places import LineError
from hgspark.model.columns import name_key
from hgspark.model.labels import as_text, text_array

Attributes = dict[str, str]

_MODE_NAMES = ("bipartite", "mode", "type", "kind")
# Where a mode has one of these values, it is the first, wherever the file lists it.
_FIRST_MODES = ("0", "0.0", "false", "1", "1.0", "node")


class Link(NamedTuple):
    line: int
    source: str
    target: str
    attributes: Attributes


@dataclass
class Graph:
    """As the file has it. Attributes go by their names."""

    vertices: dict[str, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)

    def add_vertex(self, line: int, id: str, attributes: Attributes) -> None:
        if self.vertices.setdefault(id, attributes) is not attributes:
            raise LineError(line, f"a second vertex has the id {id[:40]!r}. Rename one.")


def hypergraph(format: str, graph: Graph, options: ReadOptions) -> Loaded:
    ids, vertices = list(graph.vertices), list(graph.vertices.values())
    ends = _ends(graph)
    is_node, how = _first_mode(vertices, ends)
    node, edge = np.where(is_node[ends[0]], ends, ends[::-1])
    nodes, edges = (_Mode(ids, vertices, chosen) for chosen in (is_node, ~is_node))
    rows = pa.table({"edge": edges.labels.take(edge), "node": nodes.labels.take(node)})
    loaded = Loaded(rows, format, details=[how], remarks=[nodes_are("first mode's vertices")])
    loaded.declared_nodes, loaded.declared_edges = nodes.declared, edges.declared
    loaded.node_names, loaded.edge_names = nodes.names.copy, edges.names.copy
    cells, owners = rows, [vertices[at] for at in (node if options.transpose else edge)]
    links = [link.attributes for link in graph.links]
    for role, name in options.usage.columns.items():
        for values in (_values(owners, name), _values(links, name)):
            if any(values) and role not in cells.column_names:
                cells = cells.append_column(role, text_array(values))
    loaded.offer(cells, cells.column_names)
    if "weight" not in options.usage.columns:
        weights = {*_values(owners, "weight"), *_values(links, "weight")} - {None, "1", "1.0"}
        loaded.remarks += [*ignoring(True), "--weighted uses the weights."] if weights else []
    return loaded


def _values(items: Sequence[Attributes], wanted: str) -> list[str | None]:
    names = {name for item in items for name in item}
    name = min((each for each in names if name_key(each) == name_key(wanted)), default=wanted)
    return [item.get(wanted if wanted in names else name) for item in items]


def _ends(graph: Graph) -> np.ndarray:
    """The positions among the vertices of each link's source, and of its target."""
    place = {id: at for at, id in enumerate(graph.vertices)}
    for link in graph.links:
        for end in (link.source, link.target):
            if end not in place:
                raise LineError(link.line, f"there is no vertex {end[:40]!r}. Add it.")
    pairs = [(place[link.source], place[link.target]) for link in graph.links]
    return np.array(pairs, np.int64).reshape(-1, 2).T


def _first_mode(vertices: list[Attributes], ends: np.ndarray) -> tuple[np.ndarray, str]:
    """Which vertices are of the first mode, and how that was told."""
    names = dict.fromkeys(name for vertex in vertices for name in vertex)
    for name in sorted(names, key=lambda name: name_key(name) not in _MODE_NAMES):
        values = [vertex.get(name, "") for vertex in vertices]
        if len(modes := list(dict.fromkeys(values))) == 2:
            first = next(
                (m for known in _FIRST_MODES for m in modes if m.lower() == known), modes[0]
            )
            chosen = np.array([value == first for value in values])
            if (chosen[ends[0]] != chosen[ends[1]]).all():
                return chosen, f"nodes where {name!r} is {first[:40]!r}"
    if not np.intersect1d(*ends).size:
        return ~np.isin(np.arange(len(vertices)), ends[1]), "nodes from the sources of links"
    if (side := _side_of_first(len(vertices), ends)) is not None:
        return side, "nodes from the side of the first link's source"
    raise InputError(
        "This is not a two-mode graph. If it has two modes, give each vertex an attribute, such as "
        "type, with one of two values, and link only vertices that differ in it. If it is a plain "
        "graph, save its edges as lines."
    )


def _side_of_first(count: int, ends: np.ndarray) -> np.ndarray | None:
    """The vertices an even number of links from the first link's source, if that is one side."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), (count, count))
    hops = csgraph.dijkstra(graph.tocsr(), directed=False, indices=ends[0, 0], unweighted=True)
    if np.isinf(hops[ends]).any() or (hops[ends[0]] == hops[ends[1]]).any():
        return None
    return np.nan_to_num(hops, posinf=0) % 2 == 0


class _Mode:
    """Its vertices go by their labels if each has its own, and otherwise by their ids."""

    def __init__(self, ids: list[str], vertices: list[Attributes], chosen: np.ndarray) -> None:
        shown, names = (as_text(text_array(_values(vertices, each))) for each in ("label", "name"))
        # igraph numbers its vertices n0, n1, ..., and keeps their labels as `name`.
        numbered = all(re.fullmatch(r"n\d+", id) for id in ids)
        for labels in (shown, *[names] * numbered, as_text(text_array(ids))):
            if len(labels.filter(chosen).drop_null().unique()) == chosen.sum():
                break
        else:
            raise InputError("An id is blank, or differs from another only in spaces. Rename it.")
        self.labels, self.declared = labels, labels.filter(chosen).to_pylist()
        titles = names.fill_null(shown).filter(chosen).to_pylist()
        self.names = {k: title for k, title in zip(self.declared, titles, strict=True) if title}
