"""How many pairs of hyperedges lie at each s-distance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hgspark.algorithms.pair_counts import Removal
from hgspark.analyses.public import public_analysis
from hgspark.engines.base import Engine
from hgspark.engines.choice import open_engine
from hgspark.metrics.sampling import SizedSample
from hgspark.model import tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table


@public_analysis
def distances(
    graph: Hypergraph,
    *,
    levels: int = 9,
    samples: int | None = None,
    seed: int = 0,
    engine: str = "auto",
) -> Table:
    """Count the pairs of hyperedges at each s-distance.

    Args:
        graph: The hypergraph.
        levels: Take s = 1..levels.
        samples: Estimate from this many sources, and add `pairs_stderr` and `share_stderr`.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `s`, `distance`, `pairs` and `share`, which is of all pairs of hyperedges with
        at least s nodes.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.distances(graph, levels=2).round(2)
           s  distance  pairs  share
        0  1         1      2   0.67
        1  1         2      1   0.33
        2  2         1      1   0.33
    """
    with open_engine(graph, engine, Detail.EDGE_DISTANCES.at(levels)) as running:
        table = distance_distribution(running, levels, samples, seed)
    return tables.from_pandas(table)


def distance_distribution(
    engine: Engine, levels: int, samples: int | None = None, seed: int = 0
) -> pd.DataFrame:
    counts, eligible, drawn = pair_counts(engine, levels, [None], samples, seed)
    rows = []
    for (s, distance), part in counts.groupby(["s", "distance"]):
        edges, total, error = int(eligible[0, s - 1]), part.pairs.sum(), 0.0
        if drawn:
            terms = part.set_index("source").pairs.reindex(drawn[s - 1].ids, fill_value=0)
            total, error = map(float, drawn[s - 1].estimate(terms.to_numpy(float)))
        ordered_pairs = edges * (edges - 1)
        found = total // 2 if samples is None else total / 2
        rows.append((s, distance, found, total / ordered_pairs, error / 2, error / ordered_pairs))
    types = {"s": np.int64, "distance": np.int64, "pairs": np.int64 if samples is None else float}
    types |= {"share": float, "pairs_stderr": float, "share_stderr": float}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table.iloc[:, :4] if samples is None else table


def pair_counts(
    engine: Engine, levels: int, removals: Sequence[Removal | None], samples: int | None, seed: int
) -> tuple[pd.DataFrame, np.ndarray, list[SizedSample]]:
    """`Engine.edge_pair_counts`, |E_s| at [scenario, s - 1], and each level's sample."""
    drawn = []
    if samples is not None:
        sizes = engine.edge_component_sums(engine.ones("edge"), range(1, levels + 1))
        drawn = [SizedSample.of(engine, "edge", each - 1, samples, seed) for each in sizes]
    counts = engine.edge_pair_counts(levels, removals, [x.sources for x in drawn] or None)
    found, eligible = counts[counts.distance == 0], np.full((len(removals), levels), 2)
    eligible[found.scenario, found.s - 1] = found.pairs  # all of it, but in a rehearsal
    return counts[counts.distance > 0], eligible, drawn
