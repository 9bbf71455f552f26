"""The analyses of a hypergraph, which each give a table: `rank`, `attack`, `spread` and more.

Each has a module of its name, with a function of that name. It opens an engine, asks that for
metrics or distances, and returns an Arrow table or a lazy Spark DataFrame. The command line writes
that out. The decorator in `public.py` turns it into the pandas or Spark DataFrame that
`hgspark.rank` and the others return, so each signature and docstring is written once.
The remaining modules are parts of an analysis, such as `windowed.py` for `rank --window`.
"""

import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

from hgspark.analyses.public import remarking
from hgspark.model.arguments import checked


def analysis(name: str) -> Callable[..., Any]:
    """The function that gives this command's table, as Arrow or as a lazy DataFrame."""
    return checked(remarking(inspect.unwrap(getattr(import_module(f"{__name__}.{name}"), name))))
