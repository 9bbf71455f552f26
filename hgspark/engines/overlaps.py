"""A run's overlap table, joined at most once and only if something asks for it."""

from __future__ import annotations

from functools import cached_property

from pyspark.sql import DataFrame

from hgspark.engines.capacity import Capacity, capacity
from hgspark.hypergraph import Hypergraph
from hgspark.numbering import SparkNumbering
from hgspark.overlap import overlaps
from hgspark.runtime.scratch import Scratch


class Overlaps:
    def __init__(self, graph: Hypergraph, scratch: Scratch) -> None:
        self._numbering, self._scratch = graph.numbering, scratch

    @cached_property
    def _query(self) -> DataFrame:
        return overlaps(self._numbering.members, self._numbering.shape.meetings, self._scratch)

    @cached_property
    def stored(self) -> DataFrame:
        """Rows `a`, `b`, `overlap`, for reading many times."""
        return self._scratch.cut(self._query)

    @cached_property
    def count(self) -> int:
        return self.stored.count()

    @property
    def frame(self) -> DataFrame:
        """The same rows, for reading once."""
        return self.stored if "stored" in vars(self) else self._query

    def capacity(self, with_overlaps: bool) -> Capacity:
        """The overlaps are counted only if the most that there could be would not fit."""
        shape, distributed = self._numbering.shape, isinstance(self._numbering, SparkNumbering)
        bare = capacity(self._scratch.spark, shape, 0, distributed)
        if not (with_overlaps and bare.fits):
            return bare
        at_most = capacity(self._scratch.spark, shape, shape.meetings // 2, distributed)
        if at_most.fits:
            return at_most
        return capacity(self._scratch.spark, shape, self.count, distributed)
