import pytest

from hgspark.cli import main
from hgspark.cli.rankings import ranking_options


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text("a b\nb c\n")
    for name, first in (("k=1.csv", "a"), ("b.csv", "b")):
        (tmp_path / name).write_text(f"node,score\n{first},1\n")


@pytest.mark.parametrize(
    "word", ["b.csv", "k=1.csv", "k=*.csv", "a/k=2.csv", "s3a://b/k=1", "catalog:db.t/day=1"]
)
def test_a_file_may_hold_an_equals_sign(word):
    assert ranking_options("attack", [word]) == {"ranking": word}
    assert ranking_options("report", [word, f"x={word}"]) == {
        "rankings": {"custom": word, "x": word}
    }


def test_repeated_rankings(capsys):
    words = "--metrics dc --ranking x=k=1.csv --ranking y=b.csv --measure component --fractions 0.3"
    assert main(f"attack in.txt {words} --no-spark --out -".split()) == 0
    rows = [row.split(",")[:3] for row in capsys.readouterr().out.splitlines()[1:]]
    assert rows == [["dc", "0.3", "1"], ["x", "0.3", "2"], ["y", "0.3", "1"]]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--ranking b.csv --ranking k=1.csv", "Two rankings would be named 'custom'"),
        ("--ranking x=", "takes FILE or NAME=FILE"),
        ("--ranking x=none.csv", "There is no file or folder"),
        ("--ranking x=b.csv --out b.csv", "would replace the input"),
    ],
)
def test_refusals(capsys, words, complaint):
    assert main(f"attack in.txt {words} --no-spark".split()) == 2
    assert complaint in capsys.readouterr().err
