"""The estimate of a run's time, on a clock that only counted work moves."""

import json
import time

import numpy as np
import pytest

import hgspark
from hgspark.algorithms import known_work, pilot, tasks
from hgspark.analyses.sweep import auto_beta
from hgspark.cli import main
from hgspark.cli.commands import COMMANDS
from hgspark.engines import cost, stand_in
from hgspark.model.process import Process
from hgspark.pregel.local import LocalRunner
from hgspark.pregel.messages import Values, sends
from hgspark.pregel.waves import fold_waves
from hgspark.runtime import forecast, machine, progress
from hgspark.runtime.mode import on_threads
from hgspark.runtime.pool import append
from hgspark.runtime.rehearsal import Rehearsal, kept_for_the_run, rehearse, rounds
from hgspark.runtime.threads import Threads
from hgspark.sparse.layout import Layout
from hgspark.storage.resume import resuming
from tests.samples import chain, compute, graph_of, opened, scattered, structure_of


class InTurn(Threads):
    """A thread would run ahead of the count of finished tasks, since these take no real time."""

    def map(self, work, items, totals, on_finished):
        for finished, item in enumerate(items, 1):
            totals.add(work(item))
            on_finished(finished)


class Clock:
    def __init__(self):
        self.now = 0.0

    def work(self, label, sources, each):
        """Tasks that take so many seconds for each source."""

        def task(own):
            self.now += each * len(own)
            return {"rows": own}

        items = np.array_split(np.arange(sources), sources // 1024)
        return tasks.fold(InTurn(), label, task, items, {"rows": append}, None, key=each)["rows"]


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    monkeypatch.setattr(machine, "usable_cores", lambda: 1)
    return clock


@pytest.fixture
def graph():
    return graph_of(chain(9))


def test_a_rehearsal_tells_the_time_of_all_stages_in_a_small_part_of_it(clock, graph):
    def run():
        clock.now += 2
        assert len(clock.work("first", 102_400, 1e-3)) == 102_400
        for _ in rounds(range(40)):
            clock.work("second", 51_200, 1e-4)

    found = cost.estimate(graph, run, Rehearsal())
    assert found == (pytest.approx(2 + 102.4 + 40 * 5.12), True)
    assert clock.now < found.seconds / 10


def test_a_pilot_meets_costly_and_cheap_tasks_alike(clock):
    def task(runs):
        clock.now += sum(1e-3 if run < 50_000 else 1e-2 for run in runs)
        return {}

    items = [range(first, first + 1000) for first in range(0, 100_000, 1000)]
    assert pilot.run_pilot(Threads(), task, items, {}).seconds == pytest.approx(550, rel=0.25)


@pytest.mark.parametrize("setup", [0.01, 0.049, 0.051, 0.4, 3])
@pytest.mark.parametrize("each", [1e-7, 3e-6, 1e-4])
def test_a_pilot_counts_what_a_task_sets_up_about_once(clock, setup, each):
    def task(runs):
        clock.now += setup + each * len(runs)
        return {}

    items = [range(first, first + 400_000) for first in range(0, 10**7, 400_000)]
    whole = 25 * setup + each * 10**7
    assert 1 - 1e-9 < pilot.run_pilot(Threads(), task, items, {}).seconds / whole < 1.6


def test_a_pilot_counts_what_short_searches_set_up_about_once(clock):
    def task(sources):
        clock.now += 0.3 + 1e-5 * len(sources)
        return {}

    items = np.split(np.arange(4_096_000), 20)
    assert 1 <= pilot.run_pilot(Threads(), task, items, {}).seconds / (6 + 40.96) < 1.6


def test_a_pilot_is_not_misled_by_a_slow_first_call(clock):
    def task(runs):
        clock.now += (0.013 if clock.now else 0.06) + 3e-6 * len(runs)
        return {}

    items = [range(first, first + 400_000) for first in range(0, 10**7, 400_000)]
    assert pilot.run_pilot(Threads(), task, items, {}).seconds == pytest.approx(30.3, rel=0.3)


@pytest.mark.parametrize(
    ("edges", "depth"), [(chain(9), 8), ([[1, 2, 3]], 1), ([[1], [2]], 0), ([["a"], *chain(3)], 2)]
)
def test_the_depth_is_counted_from_a_hub_of_the_largest_component(edges, depth):
    assert Layout.of(structure_of(edges)).depth == depth


@pytest.mark.parametrize("steering", [False, True])
def test_one_deep_batch_is_announced_before_it_is_searched(clock, graph, capsys, steering):
    sizes, said = [], []

    def task(own):
        clock.now += 200 * len(own) / (len(own) + 200)
        sizes.append(len(own))
        said.append(capsys.readouterr().err)
        return {"rows": own}

    def analysis(graph):
        items, combine = [np.arange(512)], {"rows": append}
        return tasks.fold(
            InTurn(), "deep", task, items, combine, None, key=1, depth=600, steering=steering
        )

    assert (cost.announcing(analysis)(graph)["rows"] == np.arange(512)).all()
    assert sizes[-1] == 512 and sum(sizes[:-1]) <= 12
    assert "roughly 2 minutes" in said[-1]  # the batch takes 144 s


def test_a_long_run_announces_all_its_stages_first_and_an_option_that_helps(clock, graph, capsys):
    def analysis(graph, tolerance=None, samples=None):
        clock.work("first", 102_400, 2e-4)
        return clock.work("second", 2048 if samples else 1_024_000, 1e-3)

    assert (cost.announcing(analysis)(graph) == np.arange(1_024_000)).all()
    assert capsys.readouterr().err.splitlines() == [
        "hgspark: the whole run will take roughly 17 minutes",
        "hgspark: --samples 512 would take less than half as long",
    ]


def test_the_first_announcement_includes_a_long_stage_behind_slow_ones(clock, graph, capsys):
    def analysis(graph):
        clock.work("first", 102_400, 6e-4)
        clock.now += 20  # on the driver
        clock.work("last", 1_024_000, 1e-3)

    cost.announcing(analysis)(graph)
    assert capsys.readouterr().err == "hgspark: the whole run will take roughly 19 minutes\n"


def test_a_join_does_not_use_up_a_rehearsal_since_the_run_keeps_it(clock, graph, capsys):
    joined = []

    def analysis(graph):
        clock.work("first", 102_400, 2e-4)
        with kept_for_the_run("joining"):
            clock.now += 0 if joined else 28
            joined.append(True)
        clock.work("last", 1_024_000, 1e-3)

    cost.announcing(analysis)(graph)
    assert capsys.readouterr().err == "hgspark: the whole run will take roughly 18 minutes\n"


def test_a_slow_rehearsal_tells_what_it_has_found_so_far(clock, graph, capsys):
    said = []

    def analysis(graph):
        clock.work("first", 1_024_000, 1e-3)
        clock.now += 40
        clock.work("second", 102_400, 1e-3)
        said.append(capsys.readouterr().err)

    cost.announcing(analysis)(graph)
    assert said == ["hgspark: the whole run will take roughly 18 minutes or more\n", ""]


def test_a_rehearsal_that_costs_as_much_as_the_run_is_given_up(clock, graph, capsys):
    def analysis(graph):
        clock.work("first", 102_400, 2e-4)
        for _ in range(1250):
            clock.work("too quick to keep", 1024, 8e-5)

    cost.announcing(analysis)(graph)
    assert "or more" in capsys.readouterr().err
    assert clock.now < 20.48 + 102.4 + 22 + 17  # as long as the first stage, and 15 s later on


def test_a_rehearsal_does_not_repeat_what_the_run_has_done(clock, graph, capsys):
    def analysis(graph):
        clock.work("too few for a pilot", 1024, 8e-3)
        clock.work("second", 102_400, 1e-3)

    cost.announcing(analysis)(graph)
    assert "roughly 114 s" in capsys.readouterr().err
    assert clock.now < 8.192 + 102.4 + 8


def test_a_run_does_not_repeat_what_its_rehearsal_has_done(clock, graph):
    def analysis(graph):
        clock.work("first", 102_400, 1e-3)
        return clock.work("too few for a pilot", 1024, 2e-2)

    with progress.reporting() as facts:
        assert (cost.announcing(analysis)(graph) == np.arange(1024)).all()
    assert clock.now < 102.4 + 20.48 + 5
    assert facts["estimated_seconds"] == round(clock.now)
    assert facts["stages"]["too few for a pilot"] == pytest.approx(20.48)


def test_a_pilot_does_not_stand_for_other_tasks_of_the_same_name(clock, graph, capsys):
    def analysis(graph):
        clock.work("alike", 102_400, 5e-7)
        clock.work("alike", 102_400, 1e-3)

    cost.announcing(analysis)(graph)
    assert "roughly 106 s" in capsys.readouterr().err


def test_a_run_takes_no_result_that_came_from_made_up_values(clock, graph):
    def analysis(graph):
        total = clock.work("first", 102_400, 1e-3).sum()

        def task(_):
            clock.now += 1
            return {"total": np.array(total)}

        return tasks.fold(InTurn(), "second", task, [0], {"total": np.add}, None, key=total)

    assert cost.announcing(analysis)(graph)["total"] == sum(range(102_400))


@sends(total=Values)
def no_total(block):
    yield block.keep("total", Values(np.zeros(1)))


def test_the_first_wave_of_supersteps_corrects_the_forecast(clock, graph, capsys):
    def wave(part, total):
        clock.now += 20 * len(part)
        return runner.step(no_total)

    runner = LocalRunner(2)
    cost.announced(graph, lambda: fold_waves(runner, "waves", 90, wave, None), {})
    assert "the whole run will take roughly 30 minutes or more" in capsys.readouterr().err


def test_a_short_run_is_not_rehearsed(clock, graph, capsys):
    calls = []
    cost.announced(graph, lambda: calls.append(clock.work("all", 102_400, 5e-5)), {})
    assert (len(calls), capsys.readouterr().err) == (1, "")


def test_endless_work_is_refused(clock, graph):
    with pytest.raises(hgspark.InputError, match=r"whole run would take over 3\d years"):
        cost.announced(graph, lambda: clock.work("all", 102_400, 1e4), {})


def test_a_rehearsal_leaves_the_state_for_resuming_alone(clock, graph, tmp_path):
    def run():
        with resuming(tmp_path / "state"):
            clock.work("all", 4096, 1e-6)

    (kept := tmp_path / "state" / f"v2-{'0' * 32}-1.json").parent.mkdir()
    kept.touch()
    cost.estimate(graph, run, Rehearsal())
    assert list(kept.parent.iterdir()) == [kept]


@pytest.fixture
def cutting_everything(monkeypatch):
    """Even on a small hypergraph, all tasks are piloted and get made-up results."""
    monkeypatch.setattr(tasks, "_PIECES_IN_A_REHEARSAL", 0)
    monkeypatch.setattr(tasks, "_SHORT_SECONDS", 0)
    monkeypatch.setattr(tasks, "_YOUNG_SECONDS", float("inf"))
    monkeypatch.setattr(pilot, "_SECONDS_PER_PIECE", 0)
    monkeypatch.setattr(pilot, "_TIMES_THE_SETUP", 0)
    monkeypatch.setattr(pilot, "WIDTH", 8)


@pytest.fixture(scope="module")
def groups(tmp_path_factory):
    path = tmp_path_factory.mktemp("cost") / "groups.txt"
    path.write_text("".join(" ".join(map(str, edge)) + "\n" for edge in scattered(60, 80, seed=0)))
    rows = (f"{node},{node % 2}\n" for node in range(60))
    path.with_name("truth.csv").write_text("".join(["node,value\n", *rows]))
    return path


_NEEDED = {"beta": "0.1", "count": "8", "fraction": "0.2"}
_LINES = [
    "rank --metrics paper,entropy",
    "rank --top 3",
    "rank --tolerance 1e-6",
    "rank --metrics hgc,hcc --samples 16",
    "rank --resamples 9",
    "attack --samples 16",
    "dismantle --fraction 0.2 --measure component",
    "seeds --count 3 --beta 0.1 --model sicp",
    "spread --beta auto",
]


def plainest_lines():
    for name, command in COMMANDS.items():
        if "dry_run" in command.output and not command.positionals:
            flags = (f"--{each} {_NEEDED[each]}" for each in command.required if each in _NEEDED)
            yield " ".join([name, *flags])


@pytest.mark.parametrize("line", [*plainest_lines(), *_LINES])
def test_each_command_is_rehearsed_to_its_end(line, groups, cutting_everything, capsys):
    command, *flags = line.split()
    if "truth" in COMMANDS[command].options:
        flags += ["--truth", groups.with_name("truth.csv")]
    assert main([command, groups, *flags, "--no-spark", "--dry-run"]) == 0
    out, err = capsys.readouterr()
    assert "could not be timed" not in err
    assert json.loads(out)["seconds"] >= 0


def test_every_analysis_has_a_dry_run():
    lacking = {name for name, command in COMMANDS.items() if "dry_run" not in command.output}
    assert lacking == {"compare", "convert", "generate", "reproduce", "fetch"}


def test_a_rehearsal_changes_no_result(cutting_everything, monkeypatch):
    graph = graph_of(scattered(60, 80, seed=0))
    expected = compute("attack", graph, "hgc,hcc")
    monkeypatch.setattr(forecast, "SECONDS_WORTH_A_REHEARSAL", -1)
    monkeypatch.setattr(known_work, "SECONDS_WORTH_KEEPING", 0)
    monkeypatch.setattr(forecast.Forecast, "_spent", -1)
    rehearsals, estimate = [], cost.estimate
    monkeypatch.setattr(cost, "estimate", lambda *x: rehearsals.append(x[2]) or estimate(*x))
    assert compute("attack", graph, "hgc,hcc").equals(expected)
    assert rehearsals[0].cuts > 1


def test_a_rehearsed_sweep_does_not_take_its_rate_from_a_few_outbreaks(cutting_everything):
    graph, rates = graph_of(scattered(60, 80, seed=0)), []
    with on_threads(), opened(graph) as engine:
        for seed in range(6):
            with rehearse(Rehearsal()):
                rates.append(auto_beta(engine, Process(0), seed))
        assert len(set(rates)) == 1
        assert 0.4 < rates[0] / auto_beta(engine, Process(0), 0) < 2.5


def test_a_dry_run_refuses_what_the_run_would(groups, capsys):
    words = ["spread", groups, "--beta", "0.1", "--sources", "nobody", "--no-spark", "--dry-run"]
    assert main(words) == 2
    assert "'nobody'" in capsys.readouterr().err


@pytest.mark.parametrize("engine", ["broadcast", "pregel"])
def test_a_dry_run_on_spark_writes_nothing(spark, data, tmp_path, capsys, engine):
    words = ["--out", tmp_path / "a/b.csv", "--resume", "--status", tmp_path / "status.json"]
    assert main(["rank", data / "toy.txt", "--engine", engine, *words, "--dry-run"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["nodes"], found["hyperedges"], found["engine"]) == (11, 8, engine)
    for role in ("executor", "driver"):
        parts = (found["settings"][f"spark.{role}.memory{x}"] for x in ("", "Overhead"))
        total = sum(int(each[:-1]) << 20 for each in parts)
        assert found[f"{role}_memory_bytes"] == pytest.approx(total, abs=2 << 20)
    assert list(tmp_path.iterdir()) == []


def test_the_pregel_engine_is_charged_for_what_is_asked_of_it(monkeypatch):
    monkeypatch.setattr(stand_in, "MOST_MEMBERSHIPS", 400)
    monkeypatch.setattr(stand_in, "_NODES", 80)
    graph = graph_of(chain(10_000))

    def seconds(name, *arguments, **options):
        rehearsal = Rehearsal(type("Open", (), {"graph": graph, "name": "pregel"}))
        run = hgspark.analyses.analysis(name)
        with on_threads():
            found = cost.estimate(graph, lambda: run(graph, *arguments, **options), rehearsal)
        assert found.complete and rehearsal.on_other_data
        return found.seconds

    assert seconds("rank", "hdc") < seconds("rank", "hcc", samples=16) < seconds("rank", "hcc")
    assert seconds("efficiency") < seconds("attack", "dc")
    assert seconds("spread", beta=0.1, sources=["n9000"]) > 0
