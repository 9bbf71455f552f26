"""Who rose, fell, came and went between two results of `rank`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io.scores import Scored, ScoreRequest, manifest_of, read_by_node
from hgspark.io.write.batches import fetched
from hgspark.metrics.ranking import rounded
from hgspark.metrics.registry import METRICS, metric_names
from hgspark.model import conditions, tables
from hgspark.model.options import flag
from hgspark.model.public import public
from hgspark.model.tables import Table
from hgspark.runtime.progress import notice, stage

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame


_USUAL_TOP = 10
# The options that make two rankings of one hypergraph differ.
_SHAPING = (
    *("metrics", "top", "s", "s_max", "tolerance", "samples", "seed", "beta", "gamma", "eta"),
    *("steps", "mass", "ties", "weighted", "weight_column", "weight_combine"),
    *("merge_duplicates", "transpose", "edge_column", "node_column", "time_column"),
    *("missing", "min_size", "max_size", "min_hyperdegree"),
)


@overload
def compare(
    old: Scored,
    new: Scored,
    *,
    top: int | None = None,
    expect: str | Iterable[str] | None = None,
    spark: Literal[True] = True,
) -> DataFrame: ...
@overload
def compare(
    old: Scored,
    new: Scored,
    *,
    top: int | None = None,
    expect: str | Iterable[str] | None = None,
    spark: Literal[False],
) -> pd.DataFrame: ...
@overload
def compare(
    old: Scored,
    new: Scored,
    *,
    top: int | None = None,
    expect: str | Iterable[str] | None = None,
    spark: bool,
) -> DataFrame | pd.DataFrame: ...
@public
def compare(
    old: Scored,
    new: Scored,
    *,
    top: int | None = None,
    expect: str | Iterable[str] | None = None,
    spark: bool = True,
) -> DataFrame | pd.DataFrame:
    """Show who rose, fell, came and went between two results of `rank`.

    Args:
        old, new: The results: DataFrames, files, folders or `catalog:` tables.
        top: Keep only the nodes that are among this many first in either.
        expect: Refuse a comparison that fails this condition, such as ``"kendall>0.8"``, or any of
            these. It may be about kendall, top_overlap, rose, fell, came or went.
        spark: With False, it runs in this process and gives pandas.

    Returns:
        The columns `node`, `old_rank`, `new_rank` and `change`, with the largest moves first.
        `change` is old less new, so a rise is positive. A node that only one has gets nulls, and
        comes last. Labels are matched, and given, as text.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges([[1, 2, 3], [2, 3, 4], [4, 5]], spark=False)
        >>> hgspark.compare(hgspark.rank(graph), hgspark.rank(graph, "ecc"), top=1, spark=False)
          node  old_rank  new_rank  change
        0    4         3         1       2
        1    2         1         2      -1
    """
    if not spark:
        return tables.to_arrow(movers(old, new, top, expect)).to_pandas()
    from hgspark.runtime.spark.session import session

    running = session()
    return tables.to_spark(movers(old, new, top, expect), running)


def movers(
    old: Scored, new: Scored, top: int | None = None, expect: str | Iterable[str] | None = None
) -> Table:
    quantities = ("kendall", "top_overlap", "rose", "fell", "came", "went")
    expected = conditions.expectations(expect, quantities)
    _warn_of_other_options(old, new)
    with stage("comparing"):
        rows = _both(_ranks(old, "old"), _ranks(new, "new"))
        conditions.require(expected, _summarise(rows, top or _USUAL_TOP))
        rows = rows.select(["node", "old_rank", "new_rank", "change"])
        if top is not None:
            was, now = (tables.column(rows, name) for name in ("old_rank", "new_rank"))
            rows = rows.filter((was <= top) | (now <= top))
        return _largest_first(rows)


def _ranks(result: Scored, age: str) -> Table:
    """`node`, `AGE_rank` and, if the result still has its first metric, `AGE_score`."""
    rows = read_by_node(result, request := ScoreRequest("rank"))
    rows = tables.renamed(
        tables.cast(rows, "score", pa.int64()), node="node", **{f"{age}_rank": "score"}
    )
    if metric := next((name for name in request.offered if name in (*METRICS, "score")), None):
        with suppress(InputError):  # the ranks are sound, and they are all that is needed
            scores = read_by_node(result, ScoreRequest("score", metric))
            scores = tables.renamed(scores, node="node", **{f"{age}_score": "score"})
            rows = tables.joined(rows, scores, "node")
    return rows


def _both(old: Table, new: Table) -> Table:
    rows = tables.joined(old, new, "node", "outer")
    if isinstance(rows, pa.Table):
        return rows.append_column("change", pc.subtract(rows["old_rank"], rows["new_rank"]))
    return tables.kept(rows.selectExpr("*", "old_rank - new_rank AS change"))


def _largest_first(rows: Table) -> Table:
    if isinstance(rows, pa.Table):
        keys = rows.append_column("fall", pc.negate(pc.abs(rows["change"])))
        order = [(name, "ascending") for name in ("fall", "new_rank", "old_rank", "node")]
        return rows.take(pc.sort_indices(keys, order))
    from pyspark.sql import functions as F

    keys = -F.abs("change"), F.col("new_rank"), F.col("old_rank"), F.col("node")
    return rows.orderBy(*(key.asc_nulls_last() for key in keys))


def _summarise(rows: Table, top: int) -> dict[str, float]:
    """Say how the two agree, and give the figures. Only ranks and scores come to the driver."""
    from scipy.stats import kendalltau

    numbers = fetched(rows.drop("node").drop("change"))
    ranks = numbers.select(["old_rank", "new_rank"])
    most = max(tables.count_true(pc.less_equal(column, top)) for column in ranks.columns)
    came, went = (column.null_count for column in ranks.columns)
    old, new = (column.to_numpy() for column in ranks.drop_null().columns)
    shared = int(((old <= top) & (new <= top)).sum())
    tau = float(kendalltau(old, new).statistic) if len(old) > 1 else math.nan
    if {"old_score", "new_score"} <= set(numbers.column_names):
        old, new = _best_of_ties(numbers, "old", "new"), _best_of_ties(numbers, "new", "old")
    facts = {"rose": int((new < old).sum()), "fell": int((new > old).sum())}
    facts |= {"came": came, "went": went}
    agreement = (
        "" if math.isnan(tau) else f" Kendall's tau is {tau:.4f} over the {len(old):,} in both."
    )
    notice(
        f"{', '.join(f'{count:,} {what}' for what, count in facts.items())}. "
        f"The two top {top:,} have {shared:,} in common.{agreement}",
        comparison=facts | {"top": top, "overlap": shared, "tau": None if math.isnan(tau) else tau},
    )
    return {**facts, "kendall": tau, "top_overlap": shared / max(most, 1)}


def _best_of_ties(numbers: pa.Table, age: str, other: str) -> np.ndarray:
    """For the nodes in both results, the best rank among those with the same score in one."""
    own = tables.to_arrow(tables.present(numbers, f"{age}_rank"))
    scores, tie = np.unique(rounded(own[f"{age}_score"].to_numpy()), return_inverse=True)
    best = np.full(len(scores), np.iinfo(np.int64).max)
    np.minimum.at(best, tie, own[f"{age}_rank"].to_numpy())
    return best[tie][own[f"{other}_rank"].is_valid().to_numpy()]


def _warn_of_other_options(old: Scored, new: Scored) -> None:
    before, after = map(_options, (old, new))
    if before is None or after is None:
        return
    differences = [
        f"{flag(name)} {before.get(name, 'not given')} and {after.get(name, 'not given')}"
        for name in _SHAPING
        if before.get(name) != after.get(name)
    ]
    if differences:
        notice(f"The two were made differently, which can explain moves: {'; '.join(differences)}.")
    if "top" in before or "top" in after:
        notice("A result was cut by --top, so a node that came or went may only have crossed that.")


def _options(result: Scored) -> dict[str, Any] | None:
    """Those that were given, or have a default other than none."""
    manifest = manifest_of(result) if isinstance(result, str | PathLike) else None
    if manifest is None or not isinstance(options := manifest.get("options"), dict):
        return None
    given = {
        name: value for name, value in options.items() if value is not None and value is not False
    }
    given.setdefault("ties", "label")  # which earlier releases did not record
    try:
        return given | {"metrics": ",".join(metric_names(given.get("metrics", "hgc")))}
    except InputError:  # of another version
        return given
