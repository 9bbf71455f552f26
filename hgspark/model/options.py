"""The values that each option accepts. The library and the command line both check here."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from hgspark.errors import InputError
from hgspark.model.process import MODELS


@dataclass(frozen=True)
class Rule:
    expected: str
    accepts: Callable[[Any], bool]
    each: bool = False  # the option is a list, and the rule holds for its items


def whole(least: int, most: float = math.inf) -> Rule:
    limits = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    return Rule(
        f"a whole number {limits}",
        lambda value: (
            isinstance(value, Integral)
            and not isinstance(value, bool)
            and least <= int(value) <= most
        ),
    )


def number(expected: str, within: Callable[[Any], bool]) -> Rule:
    return Rule(expected, lambda value: isinstance(value, Real) and within(value))


def one_of(*choices: str) -> Rule:
    return Rule(
        "one of " + ", ".join(choices), lambda value: isinstance(value, str) and value in choices
    )


def each(rule: Rule) -> Rule:
    return Rule(rule.expected, rule.accepts, each=True)


UNIT_INTERVAL = number("a number from 0 to 1", lambda value: 0 <= value <= 1)
LEVEL = whole(1, 1_000_000)
UNNAMED_RANKING = "custom"  # what results call a ranking that was given without a name

RULES: dict[str, Rule] = {
    "engine": one_of("auto", "broadcast", "pregel"),
    "log_format": one_of("text", "json"),
    "weight_combine": one_of("sum", "mean", "max"),
    "top": whole(1),
    "s": LEVEL,
    "s_max": LEVEL,
    "levels": whole(1, 1000),
    "tolerance": number("a number above 0 and below 1", lambda value: 0 < value < 1),
    "samples": whole(2),
    "seed": whole(0, 2**63 - 1),
    "fractions": each(UNIT_INTERVAL),
    "fraction": UNIT_INTERVAL,
    "beta": Rule(
        "a number from 0 to 1, or auto",
        lambda value: value == "auto" if isinstance(value, str) else UNIT_INTERVAL.accepts(value),
    ),
    "gamma": UNIT_INTERVAL,
    "eta": UNIT_INTERVAL,
    "betas": each(UNIT_INTERVAL),
    "etas": each(UNIT_INTERVAL),
    "steps": whole(0, 100_000),
    "replicas": whole(1),
    "resamples": whole(1, 1_000_000),
    "shuffles": whole(1, 1_000_000),
    "ties": one_of("label", "min"),
    "count": whole(1),
    "contact": one_of("edge", "pair"),
    "model": one_of(*MODELS),
    "epsilon": number("a number above 0 and below 0.63", lambda value: 0 < value < 0.63),
    "measure": one_of("efficiency", "component"),
    "nodes": whole(1, 100_000_000),
    "edges": whole(1, 2**31 - 1),
    "exponent": number("a number of at least 1.1", lambda value: value >= 1.1),
    "min_size": whole(1),
    "max_size": whole(1),
    "min_hyperdegree": whole(1),
    "decimal": one_of("point", "comma"),
}


def as_list(values: Any) -> list[Any]:
    """One value stands for a list of one. So does text, which `check` then refuses whole."""
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check(**options: Any) -> None:
    """Refuse the first option that breaks its rule. None means that it was not given."""
    for name, given in options.items():
        check_option(name, given)


def check_option(name: str, given: Any, is_list: bool = False) -> None:
    """`is_list` says that this command takes several values, where others take one."""
    rule = RULES.get(name)
    if rule is None or given is None:
        return
    values = [given]
    if rule.each or is_list:
        values = list(given) if isinstance(given, Iterable) else []
        if not values:
            raise InputError(f"{flag(name)} must list at least one value, each {rule.expected}.")
    for value in values:
        if not rule.accepts(value):
            raise InputError(f"{flag(name)} must be {rule.expected}, not {reprlib.repr(value)}.")
