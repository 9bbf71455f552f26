"""Every command in one session on some platform, checked against a run without Spark."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd

from hgspark.cli import main
from tests.cli.test_no_spark import LINES
from tests.deployment.processes import PATIENCE_SECONDS
from tests.samples import assert_scores, scattered

COMMANDS_JOB = Path(__file__).with_name("commands_job.py")
FRAMES_JOB = Path(__file__).with_name("frames_job.py")

INPUTS = ("in.txt", "mine.csv", "vital.txt")
BY_GRAPHFRAMES = "--conf spark.hgspark.maxLinksOnOneTask=0"
SHORT = {
    "broadcast.csv": "rank in.txt --metrics hgc,vc,hcc --engine broadcast --resume",
    "pregel.csv": f"rank in.txt --metrics hgc --s-max 2 --engine pregel --resume {BY_GRAPHFRAMES}",
}
ON_PREGEL = {
    "paper.csv": "rank in.txt --metrics paper --engine pregel",
    "bounded.csv": "stats in.txt --engine pregel",
    "losses.csv": "attack in.txt --metrics dc --fractions 0.1 --levels 2 --engine pregel",
    "certain.csv": "spread in.txt --beta 1 --sources 7 --steps 2 --replicas 2 --engine pregel",
}
WHOLE = SHORT | LINES | ON_PREGEL


class Tour:
    """`lines` gives each result's name and its command line, which reads `in.txt`."""

    def __init__(self, folder, lines):
        self.folder, self.lines = folder, lines
        self.seconds = max(PATIENCE_SECONDS, 120 * len(lines))  # after which it is taken to hang
        edges = (" ".join(map(str, edge)) for edge in scattered(60, 50, seed=1))
        (folder / "in.txt").write_text("\n".join(edges))
        (folder / "vital.txt").write_text("\n".join(map(str, range(0, 60, 3))))
        (folder / "mine.csv").write_text("node,score\n3,0.5\n0,-1\n7,2\n")

    def job(self, *options, source=None, results=None):
        """The script and its arguments. Input and results are in this folder by default."""
        results = results or self.folder / "found"
        words = {
            name: [*self._words(line, source), *map(str, options), "--out", f"{results}/{name}"]
            for name, line in self.lines.items()
        }
        (self.folder / "lines.json").write_text(json.dumps(words))
        return COMMANDS_JOB, self.folder / "lines.json", self.folder / "outcomes.json"

    @property
    def outcomes(self):
        return json.loads((self.folder / "outcomes.json").read_text())

    def check(self, found=None, refused=()):
        """`refused` maps the results that must not come about to a part of their message."""
        found, refused = found or self.folder / "found", dict(refused)
        assert self.outcomes.keys() == self.lines.keys()
        for name, outcome in self.outcomes.items():
            assert outcome["status"] == (2 if name in refused else 0), (name, outcome["messages"])
            if name in refused:
                assert refused[name] in outcome["messages"]
                assert not (found / name).exists()
            else:
                assert_same(found / name, self.expected(name))

    def expected(self, name):
        words, out = self._words(self.lines[name]), self.folder / "expected" / name
        for flag in {"--engine", "--conf"}.intersection(words):
            del words[words.index(flag) : words.index(flag) + 2]
        assert main([*words, "--no-spark", "--out", f"{out.parent}/{name}"]) == 0
        return out

    def _words(self, line, source=None):
        files = {name: f"{source or self.folder}/{name}" for name in INPUTS}
        files["mine=mine.csv"] = f"mine={files['mine.csv']}"
        for name in re.findall(r"threads/(\S+)", line):  # results that a line reads
            files[f"threads/{name}"] = str(self.expected(name))
        return [files.get(word, word) for word in shlex.split(line)]


def assert_same(found, expected):
    """Other versions of numpy and the other engine may round differently."""
    if (expected / "_manifest.json").exists():
        one, other = (
            pd.read_parquet(x).sort_values("rank", ignore_index=True) for x in (found, expected)
        )
        pd.testing.assert_frame_equal(one, other, rtol=1e-9)
    elif expected.is_dir():
        tables = list(expected.glob("tables/*.csv"))
        assert tables
        for table in tables:
            assert_same(found / "tables" / table.name, table)
    elif expected.suffix == ".csv":
        one, other = pd.read_csv(found), pd.read_csv(expected)
        if "vc" in other and "node" in other:
            assert_scores(one, other.set_index("node")[["vc"]])
            one, other = one.drop(columns="vc"), other.drop(columns="vc")
        pd.testing.assert_frame_equal(one, other, rtol=1e-9, atol=1e-15)
    elif expected.name == "sampled.json":
        pd.testing.assert_frame_equal(pd.read_json(found), pd.read_json(expected), rtol=1e-9)
    else:
        assert found.read_bytes() == expected.read_bytes()
