"""The nodes whose true value is known, for `evaluate` and `predict`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.engines.base import Engine, Vector
from hgspark.errors import InputError
from hgspark.io.truth import Truth, read_truth
from hgspark.io.write.batches import fetched
from hgspark.model import cells, lookup, tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.incidences import counted
from hgspark.runtime.progress import notice


class Known(NamedTuple):
    """Ascending node ids and their values, on the driver."""

    ids: np.ndarray
    values: np.ndarray


def known_nodes(graph: Hypergraph, truth: Truth) -> Known:
    """The truth, matched to the hypergraph's nodes. At least two of their values differ."""
    given, is_list = read_truth(truth)
    nodes = tables.with_text(lookup.labels(graph, "node"), "node")
    found = fetched(tables.joined(given, nodes, "node").select(["id", "score"]))
    if outside := tables.row_count(given) - len(found):
        example = next(cells.first(tables.joined(given, nodes, "node", "anti"), "node"))["node"]
        if not found:
            raise InputError(
                f"No node of the truth, such as {example[:40]!r}, is in the hypergraph. Give the "
                "columns node and value, or one node on each line, spelled as in the input."
            )
        notice(
            f"The truth has {counted({'node(s)': outside})} outside the hypergraph, such as "
            f"{example[:40]!r}. Their values are not used."
        )
    ids, values = (column.to_numpy() for column in found.sort_by("id").columns)
    if is_list:
        listed, ids, values = ids, np.arange(graph.num_nodes), np.zeros(graph.num_nodes)
        values[listed] = 1
    if values.min() == values.max():
        remedy = "Add nodes with another value, or list the vital nodes without any values"
        raise InputError(
            f"The truth gives every node the value {values[0]:g}, so none stands out. "
            f"{'List only the vital nodes' if is_list else remedy}."
        )
    return Known(ids, values)


def vector_of(engine: Engine, ids: np.ndarray, values: np.ndarray, default: float = 0) -> Vector:
    """With these values at these nodes."""
    return engine.from_table("node", pa.table({"id": ids, "value": values.astype(float)}), default)


def flags_of(engine: Engine, ids: np.ndarray) -> Vector | None:
    """True at these nodes. None if they are all."""
    return None if len(ids) == engine.shape.nodes else vector_of(engine, ids, ids * 0 + 1) > 0


def collected(engine: Engine, vectors: Sequence[Vector], flags: Vector | None) -> list[np.ndarray]:
    """Each vector's values at the flagged nodes, in id order. Only those come to the driver."""
    if all(isinstance(each, np.ndarray) for each in vectors):
        return [each if flags is None else each[flags] for each in vectors]
    columns = {f"vector{at}": each for at, each in enumerate(vectors)}
    rows = engine.table("node", {"_id": engine.ids("node"), **columns}, "_id", flags)
    return [each.to_numpy() for each in fetched(rows.select(list(columns))).columns]
