import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hgspark.errors import InputError
from tests.io.helpers import groups, loaded

ITEMS = ["tea", "rye, 5% bun", "Jo's {jam}"]
HEAD = "% A shop\n@RELATION 'a shop'\n" + "".join(f'@attribute "{item}" KIND\n' for item in ITEMS)
KINDS = {"{ t}": "t?", "{n,y}": "yn", "{'1','0'}": "10", "numeric": "10"}


@settings(max_examples=40)
@given(
    st.lists(st.sets(st.sampled_from(ITEMS), min_size=1), min_size=1, max_size=4),
    st.sampled_from(list(KINDS)),
    st.booleans(),
)
def test_baskets_come_back_exact(tmp_path, baskets, kind, sparse):
    yes, no = KINDS[kind]
    omitted = yes if kind == "{'1','0'}" else no  # a sparse row leaves out the first value

    def row(basket):
        values = [yes if item in basket else no for item in ITEMS]
        given = (f"{at} {value}" for at, value in enumerate(values) if value != omitted)
        return f"{{{', '.join(given)}}}" if sparse else ",".join(values)

    text = f"{HEAD.replace('KIND', kind)}@data\n" + " % note\n".join(map(row, baskets))
    found = loaded(tmp_path, "a.txt", text)
    assert (found.format, groups(found.memberships)) == ("arff", sorted(map(sorted, baskets)))


def test_other_attributes_and_unsold_items_are_named(tmp_path):
    text = (
        HEAD.replace("KIND", "real") + "@attribute total {low,\nhigh}\n@data\n{0 3}\n{1 2, 3 high}"
    )
    found = loaded(tmp_path, "a.arff", text)
    assert groups(found.memberships) == [[ITEMS[1]], [ITEMS[0]]]
    assert "'total' are no items" in found.remarks[0] and "no basket: 1" in found.remarks[1]


def test_other_rows_are_a_table(tmp_path):
    text = "@relation r\n@attribute order numeric\n@attribute item string\n@data\n5,a\n5,'b c'\n"
    with pytest.raises(InputError, match=r"no baskets.*--node-column"):
        loaded(tmp_path, "a.arff", text)
    found = loaded(tmp_path, "a.arff", text, edge_column="order", node_column="item")
    assert groups(found.memberships) == [["a", "b c"]]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("@data\nt,t\n", "line 7: there are 2 values for 3"),
        ("@data\nt,x,t\n", "line 7: 'x' is no value"),
        ("@data\n{3 t}\n", "positions below 3"),
        ("", "no @data"),
    ],
)
def test_refusals(tmp_path, rest, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, "a.arff", HEAD.replace("KIND", "{t}") + rest)
