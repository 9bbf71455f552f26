"""Tables: one membership in each row, or one hyperedge with a list of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import pyarrow as pa

from hgspark.io import catalog
from hgspark.io.read.formats import JSON, JSON_LINES, PARQUET, XLSX
from hgspark.io.read.sample import Sample
from hgspark.io.read.sniff.readings import JUDGED_ROWS
from hgspark.io.read.sniff.suggestions import advising, as_records, for_file
from hgspark.io.read.source import Loaded, ReadOptions
from hgspark.io.read.table import delimited, parquet, reader, records
from hgspark.io.read.table.memberships import MembershipRequest
from hgspark.io.read.table.request import Account
from hgspark.io.text.places import placing
from hgspark.model.frames import Frame
from hgspark.model.incidences import Cleaned
from hgspark.storage.paths import StoragePath


def recognises(sample: Sample) -> bool:
    request = MembershipRequest(sample.options)
    if sample.container == JSON:
        if isinstance(document := sample.document, list):
            return not document or isinstance(document[0], dict)
        return bool(records.fitting_arrays(sample))
    if sample.container == JSON_LINES:
        return not sample.opening.startswith("[")
    if sample.container == XLSX:
        return not sample.sheet.head or request.find_header(sample.sheet.head) is not None
    return sample.container == PARQUET or delimited.find_header(sample, request) is not None


def read(samples: Sequence[Sample]) -> Loaded:
    options = samples[0].options
    if samples[0].container == PARQUET:
        return read_parquet([sample.file.path for sample in samples], options)
    with advising(partial(for_file, samples[0])):
        return _loaded(*reader.read_files(samples, MembershipRequest(options)), options)


def read_parquet(files: Sequence[StoragePath], options: ReadOptions) -> Loaded:
    wanted = parquet.wanted_files(files, options.usage)
    is_narrowed = len(wanted) < len(files)
    with advising(lambda: as_records(parquet.first_rows(wanted[0], JUDGED_ROWS))):
        found = reader.read_parquet(wanted, MembershipRequest(options), is_narrowed)
    loaded = _loaded(*found, options)
    loaded.details += [f"{len(wanted):,} of {len(files):,} files"] * is_narrowed
    return loaded


def read_catalog(name: str, options: ReadOptions) -> Loaded:
    from hgspark.io.read.pushdown import within_partitions

    whole = rows = catalog.table(name)
    with placing(f"table {name}"), _advising_on(Frame(whole)):
        if options.usage.where:
            rows = within_partitions(whole, catalog.partition_columns(name), options.usage)
        frame, request = Frame(rows), MembershipRequest(options)
        found = reader.read_frame(frame, request, "catalogue", False, is_narrowed=rows is not whole)
    return _loaded(*found, options)


def read_frame(source: Any, options: ReadOptions) -> Loaded:
    request = MembershipRequest(options)
    with _advising_on(frame := Frame(source)):
        return _loaded(*reader.read_frame(frame, request, "DataFrame", stored=False), options)


def _advising_on(frame: Frame) -> AbstractContextManager[None]:
    return advising(lambda: as_records(frame.first_rows(JUDGED_ROWS)))


def read_fields(fields: pa.Table, options: ReadOptions) -> Loaded:
    """For a format whose records have named fields, such as the papers of a bibliography."""
    request = MembershipRequest(options)
    return _loaded(*reader.read_frame(Frame(fields), request, "records", stored=True), options)


def _loaded(rows: Cleaned, account: Account, options: ReadOptions) -> Loaded:
    loaded = Loaded(rows.memberships, "table", account.tally, account.details, account.remarks)
    loaded.node_names, loaded.why_empty = account.node_names, account.why_empty
    loaded.skipped_share = account.skipped_share
    loaded.offer(rows.cells, options.usage.columns)
    return loaded
