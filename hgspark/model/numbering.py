"""Dense ids for nodes and hyperedges, given on the driver.

Nodes are numbered by their label as text, so that an id breaks ties in a ranking. Hyperedges are
numbered by their sorted members, so that the order of the input's lines changes nothing.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.model.tables import Table
from hgspark.runtime.mode import without_spark

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

MOST_IDS = 2**31 - 1  # of nodes, and of hyperedges: ids are held in 32 bits
_PACKED_PER_ROW = 1_000_000  # memberships


@dataclass(frozen=True)
class Shape:
    nodes: int
    edges: int
    memberships: int
    meetings: int  # pairs of hyperedges, once for each node that they share
    largest_edge: int
    label_bytes: int = 0  # of all nodes and hyperedges; a number counts as 8


@dataclass(frozen=True)
class Arrays:
    """The whole hypergraph on the driver: memberships as ids, and the labels in id order."""

    edge: np.ndarray
    node: np.ndarray
    edge_labels: pa.Array
    node_labels: pa.Array


class DriverNumbering:
    """For memberships that are on the driver already. Only its DataFrames need Spark."""

    def __init__(self, memberships: pa.Table, merge_duplicates: bool) -> None:
        self._arrays = arrays = _number(memberships, merge_duplicates)
        hyperdegrees = np.bincount(arrays.node)
        self.shape = Shape(
            nodes=len(arrays.node_labels),
            edges=len(arrays.edge_labels),
            memberships=len(arrays.node),
            meetings=int((hyperdegrees * (hyperdegrees - 1)).sum() // 2),
            largest_edge=int(np.bincount(arrays.edge).max(initial=0)),
            label_bytes=label_bytes(arrays.node_labels) + label_bytes(arrays.edge_labels),
        )

    def collect(self) -> Arrays:
        return self._arrays

    def labels(self, side: str) -> Table:
        """Rows of `id` and the label, in a column named `side`."""
        own = self._arrays.node_labels if side == "node" else self._arrays.edge_labels
        return pa.table({"id": np.arange(len(own)), side: own})

    def id_pairs(self) -> Table:
        """Rows of `edge` and `node`, as ids."""
        edge, node = self._arrays.edge.astype(np.int64), self._arrays.node.astype(np.int64)
        return pa.table({"edge": edge, "node": node})

    def edge_size_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The sizes that occur, ascending, and the number of hyperedges with each."""
        return np.unique(np.bincount(self._arrays.edge), return_counts=True)

    def pack(self) -> Table:
        """The memberships as rows of `pack_memberships`."""
        edge, node = self._arrays.edge, self._arrays.node
        starts = np.unique(np.searchsorted(edge, edge[::_PACKED_PER_ROW])).tolist()
        rows = (
            pack_memberships(edge[a], np.bincount(edge[a:b] - edge[a]), node[a:b])
            for a, b in pairwise([*starts, len(edge)])
        )
        table = pa.concat_tables(map(pa.table, rows))
        return table if without_spark() else self._frame(table, rows_per_batch=1)

    @cached_property
    def members(self) -> DataFrame:
        table = pa.table({"edge": self._arrays.edge, "node": self._arrays.node})
        return self._frame(table).selectExpr("bigint(edge) AS edge", "bigint(node) AS node")

    @cached_property
    def nodes(self) -> DataFrame:
        return self._frame(self.labels("node"))

    @cached_property
    def edges(self) -> DataFrame:
        return self._frame(self.labels("edge"))

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(self._arrays.edge.data)
        digest.update(self._arrays.node.data)
        digest.update(repr(self._arrays.node_labels.to_pylist()).encode())
        return digest.hexdigest()

    def _frame(self, table: pa.Table, rows_per_batch: int = 250_000) -> DataFrame:
        from hgspark.runtime.spark.session import session, settings
        from hgspark.runtime.spark.versions import from_arrow

        # As an RDD of Arrow batches. A local relation would put every row into every query plan.
        as_rdd = {"spark.sql.execution.arrow.localRelationThreshold": 0}
        batches = {"spark.sql.execution.arrow.maxRecordsPerBatch": rows_per_batch}
        with settings(session(), as_rdd | batches, override=True, hints=True):
            return from_arrow(session(), table)


def pack_memberships(first: int, sizes: np.ndarray, members: np.ndarray) -> dict[str, list[Any]]:
    """Consecutive hyperedges as one row, which Spark moves many times faster than one for each."""
    cells = {"sizes": sizes, "members": members}
    return {"first": [int(first)], **{x: [y.astype(np.int32).tobytes()] for x, y in cells.items()}}


