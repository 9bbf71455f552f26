import numpy as np
import pandas as pd
import pytest

from hgspark.errors import InputError
from hgspark.io.truth import read_truth
from hgspark.runtime.mode import on_threads
from tests.io.helpers import saved


def read(source):
    with on_threads():
        rows, is_list = read_truth(source)
    found = dict(zip(*rows.to_pydict().values(), strict=True))
    return set(found) if is_list else found


@pytest.mark.parametrize(
    "text",
    [
        "node,value\nolive oil,1\n007,0\n",
        "Value;note;Node\r\n1,0;x;olive oil\r\n0,0;y;007\r\n",
        "gene\tessential\nolive oil\tTRUE\n007\tfalse\n",
        "Essential genes\n\nnode,vital\nolive oil,yes\n007,No\nb,NA\nc,\n007,0\n",
        "olive oil,1\n007,0\n",
        '"","node","value"\n"1","olive oil",1\n"2","007",0\n',
        'node value\n"olive oil" 1\n007 0\n',
        '[{"node": "olive oil", "value": true}, {"node": "007", "value": false}]',
    ],
)
def test_a_table_as_users_save_it(tmp_path, text):
    assert read(saved(tmp_path, "a.txt", text)) == {"olive oil": 1, "007": 0}


@pytest.mark.parametrize("header", ["", "node\n", "\ufeffNodes\r\n"])
@pytest.mark.parametrize(
    "labels", [["a"], ["7", "007", "7"], ["olive oil", "garlic", "member", "Apollo 11", "NA"]]
)
def test_a_bare_list(tmp_path, header, labels):
    assert read(saved(tmp_path, "a.csv", header + "\n".join(labels))) == set(labels)


@pytest.mark.parametrize("text", ["Li, X\nNg, A\n", '"Li, X"\n"Ng, A"\n', 'node\n"Li, X"\n"Ng, A"'])
def test_a_list_of_labels_with_commas(tmp_path, text):
    assert read(saved(tmp_path, "a.txt", text)) == {"Li, X", "Ng, A"}


def test_objects_and_stored_tables(tmp_path, capsys):
    frame = pd.DataFrame({"id": [1, 2, 3], "vital": [True, False, None]})
    for name, rows in (("table", frame), ("list", frame[["id"]])):
        rows.to_parquet(tmp_path / f"{name}.parquet")
        rows.to_excel(tmp_path / f"{name}.xlsx", index=False, header=name == "table")
    series = frame.set_index("id").vital
    for source in (frame, series, {1: 1, 2: 0, 3: np.nan}, *tmp_path.glob("table.*")):
        assert read(source) == {"1": 1, "2": 0}
        assert "no value for 1 node" in capsys.readouterr().err
    for source in ([1, 2, 3], {1, 2, 3}, np.arange(1, 4), frame[["id"]], *tmp_path.glob("list.*")):
        assert read(source) == {"1", "2", "3"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,value\na,1\nb,maybe\n", r"a\.csv, line 3: the value 'maybe' is not a finite number"),
        ("node,value\na,1\na,0\n", "'a' has more than one value"),
        ("node,value\n,1\n", "line 2: a value has no node"),
        ("node,x,y\na,1,2\n", "needs the columns node and value"),
        ("node,value\n", "is empty"),
        ("", "needs the columns node and value"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, "a.csv", text))
