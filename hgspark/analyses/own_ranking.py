"""Rankings that the user brings, matched to the hypergraph's nodes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from hgspark.engines.base import Engine, Vector
from hgspark.errors import InputError
from hgspark.io.scores import Scored, read_scores
from hgspark.model import lookup, tables
from hgspark.model.options import UNNAMED_RANKING
from hgspark.runtime.progress import notice

Rankings: TypeAlias = "Mapping[str, Scored]"

LEFT_OUT = -1e300  # the score of a node that a ranking leaves out, so that it comes last


def ranking_names(rankings: Rankings | None, taken: Iterable[str] = ()) -> tuple[str, ...]:
    """The checked names. `taken` are those that the result uses for something else."""
    if rankings is None:
        return ()
    if any(isinstance(each, int | float) for each in rankings.values()):
        raise InputError('Give each ranking a name, as in rankings={"mine": scores}.')
    used = set(taken)
    for name in rankings:
        # A spreadsheet would run "=x" as a formula, and a figure's legend skips "_x".
        if not (isinstance(name, str) and name[:1].isalnum() and name.isprintable()):
            raise InputError(
                f"A ranking cannot be named {name!r}. Start its name with a letter or digit."
            )
        if name.lower() in used:
            raise InputError(f"The name {name!r} is in use. Give your ranking another: my_{name}.")
        used.add(name.lower())
    return tuple(rankings)


def own_scores(
    engine: Engine, rankings: Rankings | None, taken: Iterable[str] = ()
) -> dict[str, Vector]:
    """Each ranking's scores by node id. Call it first, so that bad input wastes no work."""
    names = ranking_names(rankings, taken)
    return {name: _scores(engine, name, rankings[name]) for name in names} if rankings else {}


def _scores(engine: Engine, name: str, ranking: Scored) -> Vector:
    called = "the ranking" if name == UNNAMED_RANKING else f"the ranking {name!r}"
    try:
        given = read_scores(ranking)
    except InputError as error:
        if name == UNNAMED_RANKING:
            raise
        raise InputError(f"In {called}: {error}") from None
    if not (count := tables.row_count(given)):
        raise InputError(f"There is no node in {called}. Give it rows of node and score.")
    nodes = tables.with_text(lookup.labels(engine.graph, "node"), "node")
    score = tables.column(given, "score")
    for wrong, complaint in (
        (tables.joined(given, nodes, "node", "anti"), "is not in the hypergraph"),
        (given.filter(~((score > LEFT_OUT) & (score < -LEFT_OUT))), "has no finite score"),
    ):
        if example := tables.first_rows(wrong, 1)["node"].to_pylist():
            guess = lookup.similar_nodes(engine.graph, example[0]) if "not in" in complaint else ""
            raise InputError(
                f"Node {example[0]!r} of {called} {complaint}.{guess} Fix or remove it."
            )
    if missing := engine.shape.nodes - count:
        notice(f"{called} leaves out {missing:,} nodes, which come last")
    rows = tables.renamed(tables.joined(given, nodes, "node"), id="id", value="score")
    return engine.from_table("node", rows, LEFT_OUT)
