"""Gets the paper's data sets from where their authors published them."""

from __future__ import annotations

import urllib.error
import urllib.request
from http.client import HTTPException

from hgspark.errors import HgsparkError, InputError
from hgspark.io import locations
from hgspark.io.locations import Where
from hgspark.io.redaction import redact
from hgspark.model.public import public
from hgspark.reporting.paper.datasets import DATASETS, Dataset, checksum
from hgspark.runtime.progress import notice
from hgspark.storage.addresses import is_uri, locate
from hgspark.storage.drafts import draft_of

GITHUB = "https://raw.githubusercontent.com"

_MOST_BYTES = 1 << 20  # far above any of the files
_TIMEOUT_SECONDS = 30


@public
def fetch(folder: Where, *, base_url: str = GITHUB) -> None:
    """Download the paper's eight data sets, and check their checksums.

    Args:
        folder: Where to put them. Files that are there already are checked and kept.
        base_url: A mirror, which serves `OWNER/REPOSITORY/COMMIT/PATH` as GitHub does.

    Examples:
        >>> import hgspark
        >>> hgspark.fetch("data")  # doctest: +SKIP
    """
    if not base_url.startswith(("http://", "https://")):
        raise InputError(
            f"--base-url must start with http:// or https://, not {redact(base_url)!r}."
        )
    place = locate(folder)
    if place.exists() and not place.is_dir():
        raise InputError(f"{place} is a file. Name a folder for the data sets.")
    missing = []
    for dataset in DATASETS.values():
        file = place.child(dataset.file_name)
        if not file.exists():
            missing.append(dataset)
        elif file.is_dir() or checksum(file.read_bytes()) != dataset.sha256:
            raise InputError(f"{file} is not the published data set. Move it, or use a new folder.")
    if missing:
        first = place.child(missing[0].file_name)
        locations.writable(first.uri if is_uri(folder) else str(first), ())  # a URI starts Spark
    for done, dataset in enumerate(missing):
        try:
            content = _download(dataset, base_url)
        except (OSError, HTTPException, ValueError) as error:
            raise HgsparkError(_by_hand(error, missing[done:], base_url, str(place))) from error
        file = place.child(dataset.file_name)
        with draft_of(file) as draft:
            draft.write_bytes(content)
            draft.replace(file)
    notice(f"{place} holds all {len(DATASETS)} data sets, {len(missing)} of them downloaded now")


def _address(dataset: Dataset, base_url: str = GITHUB) -> str:
    return "/".join([base_url.rstrip("/"), *dataset.source])


def _download(dataset: Dataset, base_url: str) -> bytes:
    address = _address(dataset, base_url)
    with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
        content = response.read(_MOST_BYTES)
    if checksum(content) != dataset.sha256:
        raise HgsparkError(
            f"{redact(address)} does not have the checksum of {dataset.name}, so it was not kept. "
            "Check the mirror or proxy, and try again."
        )
    return content


def _by_hand(error: Exception, missing: list[Dataset], base_url: str, folder: str) -> str:
    cause = error.reason if type(error) is urllib.error.URLError else error
    sources = (f"\n  {dataset.file_name}  {_address(dataset)}" for dataset in missing)
    return (
        f"Could not download {redact(_address(missing[0], base_url))}: {cause}. Check the network, "
        f"or get these files elsewhere and save them in {folder}:{''.join(sources)}"
    )
