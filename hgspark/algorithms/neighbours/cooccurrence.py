"""Finds the pairs of nodes that occur together in several hyperedges.

The pairs of a small hyperedge are counted at their roots. A *large* hyperedge would cost its square
in that way, so tiles look up which of those pairs it holds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hgspark.algorithms.neighbours import kernels
from hgspark.algorithms.neighbours.prefixes import Prefixes, prefix_rounds
from hgspark.algorithms.neighbours.tiles import pairs_in_large
from hgspark.algorithms.partitioned import LINKS_PER_BLOCK, PartitionedGraph
from hgspark.pregel.csr import Links, PartitionedCSR, WeightedLinks
from hgspark.pregel.messages import Block, Keyed, Outbox, Values, sends, take
from hgspark.pregel.runner import Channel
from hgspark.runtime.progress import stage


class Cooccurrence(NamedTuple):
    large_from: int  # the size from which a hyperedge is large
    repeats: PartitionedCSR  # from a root to the other node: how often the pair is counted again
    # The rest is for the overlaps.
    prefixes: Channel | None = None  # less the pairs that do not repeat
    copies: Channel | None = None
    levels: Channel | None = (
        None  # by the id of a prefix, at its master: the most nodes that it can share
    )


def cooccurrence(graph: PartitionedGraph, for_overlaps: bool = False) -> Cooccurrence:
    """Where more pairs repeat than the blocks can hold, smaller hyperedges count as large too."""
    known: Cooccurrence | None = graph.remembered.get("cooccurrence")
    if known is not None and (known.prefixes or not for_overlaps):
        return known
    large_from, for_overlaps = kernels.LARGE, for_overlaps or bool(graph.detail)
    graph.members  # noqa: B018  a stage of its own
    with stage("finding the repeated pairs of nodes"):
        while not (found := _attempt(graph, large_from, for_overlaps)):
            large_from = max(2, large_from // 4)
    graph.remembered["cooccurrence"] = found
    return found


def _attempt(graph: PartitionedGraph, large_from: int, for_overlaps: bool) -> Cooccurrence | None:
    runner, nodes = graph.runner, graph.shape.nodes
    rounds, steps = prefix_rounds(graph, large_from)
    repeats, counts, held = [], [], 0
    for done, sent in enumerate(steps, start=1):
        inputs = sent["prefixes"], sent["copies"]
        counted = runner.step(_count_pairs, *inputs, for_overlaps=for_overlaps)
        counted = runner.checkpoint(counted)
        repeats.append(counted["repeats"])
        counts.append(counted)
        if rounds > 1:
            held += runner.read(counted["sizes"]).values
            if np.max(held) * rounds / done > LINKS_PER_BLOCK:
                return None
        if graph.memberships_from(large_from):
            repeats += pairs_in_large(graph, large_from, counted["in_large"])
    matrix = PartitionedCSR(runner, nodes, nodes, runner.together(repeats))
    if not for_overlaps:
        return Cooccurrence(large_from, matrix)
    kept = (runner.together([x[name] for x in counts]) for name in Cooccurrence._fields[2:])
    return Cooccurrence(large_from, matrix, *kept)


@sends(
    repeats=WeightedLinks,
    in_large=Links,
    prefixes=Prefixes,
    copies=Links,
    levels=Keyed,
    sizes=Values,
)
def _count_pairs(block: Block, prefixes: Prefixes, copies: Links, *, for_overlaps: bool) -> Outbox:
    counts, is_first = prefixes.pair_counts()
    repeated = counts > 1
    repeats = WeightedLinks(*prefixes.pairs(repeated & is_first), counts[repeated & is_first] - 1)
    yield block.keep("repeats", repeats)
    yield block.keep("in_large", prefixes.pairs(prefixes.in_large & is_first))
    held = np.count_nonzero(repeated) if for_overlaps else len(repeats.rows)
    yield block.keep("sizes", Values(np.array([held])))
    if for_overlaps:
        yield block.keep("prefixes", prefixes.select_members(repeated))
        yield block.keep("copies", copies)
        shared = prefixes.count_members(repeated | prefixes.in_large)
        levels = Keyed(prefixes.ids, (shared + 1).astype(np.uint16))
        yield from block.send_to_masters("levels", take(levels, shared > 0))
