"""Do the cells of a column hold lists, and in which style? Judged by a sample of distinct cells.

The parts of lists recur from cell to cell, and in changing places. The parts of a single label,
such as `Alder, Bo` or `Paris, France`, recur too, but each keeps its place.
"""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from hgspark.errors import InputError
from hgspark.io.read.table.list_cells import (
    ANGLES,
    BETWEEN_NAMES,
    BRACKETED,
    BRACKETS,
    COMMAS,
    FULL_NAMES,
    PEOPLE,
    SENTENCE,
    members,
)
from hgspark.io.text.cells import SPACE, separator_name
from hgspark.model.columns import columns_for, name_key

MARKS = r"[;|,\n\t<\[]"  # a cell with none of these is at most a list with spaces

_STRONG = (";", "|", "\n", "\t")  # these are rare inside a label
# An entity of HTML, and the line break that a mail header has after a comma.
_NO_SEPARATOR = re.compile(r"&#?\w+;|(?<=[,;|])\s+")
_TAGS = re.compile(r"(<[^<>]+>)+")
_TOKEN = re.compile(r"[#@]\w+|\S+@\S+")  # a hashtag, a handle or a mail address
_WORDS = re.compile(r"[^\W\d_]([^\W\d_]|[-.'\u2019() ])*")
_FEW = 5  # fewer cells show no pattern


def style_of(cells: Sequence[str], column: str, alone: bool = True) -> str | None:
    """The style of the lists, or None if each cell is one label. What is unclear is refused.

    Spaces separate only in a column that is `alone` in giving nodes, unless they stand between
    hashtags or addresses. A plural name settles what the cells leave open.
    """
    if are_bracketed(cells):
        return BRACKETS
    if _share(map(_TAGS.fullmatch, cells)) >= 0.9 and any("><" in cell for cell in cells):
        return ANGLES
    if _are_people(cells):
        return PEOPLE
    for style in _candidates(cells):
        parts = _Parts(cells, style)
        if not parts.lists:
            continue
        verdict = _by_commas(parts) if style == COMMAS else _by_recurrence(parts, 0.2)
        if verdict is None and is_plural(column) and not (style == COMMAS and parts.are_names):
            verdict = True
        if verdict is None and parts.share >= 0.2 and not _is_usual_singular(column):
            raise _unclear(column, parts)
        if verdict or parts.share >= 0.2:
            return style if verdict else None
    return SPACE if _by_spaces(_Parts(cells, SPACE), column, alone) else None


def is_plural(column: str) -> bool:
    return name_key(column).endswith(("s", "list"))


def are_bracketed(cells: Sequence[str]) -> bool:
    """A few cells may say that they have no list, as NA does. `(a)` alone is just a label."""
    bracketed = [cell for cell in cells if BRACKETED.fullmatch(cell)]
    if any(re.search("[,;|]", cell) for cell in set(cells).difference(bracketed)):
        return False
    is_list = any(cell[0] == "[" or re.search("[ ,;:'\"]", cell) for cell in bracketed)
    return is_list and len(bracketed) >= max(0.9 * len(cells) - 1, len(cells) / 2 + 0.5)


class _Parts:
    """The cells, split in one style."""

    def __init__(self, cells: Sequence[str], style: str) -> None:
        self.style, self.all = style, [parts for cell in cells if (parts := members(cell, style))]
        self.cells = cells
        self.lists = [parts for parts in self.all if len(parts) > 1]
        self.share = len(self.lists) / max(len(self.all), 1)
        self.sizes = set(map(len, self.all))

    @cached_property
    def recurring(self) -> float:
        """The share of the parts of lists that another cell has too."""
        cells = Counter(part for parts in self.all for part in set(parts))
        return _share(cells[part] > 1 for parts in self.lists for part in parts)

    @cached_property
    def moving(self) -> float:
        """The share of lists with a part that also stands alone, or both first and later."""
        firsts = {parts[0] for parts in self.all}
        free = {part for parts in self.lists for part in parts[1:] if part in firsts}
        free |= {parts[0] for parts in self.all if len(parts) == 1}
        return _share(not free.isdisjoint(parts) for parts in self.lists)

    @property
    def are_fixed(self) -> bool:
        """Whether they are like the fields of an address: as many in each cell, and in place."""
        return len(self.all) >= _FEW and len(self.sizes) == 1 and self.moving < 0.3

    @cached_property
    def are_names(self) -> bool:
        """Whether they are like `Surname, Given`, or several of those."""
        return _share(_pair_up(parts) for parts in self.lists) >= 0.8

    @cached_property
    def crossing(self) -> float:
        """The share of the surnames that are given names too, or the other way round."""
        one, other = ({part for parts in self.lists for part in parts[at::2]} for at in (0, 1))
        return len(one & other) / min(len(one), len(other))


