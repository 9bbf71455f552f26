"""Checks the arguments of a public function, so that a wrong one is an `InputError` that names it.

An option with a rule in `options.py` is held to that. Any other argument is held to its type
annotation, so a new one needs no check of its own.
"""

from __future__ import annotations

import inspect
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Real
from typing import Any, TypeVar, cast

from hgspark.errors import InputError
from hgspark.model.options import RULES, Rule, as_list, check_option, flag

Function = TypeVar("Function", bound=Callable[..., Any])


def is_instance(value: object, *classes: str) -> bool:
    """Classes are given as "package.Name", since importing Spark or pandas takes long."""
    bases = type(value).__mro__
    return any(f"{base.__module__.partition('.')[0]}.{base.__name__}" in classes for base in bases)


def is_graph(value: object) -> bool:
    return is_instance(value, "hgspark.Hypergraph")


def _is_flat(value: object) -> bool:
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) == 1


_PATH = Rule("a path", lambda value: isinstance(value, str | os.PathLike))
_TABLE = Rule(
    "a Spark, pandas or Arrow table",
    lambda value: is_instance(value, "pyspark.DataFrame", "pandas.DataFrame", "pyarrow.Table"),
)
_BY_NODE = Rule(
    "a Series or dict",
    lambda value: isinstance(value, Mapping) or is_instance(value, "pandas.Series"),
)
_NAMED = Rule('a dict by name, such as {"mine": scores}', lambda value: isinstance(value, Mapping))
_SWITCH = Rule(
    "True or False",
    lambda value: (
        (isinstance(value, Real) or is_instance(value, "numpy.bool", "numpy.bool_"))
        and value in (0, 1)
    ),
)
_SINGLE = Rule("one value", lambda value: isinstance(value, str) or not isinstance(value, Iterable))
_GRAPH = Rule("a Hypergraph from hgspark.read or Hypergraph.from_incidences", is_graph)
# What each name in an annotation accepts. Other names, such as `Any`, accept anything.
_TYPES = {
    "str": [Rule("text", lambda value: isinstance(value, str))],
    "bool": [_SWITCH],
    "OnSpark": [_SWITCH],
    "Iterable": [Rule("a list", lambda value: isinstance(value, Iterable))],
    "Mapping": [Rule("a dict", lambda value: isinstance(value, Mapping))],
    "object": [_SINGLE],
    "Hypergraph": [_GRAPH],
    **{name: [_PATH] for name in ("Where", "PathLike")},
    **{name: [_TABLE] for name in ("DataFrame", "Table")},
    "Scored": [_PATH, _TABLE, _BY_NODE],
    "Rankings": [_NAMED],
    "Truth": [_PATH, _TABLE, _BY_NODE, Rule("a list of nodes", _is_flat)],
}


def passing_on_to(other: Callable[..., Any]) -> Callable[[Function], Function]:
    """Marks a function whose `**options` are those of `other`, so that they are checked too."""

    def marking(function: Function) -> Function:
        function.passes_on_to = other  # type: ignore[attr-defined]
        return function

    return marking


def checked(function: Function) -> Function:
    """`function`, with its arguments checked first. None stands for an argument's default."""
    signature, passes_on_to = inspect.signature(function), getattr(function, "passes_on_to", None)
    further = inspect.signature(passes_on_to).parameters if passes_on_to else {}

    @wraps(function)
    def checking(*arguments: Any, **options: Any) -> Any:
        try:
            call = signature.bind(*arguments, **options)
        except TypeError:  # Python's own message names the function
            return inspect.unwrap(function)(*arguments, **options)
        for name, value in call.arguments.items():
            parameter = signature.parameters[name]
            if parameter.kind is parameter.VAR_KEYWORD:
                value |= {key: _fit(further[key], value[key]) for key in value if key in further}
            else:
                call.arguments[name] = _fit(parameter, value)
        return function(*call.args, **call.kwargs)

    return cast(Function, checking)


def _fit(parameter: inspect.Parameter, value: Any) -> Any:
    """The value to pass on, or an error."""
    name = parameter.name
    if value is None:
        if parameter.default is not parameter.empty:
            return parameter.default
        if name in RULES:
            raise InputError(f"{flag(name)} must be {RULES[name].expected}, not None.")
        raise InputError(f"The argument {name} is needed, and cannot be None.")
    if name in RULES:
        is_list = RULES[name].each or "Iterable" in str(parameter.annotation)
        value = as_list(value) if is_list else value
        check_option(name, value, is_list)
        return value
    types = set(re.findall(r"(\w+)(?:\[.*?\])?(?: \||$)", str(parameter.annotation))) - {"None"}
    if not types or not types <= _TYPES.keys():
        return value
    rules = list(dict.fromkeys(rule for each in sorted(types) for rule in _TYPES[each]))
    if any(rule.accepts(value) for rule in rules):
        return value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if "str" in types and _PATH not in rules and (is_number or isinstance(value, os.PathLike)):
        return str(value)  # such as the number of a column, or a file's name as a title
    expected = " or ".join(rule.expected for rule in rules)
    remedy = _way_to_a_graph(value) if _GRAPH in rules else ""
    raise InputError(f"The argument {name} must be {expected}, not {shown(value)}.{remedy}")


def _way_to_a_graph(value: object) -> str:
    if (package := type(value).__module__.partition(".")[0]) in ("xgi", "hypernetx"):
        return f" Convert it with hgspark.from_{package}."
    if isinstance(value, list | tuple | dict):
        return " Convert it with Hypergraph.from_edges."
    return ""


def shown(value: object) -> str:
    """For a message: a short value, or else its class with the package, such as xgi.Hypergraph."""
    if isinstance(value, str | Real):
        return reprlib.repr(value)
    kind = type(value)
    return f"{kind.__module__.partition('.')[0]}.{kind.__name__}".removeprefix("builtins.")
