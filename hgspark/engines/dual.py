"""The dual of a hypergraph, whose hyperedges are the original's nodes.

Two nodes are neighbours exactly if they are adjacent there. So whatever an engine measures along
chains of hyperedges, it measures along paths of nodes too.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager

from hgspark.engines import choice
from hgspark.engines.base import Engine, Vector
from hgspark.model import lookup, tables
from hgspark.model.detail import Detail


@contextmanager
def open_dual(engine: Engine, detail: Detail = Detail.NONE) -> Iterator[Engine]:
    """An engine of the same kind, for the dual."""
    from hgspark.engines.broadcast import BroadcastEngine
    from hgspark.engines.stand_in import StandIn

    graph = engine.once("dual", lambda: lookup.dual(engine.graph))
    opening: AbstractContextManager[Engine]
    if isinstance(engine, StandIn):
        opening = closing(engine.for_dual(detail))
    elif isinstance(engine, BroadcastEngine):
        opening = closing(BroadcastEngine(graph, detail))
    else:
        opening = choice.open_partitioned(graph, detail)
    with opening as dual:
        yield dual


def by_node(engine: Engine, dual: Engine, values: Vector) -> Vector:
    """From values at the dual's hyperedges. A node that is in no hyperedge gets 0."""
    rows = dual.table("edge", {"value": values}, "edge")
    return engine.from_table("node", tables.renamed(rows, id="edge", value="value"), 0)
