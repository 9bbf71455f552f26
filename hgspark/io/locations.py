"""What a path holds and whether it may be written. Light enough to run before Spark starts."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from hgspark.errors import InputError
from hgspark.io import manifests
from hgspark.runtime.mode import without_spark
from hgspark.storage.addresses import is_uri, locate
from hgspark.storage.disk import LocalPath
from hgspark.storage.paths import StoragePath, matches

Where = str | os.PathLike[str]

CATALOG = "catalog:"
STANDARD_OUTPUT = "-"
RESULT_SUFFIXES = (".csv", ".json", ".xlsx", ".parquet")
TWO_MODE_FORMATS = ("graphml", "gexf")
# The formats that a hypergraph can be written in under each extension, the usual one first.
GRAPH_FORMATS = {
    ".txt": ("lines", "table"),
    **dict.fromkeys((".csv", ".tsv"), ("table", "lines")),
    **dict.fromkeys((".jsonl", ".ndjson", ".xlsx", ".parquet"), ("table",)),
    ".json": ("hif", "table"),
    ".hif": ("hif",),
    ".hgr": ("hmetis",),
    ".mtx": ("mtx",),
    **{f".{name}": (name,) for name in TWO_MODE_FORMATS},
}
WRITTEN_FORMATS = tuple(dict.fromkeys(name for names in GRAPH_FORMATS.values() for name in names))
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zstd?)$", re.IGNORECASE)
_UNREADABLE = {
    **dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "Save it as .xlsx or .csv"),
    **dict.fromkeys((".7z", ".rar", ".lz4", ".snappy"), "Unpack it first"),
    **dict.fromkeys(
        (".pkl", ".pickle", ".hgx", ".npy", ".npz", ".rds", ".rda", ".rdata", ".h5"),
        "Load it in the program that saved it, and save the memberships as .csv",
    ),
    **dict.fromkeys((".orc", ".avro", ".feather"), "Load it as a DataFrame, or save it as Parquet"),
}


def suffix(name: str) -> str:
    """The extension that tells a file's format: ``.csv`` for ``a.CSV.gz``."""
    return os.path.splitext(unpacked_name(name).lower())[1]


def unpacked_name(name: str) -> str:
    return _COMPRESSED.sub("", name)


def compression_suffix(name: str) -> str:
    return name[len(unpacked_name(name)) :]


def catalog_name(path: Where) -> str | None:
    """The table that ``catalog:NAME`` names."""
    text = os.fspath(path)
    if not text.startswith(CATALOG):
        return None
    if without_spark():
        raise InputError("A catalogue table needs Spark. Give a file, or leave out --no-spark.")
    return text.removeprefix(CATALOG)


def is_store(out: Where) -> bool:
    """Whether ``out`` is a folder of Parquet parts or a catalogue table, which executors write."""
    return os.fspath(out).endswith("/") or os.fspath(out).startswith(CATALOG)


def simplices_half(name: str) -> re.Match[str] | None:
    """Splits the name of either file of a simplices pair into data set and role."""
    return re.fullmatch(r"(.*?)(nverts|simplices)\.txt", unpacked_name(name), re.IGNORECASE)


