import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from hgspark.errors import InputError
from hgspark.io.read.formats import table
from hgspark.io.read.report import report_on_frame
from hgspark.io.read.source import ReadOptions
from tests.io.helpers import groups, pairs


def tidy(frame, edge=None, node=None):
    found = table.read_frame(frame, ReadOptions(edge_column=edge, node_column=node))
    report_on_frame(found)
    return found.memberships


def nodes_of(values):
    return tidy(pd.DataFrame({"edge": 1, "node": values}))["node"].to_pylist()


@pytest.mark.parametrize(
    "names",
    [
        ("edge", "node"),
        ("Hyperedge_ID", "VERTICES"),
        (" groups ", "member id"),
        ("edgeId", "Nodes"),
    ],
)
def test_usual_column_names_are_found_in_any_order(names):
    frame = pd.DataFrame({names[1]: ["a"], "weight": [2], names[0]: ["g"]})
    assert pairs(tidy(frame)) == [("g", "a")]


def test_a_named_column_is_not_taken_for_the_other_role():
    frame = pd.DataFrame({"group": ["a"], "edge": ["g"]})
    assert pairs(tidy(frame, node="GROUP")) == [("g", "a")]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (["paper", "author"], {}, "'paper', 'author'.*--edge-column and --node-column"),
        (["edge", "node"], {"node": "who"}, "no column 'who'"),
        (["edge", "group", "node"], {}, "any of 'edge', 'group'"),
        (["paper", "node"], {}, "no edge column"),
        (["a", "b"], {"edge": "a", "node": "a"}, "two different"),
    ],
)
def test_unclear_columns_are_refused(columns, options, message):
    with pytest.raises(InputError, match=message):
        tidy(pd.DataFrame([range(len(columns))], columns=columns), **options)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([" a\xa0", "Zoe\u0308", "007", "NA"], ["a", "Zoë", "007", "NA"]),
        ([1.0, 2.0, np.nan], [1, 2]),
        ([1.0, 2.5], ["1", "2.5"]),
        ([1, "b", 3.0, None, pd.NA], ["1", "b", "3"]),
        (pd.array([1, None], "Int32"), [1]),
        (pd.Categorical(["a", "b"]), ["a", "b"]),
        ([Decimal("10.00")], [10]),
        ([2**70, 1], [str(2**70), "1"]),
        (np.array([2**64 - 1], np.uint64), [str(2**64 - 1)]),
        ([datetime.date(2024, 2, 1)], ["2024-02-01"]),
        ([[1, "b"], [2.0]], ["1", "b", "2"]),
        ([{"a"}, ("b",), np.array(["c"])], ["a", "b", "c"]),
    ],
)
def test_label_rules(values, labels):
    found = nodes_of(values)
    assert (found, type(found[0])) == (labels, type(labels[0]))


@pytest.mark.parametrize(
    "values", [[2.0**53], np.float32([2**24]), [{"a": 1}], [[[1]]], ["\ud800"]]
)
def test_values_that_are_no_exact_label_are_refused(values):
    with pytest.raises(InputError):
        nodes_of(values)


def test_rows_without_a_label_are_reported(capsys):
    frame = pa.table({"edge": [1, None, 2, 3, 4], "nodes": [["a", " "], ["b"], [], None, ["c"]]})
    assert pairs(tidy(frame)) == [(1, "a"), (4, "c")]
    report = capsys.readouterr().err
    assert "2 rows without a node" in report
    assert "1 row without a hyperedge" in report


def test_lists_need_no_edge_column_and_an_index_can_be_one():
    assert pairs(tidy(pd.DataFrame({"nodes": [["a"], ["a"]]}))) == [(1, "a"), (2, "a")]
    indexed = pd.DataFrame({"group": ["g"], "member": ["a"]}).set_index("group")
    assert pairs(tidy(indexed)) == [("g", "a")]


def test_spark_applies_the_same_rules_under_odd_column_names(spark, capsys):
    edge, node = "a.b`; DROP", "x y.*"
    rows = pa.table(
        {edge: [1.0, 2.0, float("nan"), 3.0], node: [[" Zoe\u0308", ""], ["7"], ["c"], []]}
    )
    on_driver = pairs(tidy(rows, edge, node))
    report = capsys.readouterr().err
    assert (
        pairs(tidy(spark.createDataFrame(rows), edge, node)) == on_driver == [(1, "Zoë"), (2, "7")]
    )
    assert capsys.readouterr().err == report


def test_spark_keeps_identical_lists_apart_and_fractions_as_text(spark):
    frame = spark.createDataFrame(pa.table({"nodes": [[1.0, 2.5], [1.0, 2.5]]}))
    assert groups(tidy(frame)) == [["1", "2.5"], ["1", "2.5"]]
