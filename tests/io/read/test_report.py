"""The line that says what was read, and its warnings."""

import os
import subprocess
import sys

import pyarrow as pa
import pytest

from hgspark.io.read.load import load
from hgspark.io.read.read import build
from hgspark.io.read.source import ReadOptions
from hgspark.model.history import Usage
from hgspark.runtime.mode import on_threads
from tests.io.helpers import saved


def said(capsys, path):
    loaded = load(path, ReadOptions())
    with on_threads(isinstance(loaded.memberships, pa.Table)):
        build(path, loaded, Usage(), merge_duplicates=False)
    return capsys.readouterr().err.rstrip()


@pytest.mark.usefixtures("both_paths")
def test_a_terminal_shows_the_first_hyperedge_cut_short(tmp_path, capsys, monkeypatch):
    path = saved(tmp_path, "a.txt", "z \x1b[2J c d e f g h\na b\n")
    assert "first" not in said(capsys, path).partition(" as ")[2]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("hgspark.runtime.progress.SECONDS_BEFORE_A_BAR", 1000)
    assert r"The first holds 'z', '\x1b[2J', 'c', 'd', 'e', 'f', ..." in said(capsys, path)


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("nbsp.csv", ["4 nodes", r"'Anna Berg', 'Anna\xa0Berg' differ only by a no-break space"]),
        ("hash-label.csv", ["2 lines taken for comments had a cell for every column", "Quotes"]),
    ],
)
def test_odd_labels_get_a_warning(data, capsys, name, parts):
    line = said(capsys, data / "odd" / name)
    assert all(part in line for part in parts)


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("odd/pairs.txt", "--node-column 2\n      8 nodes, 11 hyperedges; the first holds '1'"),
        ("odd/title.txt", "'#toy' is a label. A comment starts with # or % and a space."),
        ("odd/dense.txt.gz", "as lines (UTF-8; space-separated): 60 nodes, 9,000 hyperedges."),
        ("formats/toy.mtx", "The rows are the nodes; --transpose swaps nodes and hyperedges."),
    ],
)
def test_what_the_line_ends_with(data, capsys, name, ending):
    assert said(capsys, data / name).endswith(ending)


def test_a_small_file_is_refused_before_spark_is_even_imported(data, tmp_path):
    program = """
import sys
from hgspark.cli import main
commands = [["rank"], ["report", "--out", "r"], ["generate", "--out", "g.txt", "--like"]]
statuses = {main([*command, path]) for command in commands for path in sys.argv[1:]}
print(statuses, "pyspark" in sys.modules)
"""
    paths = [*(data / "refuse").iterdir(), data / "unsure" / "toy-renamed-column"]
    command = [sys.executable, "-c", program, *paths]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "{2} False\n"
    assert not os.listdir(tmp_path)
