"""The files that the field has: each is read rightly, or refused with flags that work."""

from pathlib import Path

import pytest

from hgspark.errors import InputError
from hgspark.io.read.formats import FORMATS
from hgspark.io.read.load import load
from hgspark.io.read.source import ReadOptions
from tests.io.helpers import TOY_EDGES, flag_sets, groups, is_toy, memberships, pairs

DATA = Path(__file__).parents[2] / "data"
QUOTED = {"toy-spark-quotes.csv": 'Al "Red" Roe', "toy-spark-quotes-comma.csv": '12" pizza, large'}

pytestmark = pytest.mark.usefixtures("both_paths")


def samples(folder, *without):
    paths = [path for path in sorted((DATA / folder).iterdir()) if path.name not in without]
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@samples("formats", *QUOTED)
def test_it_is_read_with_no_flags_and_by_its_format(path):
    found = load(path, ReadOptions())
    assert is_toy(found.memberships)
    assert found.format in FORMATS
    assert is_toy(memberships(path, format=found.format))


@pytest.mark.parametrize("name", QUOTED)
def test_sparks_own_csv(name):
    expected = [sorted(QUOTED[name] if n == "a" else n for n in edge) for edge in TOY_EDGES]
    assert groups(memberships(DATA / "formats" / name)) == sorted(expected)


@samples("toy")
def test_every_form_of_the_toy(path):
    assert is_toy(memberships(path))


@samples("unsure", "toy-renamed-column")
def test_it_is_read_or_each_remedy_works(path):
    try:
        readings = [memberships(path)]
    except InputError as error:
        *remedies, last = flag_sets(str(error))
        assert remedies and last == {"format": "lines"}
        readings = [memberships(path, **flags) for flags in remedies]
    assert is_toy(readings[0])


def test_parts_with_other_columns_are_refused():
    with pytest.raises(InputError, match=r"'edge', 'node', but .*part-1.* has 'edge', 'member'"):
        memberships(DATA / "unsure" / "toy-renamed-column")


def test_twin_ids_are_refused():
    with pytest.raises(InputError, match=r'twin-ids\.jsonl: The ids 2 and "2" would become one'):
        memberships(DATA / "odd" / "twin-ids.jsonl")


@pytest.mark.parametrize("name", ["toy.hgr", "toy.mtx", "out.toy", "toy.gmt", "toy-xgi.json"])
def test_transposing_swaps_the_sides(name):
    path = DATA / "formats" / name
    swapped = {(str(node), str(edge)) for edge, node in pairs(memberships(path))}
    assert set(pairs(memberships(path, transpose=True))) == swapped


@pytest.mark.parametrize("name", ["toy.hgr", "toy.gmt", "toy-matrix.txt", "toy-lists.txt"])
def test_lines_can_be_forced(name):
    path = DATA / "formats" / name
    expected = sorted(sorted(set(line.split())) for line in path.read_text().splitlines())
    assert groups(memberships(path, format="lines", separator="space")) == expected
