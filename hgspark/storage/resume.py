"""Finished work, kept so that a killed run can go on where it stopped.

A stage's state is named by a digest of all that its result depends on, this package's source
included, so state from another input, other options or another algorithm is never read. A commit
marker with a checksum is written after the data. State that does not match it is computed again.
"""

from __future__ import annotations

import json
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from hgspark.errors import InputError
from hgspark.runtime.progress import notice
from hgspark.runtime.rehearsal import rehearsing
from hgspark.storage import resume_v1
from hgspark.storage.addresses import locate
from hgspark.storage.digests import content_hash, digest, source_digest
from hgspark.storage.paths import SCRATCH_MARK, StoragePath

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

FORMAT_VERSION = 2
SECONDS_PER_WAVE = 18
_WAVES_PER_LONG_RUN = 15
_MOST_GROWTH = 4  # from one wave to the next, as the first steps may be the cheap ones

_STATE_FILE = re.compile(
    r"(?P<prefix>v\d+-[0-9a-f]{32}-)(?P<done>\d+)\.(?P<kind>npz|parquet|json)(\.part)?"
)

Arrays = dict[str, np.ndarray]
Content = TypeVar("Content")


@dataclass
class _State:
    folder: StoragePath
    unclaimed: set[str]  # the prefixes that were there at the start, and that no stage has had
    started: float = field(default_factory=time.monotonic)
    announced: set[str] = field(default_factory=set)  # the labels of optional stages


_state: ContextVar[_State | None] = ContextVar("resume_state", default=None)


@contextmanager
def resuming(folder: str | PathLike[str] | None) -> Iterator[None]:
    """Keep finished work in `folder`, and remove it once the block has succeeded."""
    if folder is None or rehearsing():
        yield
        return
    path = locate(folder)
    if path.exists() and not path.is_dir():
        raise InputError(f"The state for resuming needs a folder, but {path} is a file. Move it.")
    path.mkdirs()
    token = _state.set(_State(path, {found["prefix"] for found in _entries(path)}))
    try:
        yield
    finally:
        _state.reset(token)
    for name in path.names() if path.exists() else []:
        if _STATE_FILE.fullmatch(name) or name.startswith(SCRATCH_MARK):
            path.child(name).delete()
    if path.exists() and not path.names():
        path.delete()


def is_resuming() -> bool:
    return _state.get() is not None and not rehearsing()


def require_shared_state(spark: SparkSession) -> None:
    """Call before work that will save DataFrames, which executors write."""
    from hgspark.storage.sharing import require_shared

    if state := _state.get():
        require_shared(state.folder, spark, "the pregel engine's state for --resume")