@contextmanager
def reading(path: object) -> Iterator[None]:
    """Report a file that cannot be opened as bad input."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def check_input(path: Where) -> None:
    """Refuse a local input that is missing or of a kind that cannot be read."""
    if catalog_name(path) is None and (without_spark() or not is_uri(path)):
        input_files(path)


def input_files(path: Where | StoragePath) -> list[StoragePath]:
    """The data files that a file, folder or glob stands for, in the order of their names."""
    if not str(path):
        raise InputError("The input path is empty. Name a file, a folder or a glob.")
    with reading("the input"):
        source = locate(path)
    with reading(source):
        if source.exists() and not source.is_dir():
            files = [source]
        elif found := list(source.glob()):
            files = [file for each in found for file in _parts(each, named=source.exists())]
        else:
            raise InputError(f"There is no file or folder {source}. {_suggestion(source)}")
    if not files:
        raise InputError(f"There is no data file in {source}. Check the path.")
    for file in files:
        if isinstance(file, LocalPath) and not os.path.isfile(file.path):
            raise InputError(f"{file} is not a regular file. Save the data to one first.")
        if remedy := _UNREADABLE.get(suffix(file.name)):
            raise InputError(f"{file}: hgspark does not read {suffix(file.name)} files. {remedy}.")
    return files


def _parts(path: StoragePath, *, named: bool = False) -> Iterator[StoragePath]:
    name = path.name.lower()
    hidden = name.startswith((".", "_", "~$")) and "=" not in name
    about_data = name.endswith(manifests.NAME) or re.fullmatch(r"(readme|licen[cs]e)(\.\w+)?", name)
    if not named and (hidden or about_data):
        return
    if not path.is_dir():
        yield path
        return
    manifests.check_parts(path, names := path.names())
    if {"_delta_log", ".hoodie"} & set(names):
        raise InputError(
            f"{path} is a versioned table, whose files include deleted rows. "
            f"Read it by name, as {CATALOG}NAME."
        )
    for entry in path.list():
        yield from _parts(entry)


def _suggestion(missing: StoragePath) -> str:
    names = missing.parent.names() if missing.parent.is_dir() else []
    close = difflib.get_close_matches(missing.name, names, n=1, cutoff=0.8)
    return f"Did you mean {missing.parent.child(close[0])}?" if close else "Check the path."


def check_output(out: Where, inputs: Iterable[Where] = ()) -> None:
    """Refuse a destination for a result that has an unknown extension or, if local, is unfit."""
    if os.fspath(out) == STANDARD_OUTPUT:
        return
    if not os.fspath(out).lower().endswith(RESULT_SUFFIXES):
        raise InputError(
            f"Cannot tell a format from the name {os.path.basename(out)!r}. End --out in .csv, "
            ".json, .xlsx or .parquet, or in / for a folder of parts, or give - for standard "
            "output."
        )
    if not is_uri(out):
        writable_file(out, inputs)


def graph_format(out: Where, format: str | None = None) -> str:
    """The format in which a hypergraph would be written to ``out``."""
    if is_store(out):
        if format not in (None, "table"):
            raise InputError(f"{out} will hold a table, not {format}. Give --out a file's name.")
        return "table"
    name = os.path.basename(out)
    kind = suffix(name)
    fitting = (
        GRAPH_FORMATS.get(kind, ()) if name != STANDARD_OUTPUT else ("table", *WRITTEN_FORMATS)
    )
    if format not in (None, *WRITTEN_FORMATS):
        known = ", ".join(WRITTEN_FORMATS)
        raise InputError(f"A hypergraph is written as one of {known}, not as {format!r}.")
    if compression_suffix(name).lower() not in ("", ".gz"):
        raise InputError(f"hgspark compresses only with gzip. End {name!r} in .gz.")
    if not fitting and format is None:
        raise InputError(
            f"Cannot tell a format from the name {name!r}. End it in {', '.join(GRAPH_FORMATS)}."
        )
    if fitting and format not in (None, *fitting):
        raise InputError(f"A {kind} file cannot hold {format}. Choose another extension.")
    if kind in (".xlsx", ".parquet") and name.lower().endswith(".gz"):
        raise InputError(f"A {kind} file is compressed already. Leave out .gz.")
    return format or fitting[0]


def writable_file(out: Where, inputs: Iterable[Where]) -> StoragePath | None:
    """The file to write, once it is known to be writable and no input. None is standard output."""
    if os.fspath(out) == STANDARD_OUTPUT:
        return None
    inputs = list(inputs)
    target = writable(out, inputs)
    for file in (target, manifests.beside(target)):
        if file.is_dir():
            raise InputError(f"{file} is a folder, and the result is a file. Choose another --out.")
    check_outside(out, target, inputs)
    return target


def check_outside(out: Where, target: StoragePath, inputs: Iterable[Where]) -> None:
    for source in inputs:
        if _covers(source, _address(out)) and not _is_simplices(source):
            raise InputError(
                f"{target} would be read as a part of the input. Choose an --out elsewhere."
            )


def check_holds_no_input(out: Where, target: StoragePath, inputs: Iterable[Where]) -> None:
    if any(_holds_input(out, source) for source in inputs):
        raise InputError(f"Writing {target} would replace the input. Choose another --out.")


def writable(out: Where, inputs: Iterable[Where]) -> StoragePath:
    """The path to write, once it is known to hold no input and to lie in a writable folder."""
    try:
        # Writing through a link keeps the link.
        target = locate(os.path.realpath(out) if os.path.islink(out) else out)
        check_holds_no_input(out, target, inputs)
        nearest = target  # and so it stays in a bucket, where a role may have only this prefix
        while (
            target.has_folders and not nearest.parent.exists() and nearest.parent.uri != nearest.uri
        ):
            nearest = nearest.parent
        if nearest.parent.exists() and not nearest.parent.is_dir():
            raise OSError(f"{nearest.parent} is not a folder")
        if isinstance(target, LocalPath) and target.exists() and not os.access(out, os.W_OK):
            raise OSError("it is read-only")
        probe = nearest.scratch()
        with probe.create():
            pass
        probe.delete()
    except OSError as error:
        raise InputError(
            f"Cannot write {_address(out)}: {error.strerror or error}. Choose another --out."
        ) from None
    return target


def _address(path: Where) -> str:
    """One spelling for each place, without any login."""
    text = re.sub("^file:(//localhost)?/+", "/", os.fspath(path))
    if is_uri(text):
        return re.sub("://[^/]*:[^@]*@", "://", text).rstrip("/")
    return os.path.realpath(os.path.expanduser(text))


def _holds_input(out: Where, source: Where) -> bool:
    inner, outer = _address(source), _address(out)
    if os.path.exists(inner) and os.path.exists(outer) and os.path.samefile(inner, outer):
        return True
    halves = [simplices_half(address) for address in (inner, outer)]
    if halves[0] and halves[1] and halves[0][1] == halves[1][1]:
        return True
    if simplices_half(outer) and _covers(source, outer):
        return True
    return f"{inner}/".startswith(f"{outer.rstrip('/')}/")


def _covers(source: Where, address: str) -> bool:
    """Whether reading a folder or glob would take in the file at ``address``."""
    patterns, names = _address(source).split("/"), address.split("/")
    return len(patterns) <= len(names) and all(map(matches, names, patterns))


def _is_simplices(source: Where) -> bool:
    """Only the pair is read from a simplices folder, so results may lie beside it."""
    folder = _address(source)
    names = os.listdir(folder) if os.path.isdir(folder) else []
    return sum(simplices_half(name) is not None for name in names) == 2
