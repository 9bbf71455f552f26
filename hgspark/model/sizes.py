"""Keep the hyperedges of some sizes, and then the nodes that are in enough of them."""

from __future__ import annotations

from typing import NamedTuple

from hgspark.model import tables
from hgspark.model.options import flag
from hgspark.model.tables import Table


class Sizes(NamedTuple):
    min_size: int | None = None
    max_size: int | None = None
    min_hyperdegree: int | None = None

    def apply(self, rows: Table) -> Table:
        """Each limit once, to memberships that may repeat. Nodes in no hyperedge go too."""
        rows = tables.kept(tables.distinct(tables.present(rows, "edge")))
        rows = _by_count(rows, "edge", "node", self.min_size, self.max_size)
        return _by_count(rows, "node", "edge", self.min_hyperdegree, None)

    def __str__(self) -> str:
        return " ".join(f"{flag(name)} {limit}" for name, limit in self._asdict().items() if limit)


def _by_count(rows: Table, side: str, other: str, least: int | None, most: int | None) -> Table:
    if not (least or most):
        return rows
    counts = tables.grouped(rows, [side], other, "count")
    count = tables.column(counts, other)
    fitting = counts.filter(
        (count >= min(least or 0, 2**62)) & (count <= min(most or 2**62, 2**62))
    )
    return tables.kept(tables.joined(rows, fitting.select([side]), side, "semi"))
