"""Labels and memberships by id, from wherever the hypergraph is held."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import pyarrow as pa

from hgspark.errors import did_you_mean
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table

Side = Literal["node", "edge"]

_MOST_COMPARED = 20_000  # labels, for a suggestion: comparing one takes some microseconds
_LONGEST_MISSPELT = 100


def labels(graph: Hypergraph, side: Side) -> Table:
    """Rows of `id` and the label, in a column named `side`."""
    return graph.numbering.labels(side)


def members(graph: Hypergraph) -> Table:
    """Rows of `edge` and `node`, as ids."""
    return graph.numbering.id_pairs()


def dual(graph: Hypergraph) -> Hypergraph:
    """With nodes and hyperedges swapped. Its labels are the original's ids."""
    return Hypergraph(tables.renamed(members(graph), edge="node", node="edge"))


def among(table: Table, name: str, values: Iterable[object]) -> pa.Table:
    """The few rows that have one of these values in the column `name`."""
    wanted = list(values)
    if not wanted:
        return tables.first_rows(table, 0)
    return tables.to_arrow(table.filter(tables.column(table, name).isin(wanted)))


def node_ids(graph: Hypergraph, texts: Iterable[str]) -> dict[str, int]:
    """The id of each of these labels that a node has, when it is written as text."""
    wanted = pa.table({"node": pa.array(set(texts), pa.string())})
    found = tables.joined(tables.with_text(labels(graph, "node"), "node"), wanted, "node")
    return {row["node"]: row["id"] for row in tables.to_arrow(found).to_pylist()}


def similar_nodes(graph: Hypergraph, label: object) -> str:
    """For the error about a label that no node has: " Did you mean 'garlic'?", or nothing."""
    text, nodes = str(label), tables.with_text(labels(graph, "node"), "node")
    if len(text) > _LONGEST_MISSPELT:
        return ""
    if graph.num_nodes > _MOST_COMPARED:
        nodes = tables.matching(nodes, "node", _one_slip_from(text))
    candidates = tables.first_rows(nodes, _MOST_COMPARED)["node"].to_pylist()
    return did_you_mean(text, sorted(candidates), repr)


def _one_slip_from(text: str) -> str:
    """A pattern for the text in any case, with at most two neighbouring characters changed."""
    letters = [f"\\x{{{ord(each):x}}}" for each in text.encode(errors="replace").decode()]
    slips = ("".join([*letters[:at], ".{0,3}", *letters[at + 2 :]]) for at in range(len(letters)))
    return f"(?i)^({'|'.join(slips)})$"
