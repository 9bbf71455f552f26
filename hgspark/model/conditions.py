"""Conditions such as `quantity>0`, for --where and --expect."""

from __future__ import annotations

import operator
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from hgspark.errors import InputError
from hgspark.model.labels import PADDING
from hgspark.model.numerals import NUMBER

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{"!=": operator.ne, "<=": operator.le, ">=": operator.ge},
    **{"=": operator.eq, "<": operator.lt, ">": operator.gt},
}
_EXAMPLES = {"--where": "quantity>0", "--expect": "nodes>=1000"}


class Condition(NamedTuple):
    name: str
    sign: str
    value: str

    @property
    def is_equality(self) -> bool:
        return self.sign in ("=", "!=")

    def compare(self, left: Any, right: Any) -> Any:
        """For numbers, or for the expressions of Arrow or Spark."""
        return _OPERATORS[self.sign](left, right)

    def __str__(self) -> str:
        return shlex.quote("".join(self))


def parse(given: str | Iterable[Any] | None, flag: str) -> tuple[Condition, ...]:
    found = []
    for each in [given] if isinstance(given, str) else given or ():
        text = "".join(each) if isinstance(each, Condition) else str(each)
        match = re.fullmatch(f"(?s)(.*?)({'|'.join(_OPERATORS)})(.*)", text)
        if match is None or not match[1].strip(PADDING):
            raise InputError(
                f"{flag} takes a name, one of {' '.join(_OPERATORS)} and a value, such as "
                f"'{_EXAMPLES[flag]}', not {text!r}. In a shell, put it in quotes."
            )
        found.append(Condition(*(part.strip(PADDING) for part in match.groups())))
    return tuple(found)


def expectations(given: str | Iterable[Any] | None, names: Sequence[str]) -> tuple[Condition, ...]:
    """The conditions of --expect, each about one of these quantities."""
    found = parse(given, "--expect")
    for each in found:
        if each.name not in names or not re.match(NUMBER, each.value):
            raise InputError(
                f"--expect compares one of {', '.join(names)} with a number, so {each} cannot be "
                "checked. Fix it."
            )
    return found


def require(expected: Iterable[Condition], quantities: Mapping[str, float]) -> None:
    """A quantity that is not a number, as when it is undefined, meets no condition."""
    failures = [
        f"--expect {each} does not hold: {each.name} is {value:,.10g}."
        for each in expected
        if (value := quantities[each.name]) != value or not each.compare(value, float(each.value))
    ]
    if failures:
        raise InputError(f"{' '.join(failures)} Check the input, or change the expectation.")
