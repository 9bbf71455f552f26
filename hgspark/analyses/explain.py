"""Why a node has its gravity, and why two nodes are as far apart as they are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hgspark.analyses.chains import shortest_chains
from hgspark.analyses.public import public_analysis
from hgspark.engines.base import Engine, Vector
from hgspark.engines.choice import open_engine
from hgspark.errors import InputError
from hgspark.io.scores import Scored
from hgspark.metrics.bounds import initial_bounds
from hgspark.metrics.degree import dc
from hgspark.metrics.gravity import levels_of
from hgspark.metrics.intervals import TIE_MARGIN
from hgspark.metrics.mass import mass_from, masses, overflow_allowed, require_finite
from hgspark.metrics.ranking import ranking
from hgspark.metrics.registry import detail_of
from hgspark.metrics.settings import Settings
from hgspark.model import lookup, tables
from hgspark.model.detail import Detail
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.labels import as_text, label_text, text_array
from hgspark.model.levels import Levels
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice


@public_analysis
def explain(
    graph: Hypergraph,
    node: object,
    other: object = None,
    *,
    by: str = "node",
    top: int = 10,
    s_max: int | None = None,
    mass: Scored | None = None,
    engine: str = "auto",
) -> Table:
    """Show where a node's `hgc` comes from, or how two nodes are connected.

    Args:
        graph: The hypergraph.
        node: A node's label.
        other: A second node, for the distance to it at each level.
        by: With "hyperedge", list the node's hyperedges in place of the other nodes.
        top: List this many of the largest terms.
        s_max, mass: As in `rank`.
        engine: "auto", "broadcast" or "pregel".

    Returns:
        For one node, the columns `node`, `rank`, `hgc` and `neighbour_share` are its own on every
        row. Then come `contributor`, `degree`, its `mass` if one is given, `neighbour`, `distance`
        (the higher-order one), `contribution` and `share`.

        By hyperedge, they are `edge`, `size`, `neighbours` (the nodes that it meets in this
        hyperedge alone) and `share` (their part of its `hgc`).

        For two nodes, they are `s`, `distance`, `term` (distance / s^2) and `chain`, the hyperedges
        along a shortest chain, joined by semicolons. Without a chain that is null, and the distance
        is N + 1.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.explain(graph, 4, top=2)[["contributor", "distance", "share"]].round(2)
           contributor  distance  share
        0            2      1.25    0.4
        1            3      1.25    0.4
        >>> hgspark.explain(graph, 1, 5)
           s  distance  term  chain
        0  1         3   3.0  1;2;3
        1  2         6   1.5   None
    """
    if by not in ("node", "hyperedge"):
        raise InputError(f"--by takes node or hyperedge, not {by!r}.")
    if by == "hyperedge" and other is not None:
        raise InputError("--by hyperedge explains one node. Leave out it, or the second node.")
    settings = Settings(s_max=s_max, mass=mass_from(mass, graph))
    detail = detail_of(settings) if other is None else Detail.EDGE_DISTANCES
    with open_engine(graph, engine, detail) as running:
        ids = [_node_id(graph, each) for each in ([node] if other is None else [node, other])]
        if other is None:
            with overflow_allowed():
                parts = _contributors if by == "node" else by_hyperedge
                return parts(running, ids[0], settings, top)
        if ids[0] == ids[1]:
            raise InputError(f"Both nodes are {node!r}. Give two different ones, or only one.")
        return _distances(running, ids[0], ids[1], s_max)


def _node_id(graph: Hypergraph, label: object) -> int:
    text = as_text(text_array([label_text(label)]))[0].as_py()
    found = lookup.node_ids(graph, [text])
    if not found:
        remedy = lookup.similar_nodes(graph, label) or " Check its spelling: case matters."
        raise InputError(f"There is no node {label!r}.{remedy}")
    return found[text]


class _Terms(NamedTuple):
    """One node's `hgc`, by the other node of each term."""

    own: Vector  # flags the node itself
    near: Vector  # flags its neighbours
    mass: Vector
    inverse_square: Vector  # of the higher-order distance
    terms: Vector


