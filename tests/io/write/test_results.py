import datetime
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from hgspark.errors import HgsparkError, InputError
from hgspark.io import manifests
from hgspark.io.scores import read_scores
from hgspark.io.write.folder import Folder
from hgspark.io.write.results import Destination
from tests.io.helpers import saved

LABELS = ["=1+1", "'=1+1", "@a", "-x", "-5", "-1.5e3", "007", 'a,"b"\nc', "# d", "'e"]
SCORES = [0.1 + 0.2, 1e-300, 2.0, 1 / 3, 1e22, 5e-324, -0.5, 7.0, 8.0, 123456789.123456789]
RESULT = pa.table({"node": LABELS, "rank": range(1, 11), "hgc": SCORES})
READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"node": str}, float_precision="round_trip"),
    "json": lambda path: pd.DataFrame(json.loads(path.read_bytes())),
    "parquet": pd.read_parquet,
    "xlsx": lambda path: pd.read_excel(path, dtype={"hgc": float}),
}


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def manifest_of(path):
    return json.loads(path.with_name(f"{path.name}.manifest.json").read_bytes())


@pytest.mark.parametrize("suffix", READERS)
def test_results_are_exact_and_have_a_manifest(tmp_path, suffix):
    out = tmp_path / "new" / f"a.{suffix}"
    Destination(out, escape_formulas=suffix != "csv").write(RESULT, {"command": "rank"})
    pd.testing.assert_frame_equal(READERS[suffix](out), RESULT.to_pandas(), check_exact=True)
    record = manifest_of(out)
    assert (record["format_version"], record["command"], record["result"]["rows"]) == (
        1,
        "rank",
        10,
    )
    assert record["result"]["sha256"] == hashlib.sha256(out.read_bytes()).hexdigest()
    assert len(contents(tmp_path)) == 2
    assert read_scores(out).to_pydict() == {"node": LABELS, "score": SCORES}


def test_formulas_are_escaped_and_only_the_manifest_undoes_it(tmp_path, capsys):
    Destination(out := tmp_path / "a.csv").write(RESULT, {})
    escaped = [f"'{label}" for label in LABELS[:4]] + LABELS[4:]
    assert list(READERS["csv"](out)["node"]) == escaped
    assert "4 labels" in capsys.readouterr().err
    assert read_scores(out)["node"].to_pylist() == LABELS
    out.write_bytes(out.read_bytes() + b"\n")  # no longer the file that the manifest describes
    assert read_scores(out)["node"].to_pylist() == escaped


def test_json_holds_null_where_there_is_no_number(tmp_path):
    table = pa.table({"a": [None, "x"], "b": [float("nan"), None], "c": [True, None]})
    Destination(tmp_path / "a.json").write(table, {})
    rows = json.loads((tmp_path / "a.json").read_bytes())
    assert rows == [{"a": None, "b": None, "c": True}, {"a": "x", "b": None, "c": None}]


def test_standard_output_is_exact(capsys):
    Destination("-").write(pa.table({"node": ["=A1"], "stderr": pa.nulls(1, pa.float64())}), {})
    assert capsys.readouterr().out == "node,stderr\n=A1,\n"


def test_a_local_frame_runs_no_job(spark, tmp_path):
    frame = spark.createDataFrame(RESULT)
    jobs = spark.sparkContext.statusTracker().getJobIdsForGroup
    before = max(jobs(), default=-1)
    Destination(f"file://{tmp_path}/a b:c.parquet").write(frame, {})
    assert max(jobs(), default=-1) == before
    assert pd.read_parquet(tmp_path / "a b:c.parquet").equals(RESULT.to_pandas())
    assert len(contents(tmp_path)) == 2


