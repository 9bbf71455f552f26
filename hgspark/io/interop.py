"""To and from the hypergraphs of XGI and HyperNetX, which live in one process."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from hgspark.errors import HgsparkError, InputError
from hgspark.io.read.objects import assemble, with_attributes
from hgspark.io.read.source import ignoring
from hgspark.io.write.write import collect_memberships
from hgspark.model.history import Usage
from hgspark.model.incidences import counted
from hgspark.model.public import OnSpark, public
from hgspark.model.tables import to_arrow
from hgspark.runtime.progress import notice

if TYPE_CHECKING:
    from hgspark.model.hypergraph import Hypergraph


@public
def from_xgi(
    hypergraph: Any,
    *,
    merge_duplicates: bool = False,
    weighted: bool = False,
    spark: OnSpark = True,  # type: ignore[assignment]
) -> Hypergraph[OnSpark]:
    """From an XGI `Hypergraph`, `DiHypergraph` or `SimplicialComplex`, with its ids.

    `weighted` takes the hyperedges' attribute `weight`, or 1 where there is none.
    """
    xgi = _package("xgi")
    _require(hypergraph, (xgi.Hypergraph, xgi.DiHypergraph), "an XGI")
    members = hypergraph.edges.members(dtype=dict)
    pairs = [(edge, node) for edge, nodes in members.items() for node in nodes]
    edges, directed = hypergraph.edges.attrs.asdict(), isinstance(hypergraph, xgi.DiHypergraph)
    return _build(pairs, hypergraph.nodes, edges, [], directed, merge_duplicates, weighted)


@public
def to_xgi(graph: Hypergraph) -> Any:
    """As an `xgi.Hypergraph`, with the same ids and weights. All of it comes to the driver."""
    result = _package("xgi").Hypergraph()
    members, alone = _members(graph)
    result.add_edges_from(members)
    result.add_nodes_from(alone)
    result.set_edge_attributes(_weights(graph))
    return result


@public
def from_hypernetx(
    hypergraph: Any,
    *,
    merge_duplicates: bool = False,
    weighted: bool = False,
    spark: OnSpark = True,  # type: ignore[assignment]
) -> Hypergraph[OnSpark]:
    """From a `hypernetx.Hypergraph`, with its ids.

    `weighted` takes the hyperedges' weights or, if all are 1, those of their incidences.
    """
    _require(hypergraph, (_package("hypernetx").Hypergraph,), "a HyperNetX")
    of_cells, of_edges = (
        {key: x for key, x in view.to_dataframe["weight"].items() if x != 1} if len(view) else {}
        for view in (hypergraph.incidences, hypergraph.edges)
    )
    pairs = [(edge, node) for edge, nodes in hypergraph.incidence_dict.items() for node in nodes]
    edges = {edge: {"weight": of_edges.get(edge)} for edge in hypergraph.edges}
    cells = [(e, n, of_cells.get((e, n), 1)) for e, n in pairs] if of_cells else []
    return _build(pairs, hypergraph.nodes, edges, cells, False, merge_duplicates, weighted)


@public
def to_hypernetx(graph: Hypergraph) -> Any:
    """As a `hypernetx.Hypergraph`, with the same ids and weights. All of it comes to the driver."""
    hypernetx = _package("hypernetx")
    members, alone = _members(graph)
    if alone:
        notice(f"Left out {counted({'node(s)': len(alone)})} in no hyperedge, as HyperNetX does.")
    return hypernetx.Hypergraph(members or None, edge_properties=_weights(graph) or None)


def _package(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise HgsparkError(f"This needs the {name} package: pip install {name}") from None


def _require(hypergraph: Any, kinds: tuple[type, ...], name: str) -> None:
    if not isinstance(hypergraph, kinds):
        raise InputError(f"Expected {name} hypergraph, not {type(hypergraph).__name__}.")


def _build(
    pairs: list[tuple[Any, Any]],
    nodes: Iterable[Any],
    edges: Mapping[Any, Any],
    cell_weights: list[tuple[Any, Any, Any]],
    directed: bool,
    merge_duplicates: bool,
    weighted: bool,
) -> Hypergraph:
    from hgspark.model.hypergraph import Hypergraph

    pairs = [(_flat(edge), _flat(node)) for edge, node in pairs]
    edges = {_flat(edge): attributes for edge, attributes in edges.items()}
    cells = [{"edge": _flat(e), "node": _flat(n), "weight": w} for e, n, w in cell_weights]
    loaded = assemble("hif", pairs, list(map(_flat, nodes)), list(edges))
    loaded = with_attributes(loaded, {}, edges, Usage(), cells)
    unused = loaded.weights is not None and not weighted
    remarks = ignoring(unused, directed) + ["weighted=True uses the weights."] * unused
    if skipped := +loaded.tally.skipped:
        remarks = [f"Skipped {counted(skipped)}.", *remarks]
    if remarks:
        notice(" ".join(remarks))
    usage = Usage(weighted=weighted and loaded.weights is not None)
    return Hypergraph._of(
        loaded.memberships, partial(loaded.cells, usage=usage), usage, merge_duplicates
    )


def _weights(graph: Hypergraph) -> dict[Any, dict[str, float]]:
    rows = [] if graph.edge_weights is None else to_arrow(graph.edge_weights).to_pylist()
    return {row["edge"]: {"weight": row["weight"]} for row in rows}


def _flat(key: Any) -> Any:
    """Both packages allow ids such as the grid point (0, 1). They become text."""
    return repr(key) if isinstance(key, tuple | frozenset | bytes) else key


def _members(graph: Hypergraph) -> tuple[dict[Any, list[Any]], list[Any]]:
    """The nodes of each hyperedge, and those in none."""
    members: dict[Any, list[Any]] = {}
    rows = collect_memberships(graph).sort_by("edge")
    for edge, node in zip(rows["edge"].to_pylist(), rows["node"].to_pylist(), strict=True):
        members.setdefault(edge, []).append(node)
    alone = members.pop(None, [])
    return members, alone
