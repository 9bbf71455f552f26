"""The commands that are timed, their targets, and the reference values they must give."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Case(NamedTuple):
    command: str
    floors: float | None = None  # the target, as a multiple of the floor
    gib: float | None = None
    expected: str | None = None
    out: str = "out.csv"


_BARS, _EU = "{data}/paper/Bars-Rev.txt", "{data}/large/email-Eu.txt.gz"
_ASK, _MATH = "{data}/large/threads-ask-ubuntu", "{data}/large/threads-math-sx"
_BARS_SCORES, _ASK_SCORES = "scores/Bars-Rev.csv", "scores/threads-ask-ubuntu-sample.csv"
_RATES, _CLOSE = "--beta 0.005 --eta 0.2", "--tolerance 1e-3"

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
    "report-bars": Case(f"report {_BARS}", 8, out="report"),
    "reproduce-quick": Case("reproduce {data}/paper --quick", 25, out="quick"),
    "reproduce": Case("reproduce {data}/paper", 150, out="full"),
    "exact-ask": Case(f"rank {_ASK}", 8, 4, _ASK_SCORES),
    "close-math": Case(f"rank {_MATH} {_CLOSE}", 6, 6, "scores/threads-math-sx-sample.csv"),
    "exact-tags": Case("rank {data}/large/tags-ubuntu.txt.gz", 12, 8),
    "pregel-close-ask": Case(f"rank {_ASK} {_CLOSE} --engine pregel", 25, expected=_ASK_SCORES),
    "generate-tenth": Case("generate --nodes 100000 --edges 200000", out="tenth.txt"),
    "close-tenth": Case(f"rank {{work}}/generate-tenth/tenth.txt {_CLOSE}"),
    "generate-million": Case("generate --nodes 1000000 --edges 2000000", out="million.txt"),
    "close-million": Case(f"rank {{work}}/generate-million/million.txt {_CLOSE}", 30, 12),
}
NEEDS = {"close-tenth": "generate-tenth", "close-million": "generate-million"}


def check_values(found_path: Path, expected_path: Path, close: bool) -> None:
    found, expected = (pd.read_csv(p, dtype={"node": str}) for p in (found_path, expected_path))
    keys = [key for key in ("node", "metric", "fraction", "s") if key in expected]
    expected = expected.set_index(keys)
    found = found.set_index(keys).loc[expected.index]
    for name in found.columns.intersection(expected.columns):
        margin = {"vc": 1e-6 * expected[name].max(), "efficiency": 1e-9, "loss": 1e-9}.get(name, 0)
        relative = 1e-3 if close else 1e-9
        np.testing.assert_allclose(found[name], expected[name], rtol=relative, atol=margin)
