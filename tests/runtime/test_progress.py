import io
import json
import sys
import threading

import pytest

from hgspark.runtime import progress


class Screen(io.StringIO):
    """Standard error, for a test that stays blocked until something is shown."""

    def __init__(self, terminal):
        super().__init__()
        self.isatty, self._changed = lambda: terminal, threading.Condition()

    def flush(self):
        with self._changed:
            self._changed.notify_all()

    def wait_for(self, text):
        with self._changed:
            assert self._changed.wait_for(lambda: text in self.getvalue(), 60), self.getvalue()


@pytest.fixture
def screen(monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BEFORE_A_BAR", 0)
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0.01)

    def install(terminal=False):
        monkeypatch.setattr(sys, "stderr", Screen(terminal))
        return sys.stderr

    return install


def test_the_time_left_follows_from_this_run_alone(monkeypatch):
    monkeypatch.setattr(progress.time, "monotonic", lambda: 0)
    resumed = progress.Progress("searching", 10, done=4, at_once=2)
    monkeypatch.setattr(progress.time, "monotonic", lambda: 12)
    assert resumed.line() == "searching: 40% done, 12 s so far"
    resumed.update(5)  # its neighbour is nearly done too
    assert resumed.line() == "searching: 50% done, 12 s so far"
    resumed.update(6)
    assert resumed.line() == "searching: 60% done, about 24 s left"


def test_each_second_is_under_one_stage(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])

    def work(label, seconds):
        with progress.stage(label):
            now[0] += seconds

    with progress.reporting() as facts, progress.stage("computing"):
        now[0] += 1
        work("searching", 2)
        work("searching", 4)
        with progress.stage("choosing seeds", total=2):
            work("seed 1", 8)
        with progress.quietly():
            work("a window", 16)
    assert facts["stages"] == {"computing": 17, "searching": 6, "choosing seeds": 8}


def test_a_long_run_says_where_its_time_went(capsys):
    progress.sum_up(29, {"reading": 29})
    progress.sum_up(200, {"reading": 20, "searching": 170, "sharing": 1})
    said = "hgspark: took 3 minutes: searching 85%, reading 10%, the rest 5%\n"
    assert capsys.readouterr().err == said


def test_a_short_stage_says_nothing(capsys):
    with progress.stage("reading"):
        pass
    assert capsys.readouterr().err == ""


def test_plain_lines_show_the_innermost_stage(screen):
    shown = screen()
    with progress.stage("ranking"):
        with progress.stage("searching", 10) as inner:
            inner.update(2)
            shown.wait_for("hgspark: searching: 20% done, about ")
        shown.truncate(0)
        shown.wait_for("hgspark: ranking: ")
    assert shown.getvalue().endswith(" s so far\n")


def test_json_logs_carry_the_counts(screen):
    shown = screen()
    with progress.reporting("json") as facts, progress.stage("searching", 10, done=5):
        shown.wait_for("searching")
    line = json.loads(shown.getvalue().splitlines()[0])
    assert (line["stage"], line["done"], line["total"]) == ("searching", 5, 10)
    assert list(facts) == ["stages"]


def test_a_bar_on_a_terminal_is_wiped_afterwards(screen):
    shown = screen(terminal=True)
    with progress.stage("searching", 10, done=5):
        shown.wait_for("searching: [##########          ] 50% done")
    assert shown.getvalue().endswith("\r\x1b[K")
