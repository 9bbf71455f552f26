"""Long work, a wave at a time, so that its state stays bounded and a killed run can go on."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from hgspark.pregel.messages import Block, Values
from hgspark.pregel.runner import Channel, StepOutput, SuperstepRunner, name_of
from hgspark.runtime.forecast import at_least
from hgspark.runtime.progress import stage
from hgspark.storage.resume import SavedWork

ROWS_PER_BLOCK = 4_000_000  # that a wave of sparse entries may bring to a block


def fold_waves(
    runner: SuperstepRunner,
    label: str,
    items: int,
    wave: Callable[[range, Channel | None], StepOutput],
    identity: object,
    *,
    most: int = 1,
    unit: int = 1,
) -> Channel:
    """Call `wave` with the next items and the total so far, and return the last total.

    Its output has the new total as `Values` on the channel `total`. A wave has at `most` so many
    items, in multiples of `unit`. `identity` is all else that the total depends on.
    """
    name = name_of(runner.identity, label, identity)
    saved = SavedWork(label, items, name)
    total = runner.load(saved, name, {"total": Values})
    with stage(label, items, saved.done) as progress:
        for part in saved.waves(unit * math.ceil(most / unit / 4), most, unit):
            total = runner.persist(wave(part, total["total"] if total else None))
            runner.save(saved, part.stop, total)
            progress.update(part.stop)
            at_least(progress.seconds_left or 0)
    assert total is not None, "there is always a wave"
    total.identity = name  # the same whatever the waves were, so that later steps are found again
    return total["total"]


def waves_for(rows: float, runner: SuperstepRunner, sources: int) -> int:
    """Into how many waves to split the sources, if together they make so many rows."""
    return max(1, min(sources, math.ceil(rows / (ROWS_PER_BLOCK * runner.blocks))))


def in_wave(block: Block, local: np.ndarray, wave: int, waves: int) -> np.ndarray:
    """Flags one in every `waves` of a block's indices. Blocks take turns to go first."""
    return (local + block.index) % waves == wave
