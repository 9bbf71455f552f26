"""What a run and its rehearsals have computed or timed, so that none of them does it again.

Work is known by a digest of all that it depends on. So a result that came from made-up values
never reaches the run, whose own values differ.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

from hgspark.algorithms.pilot import Pilot
from hgspark.storage.digests import digest

SECONDS_WORTH_KEEPING = 0.1
_MOST_BYTES = 128 << 20


class KnownWork:
    """The entry of `known` for some tasks. With no `key`, there is none."""

    def __init__(
        self, known: dict[tuple[str, str], Pilot], label: str, key: object, items: Sequence[Any]
    ) -> None:
        self._known, self._label, self._key, self._items = known, label, key, items

    @cached_property
    def _name(self) -> tuple[str, str]:
        return self._label, digest((self._key, list(self._items)))

    def recall(self) -> Pilot | None:
        if self._key is None or all(label != self._label for label, _ in self._known):
            return None
        return deepcopy(self._known.get(self._name))

    def keep(self, work: Pilot) -> bool:
        if self._key is None or work.seconds < SECONDS_WORTH_KEEPING:
            return False
        held = (each.results.values() for each in (work, *self._known.values()))
        if fits := sum(array.nbytes for arrays in held for array in arrays) <= _MOST_BYTES:
            self._known[self._name] = deepcopy(work)
        return fits
