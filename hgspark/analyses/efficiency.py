"""s-efficiency: how close the hyperedges with at least s nodes are to each other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hgspark.algorithms.pair_counts import Removal
from hgspark.analyses.distances import pair_counts
from hgspark.analyses.public import public_analysis
from hgspark.engines.base import Engine
from hgspark.engines.choice import open_engine
from hgspark.model import tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table


@public_analysis
def efficiency(
    graph: Hypergraph,
    *,
    levels: int = 6,
    samples: int | None = None,
    seed: int = 0,
    engine: str = "auto",
) -> Table:
    """Measure the s-efficiency: the mean of 1 / s-distance over the pairs of hyperedges.

    Args:
        graph: The hypergraph.
        levels: Take s = 1..levels. At each, only the hyperedges with at least s nodes count.
        samples: Estimate from this many sources, and add `efficiency_stderr`.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `s` and `efficiency`.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.efficiency(graph, levels=2).round(2)
           s  efficiency
        0  1        0.83
        1  2        0.33
    """
    with open_engine(graph, engine, Detail.EDGE_DISTANCES.at(levels)) as running:
        table = efficiencies(running, [], levels, samples, seed)
    columns = ["s", "efficiency", "efficiency_stderr"]
    return tables.from_pandas(table[[name for name in columns if name in table]])


def efficiencies(
    engine: Engine, removals: Sequence[Removal], levels: int, samples: int | None, seed: int
) -> pd.DataFrame:
    """`scenario`, `s`, `efficiency` and `loss`, where scenario 0 is the intact hypergraph.

    All scenarios share one sample of sources, so the error of a loss is that of paired values.
    """
    scenarios = [None, *removals]
    counts, eligible, drawn = pair_counts(engine, levels, scenarios, samples, seed)
    counts = counts.assign(closeness=counts.pairs / counts.distance)
    parts = []
    for s, edges in enumerate(eligible.T.astype(float), start=1):
        by_source = counts[counts.s == s].groupby(["scenario", "source"]).closeness.sum()
        sources = drawn[s - 1].ids if drawn else [-1]
        shares = by_source.unstack().reindex(index=range(len(scenarios)), columns=sources).fillna(0)
        shares = shares.to_numpy(float) / np.maximum(edges * (edges - 1), 1)[:, None]
        values, errors = {}, {}
        for name, terms in (("efficiency", shares), ("loss", shares[0] - shares)):
            values[name], errors[f"{name}_stderr"] = (
                drawn[s - 1].estimate(terms) if drawn else (terms[:, 0], terms[:, 0] * 0)
            )
        columns = {"scenario": range(len(scenarios)), "s": s, **values}
        parts.append(pd.DataFrame(columns if samples is None else columns | errors))
    return pd.concat(parts).sort_values(["scenario", "s"], ignore_index=True)
