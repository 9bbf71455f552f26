"""--status: a small file that tells a scheduler how the run ended, where an exit status is lost."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence

from hgspark.errors import HgsparkError, InputError
from hgspark.io import locations, manifests
from hgspark.io.limits import spark_is_running
from hgspark.io.redaction import redact
from hgspark.storage.addresses import is_uri, locate

FORMAT, VERSION = "hgspark-status", 1
EXIT_STATUS = {"running": None, "succeeded": 0, "refused": 2, "failed": 1, "stopped": 1}


class Status:
    def __init__(self, words: Sequence[str]) -> None:
        """The path is looked for apart, so that a mistake in the other flags is recorded too."""
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        parser.add_argument("--status", nargs="?")
        self.path: str | None = parser.parse_known_args(words)[0].status
        if "--dry-run" in words:  # its success is not that of the run
            self.path = None
        self._started = manifests.now()
        # Until `start`, only a refusal can be recorded, and that must not start a default Spark.
        self._reachable = not is_uri(self.path or "") or spark_is_running()

    def start(self, others: Iterable[str]) -> None:
        """Replace the last run's word, which would outlive a kill. `others` are input and --out."""
        if self.path is None:
            return
        try:
            if self.path == locations.STANDARD_OUTPUT or self.path.endswith("/"):
                raise InputError("--status takes the name of a file.")
            locations.writable_file(self.path, others)
            self._reachable = True
            self.record("running")
        except HgsparkError as error:
            self.path = None
            raise InputError(
                str(error).replace("--out", "--status").replace("the input", "the input or result")
            ) from None

    def record(self, outcome: str, cause: str | None = None) -> None:
        if self.path is None or not self._reachable:
            return
        record = {
            "format": FORMAT,
            "format_version": VERSION,
            "outcome": outcome,
            "exit_status": EXIT_STATUS[outcome],
            "cause": redact(cause),
            "retry": outcome not in ("succeeded", "refused"),
            "started": self._started,
            "ended": None if outcome == "running" else manifests.now(),
        }
        try:
            file = locate(self.path)
            if file.exists() and file.size() and not manifests.load(file, FORMAT):
                raise InputError(f"{file} is no status file, and is kept. Choose another --status.")
            file.write_bytes(manifests.encode(record))
        except OSError as error:
            cause = f"Cannot write {redact(self.path)}: {error.strerror or error}."
            raise HgsparkError(f"{cause} Choose another --status.") from None
