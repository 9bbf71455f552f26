"""The commands that are timed, their targets, and the reference values they must give."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd


class Case(NamedTuple):
    command: str
    floors: float | None = None  # the target, as a multiple of the floor
    gib: float | None = None
    expected: str | None = None
    out: str = "out.csv"
    where: Literal["local", "cluster", "no spark"] = "local"
    most_error: float | None = None  # the target for the median error of a sampled `hgc`


_BARS, _EU = "{data}/paper/Bars-Rev.txt", "{data}/large/email-Eu.txt.gz"
_ASK, _MATH = "{data}/large/threads-ask-ubuntu", "{data}/large/threads-math-sx"
_BARS_SCORES, _ASK_SCORES = "scores/Bars-Rev.csv", "scores/threads-ask-ubuntu-sample.csv"
_RATES, _CLOSE = "--beta 0.005 --eta 0.2", "--tolerance 1e-3"
_SICP, _COMPONENT = "--model sicp --beta 0.01 --steps 25", "--measure component"
_PREGEL = "--engine pregel"
_TIMED, _WINDOW = "{data}/timed/NDC-classes", 18_574_704_001  # a 200th of its time
_on_cluster = partial(Case, gib=10, out="out/", where="cluster")
_no_spark = partial(Case, where="no spark")

# Work for the Pregel engine, and its target. Each is also run without Spark, as a baseline.
PARTITIONED = {
    "million": (f"cluster-million {_CLOSE}", 9),
    "ten-million": (f"cluster-ten-million {_CLOSE}", 35),
    "huge-edges": ("huge-edges --metrics hdc", 6),
    "large-edges": ("large-edges --metrics dc,hdc", 20),
    "two-hubs": ("two-hubs --metrics dc,hdc", 12),
}

# {made}/NAME is an input of inputs.py.
CASES = {
    "paper-bars": Case(f"rank {_BARS} --metrics paper", 2, expected=_BARS_SCORES),
    "paper-eu": Case(f"rank {_EU} --metrics paper", 6),
    "hcc-eu": Case(f"rank {_EU} --metrics hcc"),
    "hcc-bars": Case(f"rank {_BARS} --metrics hcc", expected=_BARS_SCORES),
    "pregel-hgc-bars": Case(f"rank {_BARS} --engine pregel", 8, expected=_BARS_SCORES),
    "pregel-paper-bars": Case(
        f"rank {_BARS} --engine pregel --metrics paper", 20, expected=_BARS_SCORES
    ),
    "spread-bars": Case(f"spread {_BARS} {_RATES}", 2),
    "spread-ask": Case(f"spread {_ASK} {_RATES}", 10),
    "attack-bars": Case(f"attack {_BARS} --levels 9", 4, expected="attack/Bars-Rev.csv"),
    "seeds-bars": Case(f"seeds {_BARS} --count 50 {_RATES}", 10),
    "dismantle-bars": Case(f"dismantle {_BARS} --fraction 0.2", 10),
    **{
        f"sicp-{name.split('-')[0].lower()}": Case(
            f"seeds {{data}}/paper/{name}.txt --count 30 {_SICP}", 3
        )
        for name in ("Algebra", "Geometry", "iAF1260b", "NDC-classes", "Restaurants-Rev")
    },
    "sicp-math": Case(f"seeds {_MATH} --count 50 {_SICP}", 10, 8),
    "component-million": Case(
        f"attack {{made}}/million.txt --metrics dc,hdc {_COMPONENT} --engine broadcast", 10
    ),
    "component-math": Case(f"dismantle {_MATH} --fraction 0.5 {_COMPONENT}", 5),
    "report-bars": Case(f"report {_BARS}", 8, out="report"),
    "reproduce-quick": Case("reproduce {data}/paper --quick", 25, out="quick"),
    "reproduce": Case("reproduce {data}/paper", 150, out="full"),
    "exact-ask": Case(f"rank {_ASK}", 8, 4, _ASK_SCORES),
    "close-math": Case(f"rank {_MATH} {_CLOSE}", 6, 6, "scores/threads-math-sx-sample.csv"),
    "exact-tags": Case("rank {data}/large/tags-ubuntu.txt.gz", 2.5, 8),
    "pregel-close-ask": Case(f"rank {_ASK} {_CLOSE} --engine pregel", 25, expected=_ASK_SCORES),
    "exact-dense": Case("rank {data}/../inputs/odd/dense.txt.gz", 4, 8),
    "exact-congress": Case(
        "rank {data}/large/congress-bills", 6, 8, "scores/congress-bills-sample.csv"
    ),
    "exact-crowded": Case("rank {made}/crowded.txt", 8, 8),
    "generate-million": Case("generate --nodes 1000000 --edges 2000000", out="million.txt"),
    "close-million": Case(f"rank {{made}}/million.txt {_CLOSE}", 6, 8),
    "close-heavy-tenth": Case(f"rank {{made}}/heavy-tenth.txt {_CLOSE}"),
    "close-heavy": Case(f"rank {{made}}/heavy-million.txt {_CLOSE}", 8, 8),
    "close-teams": Case(f"rank {{made}}/collaborations.txt {_CLOSE}", 4, 8),
    "close-chain": Case(f"rank {{made}}/chain.txt {_CLOSE}", 4, 8),
    "top-million": Case(f"rank {{made}}/million.txt {_CLOSE} --s-max 2 --top 100", 12, 8),
    "top-graph": Case("rank {made}/graph-million.txt --top 100", 4, 8),
    "samples-graph": Case("rank {made}/graph-million.txt --samples 512", 4, 8, most_error=0.015),
    "samples-mesh": Case("rank {made}/mesh.txt --samples 512", 5, 8, most_error=0.03),
    "close-ratings": Case(f"rank {{made}}/ratings.txt {_CLOSE}"),
    "report-quick": Case(f"report {_ASK} --quick", 10, 8, out="report"),
    "harmonic-ask": Case(f"rank {_ASK} --metrics harmonic"),
    "resamples-bars": Case(f"rank {_BARS} --resamples 200", 4),
    "shuffles-bars": Case(f"rank {_BARS} --shuffles 200", 4),
    "predict-million": Case(
        "predict {made}/million.txt --truth {made}/truth.parquet --engine broadcast", 12
    ),
    "groups": Case("rank {made}/groups.parquet --by shop", 3),
    "pregel-distances": Case(f"distances {_BARS} --levels 2 {_PREGEL}"),
    "windows": Case(f"rank {_TIMED} --window {_WINDOW}", 3),
    "windows-sliding": Case(f"rank {_TIMED} --window {10 * _WINDOW} --every {_WINDOW}", 3),
    "compare-ten-million": Case(
        "compare {made}/old-ranks.parquet {made}/new-ranks.parquet", out="out/"
    ),
    "threads-paper": _no_spark(f"rank {_BARS} --metrics paper", 0.2, expected=_BARS_SCORES),
    "threads-hcc": _no_spark(f"rank {_BARS} --metrics hcc", expected=_BARS_SCORES),
    "threads-report": _no_spark(f"report {_BARS}", 1, out="report"),
    "help": _no_spark("--help", 0.03),
    **{
        f"cluster-{name}": _on_cluster(f"rank {{made}}/{work} {_PREGEL}", floors)
        for name, (work, floors) in PARTITIONED.items()
    },
    **{
        f"threads-{name}": _no_spark(f"rank {{made}}/{work}", out="out/")
        for name, (work, _) in PARTITIONED.items()
    },
    "cluster-spread": _on_cluster(
        f"spread {{made}}/cluster-million.txt --beta 2e-6 --samples 1000 --replicas 20 {_PREGEL}",
        20,
        out="out.csv",
    ),
    "cluster-attack": _on_cluster(
        f"attack {{made}}/cluster-tenth.txt --metrics hgc,dc --fractions 0.01,0.05,0.2 {_CLOSE} "
        f"--samples 128 {_PREGEL}",
        40,
        out="out.csv",
    ),
}


def check_values(found_path: Path, expected_path: Path, close: bool) -> None:
    found, expected = (pd.read_csv(p, dtype={"node": str}) for p in (found_path, expected_path))
    keys = [key for key in ("node", "metric", "fraction", "s") if key in expected]
    expected = expected.set_index(keys)
    found = found.set_index(keys).loc[expected.index]
    for name in found.columns.intersection(expected.columns):
        margin = {"vc": 1e-6 * expected[name].max(), "efficiency": 1e-9, "loss": 1e-9}.get(name, 0)
        relative = 1e-3 if close else 1e-9
        np.testing.assert_allclose(found[name], expected[name], rtol=relative, atol=margin)


def check_bounds_meet(one: Path, other: Path) -> None:
    """Both results hold the exact `hgc` in their intervals, so those must overlap."""
    first, second = (pd.read_parquet(path).set_index("node").sort_index() for path in (one, other))
    assert first.index.equals(second.index)
    assert (first.hgc_low <= second.hgc_high).all() and (second.hgc_low <= first.hgc_high).all()
