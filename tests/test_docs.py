import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from hgspark.cli import main
from scripts import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def test_the_tutorial_prints_what_it_shows(tmp_path):
    tutorial = ROOT / "docs/tutorial.md"
    command = f'hgspark() {{ {shlex.quote(sys.executable)} -m hgspark "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-e", "-c", command + "".join(blocks(tutorial, "sh"))],
        cwd=tmp_path,
        env=os.environ | {"JAVA_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout == "".join(blocks(tutorial, "text"))
    assert "9 nodes, 9 hyperedges" in done.stderr
    assert len((tmp_path / "scores.csv").read_text().splitlines()) == 1 + 9
    assert "Fay" in (tmp_path / "report/index.html").read_text()


def test_the_readme_prints_what_it_shows(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(blocks(PAGES[0], "sh")[0].splitlines()[0])[1:]) == 0
    assert capsys.readouterr().out == blocks(PAGES[0], "text")[0]


def test_the_python_of_the_readme_and_the_guide_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    for page in (PAGES[0], ROOT / "docs/python.md"):
        exec(blocks(page, "python")[0], names := {})
        assert names["scores"].node[0] == "garlic"


def test_the_notebook_runs_and_saves_its_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs/examples/own-metric.ipynb").read_text())["cells"]
    code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    exec("\n".join(code), names := {})
    assert set(names["agreement"].metric) == {"hgc", "dc", "betweenness", "span"}
    assert names["left"].groupby("metric").share.mean().idxmin() in ("span", "betweenness")
    assert (tmp_path / "attack.png").read_bytes().startswith(b"\x89PNG")


def test_the_reference_is_that_of_the_docstrings():
    assert reference.PAGE.read_text("utf-8") == reference.page(), "Run scripts/reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
