"""A pilot times small pieces of a list of tasks where they would run, to tell the time of all.

A task's item is an array of sources, a range of runs or a list, perhaps as the last of a tuple.
A piece is a slice of it. Any other item is timed whole.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba.core import event

from hgspark.runtime.pool import Combine, Pool, Results, Totals, append
from hgspark.sparse.masks import WIDTH

_MOST_CORES, _MOST_ITEMS = 4, 64
_SECONDS_PER_PIECE = 0.05  # in a shorter one, what a task does once would weigh too much
_SECONDS_TOO_LONG_TO_REPEAT = 2
_SHARE_OF_THE_TIME, _MOST_SECONDS = 0.03, 3
_FEWEST_PIECES, _SHARE_FOR_THOSE, _MOST_SECONDS_FOR_THOSE = 3, 0.1, 10
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, however many are taken
_TIMES = "pilot"  # the name of the result that holds rows of a piece's size and seconds


class Pilot(NamedTuple):
    seconds: float  # that all tasks would take on the pool
    spent: float
    share_done: float
    results: dict[str, np.ndarray]  # shaped like those of all tasks, but with made-up values
    is_whole: bool = False  # all tasks have run after all, and the results are true


def piece_count(items: Sequence[Any]) -> int:
    """How many pieces there are of the smallest size."""
    return sum(-(-_size(item) // _unit(item)) for item in items)


def run_pilot(
    pool: Pool, work: Callable[[Any], Results], items: Sequence[Any], combine: Mapping[str, Combine]
) -> Pilot:
    cores, size = min(pool.cores, len(items)), sum(map(_size, items))
    side_by_side, totals = min(cores, _MOST_CORES), Totals({**combine, _TIMES: append})
    places = (np.arange(_MOST_ITEMS) * _GOLDEN + 0.5) % 1 * len(items)
    # The fraction says where in the item its piece lies.
    drawn = [(items[int(place)], place % 1) for place in places]
    shares = [drawn[at::side_by_side] for at in range(side_by_side)]
    pool.map(partial(_time_pieces, work, combine, size / cores), shares, totals, lambda _: None)
    results = totals.arrays()
    done, seconds = results.pop(_TIMES).sum(axis=0)
    gathered = [name for name in results if name not in totals.reducers]
    if not isinstance(_parts(items[0]), range) and all(len(results[x]) == done for x in gathered):
        for name in gathered:  # a row for each source, as the caller will expect
            results[name] = np.resize(results[name], (size, *results[name].shape[1:]))
    # The last wave of tasks lasts as long as a full one.
    whole = seconds / done * size / len(items) * math.ceil(len(items) / cores)
    return Pilot(whole, seconds / side_by_side, done / size, results)


def _time_pieces(
    work: Callable[[Any], Results],
    combine: Mapping[str, Combine],
    size_per_core: float,
    drawn: Sequence[tuple[Any, float]],
) -> Results:
    """One task of a pilot. The longer the whole work looks, the more pieces it times."""
    totals, units, times = Totals(combine), 1, list[tuple[int, float]]()
    for item, where in itertools.cycle(drawn):
        piece = _piece(item, units, where)
        results, seconds = _timed(work, piece)
        if len(times) < 2 and seconds < _SECONDS_PER_PIECE and _size(piece) < _size(item):
            totals, times = Totals(combine), []  # one long piece alone may have been a pause
            units *= 4 if seconds < _SECONDS_PER_PIECE / 4 else 2
            continue
        totals.add(results)
        times.append((_size(piece), seconds))
        done, spent = np.sum(times, axis=0)
        whole = spent / done * size_per_core
        affordable = min(_SHARE_FOR_THOSE * whole, _MOST_SECONDS_FOR_THOSE)
        too_few = len(times) < _FEWEST_PIECES and spent + seconds < affordable
        if spent >= min(_SHARE_OF_THE_TIME * whole, _MOST_SECONDS) and not too_few:
            break
    return totals.arrays() | {_TIMES: np.array(times)}


def _timed(work: Callable[[Any], Results], piece: Any) -> tuple[Results, float]:
    """Loading or compiling a kernel is not counted, and a short call that did so is repeated."""
    for _ in range(2):
        started, loading = time.monotonic(), list[float]()
        with event.install_timer("numba:compiler_lock", loading.append):
            results = work(piece)
        seconds = time.monotonic() - started - sum(loading)
        if not loading or seconds > _SECONDS_TOO_LONG_TO_REPEAT:
            break
    return results, seconds


def _parts(item: Any) -> np.ndarray | range | list[Any] | None:
    parts = item[-1] if type(item) is tuple else item
    return parts if isinstance(parts, np.ndarray | range | list) else None


def _size(item: Any) -> int:
    return 1 if (parts := _parts(item)) is None else len(parts)


def _unit(item: Any) -> int:
    """A search from a few sources takes about as long as one from a whole batch."""
    return WIDTH if isinstance(_parts(item), np.ndarray) else 1


def _piece(item: Any, units: int, where: float) -> Any:
    if (parts := _parts(item)) is None:
        return item
    length = units * _unit(item)
    first = int(where * (len(parts) // length)) * length
    piece = parts[first : first + length]
    return (*item[:-1], piece) if type(item) is tuple else piece
