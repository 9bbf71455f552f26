"""Files and folders, wherever they are. Failures are raised as OSError.

A URI (``file://``, ``hdfs://``, ``s3a://``) goes through Hadoop's file system layer. A plain
path is on the driver's own disk, and is reached without starting Spark.
"""

from __future__ import annotations

import ctypes
import fcntl
import fnmatch
import os
import re
import shutil
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

SCRATCH_MARK = ".hgspark-"
_LONGEST_LOCK_SECONDS = 30
_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://|(file|hdfs|dbfs|viewfs):/")
_WILDCARD = re.compile(r"[*?\[{]")


def is_uri(path: str | os.PathLike[str]) -> bool:
    return _URI.match(os.fspath(path)) is not None


def locate(path: str | os.PathLike[str] | StoragePath) -> StoragePath:
    """The file or folder at a plain path or a URI. As in Spark, a URI is not percent-encoded."""
    if isinstance(path, StoragePath):
        return path
    if is_uri(path):
        from hgspark.runtime.hadoop import HadoopPath

        return HadoopPath.parse(os.fspath(path))
    return LocalPath(path)


class StoragePath(ABC):
    """A file or folder that need not exist. ``str`` gives a form that is fit for messages."""

    @property
    @abstractmethod
    def uri(self) -> str:
        """The absolute address to hand to Spark."""

    @property
    @abstractmethod
    def parent(self) -> StoragePath: ...

    @abstractmethod
    def child(self, name: str) -> StoragePath: ...

    @abstractmethod
    def exists(self) -> bool: ...

    @abstractmethod
    def is_dir(self) -> bool: ...

    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def modified(self) -> float:
        """The time of the last change, in seconds since the epoch."""

    @abstractmethod
    def names(self) -> list[str]:
        """The names in this folder, in any order."""

    @abstractmethod
    def mkdirs(self) -> None: ...

    @abstractmethod
    def delete(self) -> None:
        """Remove this file, or this folder with all it holds, if it is there."""

    @abstractmethod
    def open(self) -> BinaryIO:
        """Open the file for reading. The stream can seek."""

    @abstractmethod
    def create(self) -> AbstractContextManager[BinaryIO]:
        """Open a new file for writing. It must not exist, and its folder must."""

    @abstractmethod
    def replace(self, target: StoragePath) -> None:
        """Move this file or folder over ``target``, in one step where the file system can."""

    @abstractmethod
    def locked(self) -> AbstractContextManager[None]:
        """Keep other hgspark processes from replacing this path, for a moment."""

    @property
    def name(self) -> str:
        return self.uri.rstrip("/").rpartition("/")[2]

    def list(self) -> list[StoragePath]:
        return [self.child(name) for name in sorted(self.names())]

    def walk(self) -> Iterator[StoragePath]:
        """Every file in this folder and below it."""
        for entry in self.list():
            yield from entry.walk() if entry.is_dir() else [entry]

    def glob(self) -> Iterator[StoragePath]:
        """This path if it exists, or else what its ``*``, ``?``, ``[ab]`` and ``{a,b}`` match."""
        if self.exists():
            yield self
        elif _WILDCARD.search(self.uri) and self.parent.uri != self.uri:
            for folder in self.parent.glob():
                if folder.is_dir():
                    yield from (each for each in folder.list() if matches(each.name, self.name))

    def scratch(self) -> StoragePath:
        """A hidden path beside this one that no other process will choose."""
        return self.parent.child(f"{SCRATCH_MARK}{uuid.uuid4().hex}.tmp")

    def read_bytes(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    def write_bytes(self, data: bytes) -> None:
        """Write the whole file or nothing, making its folder if need be."""
        self.parent.mkdirs()
        draft = self.scratch()
        try:
            with draft.create() as stream:
                stream.write(data)
            draft.replace(self)
        finally:
            draft.delete()

    def _replace_in_two_moves(self, target: StoragePath) -> None:
        """Move the target aside first, and put it back if the second move fails."""
        previous = target.scratch()
        target.replace(previous)
        try:
            self.replace(target)
        except BaseException:
            previous.replace(target)
            raise
        previous.delete()


def matches(name: str, pattern: str) -> bool:
    """Whether one file name fits a glob pattern."""
    if choice := re.search(r"\{([^{}]*)\}", pattern):
        before, after = pattern[: choice.start()], pattern[choice.end() :]
        return any(matches(name, before + option + after) for option in choice[1].split(","))
    return name == pattern or fnmatch.fnmatchcase(name, pattern)


class LocalPath(StoragePath):
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._given = Path(os.path.expanduser(path))
        self.path = Path(os.path.abspath(self._given))

    def __str__(self) -> str:
        return str(self._given)

    @property
    def uri(self) -> str:
        return f"file://{self.path}"

    @property
    def parent(self) -> StoragePath:
        return LocalPath((self.path if self._given.name in ("", "..") else self._given).parent)

    def child(self, name: str) -> StoragePath:
        return LocalPath(self._given / name)

    def exists(self) -> bool:
        return os.path.exists(self.path)

    def is_dir(self) -> bool:
        return os.path.isdir(self.path)

    def size(self) -> int:
        return self.path.stat().st_size

    def modified(self) -> float:
        return self.path.stat().st_mtime

    def names(self) -> list[str]:
        return os.listdir(self.path)

    def mkdirs(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)

    def delete(self) -> None:
        with suppress(FileNotFoundError, NotADirectoryError):
            if self.is_dir() and not self.path.is_symlink():
                shutil.rmtree(self.path)
            else:
                self.path.unlink()

    def open(self) -> BinaryIO:
        return self.path.open("rb")

    @contextmanager
    def create(self) -> Iterator[BinaryIO]:
        with self.path.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())  # or a power cut could leave a renamed, empty file

    def replace(self, target: StoragePath) -> None:
        assert isinstance(target, LocalPath)
        if target.exists():
            with suppress(OSError):  # a private result stays private
                shutil.copymode(target.path, self.path)
        if not (self.is_dir() and target.is_dir()):
            os.replace(self.path, target.path)
        elif _exchange(self.path, target.path):
            self.delete()
        else:
            self._replace_in_two_moves(target)

    @contextmanager
    def locked(self) -> Iterator[None]:
        # Locking the folder leaves no file behind, and the lock dies with a killed process.
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            _lock(folder)
            yield
        finally:
            os.close(folder)


def _lock(descriptor: int) -> None:
    """A lock that is held for long is not hgspark's: `flock FOLDER hgspark ...` must not hang."""
    deadline = time.monotonic() + _LONGEST_LOCK_SECONDS
    while time.monotonic() < deadline:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            time.sleep(0.01)
        except OSError:
            return  # some network file systems have no locks


def _exchange(first: Path, second: Path) -> bool:
    """Swap two paths in one step, which only Linux offers."""
    at_cwd, rename_exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    if rename is None:
        return False
    return rename(at_cwd, bytes(first), at_cwd, bytes(second), rename_exchange) == 0
