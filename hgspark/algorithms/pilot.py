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
from hgspark.sparse.layout import DEEP
from hgspark.sparse.masks import WIDTH

_MOST_CORES, _MOST_ITEMS = 4, 64
_SECONDS_PER_PIECE, _LONG_PIECE_SECONDS = 0.05, 2
_TIMES_THE_SETUP, _SHARE_WORTH_GROWING = 3, 1 / 50
_SHARE_OF_THE_TIME, _MOST_SECONDS = 0.03, 3
_FEWEST_PIECES, _SHARE_FOR_THOSE, _MOST_SECONDS_FOR_THOSE = 3, 0.1, 10
_SHARE_OF_A_BATCH, _FEWEST_TO_THIN = 1 / 96, 16
_SHARE_OF_THE_DEPTH = 1 / 3  # the distances at which a vertex meets sources, as measured on a mesh
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, however many are taken
_TIMES = "pilot"  # the name of the result that holds rows of a piece's size and seconds
_TRIES = "pilot's tries"  # and of the seconds of the pieces that were too short to count


class Pilot(NamedTuple):
    seconds: float  # that all tasks would take on the pool
    spent: float
    share_done: float
    results: dict[str, np.ndarray]  # shaped like those of all tasks, but with made-up values
    is_whole: bool = False  # all tasks have run after all, and the results are true


def piece_count(items: Sequence[Any]) -> int:
    """How many pieces there are of the smallest size."""
    return sum(-(-_size(item) // _unit(item)) for item in items)


def has_thin_pilot(items: Sequence[Any], depth: int) -> bool:
    """Whether searches that go so deep can be timed from a few of their sources."""
    searches = all(_unit(item) == WIDTH and _size(item) >= _FEWEST_TO_THIN for item in items)
    return depth >= DEEP and searches and bool(items)


def run_pilot(
    pool: Pool,
    work: Callable[[Any], Results],
    items: Sequence[Any],
    combine: Mapping[str, Combine],
    depth: int = 0,
) -> Pilot:
    """With the `depth` of the searches it is a thin pilot, whose pieces are less than a batch."""
    cores, size = min(pool.cores, len(items)), sum(map(_size, items))
    batch = min(size / len(items), WIDTH)
    side_by_side = min(cores, _MOST_CORES)
    totals = Totals({**combine, _TIMES: append, _TRIES: append})
    places = (np.arange(_MOST_ITEMS) * _GOLDEN + 0.5) % 1 * len(items)
    # The fraction says where in the item its piece lies.
    drawn = [(items[int(place)], place % 1) for place in places]
    shares = [drawn[at::side_by_side] for at in range(side_by_side)]
    if depth:  # one piece on each core will do, since sources that lie far apart cost alike
        timing = partial(_time_pieces, work, combine, 0, math.ceil(batch * _SHARE_OF_A_BATCH))
    else:
        timing = partial(_time_pieces, work, combine, size / cores, _unit(items[0]))
    pool.map(timing, shares, totals, lambda _: None)
    results = totals.arrays()
    done, seconds = (times := results.pop(_TIMES)).sum(axis=0)
    spent = (seconds + results.pop(_TRIES).sum()) / side_by_side
    gathered = [name for name in results if name not in totals.reducers]
    if not isinstance(_parts(items[0]), range) and all(len(results[x]) == done for x in gathered):
        for name in gathered:  # a row for each source, as the caller will expect
            results[name] = np.resize(results[name], (size, *results[name].shape[1:]))
    # The last wave of tasks lasts as long as a full one.
    whole = seconds / done * size / len(items) * math.ceil(len(items) / cores)
    if depth:  # a vertex is visited once for all the sources that are equally far from it
        distances = depth * _SHARE_OF_THE_DEPTH
        whole *= (done / len(times) + distances) / (batch + distances)
    return Pilot(whole, spent, done / size, results)


def _time_pieces(
    work: Callable[[Any], Results],
    combine: Mapping[str, Combine],
    size_per_core: float,
    length: int,
    drawn: Sequence[tuple[Any, float]],
) -> Results:
    """One task of a pilot. The longer the whole work looks, the more pieces it times."""
    totals, times, tries = Totals(combine), list[tuple[int, float]](), list[float]()
    for item, where in itertools.cycle(drawn):
        piece = _piece(item, length, where)
        results, seconds = _timed(work, piece)
        wanted = _piece_seconds(piece, min([seconds, *tries]), size_per_core)
        if len(times) < 2 and seconds < wanted and _size(piece) < _size(item):
            tries += [seconds, *(taken for _, taken in times)]
            totals, times = Totals(combine), []  # one long piece alone may have been a pause
            length *= 4 if seconds < wanted / 3 else 2
            continue
        totals.add(results)
        times.append((_size(piece), seconds))
        done, spent = np.sum(times, axis=0)
        whole = spent / done * size_per_core
        affordable = min(_SHARE_FOR_THOSE * whole, _MOST_SECONDS_FOR_THOSE)
        too_few = len(times) < _FEWEST_PIECES and spent + seconds < affordable
        if spent >= min(_SHARE_OF_THE_TIME * whole, _MOST_SECONDS) and not too_few:
            break
    return totals.arrays() | {_TIMES: np.array(times), _TRIES: np.array(tries)}


def _piece_seconds(piece: Any, quickest: float, size_per_core: float) -> float:
    """How long a piece should last. The quickest one may have been all setting up.

    A task sets up only once, so that time would be counted for every piece by mistake.
    """
    if _size(piece) > _SHARE_WORTH_GROWING * size_per_core:
        return _SECONDS_PER_PIECE
    wanted = max(_TIMES_THE_SETUP * quickest, _SECONDS_PER_PIECE)
    # Only a range of runs is known to take about a second in all. A batch can take minutes.
    return wanted if isinstance(_parts(piece), range) else min(wanted, _LONG_PIECE_SECONDS)


def _timed(work: Callable[[Any], Results], piece: Any) -> tuple[Results, float]:
    """Loading or compiling a kernel is not counted, and a short call that did so is repeated."""
    for _ in range(2):
        started, loading = time.monotonic(), list[float]()
        with event.install_timer("numba:compiler_lock", loading.append):
            results = work(piece)
        seconds = time.monotonic() - started - sum(loading)
        if not loading or seconds > _LONG_PIECE_SECONDS:
            break
    return results, seconds


def _parts(item: Any) -> np.ndarray | range | list[Any] | None:
    parts = item[-1] if type(item) is tuple else item
    return parts if isinstance(parts, np.ndarray | range | list) else None


def _size(item: Any) -> int:
    return 1 if (parts := _parts(item)) is None else len(parts)


def _unit(item: Any) -> int:
    """Unless it is deep, a search from a few sources takes about as long as a whole batch."""
    return WIDTH if isinstance(_parts(item), np.ndarray) else 1


def _piece(item: Any, length: int, where: float) -> Any:
    if (parts := _parts(item)) is None:
        return item
    first = int(where * (len(parts) // length)) * length
    piece = parts[first : first + length]
    return (*item[:-1], piece) if type(item) is tuple else piece
