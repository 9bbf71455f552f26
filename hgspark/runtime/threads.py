"""Runs tasks in threads of this process. Kernels release the GIL, so they overlap."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, nullcontext, suppress
from types import SimpleNamespace
from typing import Any

from hgspark.runtime import machine
from hgspark.runtime.mode import on_threads
from hgspark.runtime.pool import Pool, Results, Shared, Totals


class Threads(Pool):
    def __init__(self, cores: int | None = None) -> None:
        self._cores = cores

    @property
    def cores(self) -> int:
        return self._cores or machine.usable_cores()

    def as_threads(self) -> Pool:
        return self

    def share(self, value: object) -> AbstractContextManager[Shared]:
        return nullcontext(SimpleNamespace(value=value))

    def map(
        self,
        work: Callable[[Any], Results],
        items: Sequence[Any],
        totals: Totals,
        on_finished: Callable[[int], None],
    ) -> None:
        outcomes: deque[Future[Results]] = deque(Future() for _ in items)
        waiting = deque(zip(items, outcomes, strict=True))

        def serve() -> None:
            with on_threads(), suppress(IndexError):  # no task is waiting
                while True:
                    _run_task(work, *waiting.popleft())

        # An executor's threads would keep an interrupted process alive until their tasks end.
        for _ in range(min(self.cores, len(items))):
            threading.Thread(target=serve, daemon=True).start()
        try:
            while outcomes:
                totals.add(outcomes.popleft().result())
                on_finished(len(items) - len(outcomes))
        finally:
            waiting.clear()


def _run_task(work: Callable[[Any], Results], item: Any, outcome: Future[Results]) -> None:
    try:
        outcome.set_result(work(item))
    except BaseException as error:
        outcome.set_exception(error)
