"""Seeded inputs of the shapes that no public data set has. Usage: inputs.py NAME PATH.

A path without a suffix becomes a folder of Parquet.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from hgspark.analyses.generate import Model

Rows = Iterator[tuple[np.ndarray, np.ndarray]]  # the sizes of some hyperedges, and their members

_ROWS_PER_FILE = 3_000_000


def hypercl(nodes: int, exponent: float, giant: int = 0) -> Rows:
    """Two hyperedges a node, and one of `giant` nodes from the half of low degree."""
    model = Model.power_law(nodes, 2 * nodes, exponent)
    for number in range(model.blocks):
        block = model.block(number, seed=0)
        yield np.bincount(block["edge"] - block["edge"][0]), block["node"]
    if giant:
        members = np.random.default_rng(0).choice(nodes // 2, giant, replace=False)
        yield np.array([giant]), nodes // 2 + members


def collaborations() -> Rows:
    """100,000 authors in small teams, and three groups of 2,000 that sign 150 papers each."""
    random, authors = np.random.default_rng(0), 100_000
    sizes = random.integers(2, 7, 150_000)
    nearby = np.repeat(random.integers(authors, size=len(sizes)), sizes)
    yield sizes, (nearby + random.integers(200, size=sizes.sum())) % authors
    for group in random.permutation(authors)[:6000].reshape(3, -1):
        for share in random.uniform(0.7, 0.99, 150):
            signed = group[random.random(len(group)) < share]
            yield np.array([len(signed)]), signed


def chain(length: int = 30_000) -> Rows:
    yield np.full(length, 3), (np.arange(length)[:, None] + np.arange(3)).ravel()


def crowded() -> Rows:
    """2,000 nodes, in hyperedges so wide that 75 million pairs of them overlap."""
    random = np.random.default_rng(0)
    for size in random.integers(60, 120, 12_900):
        yield np.array([size]), random.choice(2000, size, replace=False)


def uniform(edges: int, smallest: int, largest: int, nodes: int = 10**6) -> Rows:
    random = np.random.default_rng(0)
    for sizes in np.array_split(random.integers(smallest, largest + 1, edges), 100):
        yield sizes, np.concatenate([random.choice(nodes, size, replace=False) for size in sizes])


def two_hubs(edges: int = 4 * 10**6, nodes: int = 10**6) -> Rows:
    """Hyperedges of five nodes, all of which hold the nodes 0 and 1."""
    random, count = np.random.default_rng(0), edges // 100
    for _ in range(100):
        steps = random.integers(1, nodes // 3, (count, 3)).cumsum(axis=1)
        others = 2 + (random.integers(nodes, size=(count, 1)) + steps) % nodes
        yield np.full(count, 5), np.column_stack([np.tile([0, 1], (count, 1)), others]).ravel()


INPUTS: dict[str, Callable[[], Rows]] = {
    "tenth": partial(hypercl, 10**5, 2.5),
    "million": partial(hypercl, 10**6, 2.5),
    "heavy-tenth": partial(hypercl, 10**5, 2.1, 3_000),
    "heavy-million": partial(hypercl, 10**6, 2.1, 30_000),
    "cluster-tenth": partial(hypercl, 10**5, 2.1, 20_000),
    "cluster-million": partial(hypercl, 10**6, 2.1, 20_000),
    "cluster-ten-million": partial(hypercl, 10**7, 2.1, 20_000),
    "collaborations": collaborations,
    "chain": chain,
    "crowded": crowded,
    "huge-edges": partial(uniform, 1000, 19_500, 20_499),
    "large-edges": partial(uniform, 60_000, 300, 300),
    "two-hubs": two_hubs,
}


def ranks(day: int, nodes: int = 10**7) -> pa.Table:
    """A result of `rank`. From day to day the scores drift, and a thousand nodes come and go."""
    ids = np.arange(nodes) + 1000 * day
    scores = np.random.default_rng(day).lognormal(0, 0.3, nodes) / (ids + 1)
    labels = pa.array(ids[np.argsort(-scores)]).cast(pa.string())
    return pa.table({"node": labels, "rank": np.arange(nodes) + 1})


RESULTS = {"old-ranks": partial(ranks, 0), "new-ranks": partial(ranks, 1)}


def write(name: str, path: Path) -> None:
    draft = path.with_suffix(".part")
    if name in RESULTS:
        pq.write_table(RESULTS[name](), draft)
    elif not path.suffix:
        _write_parts(INPUTS[name](), draft)
    else:
        _write_lines(INPUTS[name](), draft)
    draft.rename(path)


def _write_parts(rows: Rows, folder: Path) -> None:
    """A folder of Parquet, with a row for each membership."""

    def batches() -> Iterator[pa.RecordBatch]:
        first = 0
        for sizes, members in rows:
            edges = np.repeat(np.arange(first, first := first + len(sizes)), sizes)
            yield pa.record_batch([edges, members + 1], schema=schema)

    schema = pa.schema({"edge": pa.int64(), "node": pa.int64()})
    limits = {"max_rows_per_file": _ROWS_PER_FILE, "min_rows_per_group": 1 << 19}
    ds.write_dataset(batches(), folder, schema=schema, format="parquet", **limits)


def _write_lines(rows: Rows, path: Path) -> None:
    with path.open("w") as out:
        for sizes, members in rows:
            labels = pa.array(members + 1).cast(pa.string())
            lists = pa.ListArray.from_arrays(np.append(0, np.cumsum(sizes)), labels)
            out.write("\n".join(pc.binary_join(lists, " ").to_pylist()) + "\n")


if __name__ == "__main__":
    write(sys.argv[1], Path(sys.argv[2]))
