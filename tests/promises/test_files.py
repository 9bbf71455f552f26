"""What a release wrote still opens whole, and what it left half done is finished rightly."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from hgspark.cli import main
from hgspark.io import manifests
from hgspark.io.scores import read_scores
from hgspark.io.write.folder import Folder
from hgspark.runtime.spark.session import settings
from hgspark.storage.addresses import locate
from tests.promises.record import HYPERGRAPHS, OUTCOMES, REPORTS, RESULTS, SMALL_WAVES, STOPPED
from tests.promises.releases import RELEASES, having
from tests.samples import read_graph

pytestmark = pytest.mark.usefixtures("copy_of_release")


def table(path):
    return getattr(pd, f"read_{Path(path).suffix[1:] or 'parquet'}")(path)


def assert_same(found, expected):
    """As everywhere, `vc` is held to 1e-6 of its largest value, and the rest to 1e-9 relative."""
    assert list(found) == list(expected)
    for name, column in expected.items():
        margins = {"rtol": 0, "atol": 1e-6 * column.max()} if name == "vc" else {"atol": 1e-15}
        pd.testing.assert_series_equal(found[name], column, **{"rtol": 1e-9} | margins)


@pytest.mark.parametrize(("release", "name"), having("results", RESULTS))
def test_a_result_is_replaced_by_the_same_rows_and_a_manifest_with_all_its_fields(name):
    path = f"results/{name}{'_' if name.endswith('/') else '.'}manifest.json"
    before, manifest = table(f"results/{name}"), manifests.load(locate(path))
    assert manifest == json.loads(Path(path).read_text())
    assert main([*RESULTS[name].split(), "--no-spark", "--out", f"results/{name}"]) == 0
    assert_same(table(f"results/{name}"), before)
    now = manifests.load(locate(path))
    assert now.keys() >= manifest.keys()
    assert now["options"].items() >= manifest["options"].items()
    assert now["result"].keys() >= manifest["result"].keys()
    if name == "compare.csv":
        # Rises and falls are counted by the best rank of each tie, which corrects them.
        moves = {key: now["comparison"][key] for key in ("rose", "fell")}
        assert now["comparison"].items() >= (manifest["comparison"] | moves).items()
    else:
        assert now["input"]["fingerprint"] == manifest["input"]["fingerprint"]


@pytest.mark.parametrize(
    ("release", "name"), having("status", [f"{name}.json" for name in (*OUTCOMES, "failed")])
)
def test_a_status_file_is_replaced_by_one_with_all_its_fields(name, monkeypatch):
    def fail(*arguments, **options):
        raise RuntimeError("stopped")

    path = Path("status", name)
    before = json.loads(path.read_text())
    if path.stem == "failed":
        monkeypatch.setattr("hgspark.read", fail)
    words = OUTCOMES.get(path.stem, OUTCOMES["succeeded"]).split()
    assert main([*words, "--no-spark", "--status", path]) == before["exit_status"]
    now = json.loads(path.read_text())
    assert now.keys() >= before.keys() and now["started"] != before["started"]
    for field in ("format", "format_version", "outcome", "exit_status", "retry"):
        assert now[field] == before[field]


@pytest.mark.parametrize(("release", "name"), having("", ["table.json"]))
def test_a_table_is_read_with_its_manifest(spark, name, capsys):
    rows, properties = Path("results/parts").absolute(), json.loads(Path(name).read_text())
    listed = ", ".join(f"r'{key}' = r'{value}'" for key, value in properties.items())
    spark.sql(f"CREATE TABLE released USING parquet LOCATION '{rows}' TBLPROPERTIES ({listed})")
    try:
        assert main(["compare", "catalog:released", "results/mass.csv", "--out", "moves.csv"]) == 0
    finally:
        spark.sql("DROP TABLE released")
    assert "--mass not given and hdc" in capsys.readouterr().err
    ranks = table("moves.csv").set_index("old_rank").sort_index().node.str.lstrip("'")
    assert ranks.tolist() == table("results/rank.parquet").node.tolist()


@pytest.mark.parametrize(
    ("release", "name"), having("results", ["rank.csv", "rank.json", "rank.parquet", "parts/"])
)
def test_a_ranking_is_read_with_its_exact_labels(name):
    expected = table("results/rank.parquet")
    assert "=x" in expected.node.tolist()
    found = read_scores(f"results/{name}").to_pydict()
    assert found == {"node": expected.node.tolist(), "score": expected.dc.tolist()}


@pytest.mark.parametrize(("release", "name"), having("results", HYPERGRAPHS))
def test_a_converted_hypergraph_is_the_one_it_came_from(name):
    if name.endswith((".hgr", ".mtx")):  # they number the nodes, and keep the labels as names
        words = ["rank", f"results/{name}", "--names", "--no-spark", "--out", "named.parquet"]
        assert main(words) == 0
        found = table("named.parquet").set_index("name").hgc
        expected = table("results/rank.parquet").set_index("node").hgc
        assert found.to_dict() == pytest.approx(expected.to_dict(), rel=1e-9)
    else:
        assert read_graph(f"results/{name}").fingerprint == read_graph("small.txt").fingerprint


@pytest.mark.parametrize(("release", "report"), having("results", REPORTS))
def test_a_report_is_known_as_ours_and_replaced(report, tmp_path):
    folder = Path("results", report)
    for name in json.loads((folder / "manifest.json").read_text())["result"]["files"]:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    (tmp_path / "new").mkdir()
    (tmp_path / "new/index.html").touch()
    Folder(folder).publish(tmp_path / "new", {})
    assert sorted(path.name for path in folder.iterdir()) == ["index.html", "manifest.json"]


def finish(name, capsys, *options):
    """What a run said while it went on from the state. Its result is that of a fresh run."""
    words, state = STOPPED[name].split(), Path(f"stopped/{name}.resume")
    assert any(state.iterdir())
    assert main([*words, *options, "--resume", "--out", f"stopped/{name}"]) == 0
    notices = capsys.readouterr().err
    assert not state.exists()
    assert main([*words, "--no-spark", "--engine", "broadcast", "--out", "fresh.csv"]) == 0
    assert_same(table(f"stopped/{name}"), table("fresh.csv"))
    return notices


ON_THREADS = [name for name in STOPPED if name != "pregel.csv"]


@pytest.mark.parametrize("name", ON_THREADS)
def test_a_stopped_run_goes_on_where_its_state_fits_or_says_that_it_starts_again(name, capsys):
    first_format = any(Path(f"stopped/{name}.resume").glob("v1-*"))
    notices = finish(name, capsys, "--no-spark")
    if first_format:
        assert ("resuming with 1 of" if name == "spread.csv" else "computed again") in notices
    else:  # later state serves only the source code that wrote it
        assert ("resuming with 1 of" in notices) != ("computed again" in notices)


def test_damaged_state_is_not_used(capsys):
    (state,) = Path("stopped/spread.csv.resume").glob("*-1.npz")
    content = bytearray(state.read_bytes())
    content[len(content) // 2] ^= 1
    state.write_bytes(content)
    notices = finish("spread.csv", capsys, "--no-spark")
    assert "resuming with" not in notices and notices.count("computed again") == 1


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES[:1])
def test_a_stopped_pregel_run(spark, pregel, capsys):
    """One run meets the state of every release."""
    for other in RELEASES[1:]:
        shutil.copytree(other / "stopped", "stopped", dirs_exist_ok=True)
    with settings(spark, SMALL_WAVES):
        notices = finish("pregel.csv", capsys)
    assert "searching at s = 1: resuming" not in notices and "computed again" in notices
