"""A sparse matrix that is partitioned by rows, such as that from hyperedges to their nodes.

As in GraphX, a block has a *mirror* of every column that its rows touch, and the column's master
has a *routing table* of where the mirrors are. So a hub is spread over all blocks, and costs each
of them one message.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hgspark.pregel.messages import Block, Envelope, Outbox, Values, sends
from hgspark.pregel.runner import Channel, Input, SuperstepRunner
from hgspark.pregel.vector import BlockVector, VectorSpace
from hgspark.sparse.csr import CSR, csr_from_pairs, stable_sort


class Links(NamedTuple):
    """The entries of a matrix, at the masters of their rows."""

    rows: np.ndarray  # local indices
    columns: np.ndarray  # ids


class WeightedLinks(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    data: np.ndarray  # whole numbers


class Partition(NamedTuple):
    """One block's rows, as a CSR whose column indices are mirrors."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray
    column_ids: np.ndarray  # of the mirrors, which are ordered by their master
    first_mirrors: np.ndarray  # of each master, and the end of the last

    @property
    def csr(self) -> CSR:
        return CSR(self.indptr, self.indices, self.data)

    @property
    def mirrors(self) -> int:
        return len(self.column_ids)

    def links(self) -> Links:
        return Links(self.csr.row_indices(), self.column_ids[self.indices])

    def sum_by_mirror(self, per_link: np.ndarray) -> np.ndarray:
        return np.bincount(self.indices, per_link, self.mirrors)

    def masters(self, block: Block) -> Iterator[tuple[int, slice]]:
        """Each block that has mirrors here, and which. The block itself is always among them."""
        firsts = self.first_mirrors
        for master in sorted({*np.flatnonzero(np.diff(firsts)).tolist(), block.index}):
            yield master, slice(firsts[master], firsts[master + 1])

    def to_masters(self, block: Block, channel: str, per_mirror: np.ndarray) -> Outbox:
        """Send `Values`, for `RoutingTable.combine`."""
        for master, mirrors in self.masters(block):
            yield Envelope(channel, master, Values(per_mirror[mirrors]))


