"""An analysis gives Arrow or a lazy table, and its public function a pandas or Spark DataFrame."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Literal, ParamSpec, Protocol, cast, overload

from hgspark.metrics.registry import METRICS
from hgspark.model.public import public

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame

    from hgspark.model.hypergraph import Hypergraph
    from hgspark.model.tables import Table

Options = ParamSpec("Options")

_UNWEIGHTED = ("edges", "stats", "distances", "efficiency", "dismantle", "adjacency", "vc_by_size")


class Analysis(Protocol[Options]):
    """For type checkers: the function's own parameters, and a result of the hypergraph's kind."""

    @overload
    def __call__(
        self, graph: Hypergraph[Literal[True]], *args: Options.args, **kwargs: Options.kwargs
    ) -> DataFrame: ...
    @overload
    def __call__(
        self, graph: Hypergraph[Literal[False]], *args: Options.args, **kwargs: Options.kwargs
    ) -> pd.DataFrame: ...
    @overload
    def __call__(
        self, graph: Hypergraph[bool], *args: Options.args, **kwargs: Options.kwargs
    ) -> DataFrame | pd.DataFrame: ...


def public_analysis(
    function: Callable[Concatenate[Hypergraph, Options], Table],
) -> Analysis[Options]:
    """Makes the public function of an analysis. `analyses.analysis(name)` still gives its table."""

    @wraps(function)
    def giving_a_frame(graph: Hypergraph, *arguments: Any, **options: Any) -> Any:
        from hgspark.model.names import with_names

        table = remarking(function)(graph, *arguments, **options)
        return graph._frame(with_names(table, graph.node_names))

    if function.__doc__ and "metrics" in inspect.signature(function).parameters:
        listed = "".join(f"\n    {name}: {each.summary}" for name, each in METRICS.items())
        giving_a_frame.__doc__ = f"{inspect.getdoc(function)}\n\nMetrics:{listed}"
    shown = inspect.signature(function).replace(return_annotation="DataFrame | pd.DataFrame")
    giving_a_frame.__signature__ = shown  # type: ignore[attr-defined]
    return cast(Any, public(giving_a_frame))


def remarking(function: Callable[..., Table]) -> Callable[..., Table]:
    """The analysis, with a notice if it will be long, or if the weights do not change it."""

    @wraps(function)
    def with_remark(graph: Hypergraph, *arguments: Any, **options: Any) -> Table:
        from hgspark.engines.cost import announcing
        from hgspark.model.hypergraph import remark_on_weights

        if (name := function.__name__) in _UNWEIGHTED or options.get("contact") == "pair":
            remark_on_weights(graph, name if name in _UNWEIGHTED else "--contact pair")
        return announcing(function)(graph, *arguments, **options)

    return with_remark
