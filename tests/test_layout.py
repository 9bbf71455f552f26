"""The layout that docs/architecture.md describes."""

import ast
import graphlib
import inspect
import re
from collections import Counter
from pathlib import Path

import pytest

import hgspark

PACKAGE = Path(hgspark.__file__).parent
# Each imports only those before it.
LAYERS = [
    *("version", "errors", "runtime", "storage", "model", "sparse", "io"),
    *("pregel", "algorithms", "engines", "metrics", "analyses", "reporting", "cli"),
]


def imports(layer):
    """Each module's imports, also those inside functions and for types alone."""
    for path in [*PACKAGE.glob(f"{layer}/**/*.py"), *PACKAGE.glob(f"{layer}.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{each.name}") for each in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path, each.name) for each in node.names)


def test_nothing_lies_outside_the_layers():
    names = {path.stem for path in PACKAGE.iterdir() if not path.name.startswith(("_", "."))}
    assert names == {*LAYERS, "py"}  # py.typed


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_go_one_way(layer):
    below = tuple(f"hgspark.{each}." for each in LAYERS[: LAYERS.index(layer) + 1])
    ours = [each for each in imports(layer) if each[1].split(".")[0] == "hgspark"]
    assert [each for each in ours if not f"{each[1]}.".startswith(below)] == []


def test_no_modules_import_each_other_in_a_cycle():
    def name_of(path):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        return ".".join(parts).removesuffix(".__init__")

    uses = {name_of(path): set() for path in PACKAGE.rglob("*.py")}
    for layer in LAYERS:
        for path, name in imports(layer):
            module = name if name in uses else name.rpartition(".")[0]
            uses[name_of(path)] |= {module} & uses.keys()
    assert "hgspark.errors" in uses["hgspark.cli.entry"]
    graphlib.TopologicalSorter(uses).prepare()  # its error lists the modules of a cycle


def test_each_package_starts_with_a_docstring():
    starts = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("__init__.py")}
    assert [path for path, code in starts.items() if not ast.get_docstring(code)] == []


@pytest.mark.parametrize("layer", ["sparse", "metrics", "reporting", "cli"])
def test_these_layers_never_import_spark(layer):
    assert [each for each in imports(layer) if each[1].startswith(("pyspark", "graphframes"))] == []


def test_one_module_holds_all_that_is_private_to_spark():
    private = re.compile(r"\._(j(vm|sc|df|rdd|sparkSession|conf)|gateway|active_\w+|plan)\b")
    users = {path.name for path in PACKAGE.rglob("*.py") if private.search(path.read_text("utf-8"))}
    assert users == {"internals.py"}


def test_each_public_function_is_in_the_module_of_its_name():
    functions = {name for name in hgspark.__all__ if name[0].islower()}
    for name in functions - {"from_xgi", "to_xgi", "from_hypernetx", "to_hypernetx"}:
        function = inspect.unwrap(getattr(hgspark, name))
        assert function.__module__.endswith(f".{name}")


def test_the_tests_mirror_the_package():
    tests = Path(__file__).parent
    folders = {path.parent.relative_to(tests) for path in tests.glob("*/**/test_*.py")}
    extra = {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()}
    assert extra == {"deployment", "promises"}


def test_no_class_name_means_two_things():
    sources = (path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []
