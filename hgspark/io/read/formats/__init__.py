"""The one list of formats. It is light, so that `--help` can use it.

Each has a module of its name here, with `recognises(sample)` and `read(samples)`. A data set of
several files also has `select(paths, options)`, which picks them out of a folder.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple

from hgspark.errors import InputError

TEXT, JSON, JSON_LINES, XLSX, PARQUET = "text", "JSON", "JSON Lines", "xlsx", "Parquet"


class Format(NamedTuple):
    name: str
    containers: tuple[str, ...] = (TEXT,)
    in_parts: bool = False  # several files can make one hypergraph
    has_columns: bool = False
    selects: bool = False  # its module has `select`

    @property
    def module(self) -> Any:
        return import_module(f"{__name__}.{self.name}")


# Detection takes the first that recognises a file, so signatures come before mere shapes.
FORMATS = {
    each.name: each
    for each in (
        Format("graphml"),
        Format("gexf"),
        Format("simplices", in_parts=True, selects=True),
        Format("benson", in_parts=True, selects=True),
        Format("ris", in_parts=True, has_columns=True),
        Format("pubmed", in_parts=True, has_columns=True),
        Format("bibtex", in_parts=True, has_columns=True),
        Format("arff", has_columns=True),
        Format("mtx"),
        Format("konect", selects=True),
        Format("pajek"),
        Format("hmetis"),
        Format("patoh"),
        Format("hgf"),
        Format("gmt", in_parts=True),
        Format("spmf"),
        Format("hif", (JSON,)),
        Format("xgi", (JSON,)),
        Format("hypergraphx", (JSON,)),
        Format("table", (TEXT, JSON, JSON_LINES, XLSX, PARQUET), in_parts=True, has_columns=True),
        Format("wos", (TEXT, XLSX), in_parts=True, has_columns=True),
        Format("scopus", (TEXT, XLSX), in_parts=True, has_columns=True),
        Format("matrix", (TEXT, JSON, XLSX)),
        Format("lists", (TEXT, JSON, JSON_LINES), in_parts=True),
        Format("dict", (JSON,)),
        Format("baskets", (TEXT, XLSX)),
        Format("lines", (TEXT, XLSX), in_parts=True),
    )
}
NAMES = ("lines", "table", *sorted(FORMATS.keys() - {"lines", "table"}))


def check_format(name: str | None) -> None:
    if name is not None and name not in FORMATS:
        raise InputError(f"--format takes {', '.join(NAMES)}, not {name!r}.")
