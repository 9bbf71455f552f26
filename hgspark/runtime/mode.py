"""Whether work runs on Spark, which is the default, or in threads of this process."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

VARIABLE = "HGSPARK_NO_SPARK"

# Each thread has its own, so that work with and without Spark can go on side by side.
_without_spark = ContextVar("without_spark", default=False)


def without_spark() -> bool:
    return _without_spark.get()


def variable_is_set() -> bool:
    """For the command line, the variable stands for --no-spark."""
    return os.environ.get(VARIABLE, "").strip().lower() in ("1", "true", "yes")


@contextmanager
def on_threads(chosen: bool = True) -> Iterator[None]:
    """Inside the block, files are local, tasks run in threads, and nothing starts Java."""
    token = _without_spark.set(chosen)
    try:
        yield
    finally:
        _without_spark.reset(token)
