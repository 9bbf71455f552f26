"""Who rose, fell, came and went between two results of `rank`."""

from __future__ import annotations

import math
from contextlib import closing
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, overload

import pyarrow as pa
import pyarrow.compute as pc

from hgspark.errors import InputError
from hgspark.io.scores import Scored, manifest_of, read_scores
from hgspark.io.write.batches import batches
from hgspark.metrics.registry import metric_names
from hgspark.model import tables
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
    *("steps", "mass", "weighted", "weight_column", "weight_combine"),
    *("merge_duplicates", "transpose", "edge_column", "node_column", "time_column"),
)


@overload
def compare(
    old: Scored, new: Scored, *, top: int | None = None, spark: Literal[True] = True
) -> DataFrame: ...
@overload
def compare(
    old: Scored, new: Scored, *, top: int | None = None, spark: Literal[False]
) -> pd.DataFrame: ...
@overload
def compare(
    old: Scored, new: Scored, *, top: int | None = None, spark: bool
) -> DataFrame | pd.DataFrame: ...
@public
def compare(
    old: Scored, new: Scored, *, top: int | None = None, spark: bool = True
) -> DataFrame | pd.DataFrame:
    """Columns `node`, `old_rank`, `new_rank` and `change`, with the largest moves first.

    `old` and `new` are results of `rank`: files, folders, `catalog:` tables or DataFrames. `change`
    is old less new, so a rise is positive. A node that only one has gets nulls, and comes last.
    `top` keeps the nodes that are in either top K. Labels are matched, and given, as text.
    """
    if not spark:
        return tables.to_arrow(movers(old, new, top)).to_pandas()
    from hgspark.runtime.spark.session import session

    running = session()
    return tables.to_spark(movers(old, new, top), running)


def movers(old: Scored, new: Scored, top: int | None = None) -> Table:
    _warn_of_other_options(old, new)
    with stage("comparing"):
        rows = _both(_ranks(old, "old_rank"), _ranks(new, "new_rank"))
        _summarise(rows, top or _USUAL_TOP)
        if top is not None:
            was, now = (tables.column(rows, name) for name in ("old_rank", "new_rank"))
            rows = rows.filter((was <= top) | (now <= top))
        return _largest_first(rows)


def _ranks(result: Scored, name: str) -> Table:
    rows = read_scores(result, "rank")
    if isinstance(rows, pa.Table):
        return pa.table({"node": rows["node"], name: rows["score"].cast(pa.int64())})
    return rows.selectExpr("node", f"bigint(score) AS {name}")


def _both(old: Table, new: Table) -> Table:
    rows = tables.joined(old, new, "node", "outer").select(["node", "old_rank", "new_rank"])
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


def _summarise(rows: Table, top: int) -> None:
    """Only the two columns of ranks come to the driver."""
    from scipy.stats import kendalltau

    schema = pa.schema({"old_rank": pa.int64(), "new_rank": pa.int64()})
    with closing(batches(rows.select(schema.names))) as source:
        ranks = pa.Table.from_batches(source, schema)
    came, went = (column.null_count for column in ranks.columns)
    old, new = (column.to_numpy() for column in ranks.drop_null().columns)
    shared = int(((old <= top) & (new <= top)).sum())
    tau = float(kendalltau(old, new).statistic) if len(old) > 1 else math.nan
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
    try:
        return given | {"metrics": ",".join(metric_names(given.get("metrics", "hgc")))}
    except InputError:  # of another version
        return given
