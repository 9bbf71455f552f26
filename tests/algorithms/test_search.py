import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hgspark.algorithms.distances import broadcast as searches
from hgspark.algorithms.gravity import kernels as gravity
from hgspark.algorithms.gravity import pair_distances
from hgspark.algorithms.neighbours.kernels import sum_neighbours
from hgspark.algorithms.overlaps.join import joined
from hgspark.algorithms.search.kernels import VertexMasks
from hgspark.algorithms.search.reducers import sum_by_source
from hgspark.model.detail import Detail
from hgspark.model.levels import Levels
from hgspark.sparse.layout import Layout, by_id
from hgspark.sparse.masks import WIDTH
from tests import brute_force
from tests.samples import chain, scattered, small_hypergraphs, structure_of
from tests.shapes import any_shape

pytestmark = pytest.mark.kernels


def prepared(edges, s_max=None, detail=Detail.NODE_DISTANCES):
    layout = joined(Layout.of(structure_of(edges)), detail)
    size = len(layout.node_ids)
    levels = Levels.of(layout.overlap_sizes(), size, s_max)
    return layout, levels, sum_neighbours(layout.structure, np.ones(size))


def check_gravity(edges, s_max=None):
    layout, levels, degrees = prepared(edges, s_max)
    terms = gravity.source_sums(layout, levels, degrees, np.arange(len(degrees)))
    expected = brute_force.scores(edges, s_max=s_max)
    for name, term in zip(("hgc", "hgc", "lhgc", "lhgc"), terms, strict=True):
        found = by_id(degrees * term, layout.node_ids)
        np.testing.assert_allclose(found, list(expected[name].values()), rtol=1e-11)


@settings(max_examples=150)
@given(small_hypergraphs(), st.none() | st.integers(1, 8))
def test_gravity_follows_the_definition(edges, s_max):
    check_gravity(edges, s_max)


@pytest.mark.parametrize(
    "nodes", [63, 64, 65, *(pytest.param(WIDTH + x, marks=pytest.mark.slow) for x in (-1, 0, 1))]
)
def test_gravity_on_both_sides_of_a_word_and_of_a_batch(nodes):
    check_gravity(scattered(nodes, nodes // 2, seed=nodes))


@pytest.mark.parametrize("overlap", [1, 3])
def test_gravity_on_a_long_chain(overlap):
    check_gravity(chain(200, overlap))


def test_gravity_with_batches_narrowed_to_fit_in_memory(monkeypatch):
    monkeypatch.setattr(pair_distances, "CELL_BYTES", 5000)
    check_gravity(scattered(90, 60, seed=1))


@settings(max_examples=40)
@given(any_shape, st.integers(0, 4), st.sampled_from([2, 3, 5, 12, np.inf]))
def test_a_search_that_leaves_out_levels_and_steps_gives_bounds(edges, band, depth):
    layout, levels, degrees = prepared(edges)
    lowest, ids = levels.bands[band % len(levels.bands)].level, layout.node_ids
    depths = np.full(len(ids), float(depth))
    low, high, local_low, local_high = gravity.source_sums(
        layout, levels, degrees, np.arange(len(ids)), lowest, depths
    )
    far = brute_force.higher_order_distances(edges)[np.ix_(ids, ids)]
    within = far <= far.max(axis=1, keepdims=True) / 2 * (1 + 1e-12)
    np.fill_diagonal(far, np.inf)
    at_one, at_lowest = (brute_force.node_distances(edges, s) for s in (1, lowest))
    left_out = ((at_lowest == len(ids) + 1) & (at_one <= len(ids)))[np.ix_(ids, ids)]
    for least, most, counted in ((low, high, True), (local_low, local_high, within)):
        assert (least <= (counted / far**2) @ degrees * (1 + 1e-12)).all()
        assert (most >= (counted * ~left_out / far**2) @ degrees * (1 - 1e-12)).all()


@given(small_hypergraphs(), st.randoms(use_true_random=False))
def test_far_field_sums_over_the_sources_that_are_not_neighbours(edges, rng):
    layout, levels, degrees = prepared(edges)
    weights = np.array([[rng.choice([0, 1.0, 2.5])] * 2 for _ in degrees])
    found = gravity.field_sums(layout, levels, weights, np.flatnonzero(weights[:, 0]), np.inf)
    far = brute_force.higher_order_distances(edges)[np.ix_(layout.node_ids, layout.node_ids)]
    far[far < 1.5 * levels.adjacent] = np.inf
    far[brute_force.node_distances(edges, 1)[np.ix_(*[layout.node_ids] * 2)] > len(far)] = np.inf
    (w, v), t = weights.T, far**-2
    expected = np.column_stack([(t > 0) @ w, t @ w, (t > 0) @ v, t @ v, t**2 @ v])
    np.testing.assert_allclose(found, expected, rtol=1e-11)


@given(small_hypergraphs(), st.integers(1, 3))
def test_distance_sums_and_eccentricity_bounds(edges, level):
    layout = prepared(edges, detail=Detail.EDGE_DISTANCES)[0]
    distances = brute_force.edge_distances(edges, level)[np.ix_(layout.edge_ids, layout.edge_ids)]
    finite = np.where(distances < np.inf, distances, 0)
    found = searches._sums(layout, level, np.inf, np.arange(len(edges)))
    assert found["sums"][:, 0].tolist() == (finite > 0).sum(axis=1).tolist()
    assert found["sums"][:, 1].tolist() == finite.sum(axis=1).tolist()
    assert found["maxima"][:, 1].tolist() == finite.max(axis=1).tolist()

    bounds = searches._bounds(layout, level, np.arange(0, len(edges), 3))
    assert (bounds["low"] <= finite.max(axis=1)).all()
    assert (finite.max(axis=1) <= bounds["high"]).all()
    assert (bounds["low"][::3] == bounds["high"][::3]).all()


@pytest.mark.parametrize("rows", [10, 3000])
def test_sum_by_source_with_few_and_with_many_arrivals(rows):
    rng, marks = np.random.default_rng(rows), VertexMasks.empty(rows)
    marks.masks[:] = rng.integers(0, 2**64, marks.masks.shape, np.uint64)
    marks.marked[:], marks.used[0] = np.arange(rows), rows
    weights = rng.random(rows)
    bits = np.unpackbits(marks.masks.view(np.uint8), axis=1, bitorder="little")
    np.testing.assert_allclose(sum_by_source(marks, weights), weights @ bits, rtol=1e-12)
