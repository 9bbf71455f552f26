"""Tables as users have them: each case of inputs/tables/cases.csv, through the command."""

import csv
import io
import re
import shlex

import pandas as pd

from hgspark.cli import main

# For each remark in the column `also`: what the messages must hold, or a test of the result.
ALSO = {
    "a node is Alder, Bo": lambda ranks: "Alder, Bo" in ranks.index,
    "a node is moss": lambda ranks: "moss" in ranks.index,
    "names the paths keywords.id and keywords.name": "'keywords.id', 'keywords.name'",
    "the keys of an object are its nodes": lambda ranks: sorted(ranks.index) == list("abcd"),
    "warns that the last flag wins, and gives the form with a comma": "last wins.*customer,day",
    "A1 is named Green tea": lambda ranks: ranks["name"]["A1"] == "Green tea",
    "its first suggestion is --edge-column 'Order ID' --node-column Product": (
        "^(?:(?!--(edge|node)-column [^a]).)*--edge-column 'Order ID' --node-column Product"
    ),
    "its first suggestion is --node-column Source,Target": (
        "^(?:(?!--(edge|node)-column [^a]).)*--node-column Source,Target"
    ),
    "says that it looks like a git log": "git log",
    "warns that NULL and \\N may mean no node": r"NULL and \\N may mean no node",
    "an unquoted nan or None in a printed list is no node": lambda ranks: "nan" not in ranks.index,
    "warns that 101 and 101.0 stay two nodes": r"101 and 101\.0 stay two nodes",
    "the weights are 3 and 6": lambda ranks: list(ranks["hdc"]) == [9, 6, 3],
    "names a --where that leaves those rows out": "--where 'weight>0'",
    "hub has hdc 16.75": lambda ranks: ranks["hdc"]["hub"] == 16.75,
    "Green tea has hdc 1265.5": lambda ranks: ranks["hdc"]["Green tea"] == 1265.5,
    "names --decimal": "--decimal",
    "hub has hdc 612836": lambda ranks: ranks["hdc"]["hub"] == 612836,
    "warns that 1.800 was read as 1.8": r"1\.800 was read as 1\.8\.",
    "hub has hdc 5200": lambda ranks: ranks["hdc"]["hub"] == 5200,
    "warns that the times look like Unix seconds": "look like Unix seconds",
    "64 is 1964 and a notice says so": "64 is 1964",
    "names --time-column Date": "--time-column Date",
    "blames the empty column and not the period": "^(?!.*period).*'edge' is empty",
    "the windows start on 1 January, 1 February and 1 March": lambda ranks: (
        list(ranks["window"]["hub"]) == ["2025-01-01", "2025-02-01", "2025-03-01"]
    ),
    "hub has hdc 1, 1 and 2": lambda ranks: list(ranks["hdc"]["hub"]) == [1, 1, 2],
    "a paper without PY has the year of EA": "since 2024",
    "warns of the extra cell": "extra",
    "full names are used where they are given": lambda ranks: "Alder, Bea" in ranks.index,
    "": "",
}


def test_every_case(shared, capsys):
    folder, wrong = shared / "inputs" / "tables", []
    with (folder / "cases.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    for case in cases:
        words = ["rank", folder / case["file"], *shlex.split(case["flags"]), "--metrics", "hdc"]
        status = main([*words, "--no-spark", "--out", "-"])
        if not is_right(case, status, *(output := capsys.readouterr())):
            wrong.append(f"{case['file']} {case['flags']}: {output.err}{output.out}")
    assert len(cases) >= 53 and not wrong, "\n".join(wrong)


def is_right(case, status, result, said):
    if status != (0 if case["nodes"] else 2):
        return False
    if case["nodes"] and f": {case['nodes']} nodes, {case['hyperedges']} hyperedges." not in said:
        return False
    if isinstance(also := ALSO[case["also"]], str):
        return re.search(also, said, re.DOTALL)
    return also(pd.read_csv(io.StringIO(result), index_col="node", keep_default_na=False))
