"""Prints one line per benchmark. Exits with 1 if a value is wrong, never for a missed target."""

from __future__ import annotations

import argparse
import io
import json
import os
import statistics
import tempfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from subprocess import SubprocessError

import numpy as np
import pandas as pd

from benchmarks import bandwidth, events, measure
from benchmarks.cases import CASES, PARTITIONED, check_bounds_meet, check_values

COMPARISONS = (
    "peers",
    "harmonic",
    "plain",
    "library",
    "sir",
    "growth",
    "cluster",
    "cores",
    "bandwidth",
)
_CLUSTER = {
    "spark.master": "local-cluster[2,1,2048]",
    "spark.executor.memory": "2g",
    "spark.driver.memory": "1g",
    "spark.driver.maxResultSize": "256m",
    "spark.hgspark.driverReadLimit": "1m",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
}
_SHORT_RUN = 40  # seconds: a run shorter than this is repeated, and the first one is a warm-up
_WORTH_AN_ESTIMATE = 20  # seconds
_NO_DRY_RUN = ("compare", "generate", "reproduce")


class Benchmark:
    def __init__(self, shared: Path, work: Path, repeats: int, dry_runs: bool) -> None:
        self._dry_runs = dry_runs
        self._shared, self._data, self._work, self._repeats = shared, shared / "data", work, repeats
        self._measured: dict[tuple[str, int], measure.Measure] = {}

    @cached_property
    def floor(self) -> float:
        seconds = self._floor(cores=2)
        print(f"{'floor':<18} {seconds:7.1f} s", flush=True)
        return seconds

    def case(self, name: str) -> Iterator[str]:
        case, floor, (seconds, gib, *_) = CASES[name], self.floor, self._run(name)
        line = f"{name:<18} {seconds:7.1f} s {seconds / floor:6.2f} x the floor {gib:5.1f} GiB"
        if case.floors:
            met = seconds <= case.floors * floor and gib <= (case.gib or gib)
            memory = f", {case.gib} GiB" if case.gib else ""
            line += f"   target {case.floors} x{memory}: {'met' if met else 'MISSED'}"
        if case.where == "cluster":
            shuffled, skew = events.read(self._work / name / "events")
            line += f"   shuffled {shuffled / 1e9:.2f} GB, longest task {skew:.1f} x the median"
        yield line + ("   values agree" if case.expected else "")
        words = self._words(name)
        if case.most_error:
            errors = measure.python("-m", "benchmarks.sampled", words[1], self._out(name)).output
            yield f"  {errors.strip()}   target at most {case.most_error:.1%}"
        if case.where == "cluster" and (work := name.removeprefix("cluster-")) in PARTITIONED:
            yield self._without_spark(work, seconds)
        if self._dry_runs and seconds > _WORTH_AN_ESTIMATE and words[0] not in _NO_DRY_RUN:
            placement = [each for each in self._placement(name, 2) if "eventLog" not in each]
            run = measure.python("-m", "hgspark", *words, *placement, "--dry-run")
            estimate = json.loads(run.output)["seconds"]
            yield (
                f"  --dry-run says {estimate:.1f} s, {estimate / seconds:.2f} x the time, and "
                f"takes {run.seconds:.1f} s   target 0.5 to 2 x"
            )

    def _without_spark(self, work: str, seconds: float) -> str:
        try:
            alone = self._run(f"threads-{work}").seconds
        except SubprocessError as error:
            if "too large for --no-spark" not in str(error):
                raise
            return "  --no-spark refuses it, for lack of memory"
        return f"  --no-spark takes {alone:.1f} s, so this is {seconds / alone:.1f} x that"

    def peers(self) -> Iterator[str]:
        yield from (self._against("hcc-eu", peer, 300) for peer in ("igraph", "networkit"))
        yield from (self._against("hcc-bars", x) for x in ("igraph", "networkit", "hypernetx"))
        yield self._against("threads-hcc", "igraph")

    def harmonic(self) -> Iterator[str]:
        yield self._against("harmonic-ask", "igraph-nodes", 500) + "   target at least 10 x"

    def _against(self, name: str, peer: str, *sample: int) -> str:
        ours, (_, path, _, metric) = self._run(name).seconds, self._words(name)
        run = measure.python("-m", "benchmarks.peers", peer, path, *sample)
        result = json.loads(run.output)
        found = pd.read_csv(self._out(name), dtype={"node": str}, index_col="node")[metric]
        np.testing.assert_allclose(found[[*result[metric]]], [*result[metric].values()], rtol=1e-9)
        seconds = run.seconds + result["unsampled_seconds"]
        how = f"   scaled from {result['sources']} sources" if sample else ""
        timing = f"{seconds:7.1f} s {seconds / ours:6.2f} x hgspark"
        return f"{name} {peer:<10} {timing}   values agree{how}"

    def plain(self) -> Iterator[str]:
        name = "pregel-distances"
        ours, (_, path, _, levels, *_) = self._run(name).seconds, self._words(name)
        run, keys = measure.python("-m", "benchmarks.plain", path, levels), ["s", "distance"]
        theirs = pd.read_csv(io.StringIO(run.output), index_col=keys)["count"]
        found = pd.read_csv(self._out(name), index_col=keys).pairs
        assert (theirs // 2).to_dict() == found[theirs.index].to_dict()
        yield (
            f"a self-join and GraphFrames' Pregel: {run.seconds:.1f} s, {run.seconds / ours:.2f} x "
            f"the {ours:.1f} s of {name}   values agree"
        )

    def library(self) -> Iterator[str]:
        path = self._words("paper-bars")[1]
        code = f"import hgspark; hgspark.rank(hgspark.read({path!r}, spark=False), 'paper')"
        seconds = statistics.median([measure.python("-c", code).seconds for _ in range(4)][1:])
        yield f"spark=False: {seconds:.1f} s, {seconds / self.floor:.2f} floors   target 0.15"

    def sir(self) -> Iterator[str]:
        seconds, path = self._run("spread-bars").seconds, self._words("spread-bars")[1]
        ours = 50 * pd.read_csv(self._out("spread-bars")).node.nunique() / seconds
        result = json.loads(measure.python("-m", "benchmarks.peers", "hypernetx-sir", path).output)
        yield (
            f"replicas per second on Bars-Rev: hgspark {ours:,.0f} with its start-up, "
            f"HyperNetX {result['replicas_per_second']:.2f} without"
        )

    def growth(self) -> Iterator[str]:
        ratio = self._run("close-heavy").seconds / self._run("close-heavy-tenth").seconds
        yield f"ten times the hypergraph takes {ratio:.1f} x the time   target at most 12 x"

    def cluster(self) -> Iterator[str]:
        names = "cluster-million", "cluster-ten-million"
        small, large, _ = map(self._run, (*names, "threads-million"))
        check_bounds_meet(self._out(names[0]), self._out("threads-million"))
        yield "a million nodes: the two engines' intervals meet for every node"
        less, more = (events.read(self._work / name / "events").shuffled_bytes for name in names)
        yield (
            f"ten times the hypergraph takes {large.seconds / small.seconds:.1f} x the time and "
            f"{more / less:.1f} x the shuffled bytes   target at most 12 x"
        )
        for role, gib in small.gib_by_role.items():
            yield f"{role}: {gib:.2f} GiB, then {large.gib_by_role[role]:.2f}   target under 2 x"

    def cores(self) -> Iterator[str]:
        one = self._run("exact-ask", cores=1).seconds - self._floor(cores=1)
        two = self._run("exact-ask").seconds - self.floor
        yield (
            f"exact-ask net of the floor: {one:.1f} s on one core, {two:.1f} s on two, "
            f"{one / two:.2f} x   target at least 1.7 x"
        )

    def bandwidth(self) -> Iterator[str]:
        return bandwidth.report()

    def _floor(self, cores: int) -> float:
        return statistics.median([measure.floor(cores).seconds for _ in range(4)][1:])

    def _out(self, name: str) -> Path:
        return self._work / name / CASES[name].out

    def _words(self, name: str) -> list[str]:
        made = self._work / "inputs"
        words = [word.format(data=self._data, made=made) for word in CASES[name].command.split()]
        for path in map(Path, words):
            if path.parent == made and not path.exists():
                made.mkdir(parents=True, exist_ok=True)
                measure.python("-m", "benchmarks.inputs", path.stem, path)
        return words

    def _placement(self, name: str, cores: int) -> list[str]:
        if CASES[name].where == "no spark":
            return ["--no-spark"]
        if CASES[name].where == "local":
            return ["--master", f"local[{cores}]"]
        (log := self._work / name / "events").mkdir(parents=True, exist_ok=True)
        return [f"--conf={key}={value}" for key, value in (_CLUSTER | events.settings(log)).items()]

    def _run(self, name: str, cores: int = 2) -> measure.Measure:
        if (name, cores) not in self._measured:
            case = CASES[name]
            out = f"{self._work / name}/{case.out}"  # a folder keeps its slash
            words = ["-m", "hgspark", *self._words(name), "--out", out]
            words += self._placement(name, cores)
            runs = [measure.python(*words, cores=cores)]
            if runs[0].seconds < _SHORT_RUN and self._repeats:
                runs = [measure.python(*words, cores=cores) for _ in range(self._repeats)]
            if case.expected:
                expected = self._shared / "expected" / case.expected
                check_values(self._out(name), expected, "--tolerance" in words)
            self._measured[name, cores] = sorted(runs)[len(runs) // 2]
        return self._measured[name, cores]


def main() -> None:
    names = [*CASES, *COMPARISONS]
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder that holds data/ and expected/")
    parser.add_argument("names", nargs="*", help=f"default all: {', '.join(names)}")
    parser.add_argument("--repeats", type=int, default=1, help="counted runs of each short case")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the results in this folder")
    parser.add_argument("--no-dry-runs", action="store_true", help="leave out the estimates")
    given = parser.parse_args()
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")  # which a local-cluster cannot find
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    if unknown := set(given.names) - set(names):
        parser.error(f"unknown benchmark {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as work:
        folder = given.keep or Path(work)
        benchmark = Benchmark(given.shared, folder, given.repeats, not given.no_dry_runs)
        for name in given.names or names:
            for line in benchmark.case(name) if name in CASES else getattr(benchmark, name)():
                print(line, flush=True)


if __name__ == "__main__":
    main()
