import json
from pathlib import Path

import pandas as pd
import pytest

import hgspark
from hgspark.analyses.compare import movers
from hgspark.cli import main
from hgspark.errors import InputError
from hgspark.runtime.mode import on_threads
from tests.io.helpers import saved

RELEASED = Path(__file__).parents[1] / "promises/1f8d852/results"
OLD = pd.DataFrame({"node": ["007", "7", "NA", "d", "went"], "rank": [1, 2, 3, 4, 5]})
NEW = pd.DataFrame({"node": ["d", "007", "came", "7", "NA"], "rank": [1, 2, 3, 4, 5]})
MOVES = [
    ("d", 4, 1, 3),
    ("7", 2, 4, -2),
    ("NA", 3, 5, -2),
    ("007", 1, 2, -1),
    ("came", None, 3, None),
    ("went", 5, None, None),
]


def moves(old, new, top=None):
    with on_threads():
        return [tuple(row.values()) for row in movers(old, new, top).to_pylist()]


def test_the_largest_moves_come_first(tmp_path, capsys):
    OLD.to_csv(tmp_path / "old.csv", index=False)
    NEW[::-1].to_csv(tmp_path / "new.csv", sep=";")  # as a spreadsheet has saved it again
    assert moves(tmp_path / "old.csv", tmp_path / "new.csv") == MOVES
    assert moves(OLD, NEW, top=2) == [MOVES[0], MOVES[1], MOVES[3]]
    assert capsys.readouterr().err.splitlines()[-1] == (
        "hgspark: 1 rose, 3 fell, 1 came, 1 went. The two top 2 have 1 in common. "
        "Kendall's tau is 0.0000 over the 4 in both."  # three pairs keep their order, three do not
    )


def test_a_move_inside_a_tie_is_neither_a_rise_nor_a_fall(tmp_path, capsys):
    old = saved(tmp_path, "old.csv", "node,rank,hgc\nb,1,5\nc,2,5.0000000000001\nd,3,1\ne,4,1\n")
    new = pd.DataFrame({"node": list("abced"), "rank": range(1, 6), "hgc": [5, 5, 5, 2, 1]})
    assert [row[3] for row in moves(old, new)] == [-2, -1, -1, 0, None]
    assert "0 rose, 2 fell, 1 came" in capsys.readouterr().err  # d and e shared the rank 3
    moves(old, new.drop(columns="hgc"))
    assert "0 rose, 3 fell, 1 came" in capsys.readouterr().err


@pytest.mark.slow
def test_dataframes_and_tables(spark):
    spark.createDataFrame(NEW.assign(day=2, dc=1)).createOrReplaceTempView("ranks")
    assert list(map(tuple, hgspark.compare(OLD, "catalog:ranks/day=2").collect())) == MOVES
    assert hgspark.compare(spark.createDataFrame(OLD), NEW, top=2).count() == 3
    spark.catalog.dropTempView("ranks")


@pytest.mark.parametrize("name", ["new.csv", "new.json", "new.parquet", "new/"])
def test_any_result_against_any_other(data, tmp_path, capsys, name):
    words, new = ["rank", data / "labels/utf8.txt", "--no-spark", "--out"], f"{tmp_path}/{name}"
    assert main([*words, tmp_path / "old.csv"]) == main([*words, new]) == 0  # =1+1 gets escaped
    capsys.readouterr()
    assert [row[3] for row in moves(tmp_path / "old.csv", new)] == [0] * 7
    assert "differently" not in capsys.readouterr().err
    assert main([*words, new, "--metrics", "dc", "--s-max", "1"]) == 0
    assert (
        main(["compare", tmp_path / "old.csv", new, "--no-spark", "--out", tmp_path / "c.csv"]) == 0
    )
    assert "--metrics hgc and dc; --s-max not given and 1." in capsys.readouterr().err
    assert json.loads((tmp_path / "c.csv.manifest.json").read_text())["comparison"]["came"] == 0


@pytest.mark.parametrize("name", ["rank.json", "rank.parquet"])
def test_released_results(name):
    assert {row[3] for row in moves(RELEASED / "rank.csv", RELEASED / name)} == {0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,score\na,1\n", "needs the columns node and rank"),
        ("node,rank\na,1.5\n", r"a\.csv, line 2: the rank '1.5' is not a whole number"),
        ("node,rank\na,\n", "line 2: the rank ''"),
        ("window,node,rank\n1,a,1\n2,a,1\n", "more than one rank. Keep one window"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        moves(saved(tmp_path, "a.csv", text), NEW)
