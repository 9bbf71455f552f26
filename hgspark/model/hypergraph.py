"""The hypergraph, as DataFrames."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, overload

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.model import tables, weights
from hgspark.model.arguments import checked
from hgspark.model.history import History, Usage
from hgspark.model.incidences import SIDES, tidy
from hgspark.model.numbering import DriverNumbering
from hgspark.model.public import OnSpark, public
from hgspark.model.tables import Table
from hgspark.runtime.mode import without_spark
from hgspark.runtime.progress import notice

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

    from hgspark.model.spark_numbering import SparkNumbering


if TYPE_CHECKING:
    import typing_extensions

    UsesSpark = typing_extensions.TypeVar("UsesSpark", bound=bool, default=Any)

    class frame_property:
        """A property whose type follows the hypergraph's: a Spark or a pandas DataFrame."""

        def __init__(self, getter: Callable[[Any], Any]) -> None: ...
        @overload
        def __get__(self, graph: Hypergraph[Literal[True]], owner: type) -> DataFrame: ...
        @overload
        def __get__(self, graph: Hypergraph[Literal[False]], owner: type) -> pd.DataFrame: ...
        @overload
        def __get__(self, graph: Hypergraph[bool], owner: type) -> DataFrame | pd.DataFrame: ...
        def __get__(self, graph: Hypergraph, owner: type) -> Any: ...

else:
    UsesSpark = TypeVar("UsesSpark")
    frame_property = property


class Hypergraph(Generic[UsesSpark]):
    """Nodes, and hyperedges that each join any number of them.

    Get one from `hgspark.read` or `Hypergraph.from_incidences`. It never changes afterwards.
    """

    @checked
    def __init__(
        self, memberships: pa.Table | DataFrame, *, merge_duplicates: bool = False
    ) -> None:
        """From clean `edge` and `node` columns, where a null edge only declares the node.

        A column `weight` holds the weight of each row's hyperedge.
        """
        self.uses_spark = True  # or else it was made with spark=False
        self.node_names: pa.Table | None = None  # `node` as text and `name`, if asked for
        self.merges_duplicates = merge_duplicates
        self.history: Callable[[], History] = _no_history
        self.uses_times = False
        self.edge_weights: Table | None = None  # `edge` and `weight`
        self.weights_by_id: Table | None = None  # `id` and `value`, unless all are 1
        on_driver = isinstance(memberships, pa.Table)
        self._spark = (
            (None if without_spark() else _session()) if on_driver else memberships.sparkSession
        )
        rows, weighted = memberships.select(["edge", "node"]), "weight" in memberships.schema.names
        self.numbering = _numbering(rows, merge_duplicates and not weighted)
        if not weighted or not self.num_edges:
            return
        given = tables.grouped(tables.present(memberships, "edge"), ["edge"], "weight", "max")
        given, by_id = weights.among_copies(self.numbering, given, merge_duplicates)
        self.edge_weights = given = tables.kept(given)
        if merge_duplicates:
            self.numbering = _numbering(rows, merge_duplicates=True)
            _, by_id = weights.among_copies(self.numbering, given, merge=False)
        least, largest = tables.extremes(given, "weight") or (1, 1)
        if largest == math.inf:
            raise InputError("Some weights add up past the largest number. Scale them all down.")
        if (least, largest) != (1, 1):
            self.weights_by_id = tables.kept(by_id)

    @classmethod
    def _of(
        cls, memberships: Table, cells: Callable[[str], Table], usage: Usage, merge: bool
    ) -> Hypergraph:
        """With the weights and times that are asked for, of those that `cells` gives."""
        history = History.of(memberships, cells, usage)
        graph = cls(history.rows, merge_duplicates=merge)
        if "time" in usage.columns:
            graph.history, graph.uses_times = lambda: history, True
        return graph

    @classmethod
    @public
    def from_incidences(
        cls,
        frame: DataFrame | pd.DataFrame | pa.Table,
        edge: str | None = None,
        node: str | None = None,
        *,
        merge_duplicates: bool = False,
        weight_column: str | None = None,
        weight_combine: str | None = None,
        time_column: str | None = None,
        time_format: str | None = None,
        since: object = None,
        until: object = None,
        spark: OnSpark = True,  # type: ignore[assignment]
    ) -> Hypergraph[OnSpark]:
        """From a table with one row per membership, or per hyperedge with a list of nodes.

        `edge` and `node` name the columns. Usual names such as `group` and `member` are found.
        The other options are those of `hgspark.read`.
        """
        usage = Usage(weight_column, False, weight_combine, time_column, time_format, since, until)
        memberships, cells = tidy(frame, edge, node, usage.columns)
        return cls._of(memberships, lambda _: cells, usage, merge_duplicates)

    @property
    def spark(self) -> SparkSession:
        """The session that the hypergraph's work runs in."""
        if not self.uses_spark:
            raise InputError("This needs Spark. Make the hypergraph without spark=False.")
        return self._spark or _session()

    @property
    def num_nodes(self) -> int:
        return self.numbering.shape.nodes

    @property
    def num_edges(self) -> int:
        return self.numbering.shape.edges

    @frame_property
    def nodes(self) -> DataFrame | pd.DataFrame:
        """One row per `node`, also for those in no hyperedge."""
        return self._frame(self._labels("node").select(["node"]))

    @frame_property
    def incidences(self) -> DataFrame | pd.DataFrame:
        """One row per membership: `edge`, `node`."""
        ids = self.numbering.members if self.uses_spark else self.numbering.id_pairs()
        rows = tables.renamed(ids, edge_id="edge", node_id="node")
        for side in SIDES:
            labels = tables.renamed(self._labels(side), **{f"{side}_id": "id", side: side})
            rows = tables.joined(rows, labels, f"{side}_id")
        return self._frame(rows.select(list(SIDES)))

    def _labels(self, side: str) -> Table:
        if not self.uses_spark:
            return self.numbering.labels(side)
        return self.numbering.nodes if side == "node" else self.numbering.edges

    def _frame(self, table: Table) -> DataFrame | pd.DataFrame:
        """The table as the kind of DataFrame that this hypergraph's results are."""
        if self.uses_spark:
            return tables.to_spark(table, self.spark)
        return tables.to_arrow(table).to_pandas()

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, whatever the order of the input's rows.

        Weights and times count only if they are used.
        """
        used = {}
        if self.weights_by_id is not None:
            used["weights"] = tables.digest(self.weights_by_id)
        if self.uses_times:
            used["times"] = self.history().digest()
        plain = self.numbering.fingerprint
        return hashlib.sha256(f"{plain}{used}".encode()).hexdigest() if used else plain

    def __repr__(self) -> str:
        return f"<Hypergraph of {self.num_nodes:,} nodes and {self.num_edges:,} hyperedges>"


def remark_on_weights(graph: Hypergraph, *unchanged: str) -> None:
    if unchanged and getattr(graph, "weights_by_id", None) is not None:
        notice(f"weights do not change {', '.join(unchanged)}")


def _numbering(rows: Table, merge_duplicates: bool) -> DriverNumbering | SparkNumbering:
    if isinstance(rows, pa.Table):
        return DriverNumbering(rows, merge_duplicates)
    from hgspark.model.spark_numbering import SparkNumbering

    return SparkNumbering(rows, merge_duplicates)


def _no_history() -> History:
    raise InputError("--window needs a time for each hyperedge. Name it with --time-column.")


def _session() -> SparkSession:
    from hgspark.runtime.spark.session import session

    return session()
