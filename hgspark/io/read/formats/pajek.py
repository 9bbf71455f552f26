"""Pajek two-mode networks: `*Vertices ALL FIRST`, then edges, arcs, lists or a matrix."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io.read.number_rows import NumberRows
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, ignoring, nodes_are
from hgspark.io.text.file import numbered
from hgspark.io.text.places import LineError
from hgspark.model.labels import PADDING, as_text, text_array

_VERTEX = re.compile(r"""([0-9]{1,18})(?:\s+(?:"(.*?)"(?!\S)|(\S+))|$)""")
_LINKS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")

Links = tuple[np.ndarray, np.ndarray, np.ndarray]  # nodes, hyperedges and weights


@dataclass
class _Section:
    number: int
    kind: str
    arguments: list[str]
    lines: list[str] = field(default_factory=list)


def recognises(sample: Sample) -> bool:
    opening = "\n".join(sample.content("%")[:20])
    return re.match(r"(?is)\*(network\b.*\n\*)?vertices\s+\d", opening) is not None


def read(samples: Sequence[Sample]) -> Loaded:
    vertices, *others = _network(samples[0])
    counts = [int(each) for each in vertices.arguments[:2] if re.fullmatch("[0-9]{1,18}", each)]
    if len(counts) < 2 or not 0 < counts[1] < counts[0]:
        raise LineError(
            vertices.number,
            "this is not a two-mode network. If it has two modes, write the size of the first "
            "after the number of vertices. If it is a graph, save its edges as lines.",
        )
    total, first = counts
    none = np.empty(0, np.int64)
    found = [(none, none, none), *(_links(section, total, first) for section in others)]
    nodes, edges, weights = map(np.concatenate, zip(*found, strict=True))
    labels = _labels(vertices, total)
    node, edge = (
        _PajekMode(range(1, first + 1), labels),
        _PajekMode(range(first + 1, total + 1), labels),
    )
    rows = pa.table({"edge": edge.labels(edges), "node": node.labels(nodes)})
    loaded = Loaded(rows, "pajek", remarks=[nodes_are("first mode's vertices")])
    loaded.details = ["vertices by label" if node.by_label else "vertices by number"]
    loaded.declared_nodes, loaded.declared_edges = node.declared, edge.declared
    loaded.node_names, loaded.edge_names = node.names, edge.names
    if (weights != 1).any():
        loaded.weights = lambda: rows.append_column("weight", pa.array(weights))
        loaded.remarks += ignoring(weights=True)
    return loaded


class _PajekMode:
    """Its vertices go by their labels if each has its own, and otherwise by their numbers."""

    def __init__(self, ids: range, labels: dict[int, str]) -> None:
        self._ids = ids
        self._named = {vertex: label for vertex, label in sorted(labels.items()) if vertex in ids}
        self.by_label = len(set(self._named.values())) == len(ids)
        self.declared: Sequence[object] = list(self._named.values()) if self.by_label else ids

    def labels(self, vertices: np.ndarray) -> pa.Array:
        if self.by_label:
            return pa.array(self.declared, pa.string()).take(vertices - self._ids.start)
        return pa.array(vertices).cast(pa.string())

    def names(self) -> dict[str, str]:
        return {name if self.by_label else str(at): name for at, name in self._named.items()}


def _network(sample: Sample) -> list[_Section]:
    """The section of vertices, and those of links. A project's other objects are passed over."""
    network: list[_Section] = []
    inside = True
    for section in _sections(sample):
        if section.kind == "network" or section.kind in _OTHER_OBJECTS:
            inside = section.kind == "network"
        elif inside and section.kind in (_LINKS if network else ("vertices",)):
            network.append(section)
        elif inside and section.kind != "end":
            problem = (
                "a second network starts" if section.kind == "vertices" else "this is no section"
            )
            raise LineError(section.number, f"{problem}. Save one two-mode network as .net.")
    if not network:
        raise InputError("There is no *Vertices line. Check the file.")
    return network


def _sections(sample: Sample) -> Iterator[_Section]:
    section = _Section(0, "network", [])
    for number, line in numbered(sample.chunks()):
        if (line := line.strip(PADDING)).startswith("*"):
            yield section
            kind, *arguments = line[1:].lower().replace(":", " ").split() or [""]
            section = _Section(number, kind, arguments)
        else:
            section.lines.append(line)
    yield section


def _labels(vertices: _Section, total: int) -> dict[int, str]:
    labels = {}
    for number, line in enumerate(vertices.lines, vertices.number + 1):
        if line and not line.startswith("%"):
            match = _VERTEX.match(line)
            if match is None or not 1 <= int(match[1]) <= total or int(match[1]) in labels:
                raise LineError(number, f"expected a new vertex from 1 to {total}. Fix the line.")
            labels[int(match[1])] = match[2] or match[3]
    clean = as_text(text_array(list(labels.values()))).to_pylist()
    return {vertex: label for vertex, label in zip(labels, clean, strict=True) if label}


def _links(section: _Section, total: int, first: int) -> Links:
    rows = NumberRows.of([(section.number + 1, section.lines)]).filled()
    vertices = range(1, total + 1)
    if section.kind == "matrix":
        values = rows.real("a number")
        if len(values) not in (first * (total - first), total * total):
            shape = f"{first:,} rows of {total - first:,} numbers"
            raise LineError(section.number, f"the matrix must have {shape}. Fix it.")
        (held,), whole = np.nonzero(values), len(values) == total * total
        one, other = np.divmod(held, total if whole else total - first)
        one, other, weights = one + 1, other + (1 if whole else first + 1), values[held]
        lines = np.full(len(held), section.number)
    elif section.kind.endswith("list"):
        other = rows.columns(1).whole("a vertex", vertices)
        one = rows.columns(0, 1).whole("a vertex", vertices).repeat(rows.sizes - 1)
        weights, lines = np.ones(len(one)), rows.lines.repeat(rows.sizes - 1)
    else:
        rows.require_sizes(2, math.inf, "two vertices")
        one, other = rows.columns(0, 2).whole("a vertex", vertices).reshape(-1, 2).T
        weights, lines = np.ones(len(rows)), rows.lines
        # The weight may be left out before drawing options, such as c Red.
        given = rows.sizes > 2
        given[given] = ~pc.ascii_is_alpha(rows.columns(2, 3).cells.flatten()).to_numpy(False)
        weights[given] = rows.where(given).columns(2, 3).real("a weight")
    if (inner := np.flatnonzero((one <= first) == (other <= first))).size:
        pair = f"{one[inner[0]]} and {other[inner[0]]}"
        raise LineError(int(lines[inner[0]]), f"{pair} are linked inside one mode. Fix it.")
    return np.minimum(one, other), np.maximum(one, other), weights
