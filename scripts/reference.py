"""Writes docs/reference.md from the docstrings. A test checks that it is up to date."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import hgspark

PAGE = Path(__file__).parents[1] / "docs/reference.md"
_OPENING = """# Python reference

`scripts/reference.py` writes this page from the docstrings. [Python](python.md) is the guide."""


def page() -> str:
    named = {
        name: getattr(hgspark, name) for name in vars(hgspark)["__all__"] if name != "__version__"
    }
    graph = named.pop("Hypergraph")
    makers = {f"Hypergraph.{x}": getattr(graph, x) for x in ("from_edges", "from_incidences")}
    every = {"Hypergraph": graph, **makers, **named}
    return "\n\n".join([_OPENING, *(x for item in every.items() for x in _entry(*item))]) + "\n"


def _entry(name: str, value: Any) -> Iterator[str]:
    yield f"## {name}"
    if not inspect.isclass(value):
        yield f"```python\n{_call(name, value)}\n```"
    summary, *sections = re.split(r"^(\w+):\n", inspect.getdoc(value) or "", flags=re.MULTILINE)
    yield summary.strip()
    for title, body in zip(sections[::2], map(textwrap.dedent, sections[1::2]), strict=True):
        if title == "Examples":
            yield f"```pycon\n{body.strip()}\n```"
        elif title == "Returns":
            yield f"**Returns.** {body.strip()}"
        elif title != "Metrics" or name == "rank":
            items = (" ".join(each.split()).split(": ", 1) for each in re.split(r"\n(?=\S)", body))
            yield "\n".join([f"**{title}**\n", *(f"- `{key}`: {text}" for key, text in items)])


def _call(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return textwrap.fill(f"{name}{inspect.Signature(bare)}", 100, subsequent_indent="    ")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
