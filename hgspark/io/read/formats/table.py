"""Tables: one membership in each row, or one hyperedge with a list of nodes."""

from __future__ import annotations

from collections.abc import Sequence

import pyarrow as pa

from hgspark.io import catalog
from hgspark.io.read.formats import JSON, JSON_LINES, PARQUET, XLSX
from hgspark.io.read.sample import Sample
from hgspark.io.read.source import Loaded, ReadOptions
from hgspark.io.read.table import delimited, reader, records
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
    return _loaded(*reader.read_files(samples, MembershipRequest(options)), options)


def read_parquet(files: Sequence[StoragePath], options: ReadOptions) -> Loaded:
    return _loaded(*reader.read_parquet(files, MembershipRequest(options)), options)


def read_catalog(name: str, options: ReadOptions) -> Loaded:
    frame, request = Frame(catalog.table(name)), MembershipRequest(options)
    with placing(f"table {name}"):
        return _loaded(*reader.read_frame(frame, request, "catalogue", stored=False), options)


def read_fields(fields: pa.Table, options: ReadOptions) -> Loaded:
    """For a format whose records have named fields, such as the papers of a bibliography."""
    request = MembershipRequest(options)
    return _loaded(*reader.read_frame(Frame(fields), request, "records", stored=True), options)


def _loaded(rows: Cleaned, account: Account, options: ReadOptions) -> Loaded:
    loaded = Loaded(rows.memberships, "table", account.tally, account.details, account.remarks)
    loaded.offer(rows.cells, options.usage.columns)
    return loaded