class RoutingTable(NamedTuple):
    """Where the mirrors of one block's columns are. A *route* leads to one of them."""

    columns: np.ndarray  # by route: the local index of its column
    # The routes to one block follow each other. These have a row for each such block.
    blocks: np.ndarray
    lengths: np.ndarray
    first_mirrors: np.ndarray

    def to_mirrors(self, channel: str, per_column: np.ndarray) -> Outbox:
        """Send `Values`, which arrive with a row for each mirror."""
        for receiver, routes in self._routes():
            yield Envelope(channel, receiver, Values(per_column[self.columns[routes]]))

    def combine(self, sent: Values, into: np.ndarray, how: np.ufunc = np.add) -> np.ndarray:
        """Add what the mirrors sent to their columns' rows of `into`, and return that."""
        for _, routes in self._routes():
            columns = self.columns[routes]
            into[columns] = how(into[columns], sent.values[routes])
        return into

    def by_column(self, columns: int) -> CSR:
        """The routes of each of so many local columns."""
        return csr_from_pairs(self.columns, np.arange(len(self.columns)), columns)

    def destinations(self, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The block and the mirror that each of these routes leads to."""
        ends = np.cumsum(self.lengths)
        row = np.searchsorted(ends, routes, side="right")
        return self.blocks[row], routes + (self.first_mirrors - ends + self.lengths)[row]

    def _routes(self) -> Iterator[tuple[int, slice]]:
        ends = np.cumsum(self.lengths).tolist()
        return zip(self.blocks.tolist(), map(slice, [0, *ends], ends), strict=True)


class PartitionedCSR:
    """As inputs, `partitions` arrives as a `Partition`, and `routes` as a `RoutingTable`."""

    def __init__(
        self, runner: SuperstepRunner, rows: int | None, columns: int | None, links: Channel
    ) -> None:
        """From `Links` or `WeightedLinks`. A side with no count of ids has no vectors either."""
        self.runner = runner
        self.rows, self.columns = VectorSpace(runner, rows or 0), VectorSpace(runner, columns or 0)
        output = runner.checkpoint(runner.step(_build, links, size=rows))
        self.partitions, self.routes = output["partitions"], output["routes"]
        self.identity = output.identity

    def fetch(self, per_column: Input) -> Channel:
        """The lazy `Values` of a vector over the columns, with a row for each mirror."""
        return self.runner.step(_fetch, self.routes, per_column)["values"]

    def to_rows(
        self, values: BlockVector, reduce: Callable[..., np.ndarray], **constants: Any
    ) -> BlockVector:
        """For each row, what `reduce(csr, values, **constants)` makes of its columns' values."""
        inputs = self.partitions, self.fetch(values)
        return self.rows.compute(_reduce_rows, *inputs, reduce=reduce, arguments=constants)

    def to_columns(self, values: BlockVector) -> BlockVector:
        """For each column, the sum of its rows' values."""
        sent = self.runner.step(_send_sums, self.partitions, values)["sums"]
        return self.columns.compute(_add_sums, self.routes, sent, size=self.columns.size)

    def select_columns(self, flags: BlockVector) -> PartitionedCSR:
        """Only the links to the flagged columns."""
        links = self.runner.step(_flagged_links, self.partitions, self.fetch(flags))["links"]
        return PartitionedCSR(self.runner, self.rows.size, self.columns.size, links)

    def transposed(self) -> PartitionedCSR:
        links = self.runner.step(_transposed_links, self.partitions)["links"]
        return PartitionedCSR(self.runner, self.columns.size, self.rows.size, links)


@sends(partitions=Partition, routes=RoutingTable)
def _build(block: Block, links: Links | WeightedLinks | None, *, size: int | None) -> Outbox:
    links = links or Links(*np.empty((2, 0), np.int64))
    local, master = np.divmod(links.columns.astype(np.int64), block.count)
    span = local.max(initial=0) + 1
    # Rows are ordered by mirror, whatever the order of arrival, so that sums are repeatable.
    keys, order = stable_sort(master * span + local)
    is_first, mirror = np.diff(keys, prepend=-1) > 0, np.empty(len(keys), np.int32)
    mirror[order] = np.cumsum(is_first, dtype=np.int32) - 1
    master, local = np.divmod(keys[is_first], span)
    if isinstance(links, WeightedLinks):
        order = order[np.argsort(-links.data[order].astype(np.int64), kind="stable")]
    length = links.rows.max(initial=-1) + 1 if size is None else block.length(size)
    indptr, order, _ = csr_from_pairs(links.rows[order], order, length)
    data = links.data[order] if isinstance(links, WeightedLinks) else np.empty(0)
    partition = Partition(
        indptr,
        mirror[order],
        data.astype(np.uint32),
        column_ids=local * block.count + master,
        first_mirrors=np.searchsorted(master, np.arange(block.count + 1)),
    )
    yield block.keep("partitions", partition)
    for receiver, mirrors in partition.masters(block):
        row = np.array([[block.index], [mirrors.stop - mirrors.start], [mirrors.start]])
        yield Envelope("routes", receiver, RoutingTable(local[mirrors], *row))


@sends(values=Values)
def _fetch(block: Block, routes: RoutingTable, values: np.ndarray) -> Outbox:
    return routes.to_mirrors("values", values)


def _reduce_rows(
    block: Block,
    partition: Partition,
    fetched: Values,
    *,
    reduce: Callable[..., np.ndarray],
    arguments: dict[str, Any],
) -> np.ndarray:
    return reduce(partition.csr, fetched.values.astype(float), **arguments)


@sends(sums=Values)
def _send_sums(block: Block, partition: Partition, values: np.ndarray) -> Outbox:
    sums = partition.sum_by_mirror(np.repeat(values, partition.csr.degrees()))
    return partition.to_masters(block, "sums", sums)


def _add_sums(block: Block, routes: RoutingTable, sums: Values, *, size: int) -> np.ndarray:
    return routes.combine(sums, np.zeros(block.length(size)))


@sends(links=Links)
def _flagged_links(block: Block, partition: Partition, flags: Values) -> Outbox:
    stays = flags.values[partition.indices]
    yield block.keep("links", Links(*(each[stays] for each in partition.links())))


@sends(links=Links)
def _transposed_links(block: Block, partition: Partition) -> Outbox:
    rows, columns = partition.links()
    return block.send_to_masters("links", Links(columns, block.id_of(rows)))
