"""Write beside the destination, then move into place, so that no reader sees half a result."""

from __future__ import annotations

import hashlib
import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from hgspark.errors import HgsparkError
from hgspark.runtime.storage import SCRATCH_MARK, StoragePath

_ABANDONED_SECONDS = 24 * 3600


@contextmanager
def draft_of(target: StoragePath) -> Iterator[StoragePath]:
    """A private path beside ``target``. Whatever is still there at the end is removed."""
    draft = target.scratch()
    try:
        target.parent.mkdirs()
        _sweep(target.parent)
        yield draft
    except OSError as error:
        raise HgsparkError(
            f"Could not write {target}: {error.strerror or error}. Any earlier result there is "
            "whole. Check the free space and permissions, and run again."
        ) from error
    finally:
        with suppress(OSError):
            draft.delete()


def _sweep(folder: StoragePath) -> None:
    """Remove the drafts of runs that were killed long ago."""
    with suppress(OSError):
        for name in folder.names():
            if name.startswith(SCRATCH_MARK) and name.endswith(".tmp"):
                draft = folder.child(name)
                if time.time() - draft.modified() > _ABANDONED_SECONDS:
                    draft.delete()


class Digesting(io.RawIOBase):
    """Passes bytes on to a stream and takes their SHA-256 on the way."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.digest = hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.digest.update(data)
        return self._stream.write(data)
