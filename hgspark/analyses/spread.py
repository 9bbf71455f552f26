"""How far an outbreak spreads from each node, or from a set of nodes together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from os import PathLike

import numpy as np
import pyarrow as pa

from hgspark.analyses.public import public_analysis
from hgspark.analyses.sources import source_ids
from hgspark.analyses.sweep import with_beta
from hgspark.engines.base import Engine
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.model import tables
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.process import Process, Start, process_of
from hgspark.model.tables import Table
from hgspark.storage.resume import resuming


@public_analysis
def spread(
    graph: Hypergraph,
    *,
    beta: float | str,
    gamma: float = 1.0,
    eta: float = 0.0,
    steps: int = 5,
    replicas: int = 50,
    contact: str = "edge",
    model: str = "threshold",
    seed: int = 0,
    sources: str | Iterable[object] | None = None,
    together: bool = False,
    samples: int | None = None,
    engine: str = "auto",
    resume: str | PathLike[str] | None = None,
) -> Table:
    """Simulate outbreaks, and count the nodes that they have reached at each step.

    Args:
        graph: The hypergraph.
        beta: The chance that a try infects, or "auto" for a rate just above the epidemic threshold.
        gamma: The chance of recovering in a step.
        eta: The infected share at which a hyperedge opens others.
        steps: The length of an outbreak.
        replicas: The outbreaks from each source.
        contact: "edge" gives a try for each shared hyperedge, and "pair" one in all.
        model: "threshold" is threshold SIR, and "sicp" is SI with a contact process.
        seed: The seed of everything random.
        sources: The nodes to start from, as a list or one CSV row. The default is every node.
        together: Start the sources as one outbreak.
        samples: Start from this many random nodes.
        engine: "auto", "broadcast" or "pregel".
        resume: A folder that keeps finished work, from which an interrupted call goes on.

    Returns:
        The columns `node` (the source), `step`, `mean` and `stderr`.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.spread(graph, beta=1, sources=[1], steps=3)
           node  step  mean  stderr
        0     1     0   1.0     0.0
        1     1     1   3.0     0.0
        2     1     2   4.0     0.0
        3     1     3   5.0     0.0
    """
    process = process_of(model, steps, gamma=gamma, eta=eta, contact=contact)
    if samples is not None and sources is not None:
        raise InputError("--samples draws the sources, and --sources names them. Give only one.")
    if together and sources is None:
        raise InputError("--together needs --sources, the nodes that start the outbreak.")
    with resuming(resume), open_engine(graph, engine) as running:
        ids = None if sources is None else source_ids(graph, sources)
        process = with_beta(running, process, beta, seed)
        nodes = sorted(ids.values()) if ids else drawn_ids(graph.num_nodes, samples, seed)
        start = Start("together" if together else "each", nodes)
        curves = running.outbreaks([process], start, replicas, seed).drop("process")
    if together and ids:
        return tables.to_arrow(curves).set_column(0, "node", pa.repeat(";".join(ids), steps + 1))
    return curves


def node_curves(
    engine: Engine, processes: Sequence[Process], ids: np.ndarray, replicas: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Means and standard errors at [process, source, step], on the driver, for ascending ids."""
    start = Start("each", None if len(ids) == engine.shape.nodes else ids.tolist())
    table = tables.to_arrow(
        engine.outbreaks(processes, start, replicas, seed).select(["mean", "stderr"])
    )
    mean, stderr = (np.array(each).reshape(len(processes), len(ids), -1) for each in table.columns)
    return mean, stderr


def drawn_ids(nodes: int, samples: int | None, seed: int) -> list[int] | None:
    """Drawn here and not by the engine, so that both engines have the same sources."""
    if samples is None or samples >= nodes:
        return None
    return np.sort(np.random.default_rng(seed).choice(nodes, samples, replace=False)).tolist()
