import json
import shlex
import sys

import pytest

import hgspark
from hgspark.cli import main, run
from hgspark.cli.commands import COMMANDS
from hgspark.metrics.registry import METRICS
from hgspark.runtime import machine
from hgspark.runtime.mode import VARIABLE
from tests.cli.without_java import without_java
from tests.samples import scattered

# The result's name, and the command line. Each runs on Spark too.
LINES = {
    "rank.csv": f"rank in.txt --metrics {','.join(METRICS)} --resume",
    "sampled.json": "rank in.txt --metrics hgc,hcc --tolerance 1e-3 --samples 40 --seed 3",
    "compare.csv": "compare threads/rank.csv threads/sampled.json --top 50",
    "evaluate.csv": "evaluate in.txt --metrics hgc,dc --truth vital.txt --ranking mine=mine.csv",
    "predict.csv": "predict in.txt --truth vital.txt --metrics dc --top 50",
    "explain.csv": "explain in.txt 7",
    "edges.csv": "edges in.txt --s 2 --samples 20",
    "stats.csv": "stats in.txt --samples 30",
    "distances.csv": "distances in.txt --levels 2",
    "efficiency.csv": "efficiency in.txt --levels 2",
    "spread.csv": "spread in.txt --beta 0.1 --gamma 0.5 --eta 0.3 --replicas 5 --seed 4",
    "sweep.csv": "sweep in.txt --betas 0.01,0.1 --replicas 50",
    "seeds.csv": "seeds in.txt --count 2 --beta 0.01 --steps 2 --replicas 20",
    "attack.csv": "attack in.txt --metrics random --ranking mine.csv --fractions 0.1 --levels 2",
    "dismantle.csv": "dismantle in.txt --fraction 0.01 --levels 2 --samples 4",
    "convert.json": "convert in.txt",
    "generate.txt": "generate --like in.txt --seed 2",
    "report": "report in.txt --metrics hgc,dc --beta 0.05 --replicas 4 --resamples 4",
}


def contents(path):
    files = sorted(path.glob("tables/*")) if path.is_dir() else [path]
    assert files
    return {file.name: file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Has more nodes than one batch of sources, and the results without Spark in `threads`."""
    folder = tmp_path_factory.mktemp("no-spark")
    lines = (" ".join(map(str, edge)) for edge in scattered(600, 250, seed=1))
    (folder / "in.txt").write_text("\n".join(lines))
    (folder / "mine.csv").write_text("node,score\n3,0.5\n0,-1\n7,2\n")
    (folder / "vital.txt").write_text("\n".join(map(str, range(0, 90, 3))))
    commands = ([*shlex.split(line), "--out", f"threads/{name}"] for name, line in LINES.items())
    without_java(folder, *commands)
    return folder


def test_every_command_on_a_hypergraph_is_compared():
    assert {line.split()[0] for line in LINES.values()} == set(COMMANDS) - {"reproduce", "fetch"}


@pytest.mark.parametrize("name", LINES)
def test_the_result_is_that_of_spark_byte_for_byte(spark, folder, monkeypatch, name):
    monkeypatch.chdir(folder)
    assert main([*shlex.split(LINES[name]), "--out", f"spark/{name}"]) == 0
    assert contents(folder / "threads" / name) == contents(folder / "spark" / name)


def test_the_manifest_says_how_it_ran(folder):
    manifest = json.loads((folder / "threads/rank.csv.manifest.json").read_text())
    assert (manifest["engine"], manifest["options"]["no_spark"]) == ("broadcast", True)


@pytest.mark.parametrize("cores", [1, 5])
def test_the_number_of_cores_changes_nothing(folder, monkeypatch, cores):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(machine, "usable_cores", lambda: cores)
    for name in ("rank.csv", "spread.csv"):
        assert main([*shlex.split(LINES[name]), "--no-spark", "--out", f"{cores}/{name}"]) == 0
        assert contents(folder / str(cores) / name) == contents(folder / "threads" / name)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("rank toy.txt --master local[2]", "--master"),
        ("rank toy.txt --conf a=b", "--conf"),
        ("stats toy.txt --jars folder", "--jars"),
        ("rank toy.txt --engine pregel", "--engine pregel"),
        ("rank file:///toy.txt", "A URI"),
        ("rank toy.txt --out file:///scores.csv", "A URI"),
        ("rank catalog:db.groups", "A catalogue table"),
        ("reproduce file:///data --out paper", "A URI"),
        ("fetch file:///data", "A URI"),
    ],
)
def test_what_needs_spark_is_refused(data, monkeypatch, capsys, words, named):
    monkeypatch.chdir(data)
    assert main([*words.split(), "--no-spark"]) == 2
    message = capsys.readouterr().err
    assert f"{named} needs Spark" in message and VARIABLE not in message
    monkeypatch.setenv(VARIABLE, "1")
    assert main(words.split()) == 2
    assert f"{VARIABLE} is set" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rank toy.txt", "too large for --no-spark: it needs"),
        ("generate --nodes 100 --edges 100 --out -", "do not fit in this machine's memory"),
    ],
)
def test_what_does_not_fit_in_memory_is_refused(data, monkeypatch, capsys, words, message):
    monkeypatch.chdir(data)
    monkeypatch.setattr(machine, "memory_bytes", lambda: 4000)
    assert main([*words.split(), "--no-spark"]) == 2
    assert message in capsys.readouterr().err


def test_python_functions_give_dataframes_whatever_the_variable_says(toy, monkeypatch):
    monkeypatch.setenv(VARIABLE, "1")
    assert hgspark.rank(toy, "dc").sparkSession is toy.spark


@pytest.mark.parametrize(
    ("seconds", "terminal", "options", "mentioned"),
    [
        (9999, True, [], True),
        (9999, False, [], False),
        (9999, True, ["--master", "local[2]"], False),
        (0, True, [], False),
    ],
)
def test_the_flag_is_mentioned_only_where_it_would_help(
    spark, data, monkeypatch, capsys, seconds, terminal, options, mentioned
):
    monkeypatch.setattr(run.Request, "start_spark", lambda self: self.timings.update(start=seconds))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert main(["rank", data / "toy.txt", "--metrics", "dc", *options]) == 0
    assert capsys.readouterr().err.count("--no-spark") == mentioned
