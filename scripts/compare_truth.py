"""Prints the README's table of AUCs, from a folder with NAME.txt and NAME-truth.csv."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

import pandas as pd

import hgspark
from hgspark.metrics.registry import METRICS

SPLITS = 5


def aucs(path: Path) -> dict[str, object]:
    graph = hgspark.read(path, spark=False)
    table = pd.read_csv(path.with_name(f"{path.stem}-truth.csv"), dtype={"node": str}, index_col=0)
    truth, held_out = table.iloc[:, 0], []
    singles = hgspark.evaluate(graph, list(METRICS), truth=truth).set_index("metric").auc
    for split in range(SPLITS):
        given = truth.sample(frac=0.5, random_state=split)
        own = {"predict": hgspark.predict(graph, given).set_index("node").score}
        judged = hgspark.evaluate(graph, "dc", truth=truth.drop(given.index), rankings=own)
        held_out.append(judged.auc.iloc[-1])
    best = f"{singles.max():.3f} {singles.idxmax()}"
    return {"hgc": singles["hgc"], "best metric": best, "predict": sum(held_out) / SPLITS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    logging.getLogger("hgspark").setLevel(logging.WARNING)
    paths = sorted(parser.parse_args().folder.glob("*.txt"))
    print(pd.DataFrame(map(aucs, paths), [path.stem for path in paths]).round(3))


if __name__ == "__main__":
    main()
