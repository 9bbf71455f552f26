"""Analyses many small hypergraphs side by side, each within one task: windows, or replicas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from hgspark.algorithms.tasks import fold
from hgspark.runtime.mode import on_threads
from hgspark.runtime.pool import Pool, Results, append
from hgspark.runtime.progress import quietly

_TASKS_PER_CORE = 4


def as_tasks(
    pool: Pool,
    label: str,
    analyse: Callable[[Any, Any], pa.Table],
    common: object,
    items: Sequence[Any],
    identity: object,
) -> list[pa.Table]:
    """`analyse(common, item)` for each item, in their order. It runs without Spark or notices.

    `identity` is all that the results depend on besides the items. It names the resume state.
    """
    count = min(len(items), _TASKS_PER_CORE * pool.cores)
    with pool.share(common) as shared:

        def work(own: Sequence[Any]) -> Results:
            with on_threads(), quietly():
                packed = [_packed(analyse(shared.value, item)) for item in own]
            return {"bytes": np.concatenate(packed), "sizes": np.array(list(map(len, packed)))}

        # Tasks take turns at the items, so that cheap and costly ones mix evenly.
        shares, both = [items[at::count] for at in range(count)], {"bytes": append, "sizes": append}
        totals = fold(pool, label, work, shares, both, identity)
    pieces = np.split(totals["bytes"], np.cumsum(totals["sizes"])[:-1])
    order = np.argsort([item for at in range(count) for item in range(at, len(items), count)])
    order %= len(pieces)  # a rehearsal has only those of its pilot
    return [pa.ipc.open_stream(pa.py_buffer(pieces[at])).read_all() for at in order]


def _packed(table: pa.Table) -> np.ndarray:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table.combine_chunks())
    return np.frombuffer(sink.getvalue(), np.uint8)
