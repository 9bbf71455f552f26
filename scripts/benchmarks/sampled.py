"""How far a sampled `hgc` is from the exact one. Usage: sampled.py INPUT RESULT."""

from __future__ import annotations

import sys

import numpy as np
import pandas as pd

import hgspark
from hgspark.engines.choice import open_engine
from hgspark.metrics.gravity import levels_of
from hgspark.model.detail import Detail
from hgspark.runtime.mode import on_threads

_CHECKED = 500  # of the estimated nodes

if __name__ == "__main__":
    found = pd.read_csv(sys.argv[2], dtype={"node": str}).query("hgc_stderr > 1e-4 * hgc")
    found = found.sample(min(_CHECKED, len(found)), random_state=0).set_index("node")
    graph = hgspark.read(sys.argv[1], spark=False)
    with on_threads(), open_engine(graph, detail=Detail.NODE_DISTANCES) as engine:
        labels, mass = pd.Index(graph.numbering.collect().node_labels), engine.degrees()
        sums = engine.gravity_sums(mass, levels_of(engine), labels.isin(found.index)).low
    exact = pd.Series(mass * sums, labels)[found.index]
    error = np.abs(found.hgc - exact)
    covered = (error <= 1.96 * found.hgc_stderr).mean()
    print(f"median error {(error / exact).median():.2%}, and {covered:.0%} within their error bars")
