"""What an analysis will cost. One estimate serves --dry-run and the announcement of a long run.

`run` is the analysis as a function of the options that differ from the user's.
"""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import Any, TypeVar

from hgspark.engines import rates
from hgspark.engines.capacity import memory_figures
from hgspark.errors import InputError
from hgspark.model.hypergraph import Hypergraph
from hgspark.model.options import flag
from hgspark.runtime.forecast import Cost, Forecast, forecasting
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import Rehearsal, Unfinished, rehearse

Result = TypeVar("Result")

_SHARE_FOR_ADVICE, _MOST_SECONDS_FOR_ADVICE = 0.05, 60
_TOLERANCE, _SAMPLES, _TOP = 1e-3, 512, 100


def estimate(graph: Hypergraph, run: Callable[[], object], rehearsal: Rehearsal) -> Cost:
    """The seconds that `run` would take. It raises what the run would, up to the first cut."""
    complete = False
    try:
        with rehearse(rehearsal):
            run()
        complete = True
    except Unfinished:
        pass
    except Exception as error:
        if not rehearsal.cuts or (isinstance(error, InputError) and not rehearsal.on_other_data):
            raise
    if rehearsal.engine_name == "pregel" and not complete:
        from hgspark.engines.stand_in import pass_seconds

        return Cost(max(rehearsal.seconds, rates.PASSES_IF_UNKNOWN * pass_seconds(graph)), False)
    return Cost(rehearsal.seconds, complete)


def dry_run(graph: Hypergraph, run: Callable[[], object], before: float) -> dict[str, Any]:
    """What --dry-run prints. `before` is the seconds that starting and reading have taken."""
    with stage("estimating the time"):
        cost = estimate(graph, run, rehearsal := Rehearsal())
    if not cost.complete:
        notice("the last steps could not be timed beforehand, so the run may take longer")
    shape = graph.numbering.shape
    return {
        "nodes": shape.nodes,
        "hyperedges": shape.edges,
        "memberships": shape.memberships,
        "engine": rehearsal.engine_name,
        "seconds": round(before + cost.seconds, 1),
        **memory_figures(graph, rehearsal.engine_name, rehearsal.links),
    }


def announced(graph: Hypergraph, run: Callable[..., Result], options: Mapping[str, Any]) -> Result:
    """Call `run`, and announce its time if that is long. `options` are all that it takes."""

    def attempt(rehearsal: Rehearsal, **changes: Any) -> Cost:
        try:
            return estimate(graph, lambda: run(**changes), rehearsal)
        except Exception:  # the run itself will say what is wrong, if anything is
            return Cost(0, complete=False)

    def advise(forecast: Forecast, seconds: float) -> str:
        """Each option is rehearsed too, since what helps on one input does nothing on another."""
        end = time.monotonic() + min(_SHARE_FOR_ADVICE * seconds, _MOST_SECONDS_FOR_ADVICE)
        for changes in _cheaper_options(options):
            if (limit := end - time.monotonic()) <= 0:
                break
            rehearsal = Rehearsal(forecast.engine, limit, seconds / 2, known=forecast.known)
            cost = attempt(rehearsal, **changes)
            # How much bounds settle depends on the input, and a stand-in cannot show it.
            unproven = rehearsal.on_other_data and changes.keys() <= {"tolerance", "top"}
            if cost.complete and cost.seconds < seconds / 2 and not unproven:
                words = (flag(x) if to is True else f"{flag(x)} {to}" for x, to in changes.items())
                return " ".join(words)
        return ""

    with forecasting(Forecast(attempt, advise, graph.numbering.shape.memberships)):
        return run()


def announcing(analysis: Callable[..., Result]) -> Callable[..., Result]:
    """`announced` for a function of a hypergraph and options."""

    @wraps(analysis)
    def function(*arguments: Any, **options: Any) -> Result:
        given = inspect.signature(analysis).bind(*arguments, **options)
        given.apply_defaults()
        chosen = given.arguments
        return announced(chosen["graph"], lambda **changes: analysis(**chosen | changes), chosen)

    return function


def _cheaper_options(options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Changes that may shorten a run, with those that give up least first."""
    tolerance, samples = options.get("tolerance"), options.get("samples")
    looser = {"tolerance": float(f"{10 * tolerance:g}") if tolerance else _TOLERANCE}
    fewer = {"samples": max(samples // 4, 2) if samples else _SAMPLES}
    for changes in (
        {"quick": True},
        looser,
        fewer,
        {"tolerance": tolerance or _TOLERANCE} | fewer,
        {"top": options.get("top") or _TOP},
        {"skip_betweenness": True},
        {"replicas": max((options.get("replicas") or 0) // 10, 2)},
        {"epsilon": 2 * options.get("epsilon", 0)},
    ):
        if changes.keys() <= options.keys() and any(options[x] != changes[x] for x in changes):
            yield changes
