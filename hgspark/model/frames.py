"""A table that the user hands over: pandas, Arrow or Spark, with any names for its columns."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from hgspark.errors import InputError
from hgspark.model import tables
from hgspark.model.labels import LISTS, from_values, plain
from hgspark.model.tables import Table


class Frame:
    """`with_index` counts a named index of pandas, such as groupby leaves, as columns."""

    def __init__(self, source: Any, with_index: bool = True) -> None:
        pandas = sys.modules.get("pandas")
        self._is_pandas = pandas is not None and isinstance(source, pandas.DataFrame)
        if self._is_pandas:
            idle = all(name is None or name in source.columns for name in source.index.names)
            source = source.reset_index(allow_duplicates=True, drop=idle or not with_index)
        elif not isinstance(source, pa.Table) and not hasattr(source, "sparkSession"):
            raise InputError(
                f"Expected a Spark, pandas or Arrow table, not {type(source).__name__}."
            )
        self.source = source
        self.names = list(source.columns if self._is_pandas else source.schema.names)

    def select(self, places: Mapping[str, int]) -> Table:
        """The columns at these places, under these names."""
        source = self.source
        if self._is_pandas:
            columns = [_from_pandas(source.iloc[:, at]) for at in places.values()]
        elif isinstance(source, pa.Table):
            columns = [source.column(at) for at in places.values()]
        else:  # renaming by position keeps odd names away from Spark's parser
            source = source.toDF(*(f"c{at}" for at in range(len(self.names))))
            return source.selectExpr(*(f"c{at} AS {name}" for name, at in places.items()))
        return pa.table(list(map(plain, columns)), names=list(places))

    def first_rows(self, count: int) -> list[dict[str, Any]]:
        if self._is_pandas:
            head = self.source.head(count).astype(object)
            rows = head.where(head.notna(), None).itertuples(index=False)
            return [dict(zip(self.names, row, strict=True)) for row in rows]
        return tables.first_rows(self.source, count).to_pylist()


def _from_pandas(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        cells = series.astype(object).where(series.notna(), None).tolist()  # of mixed types
    if not any(isinstance(cell, LISTS) for cell in cells):
        return from_values(cells)
    lists = [list(cell) if isinstance(cell, LISTS) else [cell] for cell in cells]
    offsets = np.cumsum([0, *map(len, lists)])
    return pa.LargeListArray.from_arrays(offsets, from_values([m for ms in lists for m in ms]))
