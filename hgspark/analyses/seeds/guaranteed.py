"""Seeds for a submodular process, with a bound on how far they are from the best.

A reverse sample holds the nodes whose outbreak would reach a random target, so a set's influence
is N times the chance that it meets one (Borgs, Brautbar, Chayes and Lucier). One collection of
samples chooses the seeds, and another bounds them, as in OPIM-C (Tang, Tang, Xiao and Yuan).
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from hgspark.algorithms.broadcast import BroadcastGraph, task_count
from hgspark.algorithms.seeding import broadcast as tasks
from hgspark.algorithms.seeding.cover import Cover
from hgspark.algorithms.seeding.kernels import reverse_samples
from hgspark.algorithms.spreading.broadcast import stretches, work_seconds
from hgspark.algorithms.spreading.state import OutbreakState, Parameters
from hgspark.analyses.seeds.trials import key_for
from hgspark.errors import InputError
from hgspark.model.process import Process
from hgspark.runtime import machine
from hgspark.runtime.pool import Combine, append
from hgspark.runtime.progress import notice, stage
from hgspark.runtime.rehearsal import rehearsing

RISK = 0.01  # that the guarantee is wrong

# A good choice needs far more samples than its guarantee, so the first round goes to one of these.
_FIRST_SECONDS, _FIRST_MEMBERS, _FIRST_PER_NODE = 25.0, 25_000_000, 1000
_CHOOSING_PER_JUDGING = 4
_BYTES_PER_MEMBER = 24  # on the driver, while a cover is built
_PILOT_SECONDS, _MOST_PILOT_SAMPLES = 0.2, 1 << 16


def choose(
    graph: BroadcastGraph, process: Process, count: int, epsilon: float, seed: int
) -> tuple[np.ndarray, float]:
    """The places of the seeds in order, and the share of the best influence that they reach."""
    state, wanted = OutbreakState.of(graph.layout.structure), 1 - 1 / math.e - epsilon
    nodes, (seconds, members) = state.nodes.size, _pilot(state, process)
    first = min(_FIRST_SECONDS / seconds, _FIRST_MEMBERS / members, _FIRST_PER_NODE * nodes)
    # Every node in turn is a steadier target than a random one, but only those can be bounded.
    in_turn = np.random.default_rng(key_for(seed, 1)).permutation(nodes).astype(np.int32)

    def sampled(label: str, targets: np.ndarray, samples: int, purpose: int) -> Cover:
        items = stretches(samples, task_count(samples * seconds))
        arguments = (process, targets, key_for(seed, purpose))
        combine: dict[str, Combine] = {"alone": np.add, "sizes": append, "nodes": append}
        found = graph.run(
            label, graph.layout, tasks.reverse_sketches, arguments, items, False, **combine
        )
        return Cover(found["sizes"], found["nodes"], found["alone"])

    for attempt in itertools.count(1):
        samples = max(int(first), _CHOOSING_PER_JUDGING) << (attempt - 1)
        samples -= samples % nodes if samples > nodes else 0
        cover = sampled("sampling for the choice", in_turn, samples, 2 * attempt)
        with stage("choosing seeds"):
            greedy = cover.greedy(count)
            chosen = cover.greedy(count, among=cover.swapped(greedy))
        del cover

        judges = math.ceil(samples / _CHOOSING_PER_JUDGING)
        cover = sampled("sampling for the guarantee", in_turn[:0], judges, 2 * attempt + 1)
        ceiling = min(cover.ceiling(greedy), cover.ceiling(chosen))
        # The risks of all attempts add up to less than the whole.
        share = _share(cover.covered, ceiling, judges, count / nodes, RISK / 2**attempt)
        del cover
        if share >= wanted or ((rehearsal := rehearsing()) and rehearsal.cuts):
            break
        if 2 * samples * members * _BYTES_PER_MEMBER > machine.memory_bytes() / 2:
            raise InputError(
                f"{samples:,} reverse samples guarantee only {share:.3f}, and more would not fit "
                "in the driver's memory. Give a larger --epsilon or --count."
            )
    notice(
        f"with probability {1 - RISK}, the seeds reach at least {math.floor(share * 1000) / 10}% "
        f"of what the best {count:,} would; {samples:,} reverse samples chose them"
    )
    return chosen, share


def _share(covered: int, ceiling: int, samples: int, seeded: float, risk: float) -> float:
    """The lowest chance that the seeds meet a sample, over the highest that the best set does.

    Both counts are binomial, so these are Clopper-Pearson limits, each with half of the risk.
    """
    from scipy.special import betaincinv

    low = betaincinv(covered, samples - covered + 1, risk / 2) if covered else 0
    high = betaincinv(ceiling + 1, samples - ceiling, 1 - risk / 2) if ceiling < samples else 1
    return float(min(max(low, seeded) / high, 1))


def _pilot(state: OutbreakState, process: Process) -> tuple[float, float]:
    """A sample's mean seconds, and the members that are kept of it."""
    parameters, targets = Parameters.of(process, state.edges), np.empty(0, np.int32)
    done, seconds, members = 0, 0.0, 1
    while done < _MOST_PILOT_SAMPLES and seconds < _PILOT_SECONDS:
        end = max(2 * done, 32)
        _, _, kept, work = reverse_samples(state, parameters, targets, np.uint64(0), done, end)
        done, seconds, members = end, seconds + work_seconds(end - done, work), members + len(kept)
    return seconds / done, members / done
