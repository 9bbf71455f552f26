"""No task of the Pregel engine receives more as the input grows, if the blocks grow with it.

The shapes are those that defeat simple partitioning, with the limits scaled down. Tiles may be
twice as large as blocks here, since every round of them takes a second.
"""

import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from hgspark.algorithms.partitioned import block_count
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.runtime.mode import on_threads
from tests.samples import compute, in_process, opened

PER_BLOCK, LARGE = 1500, 24  # memberships, and nodes


def drawn(random, edges, size, nodes):
    return [random.choice(nodes, size, replace=False) for _ in range(max(edges, 1))]


def many_large(random, total):
    return drawn(random, total // 30, 30, total // 3)


def few_very_large(random, total):
    nodes = max(total // 3, 500)
    return [random.choice(nodes, random.integers(380, 420), False) for _ in range(total // 400)]


def just_under_large(random, total):
    return drawn(random, total // (LARGE - 1), LARGE - 1, total // 3)


def two_hubs(random, total):
    return [np.append([0, 1], 2 + edge) for edge in drawn(random, total // 5, 3, total // 3)]


SHAPES = [many_large, few_very_large, just_under_large, two_hubs]


def mixture(seed):
    def mixed(generator, total):
        shares = [random.Random(seed + index).random() for index in range(len(SHAPES))]
        parts = zip(SHAPES, shares, strict=True)
        return [
            x for shape, share in parts for x in shape(generator, int(total * share / sum(shares)))
        ]

    mixed.__name__ = f"mixture_{seed}"
    return mixed


def graph_of(edges):
    sizes = list(map(len, edges))
    rows = {"edge": np.repeat(np.arange(len(edges)), sizes), "node": np.concatenate(edges)}
    with on_threads():
        return Hypergraph(pa.table(rows))


@pytest.fixture(autouse=True)
def scaled_limits(monkeypatch):
    monkeypatch.setattr("hgspark.algorithms.partitioned.MEMBERSHIPS_PER_BLOCK", 2 * PER_BLOCK)
    monkeypatch.setattr("hgspark.algorithms.neighbours.prefixes.PAIRS_PER_BLOCK", 4 * PER_BLOCK)
    monkeypatch.setattr("hgspark.algorithms.neighbours.kernels.LARGE", LARGE)


def largest_input(shape, blocks, metrics, **options):
    graph = graph_of(shape(np.random.default_rng(blocks), blocks * PER_BLOCK))
    with in_process(blocks) as runners:
        found = compute("rank", graph, metrics, **options)
    pd.testing.assert_frame_equal(found, compute("rank", graph, metrics, **options), rtol=1e-9)
    return max(runners[0].task_inputs, key=lambda task: task.bytes)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [*SHAPES, mixture(0), mixture(10)], ids=lambda x: x.__name__)
def test_eight_times_the_input_in_eight_times_the_blocks(shape):
    few, many = (largest_input(shape, blocks, "dc,hdc") for blocks in (8, 64))
    assert many.bytes < 2 * few.bytes, (few, many)


def test_hubs_that_occur_together_give_no_block_all_their_hyperedges():
    def overlaps(blocks):
        graph = graph_of(two_hubs(np.random.default_rng(0), blocks * PER_BLOCK))
        limit = {"maxLinksOnOneTask": PER_BLOCK}
        with (
            in_process(blocks, **limit) as runners,
            opened(graph, detail=Detail.EDGE_DISTANCES) as engine,
        ):
            assert engine.edge_components(2).max() == 0
        return max(task.bytes for task in runners[0].task_inputs)

    assert overlaps(64) < 2 * overlaps(8)


def test_where_too_many_pairs_repeat_smaller_hyperedges_go_to_the_tiles(monkeypatch):
    monkeypatch.setattr("hgspark.algorithms.neighbours.cooccurrence.LINKS_PER_BLOCK", 2000)
    graph = graph_of(drawn(np.random.default_rng(0), 400, 20, 300))
    with in_process(4) as runners:
        found = compute("rank", graph, "dc,hgc")
    assert "_send_held" in {task.function for task in runners[0].task_inputs}
    pd.testing.assert_frame_equal(found, compute("rank", graph, "dc,hgc"), rtol=1e-9)


def test_the_blocks_follow_the_work_without_jumps(monkeypatch):
    monkeypatch.setattr("hgspark.algorithms.partitioned.MEMBERSHIPS_PER_BLOCK", PER_BLOCK)

    def blocks(size, detail):
        return block_count(graph_of([np.arange(size) + edge for edge in range(600)]), detail)

    sizes = np.arange(20, 45)
    assert [blocks(size, Detail.NONE) for size in sizes] == np.ceil(sizes * 0.4 - 1e-9).tolist()
    counts = np.array([blocks(size, Detail.PAIRS) for size in sizes])
    assert (np.diff(counts) >= 0).all() and (counts[1:] < 1.15 * counts[:-1]).all()
    assert (counts <= np.ceil(4 * 0.4 * sizes + 1e-9)).all()
