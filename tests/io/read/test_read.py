"""Whole inputs: the sample files, typed tables, folders and the line that says what was read."""

import gzip
import json
import os

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hgspark.errors import InputError
from hgspark.io.locations import check_input
from hgspark.io.read.read import read
from hgspark.runtime.mode import on_threads
from hgspark.runtime.progress import reporting
from tests.io.helpers import TOY_EDGES, groups, memberships, pairs, saved


def test_every_form_of_the_toy_is_the_same_hypergraph(spark, data):
    paths = sorted((data / "toy").iterdir())
    assert len(paths) == 8
    assert all(groups(memberships(path)) == TOY_EDGES for path in paths)
    assert {read(path).fingerprint for path in paths} == {read(data / "toy.txt").fingerprint}


@pytest.mark.parametrize("name", ["utf8.txt", "cp1252.txt"])
@pytest.mark.usefixtures("both_paths")
def test_awkward_labels_stay_text(data, name):
    assert groups(memberships(data / "labels" / name)) == [
        ["007", "Lund, Åsa", "Zoë Marsh"],
        ["7", "<b>x</b>", "=1+1"],
        ["7", "NA", "Zoë Marsh"],
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("no-header.csv", "table or lines.*--format lines.*--format table"),
        (
            "unknown-header.csv",
            "'recipe', 'ingredient'.*(?s:.*)--edge-column recipe --node-column ingredient",
        ),
        ("cut-short.txt.gz", "cut-short.txt.gz is truncated"),
        ("id-clash.hif.json", '2 and "2" would become one node'),
        ("short", "add up to 5, but there are 4 members"),
    ],
)
@pytest.mark.usefixtures("both_paths")
def test_refused_samples(data, name, message):
    with pytest.raises(InputError, match=message):
        memberships(data / "refuse" / name)


@pytest.mark.parametrize("name", ["header-only.csv", "empty.txt"])
def test_reading_no_hyperedge_succeeds(spark, data, name):
    assert read(data / "refuse" / name).num_edges == 0


def test_one_line_says_what_was_read_and_no_job_runs(spark, data, capsys):
    jobs = spark.sparkContext.statusTracker().getJobIdsForGroup
    before = max(jobs(), default=-1)
    with reporting() as facts:
        graph = read(data / "toy" / "spreadsheet.csv")
    (line,) = capsys.readouterr().err.splitlines()
    for part in ("table", "UTF-8", "'EDGE'", "'Share'", "11 nodes, 8 hyperedges", "1 title row"):
        assert part in line
    assert facts["input"]["fingerprint"] == graph.fingerprint
    assert max(jobs(), default=-1) == before


@pytest.mark.usefixtures("both_paths")
def test_simplices_by_folder_or_by_either_file(tmp_path):
    sizes = saved(tmp_path, "x-nverts.txt", "2\r\n0\r\n1\r\n\r\n")
    members = saved(tmp_path, "x-simplices.txt.gz", gzip.compress(b"007\n7\n7\n"))
    saved(tmp_path, "x-times.txt", "5\n6\n7\n")
    for path in (tmp_path, sizes, members):
        assert pairs(memberships(path)) == [(1, "007"), (1, "7"), (3, "7")]
    saved(tmp_path, "x-nverts.txt", "2\n-1\n")
    with pytest.raises(InputError, match="line 2: '-1' is not a size"):
        memberships(tmp_path)
    members.unlink()
    with pytest.raises(InputError, match=r"NAME-simplices\.txt"):
        memberships(sizes)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.jsonl", '{"edge": "g", "node": 1.0}\n\n{"node": 2, "edge": "g"}', [("g", 1), ("g", 2)]),
        ("a.jsonl", '{"edge": 1, "node": 1}\n{"edge": 1, "node": "b"}', [(1, "1"), (1, "b")]),
        ("a.jsonl", '{"nodes": ["a"]}\n{"nodes": ["a"]}', [(1, "a"), (2, "a")]),
        ("part-0.json", '{"edge": 1, "node": "007"}', [(1, "007")]),
        ("a.jsonl", '[\n{"edge": 1, "node": 2}]', [(1, 2)]),
        ("a.json", '[{"Group": 1, "Members": [3, 4]}]', [(1, 3), (1, 4)]),
    ],
)
@pytest.mark.usefixtures("both_paths")
def test_json_tables_keep_their_types(tmp_path, name, text, expected):
    assert pairs(memberships(saved(tmp_path, name, text))) == expected


@pytest.mark.parametrize(
    "line", ['{"edge": 1', "[1, 2]", '{"edge": 1, "node": {"a": 1}}', '{"node": 1, "node": 2}']
)
@pytest.mark.usefixtures("both_paths")
def test_a_bad_record_is_named_by_its_line(tmp_path, line):
    with pytest.raises(InputError, match=r"a\.jsonl, line 2"):
        memberships(saved(tmp_path, "a.jsonl", '{"edge": 1, "node": 1}\n' + line))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_title_notes_and_floats(tmp_path):
    rows = [["Members"], [], [None, " Node ", "EDGE"], [None, 1.0, "g"], [], [None, 2, " g "]]
    path = workbook(tmp_path / "a.xlsx", notes=[["Read me"]], data=rows)
    assert pairs(memberships(path)) == [("g", 1), ("g", 2)]