def _candidates(cells: Sequence[str]) -> list[str]:
    """The separators that occur, the likeliest first."""
    bare = [_NO_SEPARATOR.sub("", cell) for cell in cells]
    counts = {each: sum(each in cell for cell in bare) for each in (*_STRONG, ",")}
    strong = sorted(filter(counts.get, _STRONG), key=lambda each: -counts[each])
    commas = FULL_NAMES if _join_full_names(cells) else SENTENCE if _end_in_stop(cells) else COMMAS
    if not counts[","] and commas != FULL_NAMES:
        return strong
    if strong and 4 * counts[strong[0]] < counts[","] and not _hold_names(cells, strong[0]):
        return [commas, *strong]
    return [*strong, commas]


def _join_full_names(cells: Sequence[str]) -> bool:
    """As in `Bo Alder and Cy Birch`, but not in `Trinidad and Tobago` or `Action & Adventure`."""
    joined = [pieces for cell in cells if len(pieces := BETWEEN_NAMES.split(cell)) > 1]
    sides = ((one.split(",")[-1].strip(), other.split(",")[0]) for one, other, *_ in joined)
    are_full = (all(SPACE in name and _is_name(name) for name in pair) for pair in sides)
    return len(joined) >= 0.1 * len(cells) and _share(are_full) >= 0.7


def _end_in_stop(cells: Sequence[str]) -> bool:
    """Whether a full stop ends each list, and so is no part of its last name."""
    ends = _share(cell.endswith(".") for cell in cells) >= 0.95
    return ends and _share(".," in cell for cell in cells if "," in cell) < 0.1


def _by_recurrence(parts: _Parts, least_share: float) -> bool | None:
    """Whether they are lists. None if that is unclear."""
    if all(_TOKEN.search(part) for each in parts.lists for part in each):
        return True
    if not parts.recurring or parts.are_fixed:
        return None
    usual = parts.share >= 0.05 or len(parts.lists) >= _FEW
    return parts.share >= least_share or (usual and parts.moving >= 0.3) or None


def _by_commas(parts: _Parts) -> bool | None:
    if not parts.are_names:
        return _by_recurrence(parts, 0.5)
    alone = {each[0] for each in parts.all if len(each) == 1}
    if len(parts.lists) > 1 and _share(not alone.isdisjoint(x) for x in parts.lists) >= 0.5:
        return True
    distinct = {part for each in parts.lists for part in each}
    if _share(len(each) > 2 for each in parts.lists) > 0.2:  # lists of words, or of whole names
        return True if parts.crossing >= 0.5 else None
    return None if parts.crossing >= 0.5 and len(parts.lists) >= len(distinct) else False


def _by_spaces(parts: _Parts, column: str, alone: bool) -> bool:
    if not parts.lists or all(_TOKEN.fullmatch(part) for each in parts.lists for part in each):
        return bool(parts.lists)
    names = _share(all(map(_is_name, each)) for each in parts.lists) >= 0.7
    if not alone or (names and _share(len(each) == 2 for each in parts.all) >= 0.7):
        return False
    is_free = len(parts.sizes) > 2 and min(parts.recurring, parts.moving) >= 0.5
    return is_plural(column) or (is_free and not names)


def _are_people(cells: Sequence[str]) -> bool:
    joined = [cell for cell in cells if "," in cell and (" & " in cell or " and " in cell)]
    splits = any(members(cell, PEOPLE) != members(cell, ";") for cell in joined)
    return splits and _hold_names(cells, PEOPLE)


def _hold_names(cells: Sequence[str], style: str) -> bool:
    """Whether the commas that are left after splitting are those of `Surname, Given`."""
    parts = (members(part, ",") for cell in cells for part in members(cell, style) if "," in part)
    return _share(len(each) <= 3 and _pair_up(each[:2]) for each in parts) >= 0.8


def _pair_up(parts: Sequence[str]) -> bool:
    """Two full names side by side each have a space. Of `Surname, Given` seldom both have."""
    if len(parts) % 2 or not all(map(_is_name, parts[1::2])):
        return False
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return all(
        len(surname) > 1 and _is_name(surname) and not (SPACE in surname and SPACE in given)
        for surname, given in pairs
    )


def _is_name(text: str) -> bool:
    return _WORDS.fullmatch(text) is not None and not text.islower()


def _is_usual_singular(column: str) -> bool:
    return bool(columns_for("node", [column], None)) and not is_plural(column)


def _share(verdicts: Iterable[object]) -> float:
    found = list(map(bool, verdicts))
    return sum(found) / max(len(found), 1)


def _unclear(column: str, parts: _Parts) -> InputError:
    separator = "," if parts.style.startswith('"') else parts.style
    if parts.style == FULL_NAMES:
        separator = next(x[0] for cell in parts.cells if (x := BETWEEN_NAMES.search(cell)))
    example = f"{separator}{' ' * (separator == ',')}".join(parts.lists[0])[:60]
    flag = separator_name(separator)
    return InputError(
        f"The cells of {column!r}, such as {example!r}, could be lists or single labels. If they "
        f"are lists, give --list-separator {flag if flag.isalpha() else shlex.quote(separator)}. "
        "If not, give --list-separator none."
    )
