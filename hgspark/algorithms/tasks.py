"""Runs tasks on a pool in waves, shows their progress, and keeps finished waves for resuming.

Long work of any kind passes through here, so this is also where it is timed beforehand.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hgspark.algorithms.known_work import KnownWork
from hgspark.algorithms.pilot import Pilot, has_thin_pilot, piece_count, run_pilot
from hgspark.runtime.forecast import Forecast, current_forecast
from hgspark.runtime.mode import without_spark
from hgspark.runtime.pool import Combine, Pool, Results, Totals
from hgspark.runtime.progress import stage
from hgspark.runtime.rehearsal import Rehearsal, rehearsing
from hgspark.runtime.threads import Threads
from hgspark.storage.resume import SavedWork, is_resuming

if TYPE_CHECKING:
    from hgspark.model.hypergraph import Hypergraph

# With fewer pieces for each core, a pilot would cost too much beside the work itself.
_PIECES_IN_A_REHEARSAL, _PIECES_IN_A_RUN = 2, 12
# A rehearsal does short work in full, while it is young, since true results keep it on course.
_SHORT_SECONDS, _YOUNG_SECONDS = 1.5, 4


def current_pool(graph: Hypergraph | None = None) -> Pool:
    """Threads without Spark, or else the executors of the hypergraph's session."""
    if without_spark():
        return Threads()
    from hgspark.runtime.spark.executors import Executors
    from hgspark.runtime.spark.session import session

    return Executors(session() if graph is None else graph.spark)


class _Tasks(NamedTuple):
    pool: Pool
    label: str
    work: Callable[[Any], Results]
    items: Sequence[Any]
    combine: Mapping[str, Combine]
    depth: int
    steering: bool

    @property
    def name(self) -> tuple[str, int]:
        return self.label, piece_count(self.items)

    @property
    def can_be_thinned(self) -> bool:
        return has_thin_pilot(self.items, self.depth)

    def pilot(self, thin: bool) -> Pilot:
        return run_pilot(self.pool, self.work, self.items, self.combine, self.depth * thin)


def fold(
    pool: Pool,
    label: str,
    work: Callable[[Any], Results],
    items: Sequence[Any],
    combine: Mapping[str, Combine],
    identity: object,
    *,
    key: object = None,
    depth: int = 0,
    steering: bool = False,
    needed: bool = False,
) -> dict[str, np.ndarray]:
    """Run `work` as one task per item, and `combine` the results of each name in item order.

    `identity` is all that the results depend on besides the items. It names the resume state.
    `key` says the same within this process, and lets a run and its rehearsals share the work.
    A rehearsal makes up the results of long work, unless the true ones are `needed` to go on.
    A few searches that reach a great `depth` are long work too. If their results are `steering`,
    they decide how many more will follow, and a rehearsal does those few in full.
    """
    rehearsal, forecast = (None, None) if needed else (rehearsing(), current_forecast())
    known = KnownWork(either.known if (either := rehearsal or forecast) else {}, label, key, items)
    tasks = _Tasks(pool, label, work, items, combine, depth, steering)
    if rehearsal and (cut := _cut(rehearsal, known, tasks)) is not None:
        return cut
    saved, totals = SavedWork(label, len(items), identity, list(items)), Totals(combine)
    totals.add(saved.load_arrays())
    if forecast:
        _foretell(forecast, known, tasks._replace(items=items[saved.done :]), saved.done > 0)
        if (done := known.recall()) and done.is_whole:
            forecast.task_seconds += done.seconds
            saved.save_arrays(len(items), done.results)
            return done.results
    cores = pool.cores
    with stage(label, len(items), saved.done, at_once=cores) as progress:

        def show(before: int, finished: int) -> None:
            progress.update(before + finished)
            if forecast and (seconds := progress.seconds_left):
                forecast.at_least(seconds)

        for wave in saved.waves(cores, pool.wave_size, unit=cores):
            pool.map(work, list(items[wave.start : wave.stop]), totals, partial(show, wave.start))
            if is_resuming():
                saved.save_arrays(wave.stop, totals.arrays())
    done = Pilot(progress.seconds, progress.seconds, 1, totals.arrays(), is_whole=True)
    if forecast:
        forecast.task_seconds += done.seconds
    if either and known.keep(done) and rehearsal:
        rehearsal.kept[label] += done.seconds
    return done.results


def _cut(rehearsal: Rehearsal, known: KnownWork, tasks: _Tasks) -> dict[str, np.ndarray] | None:
    """Known results or those of a pilot, or None if the work had better be done."""
    rehearsal.check_time()
    rehearsal.share_done = 1
    if (pilot := known.recall()) and pilot.is_whole:
        rehearsal.add(pilot.seconds)
        return pilot.results
    few = piece_count(tasks.items) <= _PIECES_IN_A_REHEARSAL * tasks.pool.cores
    if few and (tasks.steering or not tasks.can_be_thinned):
        return None
    if (pilot := rehearsal.pilots.pop(tasks.name, pilot)) is None:
        known.keep(pilot := tasks.pilot(thin=few))
        rehearsal.add(-pilot.spent)
    young = rehearsal.spent < _YOUNG_SECONDS and not rehearsal.tell
    if pilot.seconds < (_SHORT_SECONDS if young else 3 * pilot.spent):
        return None
    rehearsal.cut(pilot.seconds)
    rehearsal.share_done = pilot.share_done
    return pilot.results


def _foretell(forecast: Forecast, known: KnownWork, tasks: _Tasks, resumed: bool) -> None:
    # A task is meant to take a second. Searches on a long, thin hypergraph can take many times
    # that, so there the pieces count. The size of a task of outbreaks is from a pilot of their own.
    runs = any(isinstance(item, range) for item in tasks.items[:1])
    count = len(tasks.items) if runs or forecast.is_small else piece_count(tasks.items)
    thin = tasks.can_be_thinned and not (tasks.steering and forecast.looked_ahead)
    if (few := count < _PIECES_IN_A_RUN * tasks.pool.cores) and not thin:
        forecast.expect(0)
        return
    with stage("estimating the time"):
        pilot = (not resumed and known.recall()) or tasks.pilot(thin=few)
    if resumed:  # a rehearsal would count the work that is saved
        forecast.at_least(pilot.seconds)
        return
    if few and tasks.steering:  # a rehearsal must do these in full, so say now what is known
        forecast.at_least(pilot.seconds)
    forecast.expect(pilot.seconds, {} if known.keep(pilot) else {tasks.name: pilot})
