"""A wave of sources at once, as sparse vectors of chain counts, which are kept for each depth."""

from __future__ import annotations

import itertools

import numpy as np

from hgspark.algorithms.betweenness.kernels import own_part
from hgspark.algorithms.overlaps.partitioned import overlap_sums, step_to_adjacent
from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.pregel.messages import Block, Keyed, Outbox, Values, concatenate, sends, take
from hgspark.pregel.products import Entries
from hgspark.pregel.runner import Channel, StepOutput
from hgspark.pregel.vector import BlockVector, add_to_total, sum_by_index
from hgspark.pregel.waves import fold_waves, in_wave, waves_for
from hgspark.runtime.forecast import at_least

_SECONDS_PER_LINK = 1e-7


def dependencies(graph: PartitionedGraph, level: int, sources: BlockVector) -> list[BlockVector]:
    runner, shape, label = graph.runner, graph.shape, "measuring betweenness"
    count = int(sources.sum())
    links = overlap_sums(graph, graph.edges.ones(), level).sum() + 2 * shape.memberships
    at_least(_SECONDS_PER_LINK * count * links / runner.cores)
    # For each source, a block sends at most one entry along a link, and one to a vertex.
    waves = waves_for(
        count * min(links, runner.blocks * (shape.nodes + shape.edges)), runner, count
    )

    def wave(part: range, total: Channel | None) -> StepOutput:
        depths = [runner.persist(runner.step(_start, sources, wave=part.start, waves=waves))]
        while runner.read(depths[-1]["counts"]).values.any():
            # A step from one depth can only lead to the next, the same or the one before.
            known = depths[-1]["chains"], depths[max(len(depths) - 2, 0)]["chains"]
            arrived = step_to_adjacent(graph, depths[-1]["chains"], level)
            depths.append(runner.persist(runner.step(_next_depth, *arrived, *known)))
        arrivals: list[Channel | None] = [None] * 5
        while True:
            chains = depths.pop()["chains"]
            back = runner.persist(runner.step(_back, chains, *arrivals, distance=len(depths)))
            if len(depths) <= 1:
                break
            sent = (step_to_adjacent(graph, back[name], level) for name in ("beyond", "adjacent"))
            arrivals = [back["sums"], *itertools.chain(*sent)]
        return runner.step(add_to_total, back["sums"], total, size=shape.edges)

    identity = level, sources.identity, "divided between the ends"
    return graph.edges.stored(fold_waves(runner, label, waves, wave, identity), 2)


@sends(chains=Entries, counts=Values)
def _start(block: Block, sources: np.ndarray, *, wave: int, waves: int) -> Outbox:
    edges = np.flatnonzero(sources)
    edges = edges[in_wave(block, np.arange(len(edges)), wave, waves)]
    return _keep_chains(block, Entries(edges, block.id_of(edges), np.ones(len(edges))))


@sends(chains=Entries, counts=Values)
def _next_depth(
    block: Block, arrived: Entries, surplus: Entries | None, last: Entries, before: Entries
) -> Outbox:
    chains = concatenate(arrived, surplus).summed()
    is_known = np.isin(chains.keys(), concatenate(last, before).keys())
    return _keep_chains(block, take(chains, ~is_known))


def _keep_chains(block: Block, chains: Entries) -> Outbox:
    yield block.keep("chains", chains)
    yield block.keep("counts", Values(np.array([len(chains.value)])))


@sends(beyond=Entries, adjacent=Entries, sums=Keyed)
def _back(
    block: Block, chains: Entries, sums: Keyed | None, *arrived: Entries | None, distance: int
) -> Outbox:
    """At one distance. The two sums of `own_part` arrive from the next, each in two channels."""
    beyond, adjacent = np.zeros((2, len(chains.value)))
    for into, (first, surplus) in ((beyond, arrived[:2]), (adjacent, arrived[2:])):
        if first is not None:
            sent = concatenate(first, surplus).summed()
            _, here, there = np.intersect1d(chains.keys(), sent.keys(), True, return_indices=True)
            into[here] = sent.value[there]
    yield block.keep("beyond", chains._replace(value=1 / chains.value / distance + beyond))
    yield block.keep("adjacent", chains._replace(value=1 / chains.value))
    shares = chains.value * own_part(distance, beyond, adjacent)
    rows = concatenate(sums, Keyed(chains.vertex, np.column_stack([shares, shares * shares])))
    by_edge = sum_by_index(rows, 0).T
    yield block.keep("sums", Keyed(np.arange(len(by_edge)), by_edge))
