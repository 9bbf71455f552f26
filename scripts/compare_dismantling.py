"""Prints the table of docs/beyond.md that sets `dismantle` against the metrics."""

from __future__ import annotations

import argparse
from pathlib import Path

import pandas as pd

import hgspark
from hgspark.metrics.registry import PAPER

FRACTION, LEVELS = 0.2, 6
OURS = ("hgc2", "entropy")


def losses(path: Path) -> pd.Series:
    """The summed loss of each metric, and of `dismantle`, all measured by `attack`."""
    graph = hgspark.read(path)
    order = hgspark.dismantle(graph, fraction=FRACTION, levels=LEVELS)
    table: pd.DataFrame = hgspark.attack(
        graph, [*PAPER, *OURS], ranking=order, fractions=[FRACTION], levels=LEVELS
    ).toPandas()
    summed = table.groupby("metric").loss.sum().rename({"custom": "dismantle"})
    summed["intact"] = (table.efficiency + table.loss)[table.metric == "custom"].sum()
    return summed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the paper's data sets as NAME.txt")
    paths = sorted(parser.parse_args().folder.glob("*.txt"))
    if not paths:
        parser.error("the folder holds no .txt file")
    table = pd.DataFrame({path.stem: losses(path) for path in paths}).T
    paper = table[list(PAPER)]
    ratios = table[["dismantle", "hgc", *OURS]].div(paper.max(axis=1), axis=0)

    names = " | ".join(f"`{name}`" for name in ratios)
    print(f"| Data set | Intact | Best metric | Its loss | Loss of `dismantle` | {names} |")
    print("|---|--:|---|" + "--:|" * (2 + len(ratios.columns)))
    for name, row in table.iterrows():
        best = paper.loc[name].idxmax()
        cells = [f"{row.intact:.4f}", f"`{best}`", f"{row[best]:.4f}", f"{row.dismantle:.4f}"]
        print(_line(str(name), cells, ratios.loc[name]))
    print(_line("Mean", [""] * 4, ratios.mean()))


def _line(name: str, cells: list[str], ratios: pd.Series) -> str:
    return "| " + " | ".join([name, *cells, *(f"{ratio:.2%}" for ratio in ratios)]) + " |"


if __name__ == "__main__":
    main()
