"""Text is lines only if nothing speaks against it, and a refusal's flags give the hypergraph."""

import random
import shutil
import subprocess
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hgspark.errors import InputError
from tests.io.helpers import TOY, flag_sets, groups, is_toy, loaded, memberships, saved

NUMBERS = [[str("abcdefghixy".index(node) + 1) for node in edge] for edge in TOY]
LINKS = [(edge, node) for edge, nodes in enumerate(NUMBERS, 1) for node in nodes]
BODY = "".join(" ".join(edge) + "\n" for edge in NUMBERS)
MATRIX = [[str(3 * (str(node) in edge)) for edge in NUMBERS] for node in range(1, 12)]


def rows(pattern):
    return "".join(pattern.format(edge=e, node=n, rating=3 + e % 3) + "\n" for e, n in LINKS)


def lists(pattern, separator=" ", edges=TOY):
    filled = (pattern.format(separator.join(e), at=at, size=len(e)) for at, e in enumerate(edges))
    return "\n".join(filled)


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.txt", "8 11\n" + BODY, "counts the lines"),
        ("a.txt", "1 11 8 21\n" + BODY, "counts the lines"),
        ("a.txt", "11 8\n" + BODY, "counts the lines"),
        ("a.txt", "My toy\n" + BODY, "unlike the others"),
        ("a.txt", "user item rating\n" + rows("{edge} {node} {rating}"), "unlike the others"),
        ("a.csv", "userId,movieId,stars\n" + rows("{node},{edge},{rating}.5"), "unlike the others"),
        ("a.txt", rows("{node} {edge} {rating}"), "small numbers"),
        ("a.txt", rows("{node}|{edge}|{rating}|2020-01-0{edge}"), "hold '|'"),
        ("a.txt", lists("{}", "::"), "hold '::'"),
        ("a.txt", lists("{at} {}"), "counts the rows"),
        ("a.txt", lists("{size} {}", edges=NUMBERS), "counts the cells"),
        ("a.txt", lists("{} 0.{at}"), "last column holds only decimals"),
        ("a.txt", lists("1/{size}/2020,{}", ","), "holds only dates"),
        ("a.txt", lists("{} 160000000{at}", edges=NUMBERS), "timestamps"),
        ("a.txt", lists("e{at}\t{}", ","), "Column 2 holds lists"),
        ("a.csv", "id,stuff\n" + lists('{at},"[{}]"', ", "), "unlike the others"),
        ("a.txt", "\n".join(map(" ".join, MATRIX)), "a value twice"),
    ],
    ids=lambda value: value[:20],
)
def test_plain_evidence_refuses_and_the_first_remedy_is_right(tmp_path, name, text, cause):
    path = saved(tmp_path, name, text)
    with pytest.raises(InputError) as refusal:
        memberships(path)
    *remedies, last = flag_sets(str(refusal.value))
    assert cause in str(refusal.value) and remedies and last == {"format": "lines"}
    first, *_ = (memberships(path, **flags) for flags in remedies)
    assert is_toy(first)
    assert loaded(tmp_path, name, text, **last).format == "lines"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (rows("{node} e{edge}"), "share no label"),
        (rows("{node} {edge}"), "pair a number with itself"),
        (lists("set{at} {}"), "like a name"),
    ],
    ids=lambda value: value[:20],
)
def test_a_weak_sign_only_warns(tmp_path, text, warning):
    found = loaded(tmp_path, "a.txt", text)
    (remark,) = found.remarks
    assert found.format == "lines" and warning in remark
    assert is_toy(memberships(tmp_path / "a.txt", **flag_sets(remark)[0]))


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n3 4\n",
        "".join(f"{at} {at + 1}\n" for at in range(50)),
        "".join(f"{at} {at + 1} {at + 2}\n" for at in range(50)),
        "0 1\n1 0\n",
        "a1 a2 a3\nb1 b2\nc1 c2\n",
        "250.01 401.9\n401.9 272.4 250.01\n272.4 428.0\n428.0 401.9\n",
        "1000000001 1000000002 999999999\n1000000002 1000000003\n" * 3,
        "#a #b\n#b #c #d\n#a #d\n",
        "f(x) g(x)\nf(x)\n(a) (b)\n",
        "Gene::1 Drug::2 Gene::3\nGene::1 Drug::3\nGene::3 Drug::2\n",
        "@ann @bo\n@bo @cy @di\n",
    ],
    ids=lambda value: value[:20],
)
def test_lines_that_only_resemble_something_else_are_read_without_a_word(tmp_path, text):
    found = loaded(tmp_path, "a.txt", text)
    assert (found.format, found.remarks) == ("lines", [])
    assert groups(found.memberships) == sorted(sorted(line.split()) for line in text.splitlines())


