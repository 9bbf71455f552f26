"""Labels the rows of a partitioned matrix by their component, at several levels at once.

Each block joins up what it holds, and labels it by its smallest row. What is left is a much smaller
graph of labels. If that fits one task, one task connects it. Otherwise the blocks trade labels
while that merges many, and GraphFrames connects the rest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.algorithms.components.kernels import row_components
from hgspark.pregel.aggregate import KeyRequest, look_up, reply, request
from hgspark.pregel.csr import Partition, PartitionedCSR, RoutingTable
from hgspark.pregel.local import LocalRunner
from hgspark.pregel.messages import Block, Envelope, Keyed, Outbox, Values, sends
from hgspark.pregel.runner import Channel, StepOutput, SuperstepRunner
from hgspark.runtime.progress import stage
from hgspark.sparse.csr import csr_from_pairs

LINKS_ON_ONE_TASK = 2_000_000
NO_LABEL = np.iinfo(np.int64).max


class Labels(NamedTuple):
    """At [index of the level, local row]: the smallest row of its component.

    The number of rows times the index is added, so that no two levels share a label.
    """

    by_level: np.ndarray


class LabelLinks(NamedTuple):
    """Pairs of labels that belong to one component."""

    src: np.ndarray
    dst: np.ndarray


def links_on_one_task(runner: SuperstepRunner) -> float:
    """The most links between labels that are connected without GraphFrames."""
    return runner.setting("maxLinksOnOneTask", LINKS_ON_ONE_TASK)


def label_rows(matrix: PartitionedCSR, levels: Sequence[int]) -> Channel:
    """`Labels`, where rows are connected by a column to which both have links of that level."""
    runner, constants = matrix.runner, {"size": matrix.rows.size, "levels": list(levels)}

    def compute() -> StepOutput:
        labels, least, before = None, None, np.inf
        while True:
            inputs = matrix.partitions, labels, least
            offers = runner.persist(runner.step(_offer, *inputs, **constants))
            compared = runner.persist(runner.step(_compare, matrix.routes, offers["offers"]))
            labels, least = offers["labels"], compared["least"]
            left = int(runner.read(compared["counts"]).values.sum())
            if left <= links_on_one_task(runner) or left > before / 2:
                break
            before = left
        merged = _connect(runner, compared["links"], left) if left else None
        requests = runner.step(_request_labels, labels)["requests"]
        return runner.step(_relabel, labels, reply(runner, requests, np.minimum, merged))

    with stage("finding components"):
        identity = "components", matrix.identity, list(levels)
        return runner.resumable(identity, {"labels": Labels}, compute)["labels"]


@sends(labels=Labels, offers=Values)
def _offer(
    block: Block,
    partition: Partition,
    before: Labels | None,
    least: Values | None,
    *,
    size: int,
    levels: list[int],
) -> Outbox:
    """Send each mirror's label at every level, or `NO_LABEL` where it has no link at that level."""
    ids = block.ids(size)
    labels, offers = np.empty((len(levels), len(ids)), np.int64), []
    for index, level in enumerate(levels):
        of_row, of_mirror = row_components(partition.csr, partition.mirrors, level)
        own, linked = (
            index * size + ids if before is None else before.by_level[index],
            of_mirror >= 0,
        )
        if least is not None:
            np.minimum.at(own, of_mirror[linked], least.values[linked, index])
        labels[index] = own[of_row]
        offers.append(np.where(linked, np.append(own, 0)[of_mirror], NO_LABEL))
    yield block.keep("labels", Labels(labels))
    yield from partition.to_masters(block, "offers", np.column_stack(offers))


@sends(least=Values, links=LabelLinks, counts=Values)
def _compare(block: Block, routes: RoutingTable, offers: Values) -> Outbox:
    """Answer with each column's least label, and keep the pairs of labels that still differ."""
    columns, offered = routes.columns, offers.values
    least = np.full((columns.max(initial=-1) + 1, offered.shape[1]), NO_LABEL)
    yield from routes.to_mirrors("least", routes.combine(offers, least, np.minimum))
    differs = (offered != least[columns]) & (offered != NO_LABEL)
    one, other = offered[differs], least[columns][differs]
    order = np.lexsort((one, other))
    one, other = one[order], other[order]
    distinct = (np.diff(one, prepend=-1) != 0) | (np.diff(other, prepend=-1) != 0)
    yield block.keep("links", LabelLinks(one[distinct], other[distinct]))
    yield block.keep("counts", Values(np.array([distinct.sum()])))


def _connect(runner: SuperstepRunner, links: Channel, count: int) -> Channel:
    """For each label that has a link, the smallest in its component, as `Keyed`."""
    if count <= links_on_one_task(runner) or isinstance(runner, LocalRunner):
        return runner.step(_connect_here, runner.step(_to_first_block, links)["links"])["labels"]
    from hgspark.algorithms.components.graphframes import smallest_labels

    schema = pa.schema(dict.fromkeys(LabelLinks._fields, pa.int64()))
    table = runner.to_table(_link_rows, schema, links)
    with smallest_labels(runner, table, count) as smallest:
        sent = runner.from_table(_send_labels, smallest, links.identity)
        return runner.persist(sent.output)[sent.name]


@sends(links=LabelLinks)
def _to_first_block(block: Block, links: LabelLinks) -> Outbox:
    yield Envelope("links", 0, links)


@sends(labels=Keyed)
def _connect_here(block: Block, links: LabelLinks | None) -> Outbox:
    if links is not None:
        ids, ends = np.unique(np.column_stack(links), return_inverse=True)
        count = len(links.src)
        by_label = csr_from_pairs(ends.ravel(), np.repeat(np.arange(count), 2), len(ids))
        smallest = ids[row_components(by_label, count, 1)[0]]
        yield from block.send("labels", ids % block.count, Keyed(ids, smallest))


def _link_rows(block: Block, links: LabelLinks) -> Iterator[LabelLinks]:
    yield links


@sends(labels=Keyed)
def _send_labels(block: Block, table: pa.Table) -> Outbox:
    rows = Keyed(table["id"].to_numpy(), table["label"].to_numpy())
    return block.send("labels", rows.keys % block.count, rows)


@sends(requests=KeyRequest)
def _request_labels(block: Block, labels: Labels) -> Outbox:
    return request(block, Keyed(labels.by_level.ravel(), labels.by_level.ravel()), np.minimum)


@sends(labels=Labels)
def _relabel(block: Block, labels: Labels, replies: Keyed) -> Outbox:
    yield block.keep("labels", Labels(look_up(labels.by_level, replies)))
