"""Find the columns of a table by their names: those that the user gave, or the usual ones."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from hgspark.errors import InputError
from hgspark.model.labels import PADDING

_NAMES = {
    "edge": re.compile(r"(edge|hyperedge|group)s?(ids?)?"),
    "node": re.compile(r"(nodes?|vertex|vertexes|vertices|members?)(ids?)?"),
}

Wanted: TypeAlias = "str | Sequence[str] | None"  # one column, several with commas, or a list


class ColumnPath(NamedTuple):
    at: int
    path: str = ""  # to the values inside its cells


class UnknownColumns(InputError):
    """A table does not have the hyperedge or node columns that were looked for."""


def name_key(name: object) -> str:
    """A column name without its case, padding and word breaks."""
    text = unicodedata.normalize("NFC", str(name)).strip(PADDING)
    return re.sub(r"[\s_-]", "", text).casefold()


def columns_for(role: str, names: Sequence[object], wanted: str | None) -> list[int]:
    """Where ``wanted``, or else a usual name for the role, is among the names."""
    if wanted is None:
        return [at for at, name in enumerate(names) if _NAMES[role].fullmatch(name_key(name))]
    exact = [at for at, name in enumerate(names) if str(name) == str(wanted)]
    return exact or [at for at, name in enumerate(names) if name_key(name) == name_key(wanted)]


def find_column(names: Sequence[object], wanted: str, width: int = 0) -> ColumnPath | None:
    """By its name, by a path such as `author.id` into it, or by its number among `width`."""
    dots = [at for at, sign in enumerate(wanted) if sign == "." and 0 < at < len(wanted) - 1]
    for end in [len(wanted), *reversed(dots)]:
        if len(found := columns_for("", names, wanted[:end])) > 1:
            raise InputError(f"There is more than one column {wanted[:end]!r}. Rename the others.")
        if found:
            return ColumnPath(found[0], wanted[end + 1 :])
    return ColumnPath(int(wanted) - 1) if is_position(wanted) and int(wanted) <= width else None


def is_position(wanted: str) -> bool:
    return re.fullmatch("0*[1-9][0-9]{0,5}", wanted) is not None


def split_columns(names: Sequence[object], wanted: Wanted) -> list[str]:
    """The columns in `A,B`. One whose own name holds the comma wins."""
    if not isinstance(wanted, str):
        return list(wanted or ())
    pieces, found = wanted.split(","), []
    while pieces:
        ends = range(len(pieces), 1, -1)
        end = next((at for at in ends if columns_for("", names, ",".join(pieces[:at]))), 1)
        found.append(",".join(pieces[:end]))
        del pieces[:end]
    return found if len(found) == 1 else [each.strip() for each in found]


def named_columns(
    role: str, names: Sequence[object], wanted: Wanted, width: int = 0
) -> list[ColumnPath]:
    found = []
    for each in split_columns(names, wanted):
        if (column := find_column(names, each, width)) is None:
            raise missing_column(role, names, each, width)
        found.append(column)
    return list(dict.fromkeys(found))


def find_sides(
    names: Sequence[object], edge: Wanted, node: Wanted, width: int = 0
) -> tuple[list[ColumnPath], list[ColumnPath]]:
    """The hyperedge columns, if there are any, and the node columns."""
    wanted = {"node": node, "edge": edge}
    found = {role: named_columns(role, names, each, width) for role, each in wanted.items()}
    for role, other in (("node", "edge"), ("edge", "node")):
        if wanted[role] is None:  # a column chosen for the other role is taken
            usual = map(ColumnPath, columns_for(role, names, None))
            found[role] = [each for each in usual if each not in found[other]]
            if len(found[role]) > 1:
                raise InputError(
                    f"The {role} column could be any of "
                    f"{listed(names[at] for at, _ in found[role])}. Choose one with "
                    f"--{role}-column, or rename the others."
                )
    if not found["node"]:
        raise missing_column("node", names, None)
    if found["edge"] == found["node"]:
        raise InputError("--edge-column and --node-column must name two different columns.")
    return found["edge"], found["node"]


def missing_column(
    role: str, names: Sequence[object], wanted: str | None, width: int = 0
) -> InputError:
    flag = {"where": "--where", "group": "--by"}.get(role, f"--{role}-column")
    if wanted is not None and width and is_position(wanted):
        return InputError(f"There are only {width} columns. Check {flag}.")
    problem = f"no {role} column" if wanted is None else f"no column {wanted!r}"
    among = listed(names) if names or not width else f"the {width} numbered ones"
    if role not in _NAMES:
        return InputError(f"There is {problem} among {among}. Name one of those with {flag}.")
    return UnknownColumns(
        f"There is {problem} among {among}. Name the columns with --edge-column and --node-column."
    )


def listed(names: Iterable[object], most: int = 20, width: int = 40) -> str:
    """Names for a message, however many or long they are."""
    shown = [repr(str(name)[:width]) for name in names]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "") or "no columns"