def unpack_memberships(rows: pa.Table | pa.RecordBatch) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each row of `pack_memberships`, the ids of the hyperedge and the node of each."""
    for first, *cells in zip(rows["first"], rows["sizes"], rows["members"], strict=True):
        sizes, members = (np.frombuffer(each.as_buffer(), np.int32) for each in cells)
        yield first.as_py() + np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), members


def require_ids_for(count: int, what: str) -> None:
    if count > MOST_IDS:
        raise InputError(
            f"There are {count:,} {what}, past the limit of {MOST_IDS:,}. Read a part of the input."
        )


def label_bytes(labels: pa.Array) -> int:
    if pa.types.is_integer(labels.type):
        return 8 * len(labels)
    return pc.sum(pc.binary_length(labels)).as_py() or 0


def _number(memberships: pa.Table, merge_duplicates: bool) -> Arrays:
    node, node_labels = dense_ids(memberships["node"], as_text=True)
    require_ids_for(len(node_labels), "nodes")
    edges = memberships["edge"]
    if edges.null_count:
        node, edges = node[edges.is_valid().to_numpy()], edges.drop_null()
    edge_labels, starts, members = by_edge(edges, node)
    require_ids_for(len(edge_labels), "hyperedges")
    edge_labels, lists = in_order(edge_labels, starts, members, merge_duplicates)
    return Arrays(
        edge=np.repeat(np.arange(len(lists), dtype=np.int32), np.diff(lists.offsets)),
        node=lists.flatten().to_numpy(),
        edge_labels=edge_labels,
        node_labels=node_labels,
    )


def in_order(
    labels: pa.Array, starts: np.ndarray, members: np.ndarray, merge_duplicates: bool
) -> tuple[pa.Array, pa.LargeListArray]:
    """The hyperedges of `by_edge` in the order of their ids: their labels, and their members."""
    order = _order_by_members(starts, members, merge_duplicates)
    return labels.take(order), pa.LargeListArray.from_arrays(starts, members).take(order)


def by_edge(edges: pa.ChunkedArray, node: np.ndarray) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    """The distinct labels, where each one's members start, and those, sorted and each once."""
    edge, labels = dense_ids(edges, as_text=False)
    pairs = edge.astype(np.int64) << 32
    pairs |= node
    pairs.sort()
    if (repeats := np.flatnonzero(pairs[1:] == pairs[:-1])).size:
        pairs = np.delete(pairs, repeats)
    starts = np.searchsorted(pairs, np.arange(len(labels) + 1) << 32)
    return labels, starts, pairs.astype(np.int32)  # the low half


def dense_ids(labels: pa.ChunkedArray, as_text: bool) -> tuple[np.ndarray, pa.Array]:
    """Each label's position among the distinct ones in order, and those."""
    if not len(labels):
        return np.empty(0, np.int32), pa.array([], labels.type)
    if pa.types.is_integer(labels.type) and not as_text:
        values = labels.to_numpy()
        if (values[1:] >= values[:-1]).all():  # as in lines, which then need no hash table
            opens = np.concatenate([[True], values[1:] != values[:-1]])
            return np.cumsum(opens, dtype=np.int32) - 1, pa.array(values[opens])
    codes, distinct = _coded_as_numbers(labels) or _coded(labels)
    order = pc.sort_indices(distinct.cast(pa.large_string()) if as_text else distinct).to_numpy()
    positions = np.empty(len(order), np.int32)
    positions[order] = np.arange(len(order))
    return positions[codes], distinct.take(order)


def _coded(labels: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    coded = labels.dictionary_encode().combine_chunks()
    return coded.indices.to_numpy(), coded.dictionary


def _coded_as_numbers(labels: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array] | None:
    """Most large inputs count their nodes, and an array is five times faster than hashing."""
    if not pa.types.is_integer(labels.type):
        if not pc.all(pc.ascii_is_decimal(labels)).as_py():
            return None
        if pc.any(pc.not_equal(labels.filter(pc.starts_with(labels, "0")), "0")).as_py():
            return None  # 007 is not 7
    try:
        values = labels.cast(pa.int32()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if values.min() < 0 or values.max() > 4 * len(values):
        return None
    seen = np.zeros(values.max() + 1, bool)
    seen[values] = True
    codes = np.cumsum(seen, dtype=np.int32) - 1
    return codes[values], pa.array(np.flatnonzero(seen)).cast(labels.type)


def members_as_bytes(starts: np.ndarray, members: np.ndarray) -> pa.LargeBinaryArray:
    """For each hyperedge, big-endian bytes, which sort as the lists of ids do."""
    buffers = [None, pa.py_buffer(4 * starts), pa.py_buffer(members.astype(">i4"))]
    return pa.Array.from_buffers(pa.large_binary(), len(starts) - 1, buffers)


def _order_by_members(starts: np.ndarray, members: np.ndarray, once: bool) -> np.ndarray:
    """The hyperedges in the order of their lists of members. Copies keep their order."""
    keys = members_as_bytes(starts, members)
    # Most are placed by their first two members, and sorting numbers is several times faster.
    second = np.where(np.diff(starts) > 1, members.take(starts[:-1] + 1, mode="clip"), 0)
    heads = members[starts[:-1]].astype(np.int64) << 32 | second
    order = np.argsort(heads)
    same = np.diff(heads[order]) == 0
    tied = np.flatnonzero(np.append(same, False) | np.insert(same, 0, False))
    among = np.sort(order[tied])
    order[tied] = among[pc.sort_indices(keys.take(among)).to_numpy()]
    if not once or not len(order):
        return order
    ordered = keys.take(order)
    return order[np.insert(pc.not_equal(ordered[1:], ordered[:-1]).to_numpy(False), 0, True)]
