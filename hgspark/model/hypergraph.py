"""The hypergraph, as DataFrames."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias, TypeVar, overload

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.model import tables, weights
from hgspark.model.arguments import checked, is_instance, shown
from hgspark.model.edge_lists import memberships_in
from hgspark.model.history import History, Usage
from hgspark.model.incidences import SIDES, counted, tidy
from hgspark.model.numbering import DriverNumbering
from hgspark.model.public import OnSpark, public
from hgspark.model.sizes import Sizes
from hgspark.model.tables import Table
from hgspark.runtime.mode import without_spark
from hgspark.runtime.progress import notice

if TYPE_CHECKING:
    import pandas as pd
    import typing_extensions
    from pyspark.sql import DataFrame, SparkSession

    from hgspark.model.spark_numbering import SparkNumbering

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


Memberships: TypeAlias = Table  # checked by the class itself, which can say what to use instead


class Hypergraph(Generic[UsesSpark]):
    """Nodes, and hyperedges that each join any number of them.

    Get one from `hgspark.read`, `Hypergraph.from_edges` or `Hypergraph.from_incidences`. It never
    changes afterwards. Its tables and results are Spark DataFrames, or pandas if it was made with
    `spark=False`.

    Attributes:
        num_nodes, num_edges: N and M.
        nodes: A DataFrame of `node`, also for those in no hyperedge.
        incidences: A DataFrame of `edge` and `node`, with a row for each membership.
        uses_spark: False if it was made with `spark=False`.
        fingerprint: A hash of the content, whatever the order of the input's rows.

    Examples:
        >>> import hgspark
        >>> graph = hgspark.Hypergraph.from_edges({"x": ["a", "b"], "y": ["b"]}, spark=False)
        >>> graph.incidences.groupby("node").size().to_dict()
        {'a': 1, 'b': 2}
    """

    @checked
    def __init__(self, memberships: Memberships, *, merge_duplicates: bool = False) -> None:
        """From clean `edge` and `node` columns, where a null edge only declares the node.

        A column `weight` holds the weight of each row's hyperedge.
        """
        _require_clean(memberships)
        self.uses_spark = True  # or else it was made with spark=False
        self.node_names: pa.Table | None = None  # `node` as text and `name`, if asked for
        self.merges_duplicates = merge_duplicates
        self.history: Callable[[], History] = _no_history
        self.grouped: Callable[[str], History] = _no_groups  # by the name of a column
        self.uses_times = False
        self.sizes, self.left_out = Sizes(), ""  # the limits, and what they took
        self.why_empty: str | None = None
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
    def _of(cls, history: History, usage: Usage, merge: bool) -> Hypergraph:
        """With the weights, times, groups and sizes that are asked for."""
        graph = cls._within(history.rows, usage.sizes, merge)
        if "time" in usage.columns:
            graph.history, graph.uses_times = lambda: history, True
        if "group" in usage.columns:
            graph.grouped = lambda column: history
        return graph

    @classmethod
    def _within(cls, rows: Table, sizes: Sizes, merge: bool) -> Hypergraph:
        """Copies are merged first, and not again if the limits on sizes make new ones."""
        if not any(sizes):
            return cls(rows, merge_duplicates=merge)
        rows = rows.select([name for name in rows.schema.names if name in (*SIDES, "weight")])
        if merge:
            merged = cls(rows, merge_duplicates=True)
            edges = merged.numbering.labels("edge").select(["edge"])
            edges = edges if merged.edge_weights is None else merged.edge_weights
            alone = tables.nulls_of(rows, "edge")
            rows = tables.stacked(tables.joined(rows.select(list(SIDES)), edges, "edge"), alone)
        graph = cls(sizes.apply(rows))
        edges, nodes = (tables.count_distinct(rows, side) for side in SIDES)
        gone = {"node(s)": nodes - graph.num_nodes, "hyperedge(s)": edges - graph.num_edges}
        graph.left_out = f"{sizes} left out {counted(gone, zeros=True)}."
        graph.merges_duplicates, graph.sizes = merge, sizes
        return graph

    @classmethod
    @public
    def from_incidences(
        cls,
        frame: DataFrame | pd.DataFrame | pa.Table,
        edge: str | Iterable[str] | None = None,
        node: str | Iterable[str] | None = None,
        *,
        merge_duplicates: bool = False,
        list_separator: str | None = None,
        name_column: str | Iterable[str] | None = None,
        group_column: str | None = None,
        where: str | Iterable[str] | None = None,
        missing: str | Iterable[object] | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        min_hyperdegree: int | None = None,
        expect: str | Iterable[str] | None = None,
        weight_column: str | None = None,
        weighted: bool = False,
        weight_combine: str | None = None,
        decimal: str | None = None,
        time_column: str | None = None,
        time_format: str | None = None,
        timezone: str | None = None,
        since: object = None,
        until: object = None,
        spark: OnSpark = True,  # type: ignore[assignment]
    ) -> Hypergraph[OnSpark]:
        """A hypergraph from a table with a row per membership, or per hyperedge with a list.

        Args:
            frame: A Spark, pandas or Arrow table. Its labels keep their type.
            edge, node: The columns, each a name, a path or a list of those. Usual names such as
                `group` and `member` are found.
            merge_duplicates: Keep one of each set of identical hyperedges.
            list_separator, name_column, group_column, where, missing, expect: As in `read`.
            min_size, max_size, min_hyperdegree: As in `read`.
            weight_column, weighted, weight_combine, decimal: As in `read`.
            time_column, time_format, timezone, since, until: As in `read`.
            spark: With False, all work on the hypergraph runs in threads, and gives pandas. A Spark
                DataFrame is then collected.

        Returns:
            The hypergraph.

        Examples:
            >>> import hgspark, pandas as pd
            >>> rows = pd.DataFrame({"paper": [1, 1, 2], "author": ["ann", "bob", "bob"]})
            >>> hgspark.Hypergraph.from_incidences(rows, "paper", "author", spark=False)
            <Hypergraph of 2 nodes and 2 hyperedges: 3 memberships, spark=False>
        """
        given = {k: v for k, v in locals().items() if k not in ("cls", "edge", "node", "spark")}
        # The reader makes hypergraphs, so this module cannot import it.
        reader = import_module("hgspark.io.read.read")
        return reader.read_frame(edge_column=edge, node_column=node, **given)

    @classmethod
    @public
    def from_edges(
        cls,
        hyperedges: Iterable[Iterable[Any]] | Mapping[Any, Iterable[Any]],
        *,
        merge_duplicates: bool = False,
        spark: OnSpark = True,  # type: ignore[assignment]
    ) -> Hypergraph[OnSpark]:
        """A hypergraph from the nodes of each hyperedge.

        Args:
            hyperedges: The nodes of each: a list, which is numbered from 1, or a dict or Series by
                the hyperedges' labels. A mix of numbers and text becomes text.
            merge_duplicates: Keep one of each set of identical hyperedges.
            spark: With False, all work on the hypergraph runs in threads, and gives pandas.

        Returns:
            The hypergraph.

        Examples:
            >>> import hgspark
            >>> hgspark.Hypergraph.from_edges([["a", "b"], ["b", "c", "d"]], spark=False)
            <Hypergraph of 4 nodes and 2 hyperedges: 5 memberships, spark=False>
        """
        rows = tidy(memberships_in(hyperedges)).memberships
        return cls(rows, merge_duplicates=merge_duplicates)  # type: ignore[return-value]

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
        shape = self.numbering.shape
        nodes, edges = (
            counted({"node(s)": shape.nodes}, True),
            counted({"hyperedge(s)": shape.edges}, True),
        )
        traits = {
            counted({"membership(s)": shape.memberships}, True): True,
            "weighted": self.weights_by_id is not None,
            "with times": self.uses_times,
            "with names": self.node_names is not None,
            "spark=False": not self.uses_spark,
        }
        return f"<Hypergraph of {nodes} and {edges}: {', '.join(filter(traits.get, traits))}>"


def remark_on_weights(graph: Hypergraph, *unchanged: str) -> None:
    if unchanged and getattr(graph, "weights_by_id", None) is not None:
        notice(f"weights do not change {', '.join(unchanged)}")


def _require_clean(memberships: Any) -> None:
    is_table = is_instance(memberships, "pyarrow.Table", "pyspark.DataFrame")
    if not is_table or not set(SIDES) <= set(memberships.schema.names):
        raise InputError(
            f"Hypergraph() takes only cleaned memberships, not this {shown(memberships)}. Use "
            "Hypergraph.from_edges for lists of nodes, Hypergraph.from_incidences for a table, "
            "hgspark.read for a file, or hgspark.from_xgi or from_hypernetx."
        )


def _numbering(rows: Table, merge_duplicates: bool) -> DriverNumbering | SparkNumbering:
    if isinstance(rows, pa.Table):
        return DriverNumbering(rows, merge_duplicates)
    from hgspark.model.spark_numbering import SparkNumbering

    return SparkNumbering(rows, merge_duplicates)


def _no_history() -> History:
    raise InputError("--window needs a time for each hyperedge. Name it with --time-column.")


def _no_groups(column: str) -> History:
    raise InputError("--by needs a table. Make the hypergraph with read or from_incidences.")


def _session() -> SparkSession:
    from hgspark.runtime.spark.session import session

    return session()
