"""--no-spark: what it turns on, what it refuses, and when it is worth a mention."""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from hgspark.cli.run import Request
from hgspark.errors import InputError
from hgspark.io.locations import CATALOG
from hgspark.model.options import flag
from hgspark.runtime import mode
from hgspark.runtime.progress import notice
from hgspark.storage.addresses import is_uri

# The first job starts Python workers and warms Java up, which takes as long again as the session.
_START_UP_PER_SESSION_START = 2


@contextmanager
def choosing_the_runtime(request: Request) -> Iterator[None]:
    """Run the block on threads if that was asked for, and otherwise on Spark."""
    by_variable = mode.variable_is_set() and "no_spark" not in request.runtime
    if by_variable:
        request.runtime["no_spark"] = True
    if "no_spark" not in request.runtime:
        started = time.monotonic()
        yield
        _mention_the_flag(request, time.monotonic() - started)
        return
    try:
        if option := _option_for_spark(request):
            raise InputError(f"{option} needs Spark. Leave out either it or --no-spark.")
        with mode.on_threads(), _collecting_less():
            yield
    except InputError as error:
        if by_variable and "--no-spark" in str(error):
            raise InputError(f"{error} {mode.VARIABLE} is set, and stands for that flag.") from None
        raise


@contextmanager
def _collecting_less() -> Iterator[None]:
    """A small job is mostly imports, which make many objects and no garbage."""
    before = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _option_for_spark(request: Request) -> str | None:
    if request.options.get("engine") == "pregel":
        return "--engine pregel"
    return next(
        (flag(name) for name in ("master", "remote", "conf", "jars") if name in request.runtime),
        None,
    )


def _mention_the_flag(request: Request, seconds: float) -> None:
    start_up = _START_UP_PER_SESSION_START * request.timings.get("start", 0)
    given = [request.input, *request.options.values(), *request.output.values()]
    given += request.options.get("rankings", {}).values()
    needs_spark = _option_for_spark(request) or any(
        isinstance(value, str) and (is_uri(value) or value.startswith(CATALOG)) for value in given
    )
    if start_up > max(seconds / 2, 1) and sys.stderr.isatty() and not needs_spark:
        notice("most of that time went to starting Spark; on small input --no-spark skips it")
