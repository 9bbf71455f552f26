"""A folder of figures, tables and one page, which is filled locally and then published whole."""

from __future__ import annotations

import base64
import io
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib.style
import pandas as pd
import pyarrow as pa
from matplotlib.figure import Figure

from hgspark.io import manifests
from hgspark.io.write import encoders
from hgspark.io.write.folder import Folder
from hgspark.metrics.registry import METRICS
from hgspark.model.incidences import counted
from hgspark.model.tables import count_true, from_pandas
from hgspark.reporting import style, wording
from hgspark.runtime.progress import notice
from hgspark.version import __version__

_ROWS_PER_BATCH = 100_000
_LABELS, _TEXT = ("node", "name", "edge"), (pa.string(), pa.large_string())


class SavedFigure(NamedTuple):
    """A figure for the page to show. Its files are named after it."""

    name: str
    image: str  # a data URI, so that the page needs no other file


class Site:
    def __init__(self, folder: Path, escape_formulas: bool = True) -> None:
        self._folder, self._escape = folder, escape_formulas
        self.escaped_labels = 0
        self.facts: dict[str, Any] = {}  # for the manifest

    def table(self, name: str, table: pd.DataFrame, folder: str = "tables") -> None:
        rows = from_pandas(table)
        for at, field in enumerate(rows.schema):
            if self._escape and field.name in _LABELS and field.type in _TEXT:
                labels = rows[at].combine_chunks().cast(pa.string())
                self.escaped_labels += count_true(encoders.formulas(labels))
                rows = rows.set_column(at, field.name, encoders.escape(labels))
        with self._file(f"{folder}/{name}.csv").open("wb") as stream:
            batches = filter(len, rows.to_batches(_ROWS_PER_BATCH))
            encoders.write_csv(stream, rows.schema, batches)

    def figure(
        self, name: str, table: pd.DataFrame, draw: Callable[..., Figure], *arguments: object
    ) -> SavedFigure:
        """Save `draw(*arguments)` as SVG and PNG, and `table` as its numbers."""
        self.table(name, table)
        svg = io.BytesIO()
        with matplotlib.style.context(["default", style.SETTINGS]), warnings.catch_warnings():
            # Only the PNG lacks such a character: the SVG is shown in the reader's own fonts.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            figure = draw(*arguments)
            figure.savefig(self._file(f"figures/{name}.png"))
            figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
        self._file(f"figures/{name}.svg").write_bytes(svg.getvalue())
        encoded = base64.b64encode(svg.getvalue()).decode()
        return SavedFigure(name, f"data:image/svg+xml;base64,{encoded}")

    def page(self, template: str, **content: object) -> None:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("hgspark.reporting"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        for helper in (
            *(style.number, style.display, style.colour, style.listing, style.printable),
            *(wording.words, wording.titled, wording.meaning, wording.sentence),
        ):
            environment.filters[helper.__name__] = helper
        environment.globals |= {"version": __version__, "registry": METRICS}
        html = environment.get_template(template).render(content)
        self._file("index.html").write_text(html, encoding="utf-8")

    def _file(self, name: str) -> Path:
        file = self._folder / name
        file.parent.mkdir(parents=True, exist_ok=True)
        return file


@contextmanager
def publishing(
    folder: Folder, manifest: Callable[[], Mapping[str, Any]], escape_formulas: bool = True
) -> Iterator[Site]:
    """A site that replaces the folder if the block succeeds. The manifest is made then."""
    with tempfile.TemporaryDirectory(prefix="hgspark-") as draft:
        site = Site(Path(draft), escape_formulas)
        yield site
        if site.escaped_labels:
            notice(
                f"Put an apostrophe before {counted({'label(s)': site.escaped_labels})} in the "
                "tables that a spreadsheet would run as a formula. --no-escape keeps labels exact."
            )
        folder.publish(draft, {**site.facts, **manifest(), "escaped_labels": site.escaped_labels})


def recording(command: str, options: Mapping[str, Any]) -> Callable[[], Mapping[str, Any]]:
    """The manifest of a call from Python that begins now."""
    started = time.monotonic()
    return lambda: manifests.build(command, options, {}, {"compute": time.monotonic() - started})
