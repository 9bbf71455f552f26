"""What hgspark says while it works: notices and progress, all on standard error."""

from __future__ import annotations

import json
import logging
import shutil
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from datetime import datetime, timezone
from typing import Any

from hgspark.errors import InputError

SECONDS_BEFORE_A_BAR = 1
SECONDS_BETWEEN_LINES = 10
SECONDS_WORTH_A_WARNING = 30
_YEAR = 365 * 86_400
ENDLESS_SECONDS = 10 * _YEAR

_SECONDS_BETWEEN_BARS = 0.2
_BAR_WIDTH = 20
_MOST_STAGES_NAMED = 4
_WIPE = "\r\x1b[K"

log = logging.getLogger("hgspark")


class _Terminal(logging.Handler):
    """Writes to whatever standard error is at the moment, around any progress bar."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.as_json = False

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if self.as_json:
            line = {
                "time": datetime.fromtimestamp(record.created, timezone.utc).isoformat(),
                "level": record.levelname.lower(),
                "message": text,
                **getattr(record, "facts", {}),
            }
            print(json.dumps(line, default=str), file=sys.stderr, flush=True)
            return
        wipe = _WIPE if sys.stderr.isatty() else ""
        prefix = "error: " if record.levelno >= logging.ERROR else ""
        print(f"{wipe}hgspark: {prefix}{text}", file=sys.stderr, flush=True)


_terminal = _Terminal()
log.addHandler(_terminal)
log.setLevel(log.level or logging.INFO)
log.propagate = False

_listeners: list[dict[str, Any]] = []
_starts: list[float] = []  # of the runs that they listen to
_quiet = ContextVar("quiet", default=False)


def notice(text: str, **facts: Any) -> None:
    """Say one line. The facts go into JSON logs and the result's manifest."""
    if _quiet.get():
        return
    for gathered in _listeners:
        gathered.update(facts)
    log.info("%s", text, extra={"facts": facts})


@contextmanager
def quietly() -> Iterator[None]:
    """No notice and no progress from this thread, for one of many small runs."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


@contextmanager
def reporting(log_format: str = "text") -> Iterator[dict[str, Any]]:
    """Log in the given format, and gather the facts of every notice, and the stages' times."""
    facts: dict[str, Any] = {}
    was_json, _terminal.as_json = _terminal.as_json, log_format == "json"
    _listeners.append(facts)
    _starts.append(time.monotonic())
    try:
        yield facts
    finally:
        _listeners.pop()
        _starts.pop()
        _terminal.as_json = was_json


def is_quiet() -> bool:
    return _quiet.get()


def seconds_so_far() -> float:
    """Since the command began, or 0 outside one."""
    return time.monotonic() - _starts[-1] if _starts else 0


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"


def refuse_if_endless(label: str, seconds: float, shortcut: str) -> None:
    """The limit is so high that even a poor estimate refuses nothing that could be waited for."""
    if seconds >= ENDLESS_SECONDS:
        years = seconds / _YEAR
        advice = f" Use {shortcut or 'an estimate, as with --samples, or a smaller input'}."
        raise InputError(f"{label.capitalize()} would take over {years:,.0f} years.{advice}")


def sum_up(seconds: float, stages: Mapping[str, float]) -> None:
    """After a long run, say which stages took most of its time."""
    if seconds < SECONDS_WORTH_A_WARNING:
        return
    longest = sorted(stages, key=lambda label: -stages[label])[:_MOST_STAGES_NAMED]
    parts = {label: stages[label] / seconds for label in longest if stages[label] >= seconds / 20}
    parts["the rest"] = 1 - sum(parts.values())
    shares = ", ".join(f"{label} {share:.0%}" for label, share in parts.items() if share >= 0.005)
    notice(f"took {duration(seconds)}: {shares}")


