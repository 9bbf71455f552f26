"""Plays out several orders of removal side by side, one in each task."""

from __future__ import annotations

import math

import numpy as np

from hgspark.algorithms.betweenness.broadcast import pass_seconds
from hgspark.algorithms.broadcast import BroadcastGraph
from hgspark.algorithms.dismantling.component import pass_work, searched_order
from hgspark.algorithms.dismantling.efficiency import removal_order, round_ends
from hgspark.algorithms.overlaps.broadcast import with_overlaps
from hgspark.algorithms.overlaps.join import joined
from hgspark.model.detail import Detail
from hgspark.runtime.forecast import expect
from hgspark.runtime.pool import Results, append
from hgspark.runtime.rehearsal import rehearsing
from hgspark.sparse.layout import Layout, by_id

# Deep overlaps fall only to patience, and shallow ones faster without it. So several are tried.
_PATIENCES = (0.1, 0.3, 0.5, 0.7)
_FEWEST_SAMPLES, _MOST_SAMPLES = 16, 128
_SECONDS_PER_CANDIDATE = 10  # what the default number of samples aims at

_SEARCHES = 6
# The work of a search: this much, but within these numbers of passes over the memberships.
_SEARCH_WORK, _FEWEST_PASSES, _MOST_PASSES = 200_000_000, 60, 20_000
_SECONDS_PER_WORK = 2e-8


def candidate_orders(
    graph: BroadcastGraph, count: int, levels: int, samples: int | None, seed: int
) -> np.ndarray:
    """A row for each candidate: every node's position from 1, or count + 1 if it stays."""
    label, layout = "dismantling", with_overlaps(graph, Detail.PAIRS.at(levels))
    structure = layout.structure
    links = int((np.minimum(structure.overlaps.data, levels) - 1).sum())
    seconds = pass_seconds(len(structure.edges.indices), links) * max(len(round_ends(count)), 1)
    suited = int(np.clip(_SECONDS_PER_CANDIDATE / seconds, _FEWEST_SAMPLES, _MOST_SAMPLES))
    samples = samples or suited
    waves = math.ceil(len(_PATIENCES) / graph.pool.cores)
    expect(waves * seconds * samples)
    if rehearsal := rehearsing():
        # Rounds get quicker as the hubs go, and a third of the nodes have gone in the mean one.
        order = _by_hyperdegree(layout)
        rest = joined(layout.without(order[layout.node_ids] <= count // 3), Detail.PAIRS.at(levels))
        _play(rest, 1, levels, 1, seed, _PATIENCES[0])  # loads the kernels
        with rehearsal.repeating(waves * len(round_ends(count))):
            _play(rest, 1, levels, samples, seed, _PATIENCES[0])
        return np.tile(order, (len(_PATIENCES), 1))
    arguments = (count, levels, samples, seed)
    return graph.run(label, layout, _play, arguments, _PATIENCES, orders=append)["orders"]


def _by_hyperdegree(layout: Layout) -> np.ndarray:
    """Every node's position from 1, in the order that a rehearsal goes on with."""
    places = np.argsort(-layout.structure.nodes.degrees())
    return by_id(np.arange(1, len(places) + 1), layout.node_ids[places])


def _play(
    layout: Layout, count: int, levels: int, samples: int, seed: int, patience: float
) -> Results:
    order = np.full(len(layout.node_ids), count + 1)
    order[removal_order(layout, count, levels, samples, seed, patience)] = np.arange(1, count + 1)
    return {"orders": order[None]}


def splitting_orders(
    graph: BroadcastGraph, degrees: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """A row for each search: positions whose first `count` keep the largest component small."""
    label, layout = "dismantling", graph.layout
    each = pass_work(layout.structure.nodes)
    budget = min(max(_SEARCH_WORK, _FEWEST_PASSES * each), _MOST_PASSES * each)
    seconds = math.ceil(_SEARCHES / graph.pool.cores) * budget * _SECONDS_PER_WORK
    expect(seconds)
    if rehearsal := rehearsing():  # a search has no part that could be timed alone
        rehearsal.cut(seconds)
        return np.tile(_by_hyperdegree(layout), (_SEARCHES, 1))
    arguments = (degrees[layout.node_ids], count, budget, seed)
    return graph.run(label, layout, _search, arguments, range(_SEARCHES), orders=append)["orders"]


def _search(
    layout: Layout, degrees: np.ndarray, count: int, budget: int, seed: int, search: int
) -> Results:
    nodes, edges, _ = layout.structure
    # The first greedy mostly decides where the hypergraph splits, so its ties go several ways.
    random = np.random.default_rng([seed, search])
    ties = (degrees, nodes.degrees())[search % 2] * random.lognormal(0, search // 2 / 2, nodes.size)
    arrivals = searched_order(nodes, edges.size, ties, count, budget, int(random.integers(2**63)))
    return {"orders": by_id(np.arange(nodes.size, 0, -1), layout.node_ids[arrivals])[None]}
