import numpy as np
import pytest

from hgspark.sparse.csr import stable_sort


@pytest.mark.parametrize("count", [0, 1, 255, 256])
@pytest.mark.parametrize("largest", [4, 2**54 - 1, 2**54, 2**55 - 1, 2**55, 2**63 - 1])
def test_equal_keys_keep_their_order_however_large_they_are(count, largest):
    keys = np.random.default_rng(0).choice([largest, largest - 1, 3, 0], count)
    expected = sorted(zip(keys.tolist(), range(count), strict=True))
    assert list(zip(*stable_sort(keys), strict=True)) == expected
