"""Put the names of nodes beside their labels in a result."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.model import tables
from hgspark.model.tables import Table


def with_names(result: Table, names: pa.Table | None) -> Table:
    """With a last column ``name``, if it has a ``node`` column. The rows keep their order.

    A ``contributor``, as `explain` gives, is named before that in ``contributor_name``.
    """
    if names is None or "node" not in result.schema.names:
        return result
    labels, values = (column.combine_chunks() for column in names.columns)

    def look_up(nodes: pa.Array) -> pa.Array:
        return values.take(pc.index_in(nodes.cast(pa.string()), labels))

    if "contributor" in result.schema.names:
        result = tables.with_text_from(result, "contributor", "contributor_name", look_up)
    # A join would let Spark drop the sort before it.
    return tables.with_text_from(result, "node", "name", look_up)
