"""From a path to memberships: which format is it, and what does its reader give?"""

from __future__ import annotations

from collections.abc import Sequence

from hgspark.errors import InputError
from hgspark.io import limits, locations
from hgspark.io.locations import Where
from hgspark.io.read import archives, declared, label_rows
from hgspark.io.read.formats import FORMATS, PARQUET, TEXT, XLSX, Format, table
from hgspark.io.read.sample import Sample
from hgspark.io.read.sniff.detect import common_format
from hgspark.io.read.source import Loaded, ReadOptions
from hgspark.io.read.table import parquet
from hgspark.io.read.transpose import transpose
from hgspark.io.redaction import redact
from hgspark.io.text.file import UTF8
from hgspark.io.text.places import placing
from hgspark.model import incidences, tables
from hgspark.model.history import Usage
from hgspark.storage.addresses import is_uri
from hgspark.storage.paths import StoragePath


def load(path: Where, options: ReadOptions) -> Loaded:
    """The memberships of an input. One on the local disk that fits the driver needs no Spark."""
    if (name := locations.catalog_name(path)) is not None:
        loaded = table.read_catalog(name, options)
    else:
        loaded = _load_files(archives.data_files(path), options)
    with placing(redact(path)):
        if not FORMATS[loaded.format].has_columns:
            _without_columns(loaded, options)
        if options.transpose:
            transpose(loaded)
        else:
            declared.count_empty_hyperedges(loaded)
        declared.add_lone_nodes(loaded)
    return loaded


def _without_columns(loaded: Loaded, options: ReadOptions) -> None:
    if flag := options.needs_columns:
        raise InputError(
            f"It was read as {loaded.format}, which has no columns for {flag}. If it is a table, "
            "name its columns with --edge-column and --node-column."
        )
    if options.missing:
        rows = loaded.memberships
        loaded.memberships = incidences.without_nodes(rows, options.missing)
        count = tables.row_count(rows) - tables.row_count(loaded.memberships)
        loaded.tally.skipped["missing label(s)"] += count
        loaded.declared_nodes, loaded.document = (), None  # only nodes in a hyperedge count now
        loaded.memberships, loaded.lone_nodes = tables.present(loaded.memberships, "edge"), 0


def is_small(path: Where, usage: Usage) -> bool:
    """Whether it is on the local disk, and any driver would read it itself by default."""
    if is_uri(path) or locations.catalog_name(path) is not None:
        return False
    files: Sequence[StoragePath] = locations.input_files(path)
    if all(file.name.endswith(".parquet") for file in files):
        files = parquet.wanted_files(files, usage)
    if sum(file.size() for file in files) > limits.SMALL_BYTES // 4:  # it may be compressed
        return False
    packed = (file for file in files if file.name.endswith(".parquet"))
    return sum(map(parquet.expanded_size, packed)) <= limits.SMALL_BYTES


def _load_files(paths: Sequence[StoragePath], options: ReadOptions) -> Loaded:
    if options.format in (None, "table") and all(p.name.endswith(".parquet") for p in paths):
        return table.read_parquet(paths, options)  # without a look inside each part
    format, chosen = _data_set(paths, options)
    samples = [Sample(each, options) for each in chosen]
    if format is None:
        samples = [each for each in samples if len(each.file.start) > 1000 or each.file.opening()]
    if samples:
        loaded = _read(format or common_format(samples), samples)
    else:
        loaded = Loaded(label_rows.SCHEMA.empty_table(), options.format or "lines")
    if not samples or samples[0].container not in (PARQUET, XLSX):
        encodings = loaded.tally.encodings.union(*(each.encodings for each in samples))
        loaded.tally.encodings = encodings or {UTF8}  # of which ASCII is a part
    if format is None and len(samples) > 1:
        loaded.details.append(f"{len(samples):,} parts")
    return loaded


def _data_set(
    paths: Sequence[StoragePath], options: ReadOptions
) -> tuple[Format | None, Sequence[StoragePath]]:
    """The format whose files these are by their names, and those that it reads."""
    for format in FORMATS.values():
        allowed = options.format in (None, format.name) and not options.names_columns
        if format.selects and allowed and (chosen := format.module.select(paths, options)):
            return format, chosen
    return None, paths


def _read(format: Format, samples: list[Sample]) -> Loaded:
    first = samples[0]
    if len(samples) > 1 and not format.in_parts:
        raise InputError(
            f"{first.file} is a whole hypergraph in {format.name}, not a part. Name one file."
        )
    if format.in_parts:  # their readers know which part a fault is in
        return format.module.read(samples)
    try:
        with placing(first.file, first.unit):
            return format.module.read(samples)
    except InputError as error:
        if first.options.format or first.container != TEXT:
            raise
        raise InputError(
            f"{error} It was taken for {format.name}; if each line is a hyperedge, give --format "
            "lines."
        ) from None
