"""All overlaps of a partitioned hypergraph as shared subsets, from a join at each block's roots.

Here even two hyperedges get a subset. So two are s-adjacent exactly if they have a subset of at
least s nodes in common, and searches pass through subsets as they pass through nodes at level 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hgspark.algorithms.neighbours.cooccurrence import cooccurrence
from hgspark.algorithms.neighbours.prefixes import Prefixes
from hgspark.algorithms.overlaps.join import Join, first_copies
from hgspark.algorithms.overlaps.large_edges import (
    Candidates,
    Memberships,
    large_batches,
    overlaps_with,
)
from hgspark.algorithms.partitioned import LINKS_PER_BLOCK, PartitionedGraph
from hgspark.errors import InputError
from hgspark.model.detail import Detail
from hgspark.pregel.csr import Links, Partition, PartitionedCSR, WeightedLinks
from hgspark.pregel.messages import Block, Keyed, Outbox, Values, concatenate, sends, take
from hgspark.pregel.runner import Channel, StepOutput, SuperstepRunner
from hgspark.runtime.progress import stage
from hgspark.sparse.csr import CSR, Structure, csr_from_pairs
from hgspark.sparse.rows import shared_members

_JOIN_ROWS_PER_CORE = 250_000_000


class PartitionedSubsets(NamedTuple):
    """The subsets of at least `lowest` nodes. The master of each is the block that found it."""

    lowest: int
    matrix: PartitionedCSR  # from hyperedges to subsets, with each subset's size as `data`
    nodes: Channel  # `Links` from subsets to their nodes
    links_by_level: np.ndarray  # at each size of subset, the number of links in `matrix`


def shared_subsets(graph: PartitionedGraph, level: int) -> PartitionedSubsets:
    """At least those of `level` nodes and more. A lower level may have been found already."""
    known: PartitionedSubsets | None = graph.remembered.get("subsets")
    if known is None or known.lowest > level:
        graph.remembered["subsets"] = known = _compute(graph, level)
    return known


def refuse_large_join(rows: float, runner: SuperstepRunner, fitting: float = math.inf) -> None:
    """Refuse more rows than the cores should take on, or than are `fitting` in the blocks."""
    setting = "maxJoinRows"
    limit = runner.setting(setting) or _JOIN_ROWS_PER_CORE * runner.max_cores
    if rows > fitting:
        setting, limit = "blocks", fitting
    if rows > limit:
        raise InputError(
            f"So many hyperedges overlap that finding them would join {rows:,.0f} rows, and the "
            f"limit is {limit:,.0f}. Use --merge-duplicates if hyperedges repeat, leave out "
            f"nodes that are in nearly all of them, use more cores, or raise "
            f"spark.hgspark.{setting}."
        )


def _compute(graph: PartitionedGraph, lowest: int) -> PartitionedSubsets:
    """The first round takes the small hyperedges, and each round a batch of the large ones."""
    runner, members, pairs = graph.runner, graph.members.partitions, cooccurrence(graph, True)
    constants = {"lowest": lowest, "large_from": pairs.large_from, "limit": LINKS_PER_BLOCK}
    batches, copies = large_batches(graph, pairs.large_from)
    rounds: list[StepOutput] = []
    with stage("finding the overlaps"):
        estimates = np.zeros((runner.blocks, 2))  # of the small hyperedges, and of the large
        for batch in copies if batches else [None]:
            inputs = (None, rounds[-1]["numbered"]) if rounds else (pairs.prefixes, None)
            step = runner.step(_find, members, batch, *inputs, **constants)
            rounds.append(runner.checkpoint(step))
            estimates += runner.read(rounds[-1]["estimates"]).values
            links = (estimates * [1, batches / len(rounds)]).max(axis=1)
            fitting = LINKS_PER_BLOCK * links.sum() / links.max() if links.any() else math.inf
            refuse_large_join(links.sum() / 2, runner, fitting / 2)
        found, nodes = (runner.together([x[name] for x in rounds]) for name in ("links", "nodes"))
        expanded = runner.step(_expand_copies, found, pairs.copies, size=graph.shape.edges)["links"]
        matrix = PartitionedCSR(runner, graph.shape.edges, None, expanded)
        levels, counts = runner.collect(_count_by_level, matrix.partitions)
        return PartitionedSubsets(lowest, matrix, nodes, np.bincount(levels, counts, lowest))


@sends(links=WeightedLinks, nodes=Links, numbered=Values, estimates=Values)
def _find(
    block: Block,
    members: Partition,
    batch: Memberships | None,
    prefixes: Prefixes | None,
    numbered: Values | None,
    *,
    lowest: int,
    large_from: int,
    limit: int,
) -> Outbox:
    """A join of more than `limit` links is only estimated, and the driver then refuses the run."""
    joins = [
        _among_small(block, prefixes, lowest, limit) if prefixes else (0, None),
        overlaps_with(block, members, batch, large_from, limit) if batch else (0, None),
    ]
    yield block.keep("estimates", Values(np.array([[links for links, _ in joins]], float)))
    first, nothing = 0 if numbered is None else int(numbered.values[0]), np.empty(0, np.int64)
    links, nodes = [WeightedLinks(nothing, nothing, nothing)], [Links(nothing, nothing)]
    for candidates in (each for _, each in joins if each is not None):
        deep = np.flatnonzero(candidates.shared.degrees() >= lowest)
        holders, shared = candidates.holders.take(deep), candidates.shared.take(deep)
        subset = holders.row_indices()
        ids = candidates.edge_ids[holders.indices], block.id_of(first + subset)
        links.append(WeightedLinks(*ids, shared.degrees()[subset]))
        nodes.append(Links(first + shared.row_indices(), candidates.node_ids[shared.indices]))
        first += len(deep)
    yield from block.send_to_masters("links", concatenate(*links))
    yield block.keep("nodes", concatenate(*nodes))
    yield block.keep("numbered", Values(np.array([first])))


def _among_small(
    block: Block, prefixes: Prefixes, lowest: int, limit: int
) -> tuple[float, Candidates | None]:
    """The estimated links, and the groups of prefixes that overlap, from a self-join at each root.

    The prefixes are the hyperedges of that join, and its nodes are the pairs and the roots.
    """
    if lowest > 2:
        prefixes = prefixes.select_members(np.ones(len(prefixes.members), bool), lowest - 1)
    while lowest > 2:  # a prefix that is too short drops out, which can leave others too short
        before = len(prefixes.members)
        prefixes = prefixes.select_members(prefixes.pair_counts()[0] > 1, lowest - 1)
        if len(prefixes.members) >= 0.9 * before:
            break
    if not len(prefixes.members):
        return 0, None
    span, every = int(prefixes.members.max()) + 1, np.arange(len(prefixes.lengths))
    keys, pair = np.unique(prefixes.pair_keys(span), return_inverse=True)
    roots, root = np.unique(prefixes.roots, return_inverse=True)
    node_ids, row = np.append(keys % span, block.id_of(roots)), np.repeat(every, prefixes.lengths)
    rows = csr_from_pairs(np.append(row, every), np.append(pair, len(keys) + root), len(every))

    # Equal prefixes take part once. `equal` lists the prefixes that each row stands for.
    distinct, original = np.unique(first_copies(rows), return_inverse=True)
    equal, rows = csr_from_pairs(original, every, len(distinct)), rows.take(distinct)
    structure = Structure.of(rows.row_indices(), rows.indices, len(node_ids), rows.size)
    join = Join.plan(structure, Detail.EDGE_DISTANCES)
    if (links := join.estimate_links()) > limit:
        return links, None
    listed = join.block(0, 1)
    one, two = np.repeat(np.arange(rows.size), listed["lengths"]), listed["indices"]
    direct = (one < two) & (listed["data"] >= lowest)
    copied = np.flatnonzero(np.bincount(original, prefixes.copies) > 1)
    sizes = np.full(direct.sum(), 2), listed["subsets"][:, 0], np.ones(len(copied), int)
    held = np.column_stack([one[direct], two[direct]]).ravel(), listed["holders"], copied
    groups = CSR.from_lengths(np.concatenate(sizes), np.concatenate(held))
    holders = equal.take(groups.indices)
    holders = holders._replace(indptr=holders.indptr[groups.indptr])
    shared = shared_members(groups, structure.edges)
    return links, Candidates(holders, shared, prefixes.ids, node_ids)


@sends(links=WeightedLinks)
def _expand_copies(block: Block, links: WeightedLinks, copies: Links, *, size: int) -> Outbox:
    """A link of a prefix that stands for several hyperedges becomes a link of each."""
    own = block.length(size)
    shared = take(links, links.rows >= own)
    prefixes = max(copies.rows.max(initial=own), shared.rows.max(initial=own)) - own + 1
    edges = csr_from_pairs(copies.rows - own, copies.columns, prefixes).take(shared.rows - own)
    expanded = take(shared, edges.row_indices())._replace(rows=edges.indices)
    yield block.keep("links", concatenate(take(links, links.rows < own), expanded))


def _count_by_level(block: Block, subsets: Partition) -> Keyed:
    return Keyed(*np.unique(subsets.data.astype(np.int64), return_counts=True))
