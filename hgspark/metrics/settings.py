"""What a metric is given besides the engine, and what it may give back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from hgspark.engines.base import Vector


@dataclass(frozen=True)
class Settings:
    """The options of one ranking. They are described where `hgspark.rank` takes them."""

    metrics: tuple[str, ...] = ("hgc",)
    top: int | None = None
    s: int = 1
    s_max: int | None = None
    tolerance: float | None = None
    samples: int | None = None
    seed: int = 0
    beta: float | str = "auto"
    gamma: float = 1.0
    eta: float = 0.0
    steps: int = 5
    mass: object = None  # a metric's name, or `mass.OwnMasses`
    sources: tuple[str, ...] | None = None  # labels, as text
    ties: str = "label"
    resamples: int | None = None
    shuffles: int | None = None
    # Flags the nodes in the top, once the first metric is known. No other score will be read.
    shown: Vector | None = field(default=None, compare=False, repr=False)


class Estimate(NamedTuple):
    """A score that may be inexact, with certain bounds, a standard error, or both."""

    score: Vector
    low: Vector | None = None
    high: Vector | None = None
    stderr: Vector | None = None