class Progress:
    """How far one stage has come."""

    def __init__(self, label: str, total: int | None, done: int, at_once: int = 1) -> None:
        self._label, self._total, self._done, self._at_once = label, total, done, at_once
        self._started, self._done_at_start = time.monotonic(), done
        self._seconds_of_inner_stages = 0.0

    def update(self, done: int) -> None:
        self._done = done

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float | None:
        # Until the first parts are all done, those under way would count as not begun.
        if not self._total or not self._done_at_start + self._at_once <= self._done < self._total:
            return None
        return self.seconds * (self._total - self._done) / (self._done - self._done_at_start)

    @property
    def facts(self) -> dict[str, Any]:
        counts = {"done": self._done, "total": self._total} if self._total else {}
        return {"stage": self._label, "seconds": round(self.seconds), **counts}

    def record(self, outer: list[Progress]) -> None:
        """Add this stage's time to the run's facts, so that each second is under one label.

        Inside a stage that counts its parts, it is only one of those parts.
        """
        if any(each._total for each in outer):
            return
        seconds = self.seconds
        if outer:
            outer[-1]._seconds_of_inner_stages += seconds
        for gathered in _listeners:
            stages = gathered.setdefault("stages", {})
            own = stages.get(self._label, 0) + seconds - self._seconds_of_inner_stages
            stages[self._label] = round(own, 3)

    def line(self, bar_width: int = 0) -> str:
        clock, done = f"{duration(self.seconds)} so far", self._done
        if not self._total:
            return f"{self._label}: {clock}"
        if (left := self.seconds_left) is not None:
            clock = f"about {duration(left)} left"
        share = min(1.0, done / self._total)
        bar = f"[{'#' * round(share * bar_width):{bar_width}}] " if bar_width else ""
        return f"{self._label}: {bar}{share:.0%} done, {clock}"


_open_stages: ContextVar[list[Progress] | None] = ContextVar("open_stages", default=None)


@contextmanager
def stage(
    label: str, total: int | None = None, done: int = 0, at_once: int = 1
) -> Iterator[Progress]:
    """Show work that lasts: as a bar on a terminal, and as a line now and then elsewhere.

    Call `update` with how much of `total` is done. So many parts are worked on `at_once`.
    Of nested stages, the innermost is shown.
    """
    progress, outer = (
        Progress(label, total, done, at_once),
        [] if _quiet.get() else _open_stages.get(),
    )
    with _watched() if outer is None else nullcontext(outer) as stages:
        stages.append(progress)
        try:
            yield progress
        finally:
            stages.remove(progress)
            if not _quiet.get():
                progress.record(stages)


def count_as(label: str, seconds: float) -> None:
    """So much of the present stage has gone to the work of another."""
    with stage(label) as progress:
        progress._started -= seconds


def current_stage() -> str | None:
    """The label of the innermost stage that is shown."""
    return stages[-1].facts["stage"] if (stages := _open_stages.get()) else None


@contextmanager
def _watched() -> Iterator[list[Progress]]:
    """A thread does the showing, since the one that works may be blocked for minutes."""
    stages: list[Progress] = []
    stopped = threading.Event()
    watcher = threading.Thread(target=_watch, args=(stages, stopped), daemon=True)
    token = _open_stages.set(stages)
    watcher.start()
    try:
        yield stages
    finally:
        stopped.set()
        watcher.join()
        _open_stages.reset(token)


def _watch(stages: list[Progress], stopped: threading.Event) -> None:
    draws = sys.stderr.isatty() and not _terminal.as_json and log.isEnabledFor(logging.INFO)
    drawn = False
    while not stopped.wait(_SECONDS_BETWEEN_BARS if draws else SECONDS_BETWEEN_LINES):
        lasting = [each for each in stages.copy() if each.seconds >= SECONDS_BEFORE_A_BAR]
        if lasting and draws:
            # A line that wrapped could not be wiped.
            line = lasting[-1].line(_BAR_WIDTH)[: shutil.get_terminal_size().columns - 1]
            print(_WIPE + line, end="", file=sys.stderr, flush=True)
            drawn = True
        elif lasting:
            log.info("%s", lasting[-1].line(), extra={"facts": lasting[-1].facts})
    if drawn:
        print(_WIPE, end="", file=sys.stderr, flush=True)
