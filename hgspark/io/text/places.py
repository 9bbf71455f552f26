"""Name the file and line in a complaint about content."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hgspark.errors import InputError
from hgspark.storage.paths import StoragePath


class LineError(InputError):
    """Bad input at a line or row. The caller, who knows the file, completes the message."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(line, problem)
        self.line, self.problem = line, problem

    def placed(self, place: object, unit: str = "line") -> InputError:
        return InputError(f"{place}, {unit} {self.line}: {self.problem}")


@contextmanager
def placing(place: object, unit: str = "line") -> Iterator[None]:
    """Name the place in any complaint about the content of a file."""
    try:
        yield
    except LineError as error:
        raise error.placed(place, unit) from None
    except InputError as error:
        if str(place) not in str(error):
            error.args = (f"{place}: {error}",)  # its class may matter to a caller
        raise error from None


def place_of(parts: Sequence[StoragePath]) -> StoragePath:
    """What to name for a fault that is in no one part: the only file, or else their folder."""
    return parts[0] if len(parts) == 1 else parts[0].parent
