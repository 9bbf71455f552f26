"""The steps that Spark tasks take to give the ids of `numbering`. Each holds about one part.

1. The memberships are cut into chunks.
2. Each chunk sends its distinct nodes to the part that has their range of labels. That part sorts
   them, and answers with their ranks. So a hub costs one label for each chunk.
3. The memberships, now with node ids, go to a part by a hash of their hyperedge, and are grouped.
4. The hyperedges go to the part that has their range of member lists, and are sorted.

The ranges come from samples, which the step before leaves in its notes. An id is the rank within
a part, plus the sizes of the parts before it.
"""

from __future__ import annotations

import pickle
import zlib
from bisect import bisect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext

from hgspark.model.numbering import (
    by_edge,
    dense_ids,
    in_order,
    label_bytes,
    members_as_bytes,
    pack_memberships,
    unpack_memberships,
)
from hgspark.model.shuffle import Batches, Packet, by_address

RESULT = -1  # the address of what stays where it is
PACKED = "first long, sizes binary, members binary, labels binary"  # see `pack_memberships`

Key = tuple[Any, ...]  # to sort by: bytes, and perhaps a label

_NODE_SAMPLES_PER_CHUNK = 256
_MEMBERS_IN_A_KEY = 256  # at first: see `EdgeKeys`
_ROWS_PER_BATCH = 100_000
_FIRST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)


class Chunk(NamedTuple):
    id: int
    edges: pa.DictionaryArray
    nodes: pa.DictionaryArray


class ChunkNote(NamedTuple):
    id: int
    rows: int
    sample: list[Key]  # of its nodes


class Question(NamedTuple):
    chunk: int
    places: np.ndarray  # in the chunk's dictionary of nodes
    labels: pa.Array


class Answer(NamedTuple):
    chunk: int
    places: np.ndarray
    part: int
    ranks: np.ndarray


class Sorted(NamedTuple):
    """The nodes or the hyperedges of one part."""

    part: int
    labels: pa.Array
    members: pa.LargeListArray | None = None


class Size(NamedTuple):
    part: int
    labels: int
    label_bytes: int
    edge_sizes: Mapping[int, int] = {}  # how many hyperedges have each


class EdgeKeys(NamedTuple):
    """Makes keys that sort as the hyperedges do. Their labels part copies, unless those must meet.

    The driver holds a sample of keys, so a long hyperedge's is only the start of its members.
    Where that would bring too many to one part, the start is `crowded`, and their keys go on.
    """

    merge: bool
    sample_step: int  # memberships
    crowded: frozenset[bytes] = frozenset()

    def of(self, labels: pa.Array, lists: pa.LargeListArray) -> Iterator[Key]:
        ids = lists.values.to_numpy().astype(">i4").tobytes()  # these bytes sort as the ids do
        offsets = (4 * lists.offsets.to_numpy()).tolist()
        for label, (start, stop) in zip(_as_list(labels), pairwise(offsets), strict=True):
            cut = start + 4 * _MEMBERS_IN_A_KEY
            while cut <= stop and ids[start:cut] in self.crowded:
                cut += 3 * (cut - start)
            if cut <= stop:
                yield (ids[start:cut],)
            else:
                yield (ids[start:stop],) if self.merge else (ids[start:stop], label)

    def sample(self, own: Sorted) -> list[tuple[Key, int]]:
        """The keys of the hyperedges that hold a drawn membership, and how many each holds."""
        lists: Any = own.members
        offsets = lists.offsets.to_numpy()
        drawn = np.searchsorted(offsets, _every(self.sample_step, offsets[-1], own.part), "right")
        chosen, draws = np.unique(drawn - 1, return_counts=True)
        keys = self.of(own.labels.take(chosen), lists.take(chosen))
        return list(zip(keys, draws.tolist(), strict=True))


