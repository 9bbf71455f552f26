"""Write GraphML and GEXF: a vertex for each node and each hyperedge, a link for each membership.

Vertices are numbered, since a node and a hyperedge may have the same label. Their attributes are
`label`, `kind`, NetworkX's `bipartite`, and whatever else is known of either side.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.io.write import encoders
from hgspark.model import tables

_ROWS = 100_000
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    space: f"&#{ord(space)};" for space in "\t\n\r"
}


def write(
    stream: BinaryIO,
    format: str,
    rows: encoders.Batches,
    isolated: encoders.Batches,
    attributes: Iterable[pa.Table] = (),
) -> None:
    """Each table of ``attributes`` has `node` and any other columns, with a row for some nodes.

    All vertices come before the links, so the memberships are held. ``isolated`` is read after
    ``rows``.
    """
    none = pa.table({side: pa.array([], pa.string()) for side in ("edge", "node")})
    memberships = pa.concat_tables([_with_text(batch) for batch in rows] or [none])
    labels = [memberships.select(["node"]), *map(_with_text, isolated)]
    nodes = _mode(pa.concat_tables(labels), "node", 0)
    edges = _mode(memberships.drop(["node"]), "edge", 1)
    for table in attributes:
        places = pc.index_in(nodes["label"], table["node"].combine_chunks())
        for name in table.column_names:
            if name != "node" and name not in nodes.column_names + edges.column_names:
                nodes = nodes.append_column(name, table[name].take(places))
    ends = {
        end: mode["id"].take(pc.index_in(memberships[side], mode["label"].combine_chunks()))
        for end, mode, side in (("source", nodes, "node"), ("target", edges, "edge"))
    }
    links = pa.table({"id": np.arange(len(memberships)), **ends})
    stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    (_graphml if format == "graphml" else _gexf)(stream, tables.stacked(nodes, edges), links)


def _with_text(batch: pa.RecordBatch) -> pa.Table:
    table = pa.Table.from_batches([batch])
    for side in {"edge", "node"}.intersection(table.column_names):
        table = tables.with_text(table, side)
    return table


def _mode(rows: pa.Table, side: str, mode: int) -> pa.Table:
    """The vertices of one side, each with the other columns of its first row."""
    first = rows.take(pc.index_in(rows[side].unique(), rows[side].combine_chunks()))
    numbers = pa.array(np.arange(len(first))).cast(pa.string())
    columns = {
        "id": pc.binary_join_element_wise("nh"[mode], numbers, ""),
        "label": first[side],
        "kind": pa.repeat(("node", "hyperedge")[mode], len(first)),
        "bipartite": pa.repeat(mode, len(first)),
    }
    return pa.table(columns | {name: first[name] for name in first.column_names if name != side})


def _graphml(stream: BinaryIO, vertices: pa.Table, links: pa.Table) -> None:
    keys = _keys(vertices.drop(["id"]))
    stream.write(b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    _fill(stream, keys, '<key id="{id}" for="node" attr.name="{name}" attr.type="{type}"/>')
    stream.write(b'<graph edgedefault="undirected">\n')
    rows = _with_data(vertices, keys, '<data key="KEY">{value}</data>')
    _fill(stream, rows, '<node id="{id}">{data}</node>')
    _fill(stream, links, '<edge source="{source}" target="{target}"/>')
    stream.write(b"</graph>\n</graphml>\n")


def _gexf(stream: BinaryIO, vertices: pa.Table, links: pa.Table) -> None:
    keys = _keys(vertices.drop(["id", "label"]))
    stream.write(b'<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n')
    stream.write(b'<graph defaultedgetype="undirected" mode="static">\n<attributes class="node">\n')
    _fill(stream, keys, '<attribute id="{id}" title="{name}" type="{type}"/>')
    stream.write(b"</attributes>\n<nodes>\n")
    rows = _with_data(vertices, keys, '<attvalue for="KEY" value="{value}"/>')
    _fill(stream, rows, '<node id="{id}" label="{label}"><attvalues>{data}</attvalues></node>')
    stream.write(b"</nodes>\n<edges>\n")
    _fill(stream, links, '<edge id="{id}" source="{source}" target="{target}"/>')
    stream.write(b"</edges>\n</graph>\n</gexf>\n")


def _keys(attributes: pa.Table) -> pa.Table:
    """The id, name and type by which each attribute is declared."""

    def key(at: int, field: pa.Field) -> dict[str, str]:
        number = "long" if pa.types.is_integer(field.type) else "double"
        is_number = pa.types.is_integer(field.type) or pa.types.is_floating(field.type)
        # Gephi shows the key whose id is `label` as a vertex's label.
        id = "label" if field.name == "label" else f"a{at}"
        return {"id": id, "name": field.name, "type": number if is_number else "string"}

    return pa.Table.from_pylist([key(*each) for each in enumerate(attributes.schema)])


def _with_data(vertices: pa.Table, keys: pa.Table, template: str) -> pa.Table:
    """With `data`, which has the template filled in for each attribute that the vertex has."""
    elements = [
        _filled(pa.table({"value": vertices[key["name"]]}), template.replace("KEY", key["id"]))
        for key in keys.to_pylist()
    ]
    data = pc.binary_join_element_wise(*(each.fill_null("") for each in elements), "")
    return vertices.select(["id", "label"]).append_column("data", data)


def _fill(stream: BinaryIO, rows: pa.Table, template: str) -> None:
    """Write a line for each row."""
    for start in range(0, len(rows), _ROWS):
        lines = _filled(rows.slice(start, _ROWS), template).combine_chunks()
        stream.write(encoders.joined(lines, "\n") + b"\n")


def _filled(rows: pa.Table, template: str) -> pa.ChunkedArray:
    """The template with each {column} replaced. Only `data` is XML already."""
    pieces: list[Any] = template.replace("}", "{").split("{")
    pieces[1::2] = [rows[name] if name == "data" else _escaped(rows[name]) for name in pieces[1::2]]
    return pc.binary_join_element_wise(*pieces, "")


def _escaped(values: pa.ChunkedArray) -> pa.ChunkedArray:
    text = values.cast(pa.string())
    encoders.refuse_labels(text, encoders.NOT_IN_XML)
    for sign, escape in _ESCAPES.items():
        text = pc.replace_substring(text, sign, escape)
    return text
