"""What every reader is given, and what it hands back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hgspark.errors import InputError
from hgspark.io.locations import Where
from hgspark.io.read.formats import FORMATS, check_format
from hgspark.io.text.cells import SEPARATORS, split
from hgspark.io.text.places import placing
from hgspark.model.columns import Wanted, name_key
from hgspark.model.history import Usage
from hgspark.model.labels import as_text, label_text, text_array
from hgspark.model.tables import Table

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

FIRST_SHEET = "[first]"  # no sheet can have brackets in its name
NO_LISTS = "none"  # as a --list-separator

Names = Callable[[], Mapping[str, str]]  # from a label, as text, to a name


@dataclass(frozen=True)
class ReadOptions:
    """The options of `hgspark.read`. None leaves the choice to the file."""

    format: str | None = None
    edge_column: Wanted = None
    node_column: Wanted = None
    name_column: Wanted = None
    missing: Any = ()  # it becomes a tuple of labels
    encoding: str | None = None
    separator: str | None = None
    list_separator: str | None = None
    sheet: str | None = None
    transpose: bool = False
    names: bool = False
    names_file: Where | None = None
    usage: Usage = field(default_factory=Usage)

    @classmethod
    def of(cls, **keywords: Any) -> ReadOptions:
        usage = {
            each.name: keywords.pop(each.name) for each in fields(Usage) if each.name in keywords
        }
        return cls(**keywords, usage=Usage(**usage))

    def __post_init__(self) -> None:
        check_format(self.format)
        for name in ("edge_column", "node_column", "name_column"):
            if (given := getattr(self, name)) is not None:
                is_list = isinstance(given, Iterable) and not isinstance(given, str)
                object.__setattr__(self, name, tuple(map(str, given)) if is_list else str(given))
        object.__setattr__(self, "missing", _labels(self.missing))
        if self.name_column is not None and self.names_file is not None:
            raise InputError("--name-column and --names-file both give names. Keep one.")
        if self.transpose and (self.usage.group_column or self.name_column):
            raise InputError(
                "--by and --name-column do not go with --transpose. Swap --edge-column and "
                "--node-column instead."
            )
        for name in ("separator", "list_separator"):
            given = getattr(self, name)
            if given is not None and (name, given) != ("list_separator", NO_LISTS):
                text = "\t" if given == r"\t" else SEPARATORS.get(given, given)
                if not text or set(text) & set('"\r\n'):
                    raise InputError(
                        f"--{name.replace('_', '-')} takes characters other than quotes and line "
                        f"ends, or tab, semicolon, comma or space, not {given!r}."
                    )
                object.__setattr__(self, name, text)
        if self.names_columns and not FORMATS[self.format or "table"].has_columns:
            raise InputError(f"--format {self.format} has no columns. Leave out the column flags.")

    @property
    def needs_columns(self) -> str | None:
        """A flag that only a table or a bibliography can serve."""
        usage = self.usage
        given = {
            "--where": usage.where,
            "--by": usage.group_column,
            "--name-column": self.name_column,
        }
        return next(filter(given.get, given), None)

    @property
    def names_columns(self) -> bool:
        return (self.edge_column, self.node_column, self.list_separator) != (None, None, None)

    @property
    def wants_table(self) -> bool:
        return self.format == "table" or (self.format is None and self.names_columns)


def _labels(given: Any) -> tuple[str, ...]:
    """From one CSV row, or from a list."""
    if isinstance(given, str):
        with placing("--missing"):
            given = split(given, ",", 1)
    values = given if isinstance(given, Iterable) else [given]
    return tuple(as_text(text_array(list(map(label_text, values)))).drop_null().to_pylist())


@dataclass
class Tally:
    """What parsing has met so far. It runs on from one block or file to the next."""

    hyperedges: int = 0
    members: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    largest: Counter[str] = field(default_factory=Counter)  # id, by its column
    text_columns: set[str] = field(default_factory=set)
    number_columns: set[str] = field(default_factory=set)
    list_columns: set[str] = field(default_factory=set)
    encodings: set[str] = field(default_factory=set)

    def add(self, other: Tally) -> None:
        self.hyperedges += other.hyperedges
        self.members += other.members
        self.skipped += other.skipped
        self.largest |= other.largest
        self.text_columns |= other.text_columns
        self.number_columns |= other.number_columns
        self.list_columns |= other.list_columns
        self.encodings |= other.encodings


@dataclass
class Loaded:
    """Clean memberships, with an account of how they were read."""

    memberships: pa.Table | DataFrame
    format: str
    tally: Tally = field(default_factory=Tally)
    details: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    document: dict[str, Any] | None = None  # all of a HIF file
    # The labels that the file declares, used or not. A range takes no space until it is checked.
    declared_nodes: Sequence[Any] = ()
    declared_edges: Sequence[Any] = ()
    lone_nodes: int = 0  # how many memberships have a null edge
    # What else the format carries, read when called for.
    node_names: Names | None = None
    edge_names: Names | None = None
    weights: Callable[[], Table] | None = None  # edge and weight; also node, if per membership
    times: Callable[[], Table] | None = None  # edge and time, likewise
    groups: Callable[[], Table] | None = None  # edge and group, for --by
    by_name: bool = False  # those are from the columns or attributes that the options name
    skipped_share: float | None = None  # of the rows that lack a label, if the reader counted them
    why_empty: str | None = None  # the cause and the remedy, if the reader knows them

    def offer(self, cells: Table, roles: Collection[str]) -> None:
        """The weights, times and groups of a table, as far as they were asked for."""
        self.by_name = True
        self.weights, self.times, self.groups = (
            (lambda: cells) if x in roles else None for x in ("weight", "time", "group")
        )

    def cells(self, role: str, usage: Usage) -> Table:
        """The raw values of `weight`, `time` or `group`."""
        if role == "group" and self.groups:
            return self.groups()
        name, found = (
            usage.columns.get(role, role),
            self.weights if role == "weight" else self.times,
        )
        if found and (self.by_name or name_key(name) in (role, f"{role}s", "timestamp")):
            return found()
        if found:
            raise InputError(f"{self.format} has its own {role}s. Leave out --{role}-column.")
        named = f" under the name {name!r}" * self.by_name
        raise InputError(
            f"No hyperedge of this {self.format} input has a {role}{named}. They can come from a "
            f"table's column or a HIF attribute, with --{role}-column."
        )


def ignoring(weights: bool, directions: bool = False) -> list[str]:
    unused = ["weights"] * weights + ["directions"] * directions
    return [f"{' and '.join(unused).capitalize()} are ignored."] if unused else []


def settle_remarks(loaded: Loaded, usage: Usage) -> None:
    """Take back that weights are ignored if they are not, or else name the flag that uses them."""
    said = [each for each in loaded.remarks if each.startswith("Weights ")]
    if not said or not loaded.weights:
        return
    at = loaded.remarks.index(said[0])
    if "weight" in usage.columns:
        loaded.remarks[at : at + 1] = ignoring(False, "directions" in said[0])
    else:
        loaded.remarks.insert(at + 1, "--weighted uses the weights.")


def nodes_are(side: str) -> str:
    """For a format that does not say which of its two sides is which."""
    return f"The {side} are the nodes; --transpose swaps nodes and hyperedges."
