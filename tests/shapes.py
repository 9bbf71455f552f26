"""The shapes that defeat simple methods, small enough for brute force, and the ways round them."""

import random
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import strategies as st

from hgspark.analyses.generate import Model
from hgspark.model.hypergraph import Hypergraph
from hgspark.runtime.mode import on_threads


def dense(rng):
    """Baskets that take one value of each attribute, so that some nodes never meet."""
    odds = [8, 3, 1]
    return [{3 * a + rng.choices(range(3), odds)[0] for a in range(6)} for _ in range(40)]


def heavy_tailed(rng, nodes=70, edges=70):
    weights = [(1 + node) ** -0.9 for node in range(nodes)]
    return [set(rng.choices(range(nodes), weights, k=rng.randint(2, 7))) for _ in range(edges)]


def giants(rng):
    large = [set(rng.sample(range(20, 90), size)) for size in (40, rng.randint(2, 30))]
    return heavy_tailed(rng, edges=40) + large


def collaborations(rng):
    teams = [set(rng.sample(range(80), rng.randint(1, 4))) for _ in range(35)]
    groups = [rng.sample(range(80), 18) for _ in range(2)]
    return teams + [set(rng.sample(each, rng.randint(9, 17))) for each in groups for _ in range(5)]


def long_chain(rng):
    length, width = rng.randint(30, 70), rng.randint(2, 4)
    links = [set(range(i, i + width)) for i in range(length) if rng.random() < 0.95]
    return links + [set(rng.sample(range(length), 2)) for _ in range(rng.randint(0, 2))]


def duplicates(rng):
    edges = heavy_tailed(rng, nodes=40, edges=20)
    inside = [set(rng.sample(sorted(edge), len(edge) // 2 + 1)) for edge in edges[:10]]
    return edges + inside + rng.choices(edges + inside, k=25)


SHAPES = {
    each.__name__: each
    for each in (dense, heavy_tailed, giants, collaborations, long_chain, duplicates)
}
any_shape = st.builds(
    lambda name, seed: SHAPES[name](random.Random(seed)),
    st.sampled_from(list(SHAPES)),
    st.integers(0, 10**6),
)


@contextmanager
def every_shortcut(on=True):
    """Small input takes the paths that are meant for large input."""
    forced = {
        "algorithms.overlaps.join.SUBSET_COST": 1e-3,
        "algorithms.overlaps.join.LEAST_HUB_DEGREE": 2,
        "algorithms.overlaps.join.LOOKUP_COST": 1.0,
        "algorithms.overlaps.broadcast.JOIN_SECONDS_ON_THE_DRIVER": 0,
        "algorithms.overlaps.partitioned.LARGE_INPUT": 0,
        "algorithms.neighbours.kernels.LARGE": 5,
        "algorithms.neighbours.kernels._NODES_IN_A_TURN": 3,
        "algorithms.neighbours.broadcast.MEMBERSHIPS_ON_ONE_CORE": 0,
        "algorithms.components.labels.LINKS_ON_ONE_TASK": 0,
        "algorithms.gravity.pair_distances.CELL_BYTES": 20_000,
        "algorithms.gravity.broadcast.DEEP_SHARE": 1.0,
        "algorithms.gravity.partitioned.DEEP_SHARE": np.inf,
        "algorithms.partitioned.MEMBERSHIPS_PER_BLOCK": 120,
        "algorithms.neighbours.prefixes.PAIRS_PER_BLOCK": 60,
        "pregel.waves.ROWS_PER_BLOCK": 20_000,
        "metrics.bounds.BANDS_AT_EACH_END": 1,
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in forced.items() if on else ():
            patch.setattr(f"hgspark.{name}", value)
        yield


def hypercl(nodes, exponent=2.5, seed=0):
    model = Model.power_law(nodes, 2 * nodes, exponent)
    edge, node = model.draw(np.arange(2 * nodes), np.random.default_rng(seed))
    return _graph(edge, node)


def _graph(edge, node):
    with on_threads():
        return Hypergraph(pa.table({"edge": edge, "node": node}))


def _from_rows(rows):
    return _graph(np.repeat(np.arange(len(rows)), [*map(len, rows)]), np.concatenate(rows))


# On these the top level is one large component, so the certain bounds settle little.


def preferential(nodes, links=5):
    rng, ends, pairs = random.Random(0), [0], []
    for new in range(1, nodes):
        chosen = sorted(set(rng.choices(ends, k=links)))
        pairs += [(new, old) for old in chosen]
        ends += chosen + [new] * len(chosen)
    return _from_rows(pairs)


def mesh(side):
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    triangles = np.array([[0, 1, side], [1, side, side + 1]])
    return _from_rows(np.concatenate([corners + each for each in triangles]))


def strip(length):
    return _from_rows(np.arange(length)[:, None] + np.arange(3))


def ratings(users, items):
    rng, odds = np.random.default_rng(0), 1 / np.arange(1, items + 1)
    counts = np.minimum(8 * (1 + rng.pareto(1, users)), items / 20).astype(int)
    return _from_rows([rng.choice(items, count, False, odds / odds.sum()) for count in counts])
