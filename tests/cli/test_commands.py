import inspect
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hgspark
from hgspark.cli import main
from hgspark.cli.commands import COMMANDS
from hgspark.cli.parser import build_parser
from hgspark.metrics.registry import METRICS
from hgspark.model.options import flag
from tests.samples import assert_scores, read_scores

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("suffix", [".csv", ".json", ".parquet"])
def test_rank_writes_a_result_and_a_manifest(spark, data, tmp_path, suffix):
    out = tmp_path / f"scores{suffix}"
    assert main(["rank", data / "toy.txt", "--metrics", "paper", "--out", out]) == 0
    found = getattr(pd, f"read_{suffix[1:]}")(out).set_index("node")
    assert_scores(found, read_scores(data / "expected/scores.csv"))
    manifest = json.loads(Path(f"{out}.manifest.json").read_text())
    assert (manifest["engine"], manifest["options"]["seed"]) == ("broadcast", 0)
    assert manifest["stages"]["reading"] >= 0 and "computing" in manifest["stages"]
    assert spark.range(1).count() == 1  # the caller's session still runs


def test_the_table_goes_to_standard_output_and_notices_do_not(spark, data, capsys):
    assert main(["rank", data / "toy.txt", "--metrics", "hgc,dc", "--top", "2"]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines() == [
        "node  rank      hgc  dc",
        "d        1  49.3631   5",
        "e        2  36.7916   4",
    ]
    assert "11 nodes, 8 hyperedges" in err


def test_labels_cannot_drive_the_terminal(spark, tmp_path, capsys):
    (tmp_path / "odd.jsonl").write_text('{"edge": 1, "nodes": ["a\\u001b[2J", "b"]}')
    assert main(["rank", tmp_path / "odd.jsonl", "--metrics", "dc"]) == 0
    assert r"a\x1b[2J" in capsys.readouterr().out


def test_json_logs(spark, data, capsys):
    assert main(["stats", data / "toy.txt", "--log-format", "json", "--out", "-"]) == 0
    assert main(["stats", data / "toy.txt", "--log-format", "json", "--top", "1"]) == 2
    out, err = capsys.readouterr()
    lines = [json.loads(line) for line in err.splitlines()]
    assert out.startswith("nodes,hyperedges,")
    assert (lines[1]["engine"], lines[-1]["level"]) == ("broadcast", "error")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("--help", 0, "examples:"),
        ("rank --help", 0, "lhgc"),
        ("rank nowhere.txt", 2, "no file or folder nowhere.txt"),
        ("rank toy.txt --metrics hgx", 2, "Did you mean hgc"),
        ("rank toy.txt --top 0", 2, "--top must be"),
        ("rank toy.txt --top many", 2, "--top"),
        ("rank toy.txt --out scores.doc", 2, ".csv"),
        ("rank toy.txt --resume", 2, "Give --out"),
        ("attack toy.txt --fractions 0.1,7", 2, "not 7.0"),
    ],
)
def test_help_and_refusals_do_not_even_import_spark(data, words, status, message):
    program = (
        "import sys; from hgspark.cli import main; status = main(sys.argv[1:]);"
        "assert not {'pyspark', 'numba', 'pandas'} & set(sys.modules); sys.exit(status)"
    )
    command = [sys.executable, "-c", program, *words.split()]
    result = subprocess.run(command, cwd=data, capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    assert message in result.stdout + result.stderr


@pytest.mark.slow
def test_a_whole_process_is_quiet_but_for_its_notices(run_hgspark, data):
    result = run_hgspark("rank", data / "toy.txt", "--top", "1")
    assert result.stdout.splitlines()[1].split() == ["d", "1", "49.3631"]
    # A slow machine adds lines of progress.
    notices = [x for x in result.stderr.splitlines() if not x.endswith((" so far", " left", "%"))]
    assert [line[:9] for line in notices] == ["hgspark: "] * 3


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_a_function_with_the_same_options(name):
    options = {"rankings" if each == "ranking" else each for each in COMMANDS[name].options}
    assert options <= set(inspect.signature(getattr(hgspark, name)).parameters)
    for example in COMMANDS[name].examples:
        assert build_parser().parse_args([name, *shlex.split(example)]).command == name


def test_the_manual_names_every_command_flag_metric_and_function():
    manual = set(re.findall(r"[\w-]+", " ".join(page.read_text() for page in DOCS.glob("*.md"))))
    flags = {
        flag(option)
        for command in COMMANDS.values()
        for option in (*command.options, *command.output, *command.input_flags)
        if option not in command.positionals
    }
    assert {*COMMANDS, *flags, *METRICS, *hgspark.__all__} - manual == set()
