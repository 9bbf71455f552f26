"""What every public function has in common: checked arguments, and a choice of Spark or threads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, cast

from hgspark.errors import InputError
from hgspark.model.arguments import Function, checked, is_graph, is_instance
from hgspark.runtime.mode import on_threads

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    # The type of the argument `spark`. A hypergraph carries it along, so that a type checker knows
    # the kind of its results. mypy refuses a default value for a type variable, hence the ignores.
    OnSpark = TypeVar("OnSpark", Literal[True], Literal[False], bool, default=Literal[True])
else:
    OnSpark = bool


def public(function: Function) -> Function:
    """The function with its arguments checked, run on Spark or in threads as they say.

    It runs in threads if it gets `spark=False`, or else a hypergraph that was made so. A hypergraph
    that it returns is then one of those. So the function only has to declare `spark`.
    """

    @wraps(function)
    def running(*arguments: Any, **options: Any) -> Any:
        if _uses_spark(options.get("spark"), *arguments, *options.values()):
            return function(*arguments, **options)
        arguments = tuple(map(_collected, arguments))
        options = {name: _collected(value) for name, value in options.items()}
        with _in_threads():
            result = function(*arguments, **options)
        if is_graph(result):
            result.uses_spark = False
        return result

    return checked(cast(Function, running))


def _uses_spark(chosen: bool | None, *values: Any) -> bool:
    if chosen is not None:
        return chosen
    return all(value.uses_spark for value in values if is_graph(value))


def _collected(value: Any) -> Any:
    """A Spark DataFrame as an Arrow table, also among named values such as `rankings`."""
    if is_instance(value, "pyspark.DataFrame"):
        from hgspark.model.tables import to_arrow

        return to_arrow(value)
    if isinstance(value, Mapping):
        kinds = {type(each): each for each in value.values()}  # a dict may have millions of values
        if any(is_instance(each, "pyspark.DataFrame") for each in kinds.values()):
            return {name: _collected(each) for name, each in value.items()}
    return value


@contextmanager
def _in_threads() -> Iterator[None]:
    try:
        with on_threads():
            yield
    except InputError as error:  # messages name the command's flag
        error.args = (str(error).replace("--no-spark", "spark=False"),)
        raise
