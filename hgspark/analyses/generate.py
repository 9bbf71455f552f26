"""HyperCL (Lee, Choe and Shin, 2021): random hypergraphs whose hyperdegrees follow weights."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from hgspark.algorithms.tasks import current_pool, fold
from hgspark.errors import InputError
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.options import check, flag
from hgspark.model.public import OnSpark, public
from hgspark.model.tables import Table
from hgspark.runtime import machine
from hgspark.runtime.mode import without_spark
from hgspark.runtime.pool import append
from hgspark.runtime.progress import notice, stage

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

EXPONENT, MIN_SIZE, MAX_SIZE = 2.5, 2, 10
DEFAULT_LAW = {"exponent": EXPONENT, "min_size": MIN_SIZE, "max_size": MAX_SIZE}

_MEMBERSHIPS_PER_BLOCK = 500_000  # each block has its own random stream, so this fixes the output
_MOST_ON_THE_DRIVER = 20_000_000  # memberships
_BYTES_PER_MEMBERSHIP = 64  # to draw, hold and write one without Spark


@dataclass(frozen=True)
class Model:
    """Each hyperedge takes a random one of `sizes`, or its own if `sizes_in_turn`."""

    nodes: int
    law: float | np.ndarray  # an exponent, or each node's weight
    sizes: np.ndarray
    edges: int
    sizes_in_turn: bool = False
    labels: pa.Array | None = None  # of the nodes, which otherwise count from 1

    @classmethod
    def power_law(
        cls,
        nodes: int,
        edges: int,
        exponent: float = EXPONENT,
        min_size: int = MIN_SIZE,
        max_size: int = MAX_SIZE,
    ) -> Model:
        return cls(nodes, exponent, np.arange(min_size, max_size + 1), edges)

    @classmethod
    def like(cls, graph: Hypergraph, edges: int | None = None) -> Model:
        if graph.num_edges == 0:
            raise InputError("The hypergraph of --like has no hyperedge. Check the input.")
        arrays = graph.numbering.collect()
        used, hyperdegrees = np.unique(arrays.node, return_counts=True)
        sizes, labels = np.bincount(arrays.edge), arrays.node_labels.take(used)
        weights = hyperdegrees.astype(float)
        return cls(len(used), weights, sizes, edges or len(sizes), edges is None, labels)

    @cached_property
    def weights(self) -> np.ndarray:
        """Made where they are drawn from, so that the driver need not hold or send them."""
        if isinstance(self.law, np.ndarray):
            return self.law
        return np.arange(1.0, self.nodes + 1) ** (-1 / (self.law - 1))

    @property
    def block_size(self) -> int:
        return math.ceil(_MEMBERSHIPS_PER_BLOCK / self.sizes.mean())

    def draw(self, edges: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The memberships of these hyperedges: an array of hyperedge ids and one of node ids."""
        from hgspark.algorithms.hypercl import draw_members

        sizes = self.sizes[edges] if self.sizes_in_turn else random.choice(self.sizes, len(edges))
        members = draw_members(self.weights, sizes, random.random(sizes.sum()))
        return np.repeat(edges, sizes), members

    @property
    def blocks(self) -> int:
        return math.ceil(self.edges / self.block_size)

    def block(self, number: int, seed: int) -> dict[str, np.ndarray]:
        first = number * self.block_size
        edges = np.arange(first, min(first + self.block_size, self.edges))
        edge, node = self.draw(edges, np.random.default_rng([seed, number]))
        return {"edge": edge, "node": node}

    def labelled(self, edge: np.ndarray, node: np.ndarray) -> pa.RecordBatch:
        labels = node.astype(np.int64) + 1 if self.labels is None else self.labels.take(node)
        return pa.RecordBatch.from_pydict({"edge": edge + 1, "node": labels})


