"""The sample files, through the whole `rank` command."""

import pandas as pd
import pytest

from hgspark.cli import main

pytestmark = pytest.mark.usefixtures("spark")


def test_refused_files_give_status_two_and_write_nothing(data, tmp_path, capsys):
    for path in sorted((data / "refuse").iterdir()):
        assert main(["rank", path, "--out", tmp_path / "a.csv"]) == 2
        message = capsys.readouterr().err.partition("error: ")[2]
        assert path.name in message
        assert ("no hyperedge" in message) == (path.name in ("empty.txt", "header-only.csv"))
    assert list(tmp_path.iterdir()) == []


def test_awkward_labels_reach_the_result(data, tmp_path):
    source, out = data / "labels" / "cp1252.txt", tmp_path / "a.csv"
    plain = {"Zoë Marsh", "Lund, Åsa", "007", "7", "NA", "<b>x</b>"}
    for flags, formula in (([], "'=1+1"), (["--no-escape"], "=1+1")):
        assert main(["rank", source, "--metrics", "hdc", "--out", out, *flags]) == 0
        assert set(pd.read_csv(out, dtype=str, keep_default_na=False)["node"]) == {*plain, formula}


@pytest.mark.slow
def test_every_form_of_the_toy_gives_the_reference_scores(data, tmp_path):
    expected = pd.read_csv(data / "expected" / "scores.csv").set_index("node")["hgc"]
    for path in sorted((data / "toy").iterdir()):
        assert main(["rank", path, "--out", tmp_path / "a.parquet"]) == 0
        scores = pd.read_parquet(tmp_path / "a.parquet").set_index("node")["hgc"]
        assert scores.to_dict() == pytest.approx(expected.to_dict(), rel=1e-9)
