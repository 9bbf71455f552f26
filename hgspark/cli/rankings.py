"""Turns each `--ranking [NAME=]FILE` into the arguments of a library function."""

from __future__ import annotations

import glob
import os
from collections.abc import Sequence
from typing import Any

from hgspark.errors import InputError
from hgspark.io.locations import CATALOG
from hgspark.model.options import UNNAMED_RANKING
from hgspark.storage.addresses import is_uri


def ranking_options(command: str, words: Sequence[str]) -> dict[str, Any]:
    """`rankings`, by name. Only `attack` has `ranking` too, for a single file without a name."""
    if command == "attack" and len(words) == 1 and _is_file(words[0]):
        return {"ranking": words[0]}
    rankings: dict[str, str] = {}
    for word in words:
        name, file = (UNNAMED_RANKING, word) if _is_file(word) else word.split("=", 1)
        if not (name and file):
            raise InputError(f"--ranking takes FILE or NAME=FILE, not {word!r}.")
        if name in rankings:
            raise InputError(
                f"Two rankings would be named {name!r}. Give each its own, as --ranking NAME=FILE."
            )
        rankings[name] = file
    return {"rankings": rankings}


def _is_file(word: str) -> bool:
    """A path may hold `=` too, as the folder `day=1/` of a partitioned table does."""
    name, equals, _ = word.partition("=")
    if not equals or os.sep in name or is_uri(word) or word.startswith(CATALOG):
        return True
    return os.path.lexists(word) or bool(glob.glob(word))
