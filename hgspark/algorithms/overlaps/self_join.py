"""The definition of s-adjacency as tables: a self-join of the memberships, and a count."""

from __future__ import annotations

from hgspark.model import tables
from hgspark.model.tables import Table


def self_join(members: Table, level: int) -> Table:
    """Rows `a`, `b` and `overlap` for the hyperedges that share at least `level` nodes, with a < b.

    A node in k hyperedges makes k^2 rows, which is what the other forms avoid.
    """
    one, other = (tables.renamed(members, **{name: "edge"}, overlap="node") for name in "ab")
    pairs = tables.joined(one, other, "overlap")  # the shared node, until it is counted
    pairs = pairs.filter(tables.column(pairs, "a") < tables.column(pairs, "b"))
    counted = tables.grouped(pairs, ["a", "b"], "overlap", "count")
    return counted.filter(tables.column(counted, "overlap") >= level)
