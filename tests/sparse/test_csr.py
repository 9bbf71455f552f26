import numpy as np
import pytest

from hgspark.sparse.csr import Structure, stable_sort


@pytest.mark.parametrize("count", [0, 1, 255, 256])
@pytest.mark.parametrize("largest", [4, 2**54 - 1, 2**54, 2**55 - 1, 2**55, 2**63 - 1])
def test_equal_keys_keep_their_order_however_large_they_are(count, largest):
    keys = np.random.default_rng(0).choice([largest, largest - 1, 3, 0], count)
    expected = sorted(zip(keys.tolist(), range(count), strict=True))
    assert list(zip(*stable_sort(keys), strict=True)) == expected


@pytest.mark.parametrize("sizes", [[], [0, 1, 2, 9, 10], [3] * 50 + [700], [40, 0, 700]])
def test_both_sides_of_a_structure_ascend_whatever_the_order_of_the_memberships(sizes):
    random = np.random.default_rng(0)
    pairs = [(edge, x) for edge, size in enumerate(sizes) for x in random.permutation(800)[:size]]
    edge, node = random.permutation(np.array(pairs, int).reshape(-1, 2)).T
    nodes, edges, _ = Structure.of(edge, node, 800, len(sizes))
    assert list(zip(edges.row_indices(), edges.indices, strict=True)) == sorted(pairs)
    by_node = sorted(pair[::-1] for pair in pairs)
    assert list(zip(nodes.row_indices(), nodes.indices, strict=True)) == by_node
