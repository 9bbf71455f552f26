"""Real driver processes, and what can be seen of them from outside."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PATIENCE_SECONDS = 600
QUICK_JAVA = "-XX:TieredStopAtLevel=1"  # these runs are too short to repay the optimising compiler


def environment(**changes):
    """Ours, without what the suite's own Spark session has put into it."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYSPARK_", "PYTHONPATH"))}
    merged = kept | {"SPARK_LOCAL_IP": "127.0.0.1", "HGSPARK_ENV": sys.prefix} | changes
    return {key: str(value) for key, value in merged.items() if value is not None}


def output_of(*command, cwd=None, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=environment(**variables), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def members_of(sessions):
    """The living processes of these Unix sessions, orphans included."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if os.getsid(process.pid) in sessions and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as caller:
        return caller.connect_ex(("127.0.0.1", port)) == 0


def conf_flags(settings):
    return [word for key, value in settings.items() for word in ("--conf", f"{key}={value}")]


class Driver:
    """One run, with a folder of its own for Spark's event log, temporary files and its output."""

    def __init__(self, folder):
        self.folder, self.temporary, self._events = folder, folder / "tmp", folder / "events"
        self.temporary.mkdir()
        self._events.mkdir()
        self.process, self._seen, self._bytes_read = None, [], 0
        self.quick = {
            "spark.ui.enabled": "false",
            "spark.driver.memory": "2g",
            "spark.driver.extraJavaOptions": f"{QUICK_JAVA} -Djava.io.tmpdir={self.temporary}",
            "spark.executor.extraJavaOptions": QUICK_JAVA,
        }
        self.settings = self.quick | {
            "spark.eventLog.enabled": "true",
            "spark.eventLog.dir": self._events.as_uri(),
            "spark.eventLog.compress": "false",
            "spark.eventLog.rolling.enabled": "false",
            "spark.sql.ui.explainMode": "simple",
        }

    def start(self, *command, stdout=None, **variables):
        """Standard output goes into the log, unless `stdout` is an open file."""
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                cwd=self.folder,
                env=environment(TMPDIR=self.temporary, **variables),
                stdin=subprocess.DEVNULL,
                stdout=stdout or log,
                stderr=log,
                start_new_session=True,
            )
        return self

    def hgspark(self, *words, settings=None, **variables):
        flags = conf_flags({"spark.master": "local[2]"} | self.settings | (settings or {}))
        return self.start(ROOT / "scripts" / "hgspark", *words, *flags, **variables)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def reaches(self, condition):
        def reached():
            assert self.process.poll() is None, f"the run ended first:\n{self.log}"
            return condition()

        return until(reached)

    def status(self, seconds=PATIENCE_SECONDS):
        """The exit status, once the driver and all that it started have ended."""
        status = self.process.wait(seconds)
        until(lambda: not members_of({self.process.pid}))
        return status

    def succeeds(self, seconds=PATIENCE_SECONDS):
        assert self.status(seconds) == 0, self.log

    def interrupt(self):
        """As Ctrl-C does: the terminal signals the whole process group."""
        os.killpg(self.process.pid, signal.SIGINT)

    def end(self):
        for process in members_of({self.process.pid}) if self.process else []:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def events(self, *kinds):
        """Those of these kinds that Spark has logged so far."""
        for path in self._events.glob("[!.]*"):
            with suppress(FileNotFoundError), path.open("rb") as file:  # it is renamed at the end
                file.seek(self._bytes_read)
                for line in file:
                    if line.endswith(b"\n"):
                        self._bytes_read += len(line)
                        self._seen.append(json.loads(line))
        return [event for event in self._seen if event["Event"].endswith(kinds)]

    def is_in_a_job(self):
        return len(self.events("JobStart")) > len(self.events("JobEnd"))

    def finished_tasks(self, called_from=""):
        """The executor of each task that succeeded, in the stages whose name has this text.

        Those that only estimate the time are left out.
        """
        stages = [
            event["Stage Info"]
            for event in self.events("StageSubmitted")
            if event["Properties"].get("spark.job.description") != "estimating the time"
        ]
        chosen = {stage["Stage ID"] for stage in stages if called_from in stage["Stage Name"]}
        return [
            task["Task Info"]["Executor ID"]
            for task in self.events("TaskEnd")
            if task["Stage ID"] in chosen and task["Task End Reason"]["Reason"] == "Success"
        ]
