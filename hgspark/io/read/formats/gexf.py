"""GEXF, Gephi's own format, with a two-mode graph."""

from __future__ import annotations

from collections.abc import Sequence

from hgspark.io.read import two_mode
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded
from hgspark.io.read.two_mode import Attributes, Graph, Link
from hgspark.io.text import xml

_OWN = ("label", "weight", "start", "end", "timestamp")  # attributes that need no declaration


def recognises(sample: Sample) -> bool:
    return xml.root_tag(sample.opening) == "gexf"


def read(samples: Sequence[Sample]) -> Loaded:
    (sample,), graph = samples, Graph()
    titles: dict[tuple[str, str], str] = {}  # by `node` or `edge`, and the attribute's id
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    for element in xml.elements(sample.file, ("attributes", *defaults), sample.encodings):
        if element.tag == "attributes":
            tag = element.attributes.get("class", "node")
            for each in element.all("attribute"):
                title = titles[tag, each["id"]] = each.attributes.get("title", each["id"])
                defaults.get(tag, {}).update(each.text_of("default", title))
            continue
        own = {name: value for name, value in element.attributes.items() if name in _OWN}
        attributes = defaults[element.tag] | own
        for each in element.all("attvalue"):
            id = each.attributes.get("id") or each["for"]  # version 1.0 says `id`
            attributes[titles.get((element.tag, id), id)] = each["value"]
        if element.tag == "node":
            graph.add_vertex(element.line, element["id"], attributes)
        else:
            graph.links.append(Link(element.line, element["source"], element["target"], attributes))
    return two_mode.hypergraph("gexf", graph, sample.options)
