"""Tables in Spark's catalogue: `catalog:db.name`, or one partition, `catalog:db.name/day=1`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from hgspark.errors import InputError
from hgspark.io import manifests

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, Row

_PART = r"(?:\w+|`(?:[^`]|``)+`)"
_NAME = re.compile(rf"({_PART}(?:\.{_PART})*)((?:/[^/=]+=[^/]+)*)")

REDACTED_BY_SPARK = "*********(redacted)"
# Spark hides a whole property if its name or value holds one of these words, as "hourly" does.
_REDACTED_WORDS = re.compile(r"url|secret|password|token|access[.]?key", re.IGNORECASE)
_NO_REDACTION = {
    "spark.sql.redaction.options.regex": "(?!)",
    "spark.sql.legacy.setCommandRejectsSparkCoreConfs": "false",  # which permits the next
    "spark.redaction.regex": "(?!)",
}


def name_parts(name: str) -> list[str]:
    return [re.sub("^`|`$", "", part).replace("``", "`") for part in re.findall(_PART, name)]


def quoted(*parts: str) -> str:
    """The name of a column, or the parts of a table's name, as SQL."""
    return ".".join(f"`{part.replace('`', '``')}`" for part in parts)


def literal(text: str) -> str:
    """Any text as one line of SQL, in which Spark substitutes no `${setting}`."""
    if not re.search(r"['$\n]", text):
        return f"r'{text}'"
    return "'" + re.sub(r"['$\n\\]", lambda found: _escaped(found[0]), text) + "'"


def _escaped(character: str) -> str:
    """In the form that SQL and JSON share."""
    return f"\\u{ord(character):04x}"


def split(address: str) -> tuple[str, dict[str, str]]:
    """The table's name, which is safe to put into SQL, and the partition."""
    if not (found := _NAME.fullmatch(address.strip())):
        raise InputError(
            f"There can be no table {address!r}. Write catalog:db.name, with backticks round a "
            "part that has odd characters."
        )
    return found[1], partition_of(found[2].split("/")[1:])


def partition_of(pairs: Iterable[str]) -> dict[str, str]:
    partition: dict[str, str] = {}
    for pair in pairs:
        if not (found := re.fullmatch(r"(\w+)=([^/'$]+)", pair)) or found[1] in partition:
            raise InputError(
                f"A partition is COLUMN=VALUE, with each column once and no /, ' or $ in the "
                f"value, not {pair!r}."
            )
        partition[found[1]] = found[2]
    return partition


def _manifest_key(partition: Mapping[str, str]) -> str:
    """The table's property that holds the manifest."""
    return "/".join(["hgspark.manifest", *(f"{k}={v}" for k, v in sorted(partition.items()))])


@contextmanager
def refusing(problem: str, remedy: str) -> Iterator[None]:
    """Turn what Spark finds wrong with a statement into bad input."""
    from pyspark.errors import AnalysisException

    try:
        yield
    except AnalysisException as error:
        cause = str(error).strip().splitlines()[0][:300].split(" SQLSTATE")[0].rstrip(". ;")
        raise InputError(f"{problem} ({cause}). {remedy}") from None


def typed(value: str, kind: str) -> str:
    """A partition's value as SQL of its column's type. It is null if the value does not fit."""
    return f"try_cast({literal(value)} AS {kind})"


def show_unredacted(statement: str) -> list[Row]:
    """The rows of a SHOW statement, with nothing hidden unless the platform insists."""
    from hgspark.runtime.spark.session import session, settings

    spark = session()
    rows = spark.sql(statement).collect()
    if any(REDACTED_BY_SPARK in value for row in rows for value in row):
        with ExitStack() as stack:
            for key, value in _NO_REDACTION.items():
                with suppress(Exception):
                    stack.enter_context(settings(spark, {key: value}, override=True))
            rows = spark.sql(statement).collect()
    return rows


def table(address: str) -> DataFrame:
    from pyspark.sql import functions as F

    from hgspark.runtime.spark.session import session

    name, partition = split(address)
    remedy = "Check the name, and set the catalogue with --conf."
    with refusing(f"Spark's catalogue has no table {address!r}", remedy):
        frame = session().table(name)
        for column, value in partition.items():
            # Only a comparison in the column's own type lets a scan skip the other partitions.
            ((_, kind),) = frame.select(column).dtypes
            frame = frame.where(frame[column] == F.expr(typed(value, kind)))
            frame = frame.where(frame[column].cast("string") == value).drop(column)
        _ = frame.schema  # Spark Connect looks only now
    return frame


def partition_columns(address: str) -> list[str]:
    """Those that the catalogue lists. It has none for a view, or for Iceberg's transforms."""
    from pyspark.errors import AnalysisException

    from hgspark.runtime.spark.session import session

    with suppress(AnalysisException):
        return [x.name for x in session().catalog.listColumns(split(address)[0]) if x.isPartition]
    return []


def manifest(address: str) -> dict[str, Any] | None:
    name, partition = split(address)
    properties = dict(map(tuple, show_unredacted(f"SHOW TBLPROPERTIES {name}")))
    return manifests.decode(properties.get(_manifest_key(partition), ""))


def set_manifest(name: str, partition: Mapping[str, str], record: Mapping[str, Any]) -> None:
    from hgspark.runtime.spark.session import session

    # JSON's escapes keep the record readable by anyone's SHOW TBLPROPERTIES. It has no secret.
    text = _REDACTED_WORDS.sub(
        lambda word: word[0][:-1] + _escaped(word[0][-1]), json.dumps(record)
    )
    text = re.sub("['$]", lambda found: _escaped(found[0]), text)
    key = literal(_manifest_key(partition))
    session().sql(f"ALTER TABLE {name} SET TBLPROPERTIES ({key} = {literal(text)})")
