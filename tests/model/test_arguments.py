"""No argument of a public function fails with a raw error because of its type."""

import inspect
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark import InputError
from hgspark.cli import main
from hgspark.runtime.mode import on_threads
from tests.samples import compute

ROWS = pd.DataFrame({"edge": [1, 1, 2, 2, 2], "node": [1, 2, 2, 3, 4], "time": [1, 1, 2, 2, 2]})
with on_threads():
    GRAPH = hgspark.Hypergraph.from_incidences(ROWS, time_column="time")
FUNCTIONS = {name: getattr(hgspark, name) for name in hgspark.__all__ if name[0].islower()}
FUNCTIONS |= {"from_incidences": hgspark.Hypergraph.from_incidences, "class": hgspark.Hypergraph}
NEEDED = {"graph": GRAPH, "beta": 0.5, "count": 1, "fraction": 0.5, "node": 1, "frame": ROWS}
NEEDED |= {"path": "in.csv", "out": "out.txt", "old": ROWS, "new": ROWS, "memberships": ROWS}
NEEDED["result"] = ROWS
# Their functions read any value as text, or check it against another library's classes.
FREE = {"since", "until", "window", "every", "hypergraph", "read_options"}
WRONG = [object(), {1: 2}, np.zeros((2, 2)), lambda: None]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROWS.to_csv("in.csv", index=False)
    with on_threads():
        yield


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_wrong_type_is_refused_for_every_argument(name):
    parameters = inspect.signature(FUNCTIONS[name]).parameters
    needed = [key for key, each in parameters.items() if each.default is each.empty]
    given = {key: NEEDED.get(key, "absent") for key in needed if key != "read_options"}
    given |= {"truth": [1]} if name in ("evaluate", "predict") else {}
    for key in parameters.keys() - FREE:
        lists = "Iterable" in parameters[key].annotation  # any collection will do for a list
        for value in [*WRONG[: 1 if lists else None], *[None] * (key in needed)]:
            if isinstance(value, dict) and re.search("Scored|Truth", parameters[key].annotation):
                continue  # numbers by node
            with pytest.raises(InputError, match=rf"(?i){key.replace('_', '.')}|no node"):
                FUNCTIONS[name](**given | {key: value})


@pytest.mark.parametrize("value", WRONG)
def test_arguments_of_any_type_are_refused_by_their_functions(value):
    for key in ("since", "until"):
        with pytest.raises(InputError, match=key):
            hgspark.read("in.csv", **{key: value})
    for options in ({"window": value}, {"window": 1, "every": value}):
        with pytest.raises(InputError, match=r"(window|every) must be"):
            hgspark.rank(GRAPH, **options)
    with pytest.raises(InputError, match="separator"):
        hgspark.convert("in.csv", "out.txt", separator=value)


@pytest.mark.parametrize(
    ("name", "given"),
    [("rank", {"metrics": "ecc,reach", "beta": 0.5}), ("spread", {"beta": 0.5}), ("edges", {})],
)
def test_none_stands_for_the_default(name, given):
    nones = dict.fromkeys(list(inspect.signature(FUNCTIONS[name]).parameters)[1:])
    assert compute(name, GRAPH, **nones | given).equals(compute(name, GRAPH, **given))


def test_values_near_the_annotated_type_still_work():
    numbered = ROWS.set_axis([0, 1, 2], axis=1)
    graph = hgspark.Hypergraph.from_incidences(numbered, 0, 1, merge_duplicates=np.True_)
    assert (graph.num_nodes, graph.num_edges) == (4, 2)
    assert hgspark.read("in.csv", edge_column=2, node_column=1, transpose=1).num_nodes == 4
    assert set(compute("spread", graph, beta=1, sources=3, steps=np.int8(1)).node) == {3}
    found = compute("attack", graph, iter(["dc"]), fractions=iter([0.3]), levels=1)
    assert found[["metric", "fraction"]].to_numpy().tolist() == [["dc", 0.3]]


def test_messages():
    with pytest.raises(InputError, match=r"graph must be a Hypergraph from .* not 'in.csv'\."):
        hgspark.rank("in.csv")
    with pytest.raises(InputError, match=r"weighted must be True or False, not 'no'\."):
        hgspark.read("in.csv", weighted="no")
    with pytest.raises(InputError, match=r"needs a folder, but in\.csv is a file"):
        hgspark.rank(GRAPH, resume="in.csv")
    with pytest.raises(TypeError, match=r"rank\(\) got an unexpected keyword argument 'metric'"):
        hgspark.rank(GRAPH, metric="dc")


def test_public_functions_are_pickled_by_name():
    for function in (hgspark.read, hgspark.rank):
        assert pickle.loads(pickle.dumps(function)) is function


def test_main_takes_numbers_and_refuses_a_whole_line(capsys):
    assert main(["rank", "in.csv", "--top", 1, "--no-spark"]) == 0
    assert [main("rank in.csv"), main(3)] == [2, 2]
    assert "list of words" in capsys.readouterr().err
