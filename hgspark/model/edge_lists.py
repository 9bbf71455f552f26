"""From hyperedges that are Python collections to rows of `edge` and `node`."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from hgspark.errors import InputError
from hgspark.model.arguments import is_instance, shown
from hgspark.model.incidences import NO_MEMBERS, counted
from hgspark.model.labels import from_values
from hgspark.runtime.progress import notice


def memberships_in(hyperedges: Any) -> pa.Table:
    """From a dict or Series by the hyperedge's label, or from a list, which is numbered from 1."""
    if isinstance(hyperedges, str | bytes) or hasattr(hyperedges, "columns"):
        raise InputError(
            f"from_edges takes a list or dict of hyperedges, not {shown(hyperedges)}. For a file "
            "use hgspark.read, and for a table Hypergraph.from_incidences."
        )
    by_label = isinstance(hyperedges, Mapping) or is_instance(hyperedges, "pandas.Series")
    edges, sizes, nodes = [], [], list[Any]()
    for edge, members in hyperedges.items() if by_label else enumerate(hyperedges, 1):
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise InputError(
                f"Hyperedge {edge!r} is {reprlib.repr(members)}, and must be a list of "
                'nodes, as in [["a", "b"], ["b", "c"]].'
            )
        before = len(nodes)
        nodes.extend(members)
        edges.append(edge)
        sizes.append(len(nodes) - before)
    if empty := sizes.count(0):
        notice(f"Skipped {counted({NO_MEMBERS: empty})}.")
    owners = np.repeat(np.arange(len(edges)), sizes)
    return pa.table(
        {"edge": _labels(edges, "hyperedge").take(owners), "node": _labels(nodes, "node")}
    )


def flat(key: Any) -> Any:
    """Python allows ids such as the grid point (0, 1). They become text."""
    return repr(key) if isinstance(key, tuple | frozenset | bytes) else key


def _labels(ids: list[Any], role: str) -> pa.Array:
    """Null where an id is blank. Ids that differ in Python must differ as labels."""
    places: dict[Any, int] = {}
    try:
        codes = np.array([places.setdefault(each, len(places)) for each in ids], np.int64)
    except TypeError as error:
        raise InputError(f"A {role} must be text, a number or a tuple: {error}.") from None
    labels, owners = from_values(list(map(flat, places))), dict[Any, Any]()
    for each, label in zip(places, labels.to_pylist(), strict=True):
        if label is not None and owners.setdefault(label, each) is not each:
            raise InputError(
                f"The ids {owners[label]!r} and {each!r} would become one {role}. Rename one, or "
                "write them alike if they are the same."
            )
    return labels.take(codes)
