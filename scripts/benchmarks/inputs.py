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


def preferential(nodes: int, links: int = 5) -> Rows:
    """A plain graph, in which each new node takes ends of earlier links."""
    ends = np.zeros((links * (nodes - 1), 2), np.int64)
    ends[:, 0] = np.repeat(np.arange(1, nodes), links)
    flat, earlier = ends.reshape(-1), 2 * links * (ends[:, 0] - 1)
    picks = (np.random.default_rng(0).random(len(ends)) * earlier).astype(np.int64)
    for link in range(links, len(ends)):
        flat[2 * link + 1] = flat[picks[link]]
    pairs = np.unique(ends, axis=0)
    yield np.full(len(pairs), 2), pairs.ravel()


def mesh(side: int) -> Rows:
    """A square of triangles."""
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    for triangle in ([0, 1, side], [1, side, side + 1]):
        yield np.full(len(corners), 3), (corners + triangle).ravel()


def ratings(users: int = 10_000, items: int = 49_000) -> Rows:
    """Each user has 20 to 2,000 items, by a Zipf law."""
    random, odds = np.random.default_rng(0), 1 / np.arange(1, items + 1)
    for count in np.minimum(20 * (1 + random.pareto(1, users)), 2000).astype(int):
        yield np.array([count]), random.choice(items, (count,), False, odds / odds.sum())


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
    "graph-million": partial(preferential, 10**6),
    "mesh": partial(mesh, 317),
    "ratings": ratings,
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


def groups() -> pa.Table:
    """The orders of a thousand shops, each with 200 rows."""
    rows = np.arange(200_000)
    items = (80 * np.random.default_rng(0).random(len(rows)) ** 2).astype(int)
    return pa.table({"shop": rows // 200, "edge": rows // 4, "node": items})


def truth() -> pa.Table:
    """For 10,000 nodes of `million`. Those of high degree are more often vital."""
    random = np.random.default_rng(0)
    nodes = 1 + random.choice(10**6, 10_000, replace=False)
    return pa.table({"node": nodes, "value": 1 * (random.random(len(nodes)) > nodes / 4e5)})


TABLES: dict[str, Callable[[], pa.Table]] = {
    "old-ranks": partial(ranks, 0),
    "new-ranks": partial(ranks, 1),
    "groups": groups,
    "truth": truth,
}


def write(name: str, path: Path) -> None:
    draft = path.with_suffix(".part")
    if name in TABLES:
        pq.write_table(TABLES[name](), draft)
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
