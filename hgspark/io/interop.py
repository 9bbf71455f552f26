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
from hgspark.model.arguments import shown
from hgspark.model.edge_lists import flat
from hgspark.model.history import History, Usage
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
    """A hypergraph from one of XGI, with its ids.

    Args:
        hypergraph: An XGI `Hypergraph`, `DiHypergraph` or `SimplicialComplex`.
        merge_duplicates: Keep one of each set of identical hyperedges.
        weighted: Use the hyperedges' attribute `weight`, or 1 where there is none.
        spark: With False, all work on the hypergraph runs in threads, and gives pandas.

    Returns:
        The hypergraph.

    Examples:
        >>> import hgspark
        >>> import xgi
        >>> hgspark.from_xgi(xgi.Hypergraph([[1, 2, 3], [3, 4]]), spark=False).num_nodes
        4
    """
    xgi = _package("xgi")
    _require(hypergraph, (xgi.Hypergraph, xgi.DiHypergraph), "an XGI")
    members = hypergraph.edges.members(dtype=dict)
    pairs = [(edge, node) for edge, nodes in members.items() for node in nodes]
    edges, directed = hypergraph.edges.attrs.asdict(), isinstance(hypergraph, xgi.DiHypergraph)
    return _build(pairs, hypergraph.nodes, edges, [], directed, merge_duplicates, weighted)


@public
def to_xgi(graph: Hypergraph) -> Any:
    """The hypergraph as one of XGI. All of it comes to the driver.

    Args:
        graph: The hypergraph.

    Returns:
        An `xgi.Hypergraph` with the same ids and weights.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.to_xgi(graph).edges.members(3)
        {4, 5}
    """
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
    """A hypergraph from one of HyperNetX, with its ids.

    Args:
        hypergraph: A `hypernetx.Hypergraph`.
        merge_duplicates: Keep one of each set of identical hyperedges.
        weighted: Use the hyperedges' weights or, if all are 1, those of their incidences.
        spark: With False, all work on the hypergraph runs in threads, and gives pandas.

    Returns:
        The hypergraph.

    Examples:
        >>> import hgspark
        >>> import hypernetx
        >>> theirs = hypernetx.Hypergraph({"x": [1, 2, 3], "y": [3, 4]})
        >>> hgspark.from_hypernetx(theirs, spark=False).num_nodes
        4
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
    """The hypergraph as one of HyperNetX. All of it comes to the driver.

    Args:
        graph: The hypergraph.

    Returns:
        A `hypernetx.Hypergraph` with the same ids and weights. It lacks the nodes that are in no
        hyperedge.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.to_hypernetx(graph).shape
        (5, 3)
    """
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
        raise InputError(f"Expected {name} hypergraph, not {shown(hypergraph)}.")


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

    pairs = [(flat(edge), flat(node)) for edge, node in pairs]
    edges = {flat(edge): attributes for edge, attributes in edges.items()}
    cells = [{"edge": flat(e), "node": flat(n), "weight": w} for e, n, w in cell_weights]
    loaded = assemble("hif", pairs, list(map(flat, nodes)), list(edges))
    loaded = with_attributes(loaded, {}, edges, Usage(), cells)
    unused = loaded.weights is not None and not weighted
    remarks = ignoring(unused, directed) + ["weighted=True uses the weights."] * unused
    if skipped := +loaded.tally.skipped:
        remarks = [f"Skipped {counted(skipped)}.", *remarks]
    if remarks:
        notice(" ".join(remarks))
    usage = Usage(weighted=weighted and loaded.weights is not None)
    history = History.of(loaded.memberships, partial(loaded.cells, usage=usage), usage)
    return Hypergraph._of(history, usage, merge_duplicates)


def _weights(graph: Hypergraph) -> dict[Any, dict[str, float]]:
    rows = [] if graph.edge_weights is None else to_arrow(graph.edge_weights).to_pylist()
    return {row["edge"]: {"weight": row["weight"]} for row in rows}


def _members(graph: Hypergraph) -> tuple[dict[Any, list[Any]], list[Any]]:
    """The nodes of each hyperedge, and those in none."""
    members: dict[Any, list[Any]] = {}
    rows = collect_memberships(graph).sort_by("edge")
    for edge, node in zip(rows["edge"].to_pylist(), rows["node"].to_pylist(), strict=True):
        members.setdefault(edge, []).append(node)
    alone = members.pop(None, [])
    return members, alone