def test_a_workbook_that_is_ambiguous_needs_a_flag(tmp_path):
    head = ["edge", "node"]
    path = workbook(tmp_path / "a.xlsx", a=[head, [1, "x"]], b=[head, [2, "y"]], c=[[1, "z"], [3]])
    with pytest.raises(InputError, match=r"'a', 'b'.*--sheet"):
        memberships(path)
    assert pairs(memberships(path, sheet="B")) == [(2, "y")]
    with pytest.raises(InputError, match="table or lines"):
        memberships(path, sheet="c")
    assert groups(memberships(path, sheet="c", format="lines")) == [["1", "z"], ["3"]]


@pytest.mark.usefixtures("both_paths")
def test_parquet_with_a_list_column(tmp_path):
    table = pa.table({"extra": [{"a": 1}], "group_id": [5], "members": [[1.0, 2.0]]})
    pq.write_table(table, tmp_path / "a.parquet")
    assert pairs(memberships(tmp_path / "a.parquet")) == [(5, 1), (5, 2)]


@pytest.mark.usefixtures("both_paths")
def test_parquet_parts_may_differ_in_order_width_and_unused_columns(tmp_path):
    when = pa.array([1], pa.timestamp("ns"))
    narrow = {
        "when": when,
        "node": pa.array([1], pa.uint8()),
        "edge": pa.array(["g"]).dictionary_encode(),
    }
    pq.write_table(pa.table(narrow), tmp_path / "0.parquet")
    pq.write_table(pa.table({"edge": ["g"], "node": [2**40]}), tmp_path / "1.parquet")
    assert pairs(memberships(tmp_path)) == [("g", 1), ("g", 2**40)]
    pq.write_table(pa.table({"edge": ["g"], "node": ["a"]}), tmp_path / "2.parquet")
    with pytest.raises(InputError, match=r"2\.parquet has other types"):
        memberships(tmp_path)


@pytest.mark.usefixtures("both_paths")
def test_parquet_with_nanoseconds_as_its_hyperedges(tmp_path):
    pq.write_table(
        pa.table({"edge": pa.array([0], pa.timestamp("ns")), "node": [1]}), tmp_path / "a.parquet"
    )
    assert pairs(memberships(tmp_path / "a.parquet")) == [("1970-01-01", 1)]


def test_without_spark_memory_is_the_limit_and_only_plain_paths_are_read(data, monkeypatch):
    monkeypatch.setattr("hgspark.io.limits.memory_bytes", lambda: 100)
    for path in (data / "toy.txt", f"file://{data}/toy.txt", "catalog:a"):
        with on_threads(), pytest.raises(InputError, match="eave out --no-spark"):
            read(path)


@pytest.mark.usefixtures("both_paths")
def test_folders_and_globs(tmp_path):
    folder = tmp_path / "parts [1]"
    saved(folder, "part-0.csv", "edge,node\ng,a\n")
    saved(folder, "part-1.csv.gz", gzip.compress(b"node;edge\nb;g\n"))
    for name in ("part-2.csv", "_SUCCESS"):
        saved(folder, name, "")
    for name in (".part-0.csv.crc", "README.md", "part-0.csv.manifest.json"):
        saved(folder, name, "not data")
    for path in (folder, folder / "part-*", tmp_path / "p*" / "part-{0,1}.*"):
        assert pairs(memberships(path)) == [("g", "a"), ("g", "b")]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("b.txt", "g a c\n", "has a header and .*b.txt has none"),
        ("b.json", json.dumps({"incidences": []}), "is text, but .*b.json is HIF"),
        ("_delta_log/0.json", "{}", "versioned table"),
    ],
)
def test_parts_that_do_not_belong_together(tmp_path, name, content, message):
    saved(tmp_path, "a.csv", "edge,node\ng,a\n")
    saved(tmp_path, name, content)
    with pytest.raises(InputError, match=message):
        memberships(tmp_path)


def test_the_check_before_spark_starts(tmp_path):
    check_input(saved(tmp_path, "groups.txt", "a b"))
    check_input("catalog:db.groups")
    with pytest.raises(InputError, match=r"Did you mean .*groups\.txt"):
        check_input(tmp_path / "group.txt")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        check_input(tmp_path / "pipe")
    with pytest.raises(InputError, match=r"Save it as \.xlsx"):
        check_input(saved(tmp_path, "old.xls", "x"))


def test_a_table_is_whole_where_the_two_parsers_take_turns(tmp_path):
    """A megabyte is parsed at a time. A comment sends one to our parser, and a cell runs over."""
    rows = [f'{at},"{at}\n{"x" * 2000}"\n' for at in range(2500)]
    rows[600] += "# a note\n"
    found = memberships(saved(tmp_path, "a.csv", "edge,node\n" + "".join(rows)))
    assert pairs(found) == sorted(
        ((str(at), f"{at}\n{'x' * 2000}") for at in range(2500)), key=repr
    )
    with pytest.raises(InputError, match="line 5003: there are 3 cells"):
        memberships(saved(tmp_path, "b.csv", "edge,node\n" + "".join(rows) + "a,b,c\n"))