def _terms(engine: Engine, node: int, settings: Settings) -> _Terms:
    own, levels = engine.ids("node") == node, levels_of(engine, settings.s_max)
    mass = masses(engine, settings)
    near = (engine.to_nodes(engine.to_edges(own)) > 0) & ~own
    field = engine.gravity_field(own * 1.0, own * 0.0, levels)
    far = np.where(field.w > 0, field.wt, 1 / levels.unreachable**2)
    inverse_square = np.where(near, 1 / levels.adjacent**2, np.where(own, 0.0, far))
    terms = engine.materialize(float((mass * own).sum()) * (mass * inverse_square))
    require_finite(terms)
    return _Terms(own, near, mass, inverse_square, terms)


def by_hyperedge(engine: Engine, node: int, settings: Settings, top: int) -> Table:
    """The table of `explain --by hyperedge` for the node with this id, the largest share first."""
    own, near, _, _, terms = _terms(engine, node, settings)
    holds = engine.materialize(engine.to_edges(own) > 0)
    met_once = engine.materialize(near & (engine.to_nodes(holds) == 1))
    shares = engine.to_edges(terms * met_once) / (float(terms.sum()) or 1)
    order = ranking(engine, np.where(holds, shares, -1.0))
    columns = {
        "order": order,
        "size": engine.edge_sizes().astype(np.int64),
        "neighbours": engine.to_edges(met_once).astype(np.int64),
        "share": shares,
    }
    if (count := int(holds.sum())) > top:
        notice(f"these are {top:,} of its {count:,} hyperedges; --top {count} lists all")
    rows = engine.table("edge", columns, "order", holds & (order <= top))
    return tables.to_arrow(rows).drop(["order"])


def _contributors(engine: Engine, node: int, settings: Settings, top: int) -> Table:
    own, near, mass, inverse_square, terms = _terms(engine, node, settings)
    score = float(terms.sum())
    shares = terms / (score or 1)
    order = ranking(engine, np.where(own, -1.0, terms))
    columns = {
        "order": order,
        "degree": dc(engine, settings),
        **({} if settings.mass is None else {"mass": mass}),
        "neighbour": near,
        "distance": 1 / np.sqrt(np.maximum(inverse_square, 1e-300)),
        "contribution": terms,
        "share": shares,
    }
    rows = tables.to_arrow(engine.table("node", columns, "order", (order <= top) & ~own))
    constants = {
        "node": lookup.among(lookup.labels(engine.graph, "node"), "id", [node])["node"][0],
        "rank": _rank(engine, mass, own, score, levels_of(engine, settings.s_max)),
        "hgc": score,
        "neighbour_share": float((shares * near).sum()),
    }
    return pa.table(
        {name: pa.repeat(value, len(rows)) for name, value in constants.items()}
        | {"contributor": rows["node"]}
        | {name: rows[name] for name in list(columns)[1:]}
    )


def _rank(engine: Engine, mass: Vector, own: Vector, score: float, levels: Levels) -> int:
    """Exact, though it searches only from the nodes whose bounds leave their side in doubt."""
    bounds = initial_bounds(engine, mass, levels)
    low, high = (mass * (bounds.near + far) for far in (bounds.far_low, bounds.far_high))
    close = (low <= score * (1 + TIE_MARGIN)) & (high >= score * (1 - TIE_MARGIN))
    unsure = engine.materialize((close & (high > 0)) | own)
    scores = np.where(unsure, mass * engine.gravity_sums(mass, levels, unsure).low, low)
    return int((ranking(engine, scores) * own).sum())


def _distances(engine: Engine, node: int, other: int, s_max: int | None) -> Table:
    levels = levels_of(engine, s_max)
    s = np.arange(1, (s_max or levels.bands[-1].level) + 1)
    chains = shortest_chains(engine, node, other, levels)
    used = lookup.among(lookup.labels(engine.graph, "edge"), "id", set().union(*chains))
    labels = {row["id"]: row["edge"] for row in used.to_pylist()}
    adjacent = len(chains) == 1 and len(chains[0]) == 1
    chains += [chains[0] if adjacent else []] * (len(s) - len(chains))
    distance = np.array([len(chain) or engine.shape.nodes + 1 for chain in chains])
    texts = [";".join(str(labels[edge]) for edge in chain) or None for chain in chains]
    terms = distance / s**2
    notice(f"the higher-order distance, the sum of the terms, is {terms.sum():.6g}")
    columns = {"s": s, "distance": distance, "term": terms, "chain": pa.array(texts, pa.string())}
    return pa.table(columns)
