"""What one task of the broadcast engine does with its share of the outbreaks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hgspark.kernels.layout import Layout
from hgspark.kernels.sir import Arena
from hgspark.process import Process


def tally(
    layout: Layout,
    processes: Sequence[Process],
    starts: np.ndarray,
    replicas: int,
    seed: int,
    runs: range,
) -> dict[str, np.ndarray]:
    arena = Arena.of(layout.structure)
    sums = np.stack([arena.tally(each, starts, replicas, seed, runs)[0] for each in processes], 1)
    return {"rows": runs.start // replicas + np.arange(len(sums)), "sums": sums}