def test_a_pattern_must_hold_beyond_the_first_rows(tmp_path):
    text = "".join(f"{at} a b{at % 7}\n" for at in range(1500)) + "a b0 c\n"
    assert loaded(tmp_path, "a.txt", text).format == "lines"


def test_a_count_line_is_found_in_a_long_file(tmp_path):
    text = "3000 3001\n" + "".join(f"{at} {at + 1}\n" for at in range(1, 3001))
    with pytest.raises(InputError, match="--format hmetis"):
        loaded(tmp_path, "a.txt", text)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?>\n<svg>', "XML"),
        ("\n<!DOCTYPE html>\n<html>", "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS"),
        ("commit 92c9357d\nAuthor: Ash <ash@example.org>\n\n    Add a\n\na.c\n", "git log"),
        ("[a1b2c0d] Ash 2025-01-10 Add a\n5\t0\ta.c\n-\t-\tb.png\n", "git log"),
        ("--a1b2c0d--2025-01-10--Ash\n--a1b2c0e--2025-01-10--Bay\nM\ta.c\n", "git log"),
        ("a1b2c0d Add a\nsrc/a.c\nb.c\na1b2c0e Fix a\nsrc/a.c\n", "git log"),
        ("graph [\n node [ id 1 ]\n]", "GML"),
        ("c about\np cnf 2 1\n1 -2 0\n", "DIMACS"),
        ("".join(f"{at} 9 {{'weight': 1}}\n" for at in range(5)), "in brackets"),
    ],
)
def test_other_kinds_of_file_are_named(tmp_path, text, kind):
    with pytest.raises(InputError, match=f"{kind}.*--format lines"):
        loaded(tmp_path, "a.txt", text)


def test_a_header_that_was_read_as_data_is_pointed_out(tmp_path):
    found = loaded(
        tmp_path, "a.txt", "user item\n" + rows("{node} {edge}"), edge_column=2, node_column=1
    )
    assert "'user', 'item', was read as a membership" in found.remarks[0]


@settings(max_examples=150)
@given(
    st.integers(0),
    st.integers(8, 60),
    st.integers(1, 6),
    st.integers(0, 4),
    st.sampled_from(" ,\t"),
)
def test_random_hypergraphs_stay_lines(tmp_path, seed, nodes, least, spread, separator):
    draw = random.Random(seed)
    labels = [f"{draw.choice(['', '', 'n']) * (seed % 2)}{at}" for at in range(nodes + spread)]
    sizes = [draw.randint(least, least + spread) for _ in range(draw.randint(1, 60))]
    edges = [sorted(draw.sample(labels, size)) for size in sizes]
    found = loaded(tmp_path, "a.txt", "\n".join(map(separator.join, edges)))
    assert (found.format, groups(found.memberships)) == ("lines", sorted(edges))


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_recipe_for_a_git_log_works(tmp_path):
    commits = [["a b.c", "é.c"], ["é.c"]]
    git = "git -c user.name=Test -c user.email=test@example.org -c commit.gpgSign=false"
    run = partial(subprocess.run, shell=True, check=True, cwd=tmp_path, capture_output=True)
    for number, names in enumerate(commits):
        for name in names:
            saved(tmp_path, name, str(number))
        run(f"git init && git add . && {git} commit -m Change")
    with pytest.raises(InputError, match="looks like a git log") as refusal:
        loaded(tmp_path, "log.txt", run("git log --stat").stdout)
    run(str(refusal.value).partition("run: ")[2])
    assert groups(memberships(tmp_path / "commits.tsv")) == commits
