"""Nested text: JSON, and the lists, sets and dicts that Python prints."""

from __future__ import annotations

import ast
import json
import re
import warnings
from typing import Any

import numpy as np

from hgspark.io import limits
from hgspark.io.text.places import LineError
from hgspark.model.columns import listed

WRAPPERS = r"frozenset|set|tuple|list|array|(?:np|numpy)\.\w+"

_NAN = r"((np|numpy)\.)?(nan|NaN)"
_TOO_DEEP = f"the JSON is nested deeper than the limit of {limits.JSON_DEPTH} levels. Flatten it."
_NOT_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[^"\[\]{}]+')


def parse_json(text: str, first: int = 1) -> Any:
    """One JSON value that starts at line ``first``."""
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise LineError(
            first + error.lineno - 1,
            f"this is not JSON at column {error.colno} ({error.msg}). Is the file complete?",
        ) from None
    except RecursionError:
        raise LineError(first, _TOO_DEEP) from None
    except ValueError as error:
        raise LineError(first, f"the JSON that starts here cannot be used: {error}.") from None
    if text.count("[") + text.count("{") > limits.JSON_DEPTH:
        brackets = np.frombuffer(_NOT_BRACKETS.sub("", text).encode(), np.uint8)
        steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
        if np.cumsum(steps, dtype=np.int32).max(initial=0) > limits.JSON_DEPTH:
            raise LineError(first, _TOO_DEEP)
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError(f"a key is repeated among {listed(key for key, _ in pairs)}")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


def parse_python(text: str) -> Any:
    """A printed value, with lists for all its collections. ValueError if it is not one."""
    if re.search(r"""[^\s\[({,:]['"]\s+['"]""", text):  # Python would join such neighbours
        raise ValueError("strings lack a comma between them")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _value(ast.parse(text.strip(), mode="eval").body, limits.JSON_DEPTH)
    except (SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise ValueError(str(error)) from None


def _value(node: ast.expr, depth: int) -> Any:
    if depth < 0:
        raise ValueError(f"it is nested deeper than the limit of {limits.JSON_DEPTH} levels")
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return [_value(each, depth - 1) for each in node.elts]
    if isinstance(node, ast.Dict) and None not in node.keys:
        keys = [_value(key, depth - 1) for key in node.keys if key]
        values = [_value(each, depth - 1) for each in node.values]
        return _without_repeats(list(zip(keys, values, strict=True)))
    if isinstance(node, ast.Call) and re.fullmatch(WRAPPERS, ast.unparse(node.func)):
        if len(node.args) > 1:
            raise ValueError("it holds a call")
        return _value(node.args[0], depth - 1) if node.args else []
    if isinstance(node, ast.Name | ast.Attribute) and re.fullmatch(_NAN, ast.unparse(node)):
        return None
    value = ast.literal_eval(node)
    str(value)  # a ValueError for an integer of thousands of digits
    return value
