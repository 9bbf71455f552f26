"""An order of removal that adapts as the nodes go."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.dismantling.broadcast import candidate_orders, splitting_orders
from hgspark.algorithms.pair_counts import Removal
from hgspark.analyses.efficiency import efficiencies
from hgspark.analyses.public import public_analysis
from hgspark.analyses.robustness import FRACTIONS, component_table
from hgspark.engines.broadcast import BroadcastEngine
from hgspark.engines.choice import open_broadcast
from hgspark.metrics.ranking import top_count
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice

_JUDGED_EXACTLY_UP_TO = 4096  # hyperedges. Beyond that, a sample of as many judges the candidates.


@public_analysis
def dismantle(
    graph: Hypergraph,
    *,
    fraction: float,
    measure: str = "efficiency",
    levels: int = 6,
    samples: int | None = None,
    seed: int = 0,
    engine: str = "auto",
) -> Table:
    """Find an order of removal that breaks the hypergraph fast.

    Each round estimates every node's loss, and removes the largest. It is a heuristic, and needs
    the hypergraph to fit in one executor.

    Args:
        graph: The hypergraph.
        fraction: The share of the nodes to remove.
        measure: What to lower: "efficiency", or "component" for the size of the largest component.
        levels: Take s = 1..levels.
        samples: The sources for each level and round. The default is 16 to 128, to suit the size.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        The columns `order` and `node`. `attack` takes them as a ranking.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.dismantle(graph, fraction=0.2, levels=1)
           order  node
        0      1     4
    """
    detail = Detail.PAIRS.at(levels) if measure == "efficiency" else Detail.NONE
    with open_broadcast(graph, engine, "dismantle", detail) as running:
        count = top_count(fraction, graph.num_nodes)
        if measure == "component":
            order = _least_robust_order(running, count, seed)
        else:
            order = best_order(running, count, levels, samples, seed)
        table = running.table("node", {"order": order}, "order", order <= count)
    return table.select(["order", "node"])


def best_order(
    engine: BroadcastEngine, count: int, levels: int, samples: int | None, seed: int
) -> np.ndarray:
    """Each node's position from 1 in the candidate whose first `count` lose most."""
    orders = list(candidate_orders(engine, count, levels, samples, seed))
    # Where a few hubs hold everything together, their degrees can beat a noisy estimate.
    orders += [engine.order(engine.hyperdegrees()), engine.order(engine.degrees())]
    # Candidates that end level, as when nothing is left, are told apart by their start.
    removals = [Removal(order, first) for first in (count, count // 4) for order in orders]
    judges = _JUDGED_EXACTLY_UP_TO if engine.shape.edges > _JUDGED_EXACTLY_UP_TO else None
    table = efficiencies(engine, removals, levels, judges, seed)
    summed = table.groupby("scenario").efficiency.sum().to_numpy()
    at_end, early = summed[1:].reshape(2, -1)
    best = np.lexsort((early, at_end))[0]
    notice(
        f"removing {count:,} nodes takes the summed s-efficiency from {'about ' * bool(judges)}"
        f"{summed[0]:.4g} to {at_end[best]:.4g}"
    )
    return orders[best]


def _least_robust_order(engine: BroadcastEngine, count: int, seed: int) -> np.ndarray:
    """Up to half of the nodes, a smaller `count` gives the start of the same order."""
    judged = max(count, top_count(FRACTIONS[-1], engine.shape.nodes))
    orders = list(splitting_orders(engine, engine.degrees(), judged, seed))
    orders += [engine.order(engine.hyperdegrees()), engine.order(engine.degrees())]
    curves = component_table(engine, {str(index): order for index, order in enumerate(orders)})
    robustness = curves.share.to_numpy().reshape(len(orders), -1).mean(axis=1)
    best = orders[robustness.argmin()]
    (largest,) = engine.largest_components(best, [count])
    notice(
        f"removing {count:,} nodes leaves {largest:,} in the largest component; the whole order "
        f"has a robustness of {robustness.min():.4g}"
    )
    return best
