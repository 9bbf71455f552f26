from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox

from hgspark.reporting.drawing import hyperedges


@pytest.mark.parametrize("others", [8, 300])
def test_no_label_covers_a_marker_or_another_label(others):
    random = np.random.default_rng(0)
    rows = [
        (edge, 10 + edge, node)
        for edge in range(12)
        for node in (*random.choice(6, 4, False), *6 + random.choice(others, 6, False))
    ]
    members = pd.DataFrame(rows, columns=["edge", "size", "node"]).eval("rank = node + 1")
    members = members.assign(top=members.node < 6, name="WHITE HANGING HEART T-LIGHT HOLDER")
    figure = hyperedges(members, "hgc")
    renderer, (ax,) = FigureCanvasAgg(figure).get_renderer(), figure.axes

    texts = [text.get_window_extent(renderer) for text in ax.texts if not text.get_text().isdigit()]
    markers = [line.get_window_extent(renderer) for line in ax.lines if line.get_marker() == "o"]
    assert len(texts) == len(markers) + 11 == members.node.nunique() + 11
    assert not any(text.count_overlaps(markers) for text in texts)
    assert not any(one.overlaps(other) for one, other in combinations(texts, 2))
    assert Bbox.union([figure.bbox, *texts]).bounds == figure.bbox.bounds