def chunks(most_rows: int, batches: Batches) -> Iterator[Packet]:
    task = TaskContext.get()
    for index, rows in enumerate(_regrouped(batches, most_rows)):
        id = (task.partitionId() if task else 0) << 32 | index
        edges, nodes = (column.combine_chunks().dictionary_encode() for column in rows.columns)
        step = max(1, most_rows // _NODE_SAMPLES_PER_CHUNK)
        sample = nodes.dictionary.take(_every(step, len(nodes.dictionary), seed=id))
        note = ChunkNote(id, len(rows), list(zip(_as_list(_as_bytes(sample)))))
        yield Packet(id, Chunk(id, edges, nodes), note)


def _regrouped(batches: Batches, most_rows: int) -> Iterator[pa.Table]:
    held, count = [], 0
    for batch in batches:
        for start in range(0, len(batch), most_rows):
            held.append(batch.slice(start, most_rows))
            if (count := count + len(held[-1])) >= most_rows:
                yield pa.Table.from_batches(held)
                held, count = [], 0
    if held:
        yield pa.Table.from_batches(held)


def _every(step: int, count: int, seed: int) -> np.ndarray:
    return np.arange(np.random.default_rng(seed).integers(step), count, step)


def _as_list(values: pa.Array) -> list[Any]:
    return values.to_numpy(zero_copy_only=False).tolist()  # faster than `to_pylist`


def _as_bytes(labels: pa.Array) -> pa.LargeBinaryArray:
    """They sort as the labels' text does."""
    return labels.cast(pa.large_string()).cast(pa.large_binary())


def _ranges_of(
    starts: pa.LargeBinaryArray, keys: Callable[[np.ndarray], Iterable[Key]], bounds: Sequence[Key]
) -> np.ndarray:
    """Between which bounds each key lies. `starts` has their bytes, and `keys` makes some whole.

    Eight bytes place nearly all of them, many times faster than comparing them in Python.
    """
    heads, known = _heads(starts), _heads(pa.array([key[0] for key in bounds], pa.large_binary()))
    ranges = np.searchsorted(known, heads)
    tied = np.flatnonzero(np.append(known, np.uint64(0))[ranges] == heads)
    ranges[tied] = np.fromiter(map(partial(bisect, bounds), keys(tied)), np.int64)
    return ranges


def _heads(texts: pa.LargeBinaryArray) -> np.ndarray:
    """The first eight bytes of each as a number, with zeros past its end."""
    offsets = np.frombuffer(texts.buffers()[1], np.int64, len(texts) + 1, 8 * texts.offset)
    data = np.append(np.frombuffer(texts.buffers()[2] or b"", np.uint8), np.zeros(8, np.uint8))
    words = np.ndarray(len(data) - 7, ">u8", data, strides=(1,))[offsets[:-1]]
    return words & _FIRST_BYTES[np.minimum(np.diff(offsets), 8)]


def ask_for_node_ids(bounds: Sequence[Key], chunk: Chunk) -> Iterator[Packet]:
    texts = _as_bytes(labels := chunk.nodes.dictionary)
    ranges = _ranges_of(texts, lambda some: zip(_as_list(texts.take(some))), bounds)
    for part, places in by_address(ranges):
        yield Packet(part, Question(chunk.id, places.astype(np.int32), labels.take(places)))


def sort_nodes(
    homes: Mapping[int, int], part: int, received: Iterator[Question]
) -> Iterator[Packet]:
    """`homes` gives the part where each chunk will meet its answers."""
    questions = list(received)
    ranks, labels = dense_ids(pa.chunked_array([each.labels for each in questions]), as_text=True)
    yield Packet(RESULT, Sorted(part, labels), Size(part, len(labels), label_bytes(labels)))
    ends = np.cumsum([len(each.labels) for each in questions])
    for question, own in zip(questions, np.split(ranks, ends[:-1]), strict=True):
        yield Packet(homes[question.chunk], Answer(question.chunk, question.places, part, own))


def send_memberships(
    first_ids: np.ndarray, _: int, received: Iterator[Chunk | Answer]
) -> Iterator[Packet]:
    packets = list(received)
    own = [each for each in packets if isinstance(each, Chunk)]
    ids = {chunk.id: np.empty(len(chunk.nodes.dictionary), np.int32) for chunk in own}
    for answer in (each for each in packets if isinstance(each, Answer)):
        ids[answer.chunk][answer.places] = first_ids[answer.part] + answer.ranks
    for chunk in own:
        labels, valid = chunk.edges.dictionary, chunk.edges.is_valid()
        edge = chunk.edges.indices.filter(valid).to_numpy()
        node = ids[chunk.id][chunk.nodes.indices.filter(valid).to_numpy()]
        texts = _as_list(_as_bytes(labels))
        parts = np.fromiter(map(zlib.crc32, texts), np.int64) % len(first_ids)
        for part, rows in by_address(parts[edge]):
            yield Packet(part, pa.table({"edge": labels.take(edge[rows]), "node": node[rows]}))


def group(
    keys: EdgeKeys, part_rows: int, part: int, received: Iterator[pa.Table]
) -> Iterator[Packet]:
    """A log may repeat few memberships endlessly, so repeats are dropped as they pile up."""
    held, count, limit = [], 0, 2 * part_rows
    for rows in received:
        held.append(rows)
        if (count := count + len(rows)) > limit:
            labels, starts, members = _by_edge(held)
            edges = labels.take(np.repeat(np.arange(len(labels)), np.diff(starts)))
            held, count = [pa.table({"edge": edges, "node": members})], len(members)
            limit = max(limit, 2 * count)
    labels, starts, members = _by_edge(held)
    lists = pa.LargeListArray.from_arrays(starts, members)
    if keys.merge:
        labels, lists = in_order(labels, starts, members, keys.merge)
    yield Packet(RESULT, own := Sorted(part, labels, lists), keys.sample(own))


def sample_again(keys: EdgeKeys, own: Sorted) -> Iterator[Packet]:
    yield Packet(RESULT, None, keys.sample(own))


def _by_edge(held: list[pa.Table]) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    rows = pa.concat_tables(held)
    return by_edge(rows["edge"], rows["node"].to_numpy())


def send_hyperedges(bounds: Sequence[Key], keys: EdgeKeys, own: Sorted) -> Iterator[Packet]:
    lists: Any = own.members
    starts = members_as_bytes(lists.offsets.to_numpy(), lists.values.to_numpy())
    ranges = _ranges_of(starts, lambda x: keys.of(own.labels.take(x), lists.take(x)), bounds)
    for part, places in by_address(ranges):
        yield Packet(
            part, pa.table({"edge": own.labels.take(places), "members": lists.take(places)})
        )


def sort_hyperedges(merge: bool, part: int, received: Iterator[pa.Table]) -> Iterator[Packet]:
    rows = pa.concat_tables(received).sort_by("edge")
    labels, lists = (column.combine_chunks() for column in rows.columns)
    labels, lists = in_order(labels, lists.offsets.to_numpy(), lists.flatten().to_numpy(), merge)
    sizes, counts = (
        each.tolist() for each in np.unique(np.diff(lists.offsets), return_counts=True)
    )
    size = Size(part, len(labels), label_bytes(labels), dict(zip(sizes, counts, strict=True)))
    yield Packet(RESULT, Sorted(part, labels, lists), size)


def send_hyperdegrees(parts: int, own: Sorted) -> Iterator[Packet]:
    nodes, counts = np.unique(pc.list_flatten(own.members).to_numpy(), return_counts=True)
    for part, places in by_address(nodes % parts):
        yield Packet(part, (nodes[places] // parts, counts[places].astype(np.int32)))


def count_meetings(_: int, received: Iterator[tuple[np.ndarray, np.ndarray]]) -> Iterator[Packet]:
    places, counts = map(np.concatenate, zip(*received, strict=True))
    hyperdegrees = np.bincount(places, counts)
    yield Packet(RESULT, None, int((hyperdegrees * (hyperdegrees - 1)).sum() / 2))


def as_rows(first_ids: np.ndarray, own: Sorted) -> Batches:
    """Rows of `id` and `node`."""
    ids = first_ids[own.part] + np.arange(len(own.labels))
    return pa.table({"id": ids, "node": own.labels}).to_batches(_ROWS_PER_BATCH)


def as_packed(first_ids: np.ndarray, own: Sorted) -> Iterator[pa.RecordBatch]:
    """One row of `PACKED`."""
    lists: Any = own.members
    cells = pack_memberships(
        first_ids[own.part], np.diff(lists.offsets), lists.flatten().to_numpy()
    )
    yield pa.RecordBatch.from_pydict({**cells, "labels": [pickle.dumps(own.labels)]})


def unpack_hyperedges(batches: Batches) -> Iterator[pa.RecordBatch]:
    """From rows of `PACKED` to rows of `id`, `edge` and `members`."""
    for batch in batches:
        for labels, (edges, nodes) in zip(batch["labels"], unpack_memberships(batch), strict=True):
            ids = np.arange(edges[0], edges[-1] + 2, dtype=np.int64)
            members = pa.ListArray.from_arrays(np.searchsorted(edges, ids), nodes.astype(np.int64))
            columns = {"id": ids[:-1], "edge": pickle.loads(labels.as_buffer()), "members": members}
            yield from pa.table(columns).to_batches(_ROWS_PER_BATCH)
