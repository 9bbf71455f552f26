"""Runs one command line, and turns whatever happens into a message and an exit status."""

from __future__ import annotations

import atexit
import gc
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hgspark.cli import flags
from hgspark.cli.commands import COMMANDS
from hgspark.cli.no_spark import choosing_the_runtime
from hgspark.cli.parser import build_parser
from hgspark.cli.rankings import ranking_options
from hgspark.cli.run import Request, cancel_jobs
from hgspark.cli.status import EXIT_STATUS, Status
from hgspark.errors import HgsparkError, InputError
from hgspark.io.read.formats import check_format
from hgspark.model.options import check_option
from hgspark.model.process import refuse_lacking
from hgspark.runtime.progress import log, reporting, seconds_so_far, sum_up
from hgspark.runtime.spark.failures import JobError, cause_of
from hgspark.runtime.spark.submit import separate_stderr
from hgspark.storage.addresses import is_uri

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 2 for bad input or usage, else 1.

    A SparkSession that is already active is used, and left running.
    """
    if isinstance(argv, str) or not isinstance(argv, Iterable | None):
        log.error("argv must be a list of words, such as ['rank', 'groups.txt'], not %r.", argv)
        return 2
    given = sys.argv[1:] if argv is None else argv
    words = [os.fspath(word) if isinstance(word, os.PathLike) else str(word) for word in given]
    if argv is None:
        atexit.register(gc.freeze)  # or the exit would walk through all of numba
    # Looked for by hand, so that a mistake in the other flags is logged as JSON too.
    as_json = re.search(r"--log-format[= ]json", " ".join(words))
    with (
        separate_stderr(),
        reporting("json" if as_json else "text") as facts,
        _stopping() as received,
    ):
        status = Status(words)
        outcome, cause = "succeeded", None
        try:
            _run(words, facts, status)
        except SystemExit as done:  # --help and --version
            return int(done.code or 0)
        except BrokenPipeError:  # the reader, such as `head`, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (Exception, KeyboardInterrupt) as error:
            if received or isinstance(error, KeyboardInterrupt):
                cancel_jobs()
                outcome, cause = "stopped", f"Stopped by {received[0] if received else 'SIGINT'}."
                log.error("%s", cause)
            elif isinstance(error, HgsparkError) and not isinstance(error, JobError):
                outcome, cause = (
                    "refused" if isinstance(error, InputError) else "failed",
                    str(error),
                )
                log.error("%s", cause)
            else:
                outcome = "failed"
                cause = str(error) if isinstance(error, JobError) else cause_of(error)
                if "--verbose" in words:
                    _record(status, outcome, cause)
                    raise
                log.error("%s Run with --verbose for the details.", cause)
        return _record(status, outcome, cause)


def _record(status: Status, outcome: str, cause: str | None) -> int:
    try:
        status.record(outcome, cause)
    except Exception as error:  # a URI needs Java, which may be what has failed
        log.error("%s", error if isinstance(error, HgsparkError) else cause_of(error))
        return EXIT_STATUS[outcome] or 1
    return EXIT_STATUS[outcome] or 0


def _run(words: list[str], facts: dict[str, Any], status: Status) -> None:
    parser = build_parser("--dry-run" in words)
    given = vars(parser.parse_args(words))
    name = given.pop("command")
    if name is None:
        parser.print_help(sys.stderr)
        raise SystemExit(2)
    for option, value in given.items():
        check_option(option, value, isinstance(value, list))
    refuse_lacking(given.get("model", "threshold"), given)
    check_format(given.get("format"))
    command = COMMANDS[name]

    def chosen(names: Sequence[str]) -> dict[str, object]:
        return {key: given[key] for key in names if key in given}

    parts = (command.options, command.input_flags, command.output, tuple(flags.RUNTIME))
    request = Request(name, given.get("input", ""), *map(chosen, parts), facts)  # type: ignore
    if "ranking" in given:
        request.options |= ranking_options(name, request.options.pop("ranking"))
    with choosing_the_runtime(request):
        if is_uri(status.path or ""):
            request.start_spark()
        status.start(filter(None, [request.input, request.output.get("out")]))
        command.run(request)
    sum_up(seconds_so_far(), facts.get("stages", {}))


@contextmanager
def _stopping() -> Iterator[list[str]]:
    """Make SIGTERM unwind like Ctrl-C, so that jobs are cancelled and drafts removed."""
    received: list[str] = []
    silence = logging.NullHandler()  # without a handler, py4j prints an interrupt's traceback

    def stop(number: int, frame: object) -> None:
        received.append(signal.Signals(number).name)
        logging.root.addHandler(silence)
        raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield received
        return
    before = {number: signal.signal(number, stop) for number in _STOP_SIGNALS}
    try:
        yield received
    finally:
        logging.root.removeHandler(silence)
        for number, handler in before.items():
            signal.signal(number, handler)
