"""The first suggestion for an everyday table is the hypergraph that its owner would mean."""

import random
import re
import shlex

import pandas as pd
import pytest

import hgspark
from hgspark.errors import InputError

RANDOM = random.Random(0)
ITEMS = [f"thing {name}" for name in range(60)]
PEOPLE = [f"{given} {family}" for given in ("Ash", "Bo", "Cy", "Di") for family in "KLMNOPQ"]
PEOPLE = [f"{name}lder" for name in PEOPLE]


def baskets(count=120):
    """The number of the basket, its customer and its day, and an item's number."""
    for basket in range(count):
        customer, day = RANDOM.randrange(25), f"2025-01-{RANDOM.randint(1, 28):02}"
        for item in RANDOM.sample(range(len(ITEMS)), RANDOM.randint(1, 6)):
            yield 5000 + basket, 900 + customer, day, item


def some(values, most=4):
    return RANDOM.sample(values, RANDOM.randint(1, most))


def frame(names, rows):
    return pd.DataFrame(list(rows), columns=names.split(","))


def shuffled(rows):
    return rows.sample(frac=1, random_state=0)


TABLES = {
    "--edge-column order_id --node-column item_name": frame(
        "quantity,order_id,item_name,item_price",
        ((RANDOM.randint(1, 3), b, ITEMS[i], f"${i}.39") for b, _, _, i in baskets()),
    ),
    "--edge-column InvoiceNo --node-column StockCode": frame(
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country",
        ((b, f"S{i}", ITEMS[i], 1 + i % 9, d, i / 4, c, "UK") for b, c, d, i in baskets()),
    ),
    "--edge-column Member_number,Date --node-column itemDescription": shuffled(
        frame("Member_number,Date,itemDescription", ((c, d, ITEMS[i]) for _, c, d, i in baskets()))
    ),
    "--edge-column paper_id --node-column author_id": shuffled(
        frame("author_id,paper_id", ((i, b) for b, _, _, i in baskets()))
    ),
    "--edge-column Beleg --node-column Ware": frame(
        "Zeile,Ware,Beleg", ((at, ITEMS[i], b) for at, (b, _, _, i) in enumerate(baskets()))
    ),
    "--edge-column show_id --node-column cast": frame(
        "show_id,type,cast,listed_in",
        ((f"s{at}", "Movie", ", ".join(some(PEOPLE)), "Dramas") for at in range(80)),
    ),
    "--node-column From,To,Cc": frame(
        "From,To,Cc,Date",
        (
            (RANDOM.choice(PEOPLE), "; ".join(some(PEOPLE)), RANDOM.choice(["", *PEOPLE]), day)
            for _, _, day, _ in baskets(30)
        ),
    ),
    "--node-column protein1,protein2": frame(
        "protein1,protein2,combined_score",
        ((*(f"P{x}" for x in RANDOM.sample(range(50), 2)), 150 + at) for at in range(200)),
    ),
}
SAVED = {
    "a.csv": lambda rows, path: rows.to_csv(path, index=False),
    "a.parquet": lambda rows, path: rows.to_parquet(path, index=False),
    "a.jsonl": lambda rows, path: rows.to_json(path, orient="records", lines=True),
    "a.json": lambda rows, path: rows.to_json(path, orient="records"),
}


def readings(error):
    """Each one's flags, and its counts of nodes and hyperedges."""
    found = re.findall(
        r"\n  (--.*)\n +([\d,]+) nodes?, ([\d,]+) hyperedges?; the", str(error.value)
    )
    return [(flags, *(int(x.replace(",", "")) for x in counts)) for flags, *counts in found]


def read_with(path, flags):
    words = shlex.split(flags)
    options = {k[2:].replace("-", "_"): v for k, v in zip(words[::2], words[1::2], strict=True)}
    return hgspark.read(path, **options, spark=False)


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("meant", TABLES)
def test_the_first_is_meant_and_each_has_its_counts(meant, name, tmp_path):
    SAVED[name](TABLES[meant], path := tmp_path / name)
    with pytest.raises(InputError) as error:
        hgspark.read(path, spark=False)
    found = readings(error)
    assert found[0][0] == meant and len(found) <= 3
    for flags, nodes, edges in found:
        graph = read_with(path, flags)
        assert (graph.num_nodes, graph.num_edges) == (nodes, edges), flags


def test_json_in_the_cells_of_a_csv_gets_a_path(tmp_path):
    cast = [repr([{"name": name, "part": None} for name in some(PEOPLE)]) for _ in range(40)]
    pd.DataFrame({"cast": cast, "id": range(40)}).to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.raises(InputError) as error:
        hgspark.read(path, spark=False)
    flags, nodes, _ = readings(error)[0]
    assert flags == "--edge-column id --node-column cast.name"
    assert read_with(path, flags).num_nodes == nodes


def test_a_dataframe_with_nested_records_gets_a_path():
    authors = [[{"author": {"id": name}} for name in some(PEOPLE)] for _ in range(40)]
    rows = pd.DataFrame({"id": range(40), "authorships": authors})
    with pytest.raises(InputError) as error:
        hgspark.Hypergraph.from_incidences(rows, spark=False)
    assert readings(error)[0][0] == "--edge-column id --node-column authorships.author.id"
