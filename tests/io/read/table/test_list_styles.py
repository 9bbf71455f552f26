"""Lists as exports write them give back their labels, and single labels stay whole."""

import random
from itertools import product

import pandas as pd
import pytest

from hgspark import Hypergraph, InputError

NAMES = list(product(["Bo", "Cy", "Di", "Émile", "Mary Jo"], ["Alder", "O'Birch", "de la Fir"]))
FULL = [f"{given} {family}" for given, family in NAMES]
INVERTED = [f"{family}, {given}" for given, family in NAMES]
INITIALS = [f"{family} {given[0]}" for given, family in NAMES]
ADDRESSES = [f"user{at}@example.org" for at in range(15)]
GENRES = ["Action & Adventure", "TV Action & Adventure", "Sci-Fi & Fantasy", "Dramas", "Kids' TV"]
PLACES = ["Trinidad and Tobago", "Bosnia and Herzegovina", "Peru", "New Zealand", "Chad"]


def in_prose(labels):
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


EXPORTS = {
    "BibTeX": (FULL, " and ".join),
    "inverted BibTeX": (INVERTED, " and ".join),
    "prose": (FULL, in_prose),
    "slashes": (FULL, "/".join),
    "PubMed": (INITIALS, lambda labels: ", ".join(labels) + "."),
    "initials with stops": ([f"{each}." for each in INITIALS], ", ".join),
    "a folded mail header": (ADDRESSES, ", \n\t".join),
    "a frozenset": (ADDRESSES, lambda labels: repr(frozenset(labels))),
    "genres": (GENRES, ", ".join),
    "countries": (PLACES, ", ".join),
    "groceries": (["rolls/buns", "fruit/vegetable juice", "milk", "soda", "jam"], ",".join),
}


@pytest.mark.parametrize("column", ["author", "authors"])
@pytest.mark.parametrize("export", EXPORTS)
def test_each_cell_gives_the_labels_that_were_joined(export, column):
    (labels, join), draws = EXPORTS[export], random.Random(0)
    lists = [draws.sample(labels, draws.randint(1, 4)) for _ in range(60)]
    rows = pd.DataFrame({"id": range(60), column: list(map(join, lists))})
    found = Hypergraph.from_incidences(rows, "id", column, spark=False).incidences
    assert found.groupby("edge").node.agg(sorted).tolist() == list(map(sorted, lists))


def test_an_escape_that_is_no_character_is_refused():
    rows = pd.DataFrame({"id": [1, 2], "tags": [r"['a', '\ud800']", "['a', 'b']"]})
    with pytest.raises(InputError, match="not valid Unicode"):
        Hypergraph.from_incidences(rows, "id", "tags", spark=False)
