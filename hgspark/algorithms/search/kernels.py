"""One Pregel superstep for up to 512 searches at once: a message is a bit, and OR combines them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import CSR, row_end
from hgspark.sparse.masks import WORDS, any_bit, load, new_masks, no_bits, store
from hgspark.sparse.prefetch import AHEAD, prefetch, prefetch_rows

# A pushed message reads and writes at random. A pulled one only reads, and can stop early.
_PUSH_COST = 4


class VertexMasks(NamedTuple):
    """A bit for each vertex and source. The vertices with any bit set are `marked[: used[0]]`."""

    masks: np.ndarray
    marked: np.ndarray
    used: np.ndarray

    @classmethod
    def empty(cls, size: int) -> VertexMasks:
        return cls(new_masks(size), np.empty(size, np.int32), np.zeros(1, np.int64))

    @property
    def vertices(self) -> np.ndarray:
        return self.marked[: self.used[0]]

    def seed(self, sources: np.ndarray) -> None:
        """Mark only the sources, each with the bit of its position."""
        clear(self)
        bits = np.arange(len(sources), dtype=np.uint64)
        self.masks[sources, bits // 64] = np.uint64(1) << (bits % 64)
        self.marked[: len(sources)] = sources
        self.used[0] = len(sources)


@kernel
def clear(marks: VertexMasks) -> None:
    masks, marked, used = marks
    for position in range(used[0]):
        store(masks, marked[position], no_bits())
    used[0] = 0


@kernel
def copy(marks: VertexMasks, into: VertexMasks, levels: np.ndarray, level: int) -> None:
    """Only the vertices whose own level is at least `level`."""
    clear(into)
    used = 0
    for position in range(marks.used[0]):
        vertex = marks.marked[position]
        if levels[vertex] >= level:
            store(into.masks, vertex, load(marks.masks, vertex))
            into.marked[used] = vertex
            used += 1
    into.used[0] = used


@kernel
def superstep(
    out: CSR,
    back: CSR,
    level: int,
    senders: VertexMasks,
    receivers: VertexMasks,
    seen: VertexMasks,
    first: int,
    end: int,
    links: int,
) -> int:
    """Send each sender's bits along `out`, and add to `receivers` those not yet `seen`.

    `back` is the reverse of `out`, and has at most so many `links` at this level. Every receiver
    lies in `first:end`. Returns their number.
    """
    live = no_bits()
    messages = 0
    for position in range(senders.used[0]):
        sender = senders.marked[position]
        live = live | load(senders.masks, sender)
        messages += row_end(out.indptr, out.data, sender, level) - out.indptr[sender]
    if messages == 0:
        return receivers.used[0]
    if _PUSH_COST * messages < end - first + min(links, back.indptr[end] - back.indptr[first]):
        _push(out, level, senders, receivers, seen.masks)
    else:
        _pull(back, level, senders.masks, receivers, seen.masks, live, first, end)
    for position in range(receivers.used[0]):
        receiver = receivers.marked[position]
        before = load(seen.masks, receiver)
        if not any_bit(before):
            seen.marked[seen.used[0]] = receiver
            seen.used[0] += 1
        store(seen.masks, receiver, before | load(receivers.masks, receiver))
    return receivers.used[0]


@kernel
def _push(
    out: CSR, level: int, senders: VertexMasks, receivers: VertexMasks, seen: np.ndarray
) -> None:
    indptr, indices, data = out
    masks, marked, _ = receivers
    used = receivers.used[0]
    for position in range(senders.used[0]):
        if position + 2 * AHEAD < senders.used[0]:
            prefetch_rows(indptr, indices, senders.marked, position)
            soon = senders.marked[position + AHEAD // 2]
            for link in range(indptr[soon], min(indptr[soon + 1], indptr[soon] + AHEAD)):
                prefetch(seen, WORDS * indices[link])
                prefetch(masks, WORDS * indices[link])
        sender = senders.marked[position]
        message = load(senders.masks, sender)
        for link in range(indptr[sender], row_end(indptr, data, sender, level)):
            receiver = indices[np.uint64(link)]
            news = message & ~load(seen, receiver)
            if any_bit(news):
                before = load(masks, receiver)
                if not any_bit(before):
                    marked[used] = receiver
                    used += 1
                store(masks, receiver, before | news)
    receivers.used[0] = used


@kernel
def _pull(
    back: CSR,
    level: int,
    sent: np.ndarray,
    receivers: VertexMasks,
    seen: np.ndarray,
    live: Any,
    first: int,
    end: int,
) -> None:
    indptr, indices, data = back
    masks, marked, _ = receivers
    used = receivers.used[0]
    for receiver in range(first, end):
        wanted = live & ~load(seen, receiver)
        if not any_bit(wanted):
            continue
        missing = wanted
        for link in range(indptr[receiver], row_end(indptr, data, receiver, level)):
            missing = missing & ~load(sent, indices[np.uint64(link)])
            if not any_bit(missing):
                break
        news = wanted & ~missing
        if any_bit(news):
            before = load(masks, receiver)
            if not any_bit(before):
                marked[used] = receiver
                used += 1
            store(masks, receiver, before | news)
    receivers.used[0] = used
