"""Every public function is documented, and editors and type checkers see it whole."""

import ast
import doctest
import inspect
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import hgspark
from hgspark import Hypergraph
from hgspark.metrics.registry import METRICS

ROOT = Path(__file__).parents[1]
FUNCTIONS = {name: getattr(hgspark, name) for name in hgspark.__all__ if name[0].islower()}
FUNCTIONS |= {name: getattr(Hypergraph, name) for name in dir(Hypergraph) if name[:5] == "from_"}
NEEDS_DOWNLOADS = {"fetch", "reproduce"}
SLOW = {"to_graphframe", "report", "from_xgi", "to_xgi", "from_hypernetx", "to_hypernetx"}


def section(function, title):
    found = re.search(rf"^{title}:\n((?: .*\n|\n)*)", inspect.getdoc(function) + "\n", re.M)
    assert found, f"The docstring has no section {title}"
    return found[1]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_describes_each_parameter_and_the_result(name):
    function, signature = FUNCTIONS[name], inspect.signature(FUNCTIONS[name])
    entries = re.findall(r"^    (\w[\w, ]*):", section(function, "Args"), re.M)
    assert sorted(re.findall(r"\w+", " ".join(entries))) == sorted(signature.parameters)
    assert signature.return_annotation == "None" or section(function, "Returns").strip()
    assert f"{name}(" in section(function, "Examples")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW))
        for name in ["Hypergraph", *FUNCTIONS]
        if name not in NEEDS_DOWNLOADS
    ],
)
def test_the_example_runs_and_its_columns_are_described(name, tmp_path, monkeypatch, request):
    if name == "to_graphframe":
        request.getfixturevalue("spark")
    text, results, frame = inspect.getdoc(FUNCTIONS.get(name, Hypergraph)), [], Hypergraph._frame
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Hypergraph, "_frame", lambda *x: results.append(x[1]) or frame(*x))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert (outcome.failed, outcome.attempted) == (0, len(example.examples))
    if name in FUNCTIONS and "DataFrame" in inspect.signature(FUNCTIONS[name]).return_annotation:
        described = {*re.findall(r"`(\w+)`", section(FUNCTIONS[name], "Returns")), *METRICS}
        own = results[-1:] if name != "compare" else []  # whose example ends with those of rank
        assert {column for each in own for column in each.schema.names} <= described


def test_help_lists_the_metrics():
    assert re.findall(r"^    (\w+):", section(hgspark.rank, "Metrics"), re.M) == list(METRICS)


def test_editors_see_the_names_that_the_package_loads():
    code = ast.parse(Path(hgspark.__file__).read_text())
    imports = [each for each in ast.walk(code) if isinstance(each, ast.ImportFrom)]
    seen = {name.asname: each.module for each in imports for name in each.names if name.asname}
    assert seen.pop("__version__")
    assert seen == {name: getattr(hgspark, name).__module__ for name in hgspark.__all__[1:]}


def test_overloads_have_the_parameters_of_their_function():
    for name in filter(hgspark.__all__.__contains__, FUNCTIONS):
        code = ast.parse(inspect.getsource(inspect.getmodule(FUNCTIONS[name])))
        forms = [each.args for each in code.body if getattr(each, "name", "") == name]
        lists = [[ast.dump(x) for x in f.args + f.kwonlyargs if x.arg != "spark"] for f in forms]
        assert lists.count(lists[0]) == len(lists), name


PROGRAM = """
import hgspark
from hgspark import Hypergraph

def check(flag: bool) -> None:
    local, remote = hgspark.read("a.txt", spark=False), hgspark.read("a.txt", sheet="b")
    reveal_type(hgspark.rank(local, "dc", top=3))  # pandas.DataFrame
    reveal_type(hgspark.rank(graph=remote))  # pyspark.sql.dataframe.DataFrame
    reveal_type(hgspark.stats(hgspark.read("a.txt")))  # pyspark.sql.dataframe.DataFrame
    reveal_type(hgspark.stats(hgspark.read("a.txt", spark=flag)))  # DataFrame | pandas.DataFrame
    reveal_type(hgspark.edges(Hypergraph.from_edges([[1]], spark=False)))  # pandas.DataFrame
    reveal_type(hgspark.generate(like=local).nodes)  # pandas.DataFrame
    reveal_type(remote.incidences)  # pyspark.sql.dataframe.DataFrame
    reveal_type(hgspark.compare("a", "b", spark=False))  # pandas.DataFrame
    reveal_type(hgspark.compare("a", "b"))  # pyspark.sql.dataframe.DataFrame
    hgspark.rank(local, tpo=3)  # Unexpected keyword argument "tpo"
    hgspark.spread(local, beta=0.1, steps="many")  # No overload variant
    hgspark.read("a.txt", spark=False, transpose="no")  # incompatible type
    hgspark.rnak  # has no attribute "rnak"
"""


@pytest.mark.slow
def test_mypy_sees_parameters_and_results_in_an_installed_wheel(tmp_path):
    pytest.importorskip("mypy")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site-packages"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    (site / "pandas-stubs").mkdir()  # pandas has no types of its own
    (site / "pandas-stubs/__init__.pyi").write_text("class DataFrame: ...\nclass Series: ...\n")
    every = "".join(f"reveal_type(hgspark.{name})\n" for name in hgspark.__all__)
    (tmp_path / "user.py").write_text(PROGRAM + every)
    # Reading the types of these would take most of the time.
    others = ",".join(f"{name}.*" for name in ("numba", "numpy", "matplotlib", "pyspark.pandas"))
    skipping = "follow_imports = skip\nfollow_imports_for_stubs = true"
    (tmp_path / "mypy.ini").write_text(f"[mypy]\n[mypy-{others}]\n{skipping}\n")
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--cache-dir", os.devnull, "user.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    for number, line in enumerate((PROGRAM + every).splitlines(), 1):
        said = "\n".join(re.findall(rf"^user\.py:{number}: (.*)", done.stdout, re.M))
        code, _, expected = line.partition("  # ")
        if "reveal_type" in code:
            assert f'{expected}"' in said and "error:" not in said and '"Any"' not in said, said
            assert ("|" in said) == ("|" in expected) or not expected, said
        else:
            assert expected in said and bool(said) == bool(expected), (line, said)
