import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hgspark.errors import InputError
from hgspark.io.read.load import load
from hgspark.io.read.source import ReadOptions
from tests.io.helpers import column, groups, loaded, pairs, saved

WRITERS = {
    "ris": lambda at, names: f"TY  - JOUR\n{''.join(f'AU  - {n}{chr(10)}' for n in names)}ER  -\n",
    "pubmed": lambda at, names: f"PMID- {at}\n" + "".join(f"FAU - {n}\n" for n in names),
    "wos": lambda at, names: "PT J\nAU {}\nER\n".format("\n   ".join(names)),
    "bibtex": lambda at, names: "@misc{{k{},author={{{}}}}}".format(at, " and\n ".join(names)),
}
words = st.sampled_from(["Alder", "de la Roe", "O'Neil", "Ærø", "李", "J.-P.", "ER", "Sand", "007"])
people = st.lists(words, min_size=2, max_size=2).map(", ".join)


@pytest.mark.parametrize("format", WRITERS)
@settings(max_examples=20)
@given(
    papers=st.lists(st.lists(people, min_size=1, max_size=4, unique=True), min_size=1, max_size=4),
    gap=st.sampled_from(["", "\n", "\n\n"]),
    end=st.sampled_from(["\n", "\r\n"]),
)
def test_authors_come_back_exact(tmp_path, format, papers, gap, end):
    text = gap.join(WRITERS[format](*each) for each in enumerate(papers, 1)).replace("\n", end)
    found = loaded(tmp_path, "a.txt", text)
    assert (found.format, groups(found.memberships)) == (format, sorted(map(sorted, papers)))


def test_ris_as_publishers_write_it(tmp_path):
    text = (
        "Provider: Bog Press\n\n1.\nTY  - JOUR\nA1  - Alder, B\nA2  - Editor, E\nAB  - A long\n"
        "abstract\nKW  - moss\npeat bog\nY1  - 2019/05//\nER  -\nLink to the text\n\n2.\n"
        "TY  - BOOK\nAU  - Alder, B\nAU  - Elm, F\nKW  - moss\nDA  - 20210304\nER  - \n"
    )
    found = loaded(tmp_path, "a.txt", text)
    assert groups(found.memberships) == [["Alder, B"], ["Alder, B", "Elm, F"]]
    assert column(found.times(), "time") == ["2019", "2021"]
    keywords = loaded(tmp_path, "a.txt", text, node_column="KW").memberships
    assert groups(keywords) == [["moss"], ["moss", "peat bog"]]


def test_pubmed_has_full_names_where_they_are_given(tmp_path):
    text = "PMID- 1\nFAU - Alder,\n      Bo\nAU  - Alder B\nPMID- 2\nAU  - Elm F\nDP  - 1970 Fall\n"
    assert pairs(loaded(tmp_path, "a.txt", text).memberships) == [
        ("1", "Alder, Bo"),
        ("2", "Elm F"),
    ]


def test_bibtex_has_strings_accents_and_shared_keys(tmp_path):
    text = r"""Exported today
    @String{bo = "Bo Alder"} @comment{none}
    @ARTICLE{Li2020, AUTHOR = bo # " and M{\"u}ller, Jo and others", date = {2020-03},
      keywords = {moss, R&D}}
    @article{Li2020, author = {Alder, Bo and Müller, Jo and {Moss and Sons}}, crossref = {all}}
    @proceedings{all, editor = {Elm, Fay}, year = {{2021}}, year = 1}
    """
    found, both = loaded(tmp_path, "a.txt", text), ["Alder, Bo", "Müller, Jo"]
    assert groups(found.memberships) == [[both[0], "Moss and Sons", both[1]], both]
    assert found.times().to_pydict() == {
        "edge": ["Li2020", "Li2020#2", "all"],
        "time": ["2020", "2021", "2021"],
    }
    keywords = loaded(tmp_path, "a.txt", text, node_column="keywords").memberships
    assert groups(keywords) == [["R&D", "moss"]]


def test_web_of_science_gives_weights_and_the_year_of_early_access(tmp_path):
    text = "PT J\nAU a\n   b\nTC 3\nPY 2020\nER\nPT J\nAU b\nTC 5\nEA NOV 2025\nER\n"
    options = ReadOptions.of(weight_column="TC", time_column="PY")
    found = load(saved(tmp_path, "a.txt", text), options)
    assert column(found.weights(), "weight") == ["3", "5"]
    assert column(found.times(), "time") == ["2020", "2025"]


def test_scopus_may_have_a_cell_too_many(tmp_path):
    found = loaded(tmp_path, "a.csv", "Authors,DOI,Source title,EID\na;b,,J,p\nb;c,,,J,q\n")
    assert pairs(found.memberships) == [("p", "a"), ("p", "b"), ("q", "b"), ("q", "c")]
    assert "1 extra cell" in found.remarks[0]


def test_a_table_with_a_row_for_each_author_is_no_export(tmp_path):
    text = 'EID,Authors\np,"Alder, Bo"\np,"Elm, Fay"\n'
    found = loaded(tmp_path, "a.csv", text, edge_column="EID", node_column="Authors")
    assert (found.format, groups(found.memberships)) == ("table", [["Alder, Bo", "Elm, Fay"]])


DOUBLING = '@string{a = "xxxx"}\n' + "@string{a = a # a}\n" * 40


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ris", "TY  - JOUR\nAU  - a\nTY  - JOUR\nAU  - b\nER  -", "line 1: .* has no ER"),
        ("a.txt", "PT J\nAU a\nAU b\nstray\nER\n", "line 4: expected the tag"),
        ("a.bib", "@misc{a, author={b}}\n@misc{c, author={d}\n", "line 2: this entry lacks"),
        ("a.bib", DOUBLING, "longer than the limit"),
        ("a.bib", "@misc{a, title={b}}", "no column 'author'"),
        ("a.csv", "Authors,EID\na,b,c\n", "line 2: there are 3 cells"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, name, text)
