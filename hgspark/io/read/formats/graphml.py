"""GraphML: a two-mode graph, or a graph with GraphML's own hyperedges."""

from __future__ import annotations

from collections.abc import Sequence

from hgspark.io.read import two_mode
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded
from hgspark.io.read.two_mode import Attributes, Graph, Link
from hgspark.io.text import xml


def recognises(sample: Sample) -> bool:
    return xml.root_tag(sample.opening) == "graphml"


def read(samples: Sequence[Sample]) -> Loaded:
    (sample,), graph = samples, Graph()
    names: dict[str, str] = {}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}, "hyperedge": {}}
    hyperedges: list[tuple[int, list[str], Attributes]] = []
    for element in xml.elements(sample.file, ("key", *defaults), sample.encodings):
        if element.tag == "key":
            name = names[element["id"]] = element.attributes.get("attr.name", element["id"])
            for tag, values in defaults.items():
                if element.attributes.get("for", "all") in (tag, "all"):
                    values |= element.text_of("default", name)
            continue
        attributes = defaults[element.tag] | _data(element, names)
        if element.tag == "node":
            graph.add_vertex(element.line, element["id"], attributes)
        elif element.tag == "edge":
            graph.links.append(Link(element.line, element["source"], element["target"], attributes))
        else:
            members = [each["node"] for each in element.all("endpoint")]
            label = {"label": element["id"]} if "id" in element.attributes else {}
            hyperedges.append((element.line, members, label | attributes))
    if hyperedges:
        graph = _as_two_modes(graph, hyperedges)
    return two_mode.hypergraph("graphml", graph, sample.options)


def _data(element: xml.Element, names: dict[str, str]) -> Attributes:
    """yEd keeps a vertex's label among its drawing."""
    drawn = element.text_of("NodeLabel", "label")
    data = (each for each in element.children if each.tag == "data" and each.text)
    return drawn | {names.get(each["key"], each["key"]): each.text.strip() for each in data}


def _as_two_modes(graph: Graph, hyperedges: list[tuple[int, list[str], Attributes]]) -> Graph:
    """With a vertex for each hyperedge. Beside hyperedges, an edge is one of two nodes."""
    hyperedges += [(each.line, [each.source, each.target], each.attributes) for each in graph.links]
    both = Graph({id: each | {"kind": "node"} for id, each in graph.vertices.items()})
    for number, (line, members, attributes) in enumerate(hyperedges, 1):
        both.add_vertex(line, id := f"hyperedge {number}", attributes | {"kind": "hyperedge"})
        both.links += [Link(line, member, id, {}) for member in members]
    return both
