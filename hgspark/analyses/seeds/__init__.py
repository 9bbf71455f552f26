"""The nodes that spread furthest together."""

from __future__ import annotations

from os import PathLike

import numpy as np
import pyarrow as pa

from hgspark.algorithms.spreading.broadcast import with_weights
from hgspark.algorithms.spreading.curves import mean_and_error
from hgspark.analyses.public import public_analysis
from hgspark.analyses.seeds import guaranteed, sketched
from hgspark.analyses.seeds.trials import compare, key_for
from hgspark.analyses.sweep import with_beta
from hgspark.engines.choice import open_broadcast
from hgspark.errors import InputError
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.process import process_of
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice
from hgspark.storage.resume import resuming

_EPSILON = 0.05


@public_analysis
def seeds(
    graph: Hypergraph,
    *,
    count: int,
    beta: float | str,
    gamma: float = 1.0,
    eta: float = 0.0,
    steps: int = 5,
    replicas: int = 1000,
    contact: str = "edge",
    model: str = "threshold",
    guarantee: bool = False,
    epsilon: float = _EPSILON,
    seed: int = 0,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Choose the nodes that spread furthest together. The hypergraph must fit in one executor.

    Args:
        graph: The hypergraph.
        count: How many to choose.
        beta, gamma, eta, steps, contact, model: As in `spread`.
        replicas: The outbreaks that measure each influence. They have no part in the choice.
        guarantee: Choose by reverse sampling, and add the column `guarantee`, as the model "sicp"
            always does. Its last row is the share of the best set's influence that this one
            reaches, with probability 0.99.
        epsilon: Sample until the guarantee is at least 1 - 1/e - epsilon.
        seed: The seed of everything random.
        engine: "auto", "broadcast" or "pregel".
        resume: A folder that keeps finished work, from which an interrupted call goes on.

    Returns:
        The columns `order`, `node` and `influence`: the nodes that the first `order` reach
        together.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.seeds(graph, count=1, beta=1, steps=2)[["order", "influence"]]
           order  influence
        0      1        5.0
    """
    process = process_of(model, steps, gamma=gamma, eta=eta, contact=contact)
    guarantee = guarantee or model != "threshold"
    if guarantee and eta > 0:
        raise InputError(
            f"--guarantee needs --eta 0, not {eta}: above it, seeds can do more together than "
            "apart, and no bound holds. Leave out one of them."
        )
    if not guarantee and epsilon != _EPSILON:
        raise InputError("--epsilon is about the guarantee. Add --guarantee or --model sicp.")
    with resuming(resume), open_broadcast(graph, engine, "seeds") as running:
        if count > graph.num_nodes:
            raise InputError(f"--count must be at most the {graph.num_nodes:,} nodes, not {count}.")
        process = with_beta(running, process, beta, seed)
        process = with_weights(running, process, running.edge_weights())
        if guarantee:
            places, share = guaranteed.choose(running, process, count, epsilon, seed)
        else:
            places = sketched.choose(running, process, count, seed)
        firsts = [places[:order] for order in range(1, count + 1)]
        sums = compare(running, "measuring influence", process, firsts, replicas, key_for(seed, 0))
        labels = running.arrays.node_labels.take(running.layout.node_ids[places])
    influence, error = mean_and_error(sums.T, replicas)
    if replicas > 1:
        notice(f"the seeds reach {influence[-1]:,.1f} nodes, with standard error {error[-1]:.2g}")
    columns = {"order": np.arange(1, count + 1), "node": labels, "influence": influence}
    if guarantee:
        columns["guarantee"] = pa.array([*[None] * (count - 1), share], pa.float64())
    return pa.table(columns)
