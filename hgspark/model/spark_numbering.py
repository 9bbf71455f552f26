"""The ids of `numbering`, given by Spark to memberships that are in a DataFrame."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from hgspark.model import numbering_tasks as tasks
from hgspark.model.numbering import Arrays, Shape, require_ids_for, unpack_memberships
from hgspark.model.numbering_tasks import RESULT, Size
from hgspark.model.shuffle import Batches, Shuffle, each, notes, packed, readdressed, unpacked
from hgspark.model.tables import to_arrow
from hgspark.runtime.spark.session import cores
from hgspark.storage.scratch import Scratch, persist

PART_ROWS = 1_000_000  # memberships that one task holds

_LEAST_PART_ROWS = 100_000  # below which another task costs more than it saves
_EDGE_SAMPLES_PER_PART = 32
# Spark 3.5 limits a batch only by its rows, 10,000 unless it is set, so rows must be short.
_HASHED_BYTES_PER_ROW = 4096

Piece = tuple[int, int, bytes]  # of what is hashed: its section, its first id, and the bytes


class SparkNumbering:
    """For memberships in a DataFrame. It is read once, and only samples reach the driver.

    `numbering_tasks` describes the steps.
    """

    def __init__(self, memberships: DataFrame, merge_duplicates: bool) -> None:
        rows, types = memberships.select("edge", "node"), dict(memberships.dtypes)
        with Scratch(rows.sparkSession) as scratch:
            chunks = scratch.checkpoint(packed(rows, partial(tasks.chunks, PART_ROWS)))
            steps = _Steps(scratch, sorted(notes(chunks)), merge_duplicates)
            with steps.shuffle.in_small_batches():
                nodes = steps.sort_nodes(chunks)
                self.nodes = nodes.kept(tasks.as_rows, f"id long, node {types['node']}")
                edges = steps.sort_hyperedges(steps.group(chunks, nodes))
                self._packed = edges.kept(tasks.as_packed, tasks.PACKED)
                meetings = steps.count_meetings(edges)
        self._edge_type = types["edge"]
        self._size_counts = sum((Counter(size.edge_sizes) for size in edges.sizes), Counter())
        self.shape = Shape(
            nodes=sum(size.labels for size in nodes.sizes),
            edges=sum(size.labels for size in edges.sizes),
            memberships=sum(size * count for size, count in self._size_counts.items()),
            meetings=meetings,
            largest_edge=max(self._size_counts, default=0),
            label_bytes=sum(size.label_bytes for size in nodes.sizes + edges.sizes),
        )

    @cached_property
    def _groups(self) -> DataFrame:
        """A row for each hyperedge. Much work does without, since rows are slow to make."""
        schema = f"id long, edge {self._edge_type}, members array<long>"
        return persist(self._packed.mapInArrow(tasks.unpack_hyperedges, schema))

    @property
    def edges(self) -> DataFrame:
        return self._groups.select("id", "edge")

    @property
    def groups(self) -> DataFrame:
        return self._groups.select("id", "members")

    @property
    def members(self) -> DataFrame:
        return self._groups.selectExpr("id AS edge", "explode(members) AS node")

    def pack(self) -> DataFrame:
        return self._packed.drop("labels")

    def labels(self, side: str) -> DataFrame:
        return self.nodes if side == "node" else self.edges

    def id_pairs(self) -> DataFrame:
        return self.members

    def edge_size_counts(self) -> tuple[np.ndarray, np.ndarray]:
        sizes, counts = np.array(sorted(self._size_counts.items())).reshape(-1, 2).T
        return sizes, counts

    def collect(self) -> Arrays:
        nodes = to_arrow(self.nodes).sort_by("id")
        groups = to_arrow(self._groups).sort_by("id")
        members = groups["members"].combine_chunks()
        return Arrays(
            edge=pc.list_parent_indices(members).to_numpy().astype(np.int32),
            node=members.flatten().to_numpy().astype(np.int32),
            edge_labels=groups["edge"].combine_chunks(),
            node_labels=nodes["node"].combine_chunks(),
        )

    @cached_property
    def fingerprint(self) -> str:
        """As on the driver. Tasks pack the bytes, and one streams them through the hash.

        Spark sorts them for it, on disk if need be.
        """

        def of_groups(batch: pa.RecordBatch) -> Iterator[Piece]:
            for edges, nodes in unpack_memberships(batch):
                yield from ((0, edges[0], edges.tobytes()), (1, edges[0], nodes.tobytes()))

        def of_nodes(batch: pa.RecordBatch) -> Iterator[Piece]:
            ids, labels = batch["id"].to_numpy(), batch["node"].to_numpy(zero_copy_only=False)
            starts = np.flatnonzero(np.diff(ids, prepend=-2) != 1)
            for start, stop in pairwise([*starts, len(ids)]):
                text = repr(labels[start:stop].tolist())[1:-1]
                yield 2, ids[start], ((", " if ids[start] else "[") + text).encode()

        closing = b"]" if self.shape.nodes else b"[]"

        def hashed(batches: Batches) -> Iterator[pa.RecordBatch]:
            digest = hashlib.sha256()
            for batch in batches:
                for piece in batch["piece"]:
                    digest.update(piece.as_buffer())
            digest.update(closing)
            yield pa.RecordBatch.from_pydict({"digest": [digest.hexdigest()]})

        groups = _in_pieces(self.pack(), of_groups)
        pieces = groups.union(_in_pieces(self.nodes, of_nodes))
        ordered = pieces.repartition(1).sortWithinPartitions("section", "start", "offset")
        found = ordered.mapInArrow(hashed, "digest string").collect()
        return found[0][0] if found else hashlib.sha256(closing).hexdigest()


class _InOrder:
    """The nodes or the hyperedges, sorted in each part."""

    def __init__(self, packets: DataFrame, parts: int, what: str) -> None:
        self.packets = packets
        self.sizes: list[Size] = notes(packets)
        counts = np.zeros(parts, np.int64)
        counts[[size.part for size in self.sizes]] = [size.labels for size in self.sizes]
        require_ids_for(int(counts.sum()), what)
        self.first_ids = np.cumsum(counts) - counts

    def kept(self, as_rows: Callable[..., Batches], schema: str) -> DataFrame:
        own = self.packets.where(F.col("address") == RESULT)
        return persist(unpacked(own, partial(as_rows, self.first_ids), schema))


class _Steps:
    """The driver's side of the steps in `numbering_tasks`."""

    def __init__(self, scratch: Scratch, chunks: list[tasks.ChunkNote], merge: bool) -> None:
        self._scratch, self._merge = scratch, merge
        count = sum(chunk.rows for chunk in chunks)
        worthwhile = min(cores(scratch.spark), count // _LEAST_PART_ROWS)
        self._parts = parts = max(1, worthwhile, -(-count // PART_ROWS))
        self.shuffle = Shuffle(scratch.spark, parts)
        self._node_bounds = _bounds((key for chunk in chunks for key in chunk.sample), parts)
        self._keys = tasks.EdgeKeys(merge, 1 + count // (parts * _EDGE_SAMPLES_PER_PART))
        starts = accumulate((chunk.rows for chunk in chunks), initial=0)
        self._homes = {
            chunk.id: start * parts // count for chunk, start in zip(chunks, starts, strict=False)
        }

    def _computed(self, packets: DataFrame, task: Callable[..., Any], *given: Any) -> DataFrame:
        return self._scratch.checkpoint(self.shuffle.gathered(packets, partial(task, *given)))

    def sort_nodes(self, chunks: DataFrame) -> _InOrder:
        questions = each(chunks, partial(tasks.ask_for_node_ids, self._node_bounds))
        answers = self._computed(questions, tasks.sort_nodes, self._homes)
        return _InOrder(answers, self._parts, "nodes")

    def group(self, chunks: DataFrame, nodes: _InOrder) -> DataFrame:
        answers = nodes.packets.where(F.col("address") != RESULT)
        both = readdressed(chunks, self._homes).union(answers)
        pairs = self.shuffle.gathered(both, partial(tasks.send_memberships, nodes.first_ids))
        groups = self._computed(pairs, tasks.group, self._keys, PART_ROWS)
        self._scratch.release(chunks, nodes.packets)
        return groups

    def sort_hyperedges(self, groups: DataFrame) -> _InOrder:
        keys, sample = self._keys, list(chain(*notes(groups))) if self._parts > 1 else []
        while crowded := _crowded(sample) - keys.crowded:
            keys = keys._replace(crowded=keys.crowded | crowded)
            sample = list(chain(*notes(each(groups, partial(tasks.sample_again, keys)))))
        bounds = _bounds((key for key, draws in sample for _ in range(draws)), self._parts)
        in_ranges = each(groups, partial(tasks.send_hyperedges, bounds, keys))
        edges = self._computed(in_ranges, tasks.sort_hyperedges, self._merge)
        self._scratch.release(groups)
        return _InOrder(edges, self._parts, "hyperedges")

    def count_meetings(self, edges: _InOrder) -> int:
        hyperdegrees = each(edges.packets, partial(tasks.send_hyperdegrees, self._parts))
        return sum(notes(self.shuffle.gathered(hyperdegrees, tasks.count_meetings)))


def _crowded(sample: Iterable[tuple[tasks.Key, int]]) -> set[bytes]:
    """The keys that several hyperedges share, which together would fill more than a part."""
    draws = defaultdict(list)
    for key, count in sample:
        draws[key].append(count)
    return {
        key[0] for key, each in draws.items() if each[1:] and sum(each) > _EDGE_SAMPLES_PER_PART
    }


def _bounds(sample: Iterable[Any], parts: int) -> list[Any]:
    """The keys that cut the sampled ones into ranges of equal size."""
    keys = sorted(sample)
    return [keys[len(keys) * part // parts] for part in range(1, parts if keys else 0)]


def _in_pieces(frame: DataFrame, pack: Callable[[pa.RecordBatch], Iterator[Piece]]) -> DataFrame:
    """What `pack` makes of each batch, as short rows."""

    def rows(batches: Batches) -> Iterator[pa.RecordBatch]:
        for section, start, data in (piece for batch in batches for piece in pack(batch)):
            offsets = np.arange(0, len(data), _HASHED_BYTES_PER_ROW)
            columns = {
                "section": np.full(len(offsets), section),
                "start": np.full(len(offsets), start, np.int64),
                "offset": offsets,
                "piece": [data[at : at + _HASHED_BYTES_PER_ROW] for at in offsets],
            }
            yield pa.RecordBatch.from_pydict(columns)

    return frame.mapInArrow(rows, "section long, start long, offset long, piece binary")
