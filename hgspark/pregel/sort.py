"""A sample sort of a vector: each block takes one range of the values, and numbers it."""

from __future__ import annotations

import numpy as np

from hgspark.pregel.messages import Block, Envelope, Keyed, Outbox, Values, sends, take
from hgspark.pregel.vector import BlockVector

_SAMPLE_PER_BLOCK = 64


def order(vector: BlockVector, share_ties: bool = False) -> BlockVector:
    """Positions from 1: larger values first. Ties go by id, or share their best position."""
    space, runner, values = vector.space, vector.space.runner, -vector.astype(float)
    sample = np.sort(_comparable(Keyed(*runner.collect(_sample, values))))
    splitters = sample[np.arange(1, runner.blocks) * len(sample) // runner.blocks]
    ranges = runner.step(_send_to_ranges, values, splitters=splitters)
    starts = np.append(np.nan, splitters["value"]) if share_ties else None
    numbered = runner.step(_number, ranges["rows"], ranges["smaller"], starts=starts)
    output = runner.checkpoint(runner.step(_store, numbered["positions"]))
    return space.stored(output["vectors"], dtype=np.int64)[0]


def _comparable(rows: Keyed) -> np.ndarray:
    """One array that compares by value, and then by id."""
    pairs = np.empty(len(rows.keys), [("value", float), ("id", np.int64)])
    pairs["id"], pairs["value"] = rows
    return pairs


def _ascending(block: Block, values: np.ndarray) -> Keyed:
    order = np.argsort(values, kind="stable")
    return Keyed(block.id_of(order), values[order])


def _sample(block: Block, values: np.ndarray) -> Keyed:
    stride = len(values) // _SAMPLE_PER_BLOCK + 1
    # Each block starts at another place, so that together they see more quantiles.
    return take(_ascending(block, values), np.s_[stride * block.index // block.count :: stride])


@sends(rows=Keyed, smaller=Values)
def _send_to_ranges(block: Block, values: np.ndarray, *, splitters: np.ndarray) -> Outbox:
    """Each receiver also learns how many of the block's values lie before its range.

    A range can start inside a tie, so it learns too how many lie before that tie.
    """
    rows = _ascending(block, values)
    firsts = np.append(0, np.searchsorted(_comparable(rows), splitters))
    receivers = np.repeat(np.arange(block.count), np.diff(firsts, append=len(values)))
    yield from block.send("rows", receivers, rows)
    before_tie = np.append(0, np.searchsorted(rows.values, splitters["value"]))
    counts = np.column_stack([firsts, before_tie])
    for receiver in np.flatnonzero(firsts).tolist():
        yield Envelope("smaller", receiver, Values(counts[[receiver]]))


@sends(positions=Keyed)
def _number(
    block: Block, rows: Keyed, smaller: Values | None, *, starts: np.ndarray | None
) -> Outbox:
    """`starts` has the value at which each range starts, if ties share their position."""
    first, first_of_tie = (1, 1) if smaller is None else 1 + smaller.values.sum(axis=0)
    ids, values = take(rows, np.lexsort(rows))
    positions = first + np.arange(len(ids))
    if starts is not None:
        inside = positions[np.searchsorted(values, values)]
        positions = np.where(values == starts[block.index], first_of_tie, inside)
    return block.send_to_masters("positions", Keyed(ids, positions))


@sends(vectors=Values)
def _store(block: Block, positions: Keyed) -> Outbox:
    yield block.keep("vectors", Values(positions.values[None, np.argsort(positions.keys)]))