@public
def generate(
    nodes: int | None = None,
    edges: int | None = None,
    *,
    exponent: float | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    like: Hypergraph[OnSpark] | None = None,
    seed: int = 0,
    spark: OnSpark | None = None,
) -> Hypergraph[OnSpark]:
    """Draw a random HyperCL hypergraph.

    Each hyperedge draws distinct nodes by weight until it has its size. A node that is never drawn
    is left out.

    Args:
        nodes: How many nodes there are to draw from.
        edges: How many hyperedges to draw.
        exponent: Node i of 1..nodes weighs i^(-1 / (exponent - 1)). The default is 2.5.
        min_size, max_size: Sizes are uniform between these, 2 and 10 by default.
        like: Take this hypergraph's hyperdegrees as the weights. Its sizes are kept, or drawn from
            if `edges` is given.
        seed: The seed of everything random.
        spark: With False, all work on the hypergraph runs in threads, and gives pandas. The default
            is True, or what `like` was made with.

    Returns:
        The hypergraph.

    Examples:
        >>> import hgspark
        >>> hgspark.generate(100, 250, spark=False).num_edges
        250
    """
    law = {"nodes": nodes, "exponent": exponent, "min_size": min_size, "max_size": max_size}
    given = {name: value for name, value in law.items() if value is not None}
    check_model(like is not None, edges, **given)
    model = Model.like(like, edges) if like else Model.power_law(edges=edges, **given)  # type: ignore[arg-type]
    return Hypergraph(memberships(model, seed))


def check_model(like: bool, edges: int | None = None, **law: float) -> None:
    """Refuse options that describe no hypergraph. `law` has those given of `Model.power_law`."""
    check(edges=edges, **law)
    if like:
        if law:
            raise InputError(
                f"--like takes the weights and sizes from its input. Leave out {flag(min(law))}."
            )
        return
    if edges is None or "nodes" not in law:
        raise InputError("Give both --nodes and --edges, or --like with a hypergraph to imitate.")
    smallest, largest = law.get("min_size", MIN_SIZE), law.get("max_size", MAX_SIZE)
    if smallest > largest:
        raise InputError(f"--min-size {smallest} is above --max-size {largest}. Change either.")
    if largest > law["nodes"]:
        raise InputError(
            f"A hyperedge of {largest} nodes does not fit among {law['nodes']}. "
            "Lower --max-size, or raise --nodes."
        )


def memberships(model: Model, seed: int, for_executors: bool = False) -> Table:
    """Rows of `edge` and `node`, drawn by tasks. Many stay on Spark's executors.

    If those are to write the rows, it takes far fewer for that to pay.
    """
    expected = model.edges * model.sizes.mean()
    if without_spark() and _BYTES_PER_MEMBERSHIP * expected > machine.memory_bytes():
        raise InputError(
            f"About {expected:,.0f} memberships do not fit in this machine's memory. "
            "Leave out --no-spark, or lower --edges."
        )
    if without_spark() or expected <= _MOST_ON_THE_DRIVER / (10 if for_executors else 1):
        rows = _gathered(model, seed)
        drawn, total = len(rows["node"].unique()), len(rows)
    else:
        from hgspark.storage.scratch import persist

        with stage("drawing hyperedges"):
            rows = persist(_distributed(model, seed))  # or each use would draw them again
        drawn, total = rows.selectExpr("count(DISTINCT node)", "count(node)").collect()[0]
    notice(
        f"drew {drawn:,} of {model.nodes:,} nodes into {model.edges:,} hyperedges, "
        f"{total:,} memberships in all",
        nodes=drawn,
        hyperedges=model.edges,
    )
    return rows


def _gathered(model: Model, seed: int) -> pa.Table:
    pool, both = current_pool(), {"edge": append, "node": append}
    with pool.share(model) as shared:

        def draw(number: int) -> dict[str, np.ndarray]:
            return shared.value.block(number, seed)

        ids = fold(pool, "drawing hyperedges", draw, range(model.blocks), both, None)
    return pa.Table.from_batches([model.labelled(**ids)])


def _distributed(model: Model, seed: int) -> DataFrame:
    from pyspark.sql.pandas.types import from_arrow_type

    from hgspark.runtime.spark.broadcasts import broadcast
    from hgspark.runtime.spark.session import session

    shared = broadcast(session(), model)

    def draw(batches: Iterable[pa.RecordBatch]) -> Iterable[pa.RecordBatch]:
        for batch in batches:
            for number in batch["id"].to_pylist():
                yield shared.value.labelled(**shared.value.block(number, seed))

    label = "long" if model.labels is None else from_arrow_type(model.labels.type).simpleString()
    numbers = session().range(model.blocks, numPartitions=model.blocks)
    return numbers.mapInArrow(draw, f"edge long, node {label}")
