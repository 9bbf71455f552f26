"""Tell the format of a file, or of all the parts of an input."""

from __future__ import annotations

from collections.abc import Sequence

from hgspark.errors import InputError
from hgspark.io.read.formats import FORMATS, TEXT, Format
from hgspark.io.read.sample import Sample
from hgspark.io.read.sniff.suggestions import for_file
from hgspark.io.read.table import records
from hgspark.io.text.places import placing
from hgspark.model.columns import listed


def common_format(samples: Sequence[Sample]) -> Format:
    kinds: dict[tuple[Format, str], Sample] = {}
    for sample in samples:
        with placing(sample.file, sample.unit):
            kinds.setdefault((detect(sample), sample.container), sample)
    (format, _), *others = kinds
    if not others:
        return format
    files = {format.name: sample.file for (format, _), sample in kinds.items()}
    if files.keys() == {"table", "lines"} and all(container == TEXT for _, container in kinds):
        raise InputError(
            f"{files['table']} has a header and {files['lines']} has none. Give every part a "
            "header, or choose the parts with a glob."
        )
    one, other = (f"{s.file} is {_kind(*kind)}" for kind, s in list(kinds.items())[:2])
    raise InputError(f"{one}, but {other}. Choose the parts of one hypergraph with a glob.")


def _kind(format: Format, container: str) -> str:
    return container if format.name == "table" else format.name.replace("hif", "HIF")


def detect(sample: Sample) -> Format:
    """The format that the options name, or else the first that recognises the file."""
    options, container = sample.options, sample.container
    if options.format is None and options.wants_table:
        for format in FORMATS.values():
            own_fields = format.has_columns and format.name != "table"
            if own_fields and container in format.containers and format.module.recognises(sample):
                return format
    if name := options.format or ("table" if options.wants_table else None):
        if container not in FORMATS[name].containers:
            raise InputError(f"{sample.file} is {container}, not {name}. Leave out --format.")
        return FORMATS[name]
    for format in FORMATS.values():
        if container in format.containers and format.module.recognises(sample):
            return format
    raise _unknown_json(sample)


def _unknown_json(sample: Sample) -> InputError:
    document = sample.document
    found = (
        f"has the keys {listed(document, 8)}" if isinstance(document, dict) else "holds no lists"
    )
    remedy = 'Save it as HIF, as [["a", "b"], ...] or as {"e1": ["a", "b"], ...}.'
    if arrays := records.arrays_in(document):
        fields = (name for array in arrays.values() for name in array[0])
        remedy = (
            f"Its records have the fields {listed(dict.fromkeys(fields))}. Name the one with the "
            f"nodes with --node-column, and perhaps an --edge-column.{for_file(sample)}"
        )
    elif isinstance(document, dict) and all(isinstance(each, list) for each in document.values()):
        remedy = (
            "If each key is a hyperedge, give --format dict. If each is a column, save it as CSV."
        )
    return InputError(f"This JSON is in no known format: it {found}. {remedy}")