class SavedWork:
    """The running total of one stage. Once it is loaded, `done` counts the steps that it holds.

    An `optional` stage is saved only if it proves slow, so nothing is said when it has no state.
    """

    def __init__(self, label: str, steps: int, *identity: object, optional: bool = False) -> None:
        self._state = _state.get() if is_resuming() else None
        self._label, self._steps = label, steps
        self._identity, self._optional, self.done = identity, optional, 0
        if self._state is not None:
            name = digest((source_digest(), label, steps, identity))
            self._prefix = f"v{FORMAT_VERSION}-{name}-"

    def waves(self, first: int, most: int, unit: int = 1) -> Iterator[range]:
        """The steps still to do. If they are being saved, waves are sized to lose little time."""
        start, size = self.done, most if self._state is None else min(first, most)
        while start < self._steps:
            wave, began = range(start, min(start + size, self._steps)), time.monotonic()
            yield wave
            start, now = wave.stop, time.monotonic()
            if self._state is not None:
                per_step = max(now - began, 1e-6) / len(wave)
                run = now - self._state.started + per_step * (self._steps - start)
                fitting = max(SECONDS_PER_WAVE, run / _WAVES_PER_LONG_RUN) / per_step
                size = min(most, _MOST_GROWTH * size, unit * max(1, round(fitting / unit)))

    def load_arrays(self) -> Arrays:
        def read(path: StoragePath) -> Arrays:
            with path.open() as stream:
                return dict(np.load(stream, allow_pickle=False))

        return self._load("npz", read, digest) or {}

    def save_arrays(self, done: int, arrays: Arrays) -> None:
        def write(path: StoragePath) -> str:
            with path.create() as stream:
                np.savez(stream, **arrays)  # type: ignore[arg-type]
            return digest(arrays)

        self._save(done, "npz", write)

    def load_frame(self, spark: SparkSession) -> DataFrame | None:
        """It reads the state's files, so store it before the next save."""
        return self._load("parquet", lambda path: spark.read.parquet(path.pattern), _checksum)

    def save_frame(self, done: int, frame: DataFrame) -> None:
        """The frame is read twice, so it should be a stored one."""

        def write(path: StoragePath) -> str:
            frame.write.parquet(path.uri)
            return _checksum(frame)

        self._save(done, "parquet", write)

    def _load(
        self, kind: str, read: Callable[[StoragePath], Content], checksum: Callable[[Content], str]
    ) -> Content | None:
        if (state := self._state) is None:
            return None
        state.unclaimed.discard(self._prefix)
        own = self._own(state.folder)
        for done in sorted({int(found["done"]) for found in own}, reverse=True):
            stem = f"{self._prefix}{done}"
            with suppress(Exception):  # damage shows as almost any error, from numpy or from Spark
                marker = json.loads(state.folder.child(f"{stem}.json").read_bytes())
                content = read(state.folder.child(f"{stem}.{kind}"))
                if marker == self._marker(done, checksum(content)):
                    return self._resume_from(done, content)
        if old := resume_v1.load(state.folder, self._label, self._steps, self._identity):
            return self._resume_from(old[0], cast(Content, old[1]))
        if own:
            notice(
                f"{self._label}: its state in {state.folder} is incomplete or damaged, so it is "
                "computed again"
            )
        elif self._steps and state.unclaimed and not self._optional:
            state.unclaimed.clear()  # once is enough
            notice(
                f"{self._label}: nothing in {state.folder} fits this input, these options and "
                "this version of hgspark, so it is computed again"
            )
        return None

    def _resume_from(self, done: int, content: Content) -> Content:
        if not self._optional:
            notice(f"{self._label}: resuming with {done} of {self._steps} parts done")
        elif self._state is not None and self._label not in self._state.announced:
            self._state.announced.add(self._label)
            notice(f"{self._label}: resuming with those that were saved")
        self.done = done
        return content

    def _save(self, done: int, kind: str, write: Callable[[StoragePath], str]) -> None:
        """Nothing is renamed but the marker, since an object store would copy it."""
        if self._state is None:
            return
        folder, stem = self._state.folder, f"{self._prefix}{done}"
        data = folder.child(f"{stem}.{kind}")
        folder.mkdirs()
        data.delete()
        marker = self._marker(done, write(data))
        folder.child(f"{stem}.json").write_bytes(json.dumps(marker).encode())
        for found in self._own(folder):
            if int(found["done"]) != done:
                folder.child(found[0]).delete()

    def _marker(self, done: int, checksum: str) -> dict[str, object]:
        return {
            "version": FORMAT_VERSION,
            "stage": self._label,
            "name": f"{self._prefix}{done}",
            "checksum": checksum,
        }

    def _own(self, folder: StoragePath) -> list[re.Match[str]]:
        return [found for found in _entries(folder) if found["prefix"] == self._prefix]


def _checksum(frame: DataFrame) -> str:
    return digest((frame.dtypes, content_hash(frame)))


def _entries(folder: StoragePath) -> list[re.Match[str]]:
    names = folder.names() if folder.exists() else []
    return [found for found in map(_STATE_FILE.fullmatch, names) if found]