def test_a_distributed_frame_arrives_in_order_in_small_pieces(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("hgspark.io.write.batches._FETCH_BYTES", 40_000)
    cached = spark.sparkContext._jsc.getPersistentRDDs
    before = set(cached())
    frame = spark.range(0, 9000, 1, 2).selectExpr("id", "string(id) AS node")
    Destination(tmp_path / "a.csv").write(frame.orderBy("id", ascending=False), {})
    assert list(pd.read_csv(tmp_path / "a.csv")["node"]) == list(range(9000))[::-1]
    assert set(cached()) <= before


@pytest.mark.parametrize(
    ("out", "source", "message"),
    [
        ("a.txt", "in.csv", "Cannot tell a format"),
        ("in.csv", "in.csv", "replace the input"),
        ("link.csv", "in.csv", "replace the input"),
        ("hard.csv", "in.csv", "replace the input"),
        ("parts/new.csv", "parts", "part of the input"),
        ("new.csv", "*.csv", "part of the input"),
        ("in.csv/a.csv", "parts", "not a folder"),
        ("folder.parquet", "in.csv", "is a folder"),
    ],
)
def test_unfit_destinations_are_refused_before_the_work(tmp_path, out, source, message):
    (tmp_path / "link.csv").symlink_to(saved(tmp_path, "in.csv", "a b"))
    os.link(tmp_path / "in.csv", tmp_path / "hard.csv")
    saved(tmp_path, "parts/0.csv", "a b")
    saved(tmp_path, "folder.parquet/0", "a b")
    with pytest.raises(InputError, match=message):
        Destination(tmp_path / out, inputs=[tmp_path / source])


def test_a_replaced_result_keeps_its_link_and_permissions(tmp_path):
    real = saved(tmp_path, "real.csv", "old")
    real.chmod(0o600)
    (tmp_path / "latest.csv").symlink_to(real)
    Destination(tmp_path / "latest.csv").write(RESULT, {})
    assert real.read_text().startswith("node,rank")
    assert real.stat().st_mode & 0o777 == 0o600


FULL_DISK = """
import resource, sys
import pyarrow as pa
from hgspark.errors import HgsparkError
from hgspark.io.write.results import Destination

table = pa.table({"node": range(100_000)})
resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))
for out in sys.argv[1:]:
    try:
        Destination(out).write(table, {})
    except HgsparkError as error:
        print(error)
"""


def test_a_failed_write_leaves_the_previous_result_whole(tmp_path):
    outs = [tmp_path / f"a.{suffix}" for suffix in READERS]
    for out in outs:
        Destination(out).write(RESULT, {})
    before = contents(tmp_path)
    run = subprocess.run([sys.executable, "-c", FULL_DISK, *outs], capture_output=True, text=True)
    for out, line in zip(outs, run.stdout.splitlines(), strict=True):
        assert line.startswith(f"Could not write {out}: File too large")
    assert run.stderr == ""
    assert contents(tmp_path) == before


@pytest.mark.parametrize("scheme", ["", pytest.param("file://", marks=pytest.mark.slow)])
def test_two_runs_never_mix_a_result_and_a_manifest(request, tmp_path, scheme):
    if scheme:
        request.getfixturevalue("spark")
    out = tmp_path / "a.csv"

    def run(number):
        Destination(f"{scheme}{out}").write(pa.table({"run": [number]}), {"run": number})

    with ThreadPoolExecutor(4) as pool:
        for _ in range(5 if scheme else 30):
            list(pool.map(run, range(4)))
            assert out.read_text() == f"run\n{manifest_of(out)['run']}\n"
    assert len(contents(tmp_path)) == 2


def test_old_drafts_of_killed_runs_are_swept(tmp_path):
    os.utime(saved(tmp_path, ".hgspark-old.tmp", "x"), (0, 0))
    saved(tmp_path, ".hgspark-running.tmp", "x")
    Destination(tmp_path / "a.csv").write(RESULT, {})
    assert [path.name for path in tmp_path.glob(".*")] == [".hgspark-running.tmp"]


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_a_folder_replaces_only_what_hgspark_wrote(spark, tmp_path, scheme):
    first, second = saved(tmp_path, "1/sub/old.txt", "1"), saved(tmp_path, "2/new.txt", "2")
    (out := tmp_path / "report").mkdir()
    Folder(f"{scheme}{out}").publish(first.parent.parent, {})
    assert set(contents(out)) == {"sub/old.txt", "manifest.json"}
    Folder(f"{scheme}{out}").publish(second.parent, {})
    assert set(contents(out)) == {"new.txt", "manifest.json"}
    folder = Folder(f"{scheme}{out}")
    saved(out, "notes.txt", "mine")
    with pytest.raises(InputError, match=r"notes\.txt, which hgspark did not write"):
        folder.publish(second.parent, {})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1", "2", "report"]
    with pytest.raises(InputError, match="did not write"):
        Folder(f"{scheme}{second.parent}")
    with pytest.raises(InputError, match="replace the input"):
        Folder(f"{scheme}{out}", inputs=[out / "new.txt"])


def test_a_failed_publish_leaves_the_previous_folder_whole(tmp_path):
    source = saved(tmp_path, "draft/a.txt", "1").parent
    Folder(tmp_path / "report").publish(source, {})
    before = contents(tmp_path)
    (source / "b.txt").symlink_to(tmp_path / "missing")
    with pytest.raises(HgsparkError, match="Could not write"):
        Folder(tmp_path / "report").publish(source, {})
    assert contents(tmp_path) == before


def test_a_manifest_holds_no_secret():
    options = {
        "input": "s3a://id:hunter2/x@bucket/a.csv?X-Amz-Signature=hunter2",
        "conf": ["spark.hadoop.fs.s3a.secret.key=hunter2", "spark.executor.memory=4g"],
        "pairs": [("spark.ssl.keyPassword", "hunter2")],
        "settings": {
            "spark.hadoop.fs.azure.account.key.me": "hunter2",
            "spark.driver.extraJavaOptions": "-Dx=hunter2",
            "spark.sql.catalog.db.url": "jdbc:sqlserver://db;password=hunter2",
        },
        "node_column": "author",
        "seed": 3,
    }
    record = manifests.build("rank", options, {"nodes": 11}, {"total": 1.23456})
    assert "hunter2" not in json.dumps(record)
    assert "spark.executor.memory=4g" in record["options"]["conf"]
    assert "bucket/a.csv" in record["options"]["input"]
    assert (record["options"]["node_column"], record["options"]["seed"]) == ("author", 3)
    assert (record["nodes"], record["timings"]) == (11, {"total": 1.235})
    assert {"hgspark", "pyspark", "python"} <= set(record["versions"])


def test_the_early_checks_import_nothing_heavy():
    code = (
        "import sys, hgspark.io.locations; print({'pyspark', 'pyarrow', 'pandas'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_workbook_has_labels_as_text_and_other_values_in_their_types(tmp_path):
    days = [datetime.datetime(year, 1, 2, tzinfo=datetime.timezone.utc) for year in (2020, 1850)]
    columns = {"window": days, "node": [7, 10**17], "near": [True, None]}
    result = pa.table(columns | {"ratio": [float("nan"), float("inf")]})
    Destination(tmp_path / "a.xlsx").write(result, {})
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)[1:] == [
        (datetime.datetime(2020, 1, 2), "7", True, None),
        ("1850-01-02 00:00:00+00:00", "100000000000000000", None, "inf"),
    ]
    with pytest.raises(InputError, match="would not come back"):
        Destination(tmp_path / "a.xlsx").write(pa.table({"node": ["a\x01"]}), {})
