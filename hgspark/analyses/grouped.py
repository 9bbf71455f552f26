"""Rank the rows of each value of a column as a hypergraph of their own."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.analyses.rank_parts import Partitioning, rank_parts
from hgspark.errors import InputError
from hgspark.metrics.settings import Settings
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.model.windows import Window

MOST_GROUPS = 1_000_000


def by_group(graph: Hypergraph, settings: Settings, engine: str, column: str) -> Table:
    """The rankings one after another, with the column `group` first."""
    rows = graph.grouped(column).rows
    counts = tables.first_rows(tables.grouped(rows, ["group"], "node", "count"), MOST_GROUPS + 1)
    if not len(counts):
        raise InputError("There is no hyperedge, and so nothing to analyse. Check the input.")
    if len(counts) > MOST_GROUPS:
        raise InputError(f"{column!r} has over {MOST_GROUPS:,} values. Give --by another column.")
    counts = counts.sort_by("group")
    labels, before = counts["group"].combine_chunks(), np.cumsum([0, *counts["node"].to_pylist()])

    def with_places(piece: pa.Table) -> pa.Table:
        return piece.append_column("place", pc.index_in(piece["group"], labels))

    kinds = {name: tables.type_of(rows, name) for name in rows.schema.names}
    rows = tables.kept(tables.mapped(rows, with_places, pa.schema(kinds | {"place": pa.int64()})))
    ranges = [Window(place, place + 1) for place in range(len(labels))]

    def size(places: Window) -> int:
        return int(before[int(places.end)] - before[int(places.start)])

    return rank_parts(
        graph, Partitioning("group", rows, "place", ranges, labels, size), settings, engine
    )
