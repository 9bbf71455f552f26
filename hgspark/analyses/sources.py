"""The nodes that --sources names."""

from __future__ import annotations

import csv
import unicodedata
from collections.abc import Iterable

from hgspark.errors import InputError
from hgspark.model import lookup
from hgspark.model.hypergraph import Hypergraph


def source_ids(graph: Hypergraph, sources: str | Iterable[object]) -> dict[str, int]:
    """The id of each label, in the order given."""
    if isinstance(sources, str):
        try:
            sources = filter(None, next(csv.reader([sources], skipinitialspace=True)))
        except csv.Error:
            raise InputError(f"--sources must be one CSV row, not {sources!r}.") from None
    given = [str(label) for label in (sources if isinstance(sources, Iterable) else [sources])]
    if not given:
        raise InputError("--sources is empty. Name a node, or leave it out for every node.")
    tidied = [unicodedata.normalize("NFC", label.strip()) for label in given]
    known = lookup.node_ids(graph, [*given, *tidied])
    labels = [label if label in known else tidy for label, tidy in zip(given, tidied, strict=True)]
    for label in labels:
        if label not in known:
            raise InputError(
                f"Node {label!r} of --sources is not in the hypergraph."
                f"{lookup.similar_nodes(graph, label)} Check its spelling and case, "
                "and quote a label that holds a comma."
            )
    return {label: known[label] for label in labels}
