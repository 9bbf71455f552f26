"""Each operation of the runtime, in process and on Spark."""

import sys

import numpy as np
import pyarrow as pa
import pytest
from pyspark import cloudpickle
from scipy.sparse import coo_array

from hgspark.model.tables import to_arrow
from hgspark.pregel import products
from hgspark.pregel.aggregate import KeyRequest, look_up, reply, request
from hgspark.pregel.csr import PartitionedCSR, WeightedLinks
from hgspark.pregel.local import LocalRunner
from hgspark.pregel.messages import Envelope, Keyed, Values, sends
from hgspark.pregel.products import Entries
from hgspark.pregel.serialization import deserialize, serialize
from hgspark.pregel.sort import order
from hgspark.pregel.spark import SparkRunner
from hgspark.pregel.vector import VectorSpace
from hgspark.sparse.reductions import row_sums_at
from hgspark.storage.scratch import Scratch

ROWS, COLUMNS = 23, 17
_random = np.random.default_rng(0)
DENSE = _random.integers(2, 6, (ROWS, COLUMNS)) * (_random.random((ROWS, COLUMNS)) < 0.2)


@pytest.fixture(scope="module", params=[1, 5, 64, pytest.param("spark", marks=pytest.mark.slow)])
def runner(request):
    """On Spark, its two tasks have three blocks and two."""
    if request.param != "spark":
        yield LocalRunner(request.param)
        return
    cloudpickle.register_pickle_by_value(sys.modules[__name__])  # executors cannot import tests
    with Scratch(request.getfixturevalue("spark")) as scratch:
        yield SparkRunner(scratch, 5, None)


@sends(links=WeightedLinks)
def send_links(block, table):
    return block.send_to_masters("links", WeightedLinks(*(x.to_numpy() for x in table.columns)))


@pytest.fixture(scope="module")
def matrix(runner):
    entries = coo_array(DENSE)
    table = pa.table({"row": entries.row, "column": entries.col, "data": entries.data})
    return PartitionedCSR(runner, ROWS, COLUMNS, runner.from_table(send_links, table, "links"))


@sends(greetings=Values, unused=Values)
def greet_the_first(block, *, times):
    yield Envelope("greetings", 0, Values(np.full(times, block.index)))


def what_arrived(block, greetings, unused, absent):
    assert unused is None and absent is None and (greetings is None) == (block.index > 0)
    return greetings or Values(np.empty(0, int))


def test_messages_arrive_as_one_record_in_the_order_of_senders_and_steps(runner):
    once, twice = (runner.persist(runner.step(greet_the_first, times=x)) for x in (1, 2))
    senders = np.arange(runner.blocks)
    (found,) = runner.collect(what_arrived, twice["greetings"], twice["unused"], None)
    assert found.tolist() == senders.repeat(2).tolist()
    merged = runner.merge([twice["greetings"], once["greetings"]])
    assert runner.read(merged).values.tolist() == senders.repeat(3).tolist()


@sends(woken=Values)
def say_woken(block, greetings, ids):
    yield block.keep("woken", Values(ids))


def test_a_block_without_a_message_can_be_left_out(runner):
    sent, ids = runner.persist(runner.step(greet_the_first, times=1)), VectorSpace(runner, 99).ids()
    for name, expected in (("greetings", [*range(0, 99, runner.blocks)]), ("unused", None)):
        output = runner.persist(runner.step(say_woken, sent[name], ids, woken_by=[sent[name]]))
        found = runner.read(output["woken"])
        assert (found and found.values.tolist()) == expected
        assert len(runner.collect(index_of, output["woken"])[0]) == runner.blocks


def index_of(block, _):
    return Values(np.array([block.index]))


def test_vectors_behave_like_arrays(runner):
    def formula(x):
        y = np.where((x > 2) & ~(x == 5), np.sqrt(x) / 3, -(2.0**x)) + (x < 4)
        return np.maximum(y, -1.5) * (x @ y) - y.min() + np.float64(2) * abs(y).max()

    found = formula(VectorSpace(runner, 11).ids()).materialize()
    np.testing.assert_allclose(found.collect(), formula(np.arange(11)))


def test_vectors_come_from_tables_and_go_to_them(runner):
    space = VectorSpace(runner, 9)
    vector = space.from_table(pa.table({"id": [7, 2], "value": [0.5, -1]}), default=3)
    rows = to_arrow(space.to_table({"x": vector, "low": vector < 0}, space.ids() % 5 == 2))
    assert rows.sort_by("id").to_pydict() == {"id": [2, 7], "x": [-1, 0.5], "low": [True, False]}
    assert vector.sum() == 7 * 3 - 0.5


def test_order_breaks_ties_by_id(runner):
    values = np.arange(500) * 37 % 11
    expected = np.argsort(np.argsort(-values, kind="stable")) + 1
    assert order(VectorSpace(runner, 500).ids() * 37 % 11).collect().tolist() == expected.tolist()


@pytest.mark.parametrize("kinds", [1, 2, 11])
def test_ties_share_their_position_across_blocks(runner, kinds):
    values = np.arange(500) * 37 % kinds
    found = order(VectorSpace(runner, 500).ids() * 37 % kinds, share_ties=True).collect()
    assert found.tolist() == [1 + (values > value).sum() for value in values]


@sends(requests=KeyRequest)
def request_sums(block, ids):
    return request(block, Keyed(ids % 4, ids), np.add)


def look_up_sums(block, ids, replies):
    return look_up(ids % 4, replies)


def test_totals_by_key_return_to_those_who_asked(runner):
    space = VectorSpace(runner, 30)
    replies = reply(runner, runner.step(request_sums, space.ids())["requests"], np.add)
    found = space.compute(look_up_sums, space.ids(), replies).collect()
    assert found.tolist() == [sum(range(each % 4, 30, 4)) for each in range(30)]


def test_sums_along_rows_and_columns(matrix):
    x, y, linked = np.arange(ROWS), np.arange(COLUMNS), DENSE > 0
    assert (matrix.to_columns(matrix.rows.ids()).collect() == x @ linked).all()
    found = matrix.to_rows(matrix.columns.ids(), row_sums_at, level=4)
    assert (found.collect() == (DENSE >= 4) @ y).all()
    even = matrix.select_columns(matrix.columns.ids() % 2 == 0).transposed()
    assert (even.to_columns(even.rows.ids()).collect() == linked @ (y * (y % 2 == 0))).all()


@sends(entries=Entries)
def identity_matrix(block):
    ids = block.ids(ROWS)
    yield block.keep("entries", Entries(np.arange(len(ids)), ids, np.ones(len(ids))))


def with_ids(block, entries):
    return block.id_of(entries.vertex), entries.source, entries.value


def test_products_of_sparse_vectors(runner, matrix):
    at_columns = products.to_columns(matrix, runner.step(identity_matrix)["entries"], np.square)
    vertex, source, value = runner.collect(with_ids, products.to_rows(matrix, at_columns))
    found = coo_array((value, (source, vertex)), (ROWS, ROWS)).toarray()
    assert (found == DENSE**2 @ (DENSE > 0).T).all()


def test_the_local_runner_reports_what_each_task_receives():
    runner = LocalRunner(4)
    greetings = runner.step(greet_the_first, times=1000)
    runner.collect(what_arrived, greetings["greetings"], None, None)
    sizes = [each.bytes for each in runner.task_inputs if each.function == "what_arrived"]
    assert sizes[1:] == [0, 0, 0] and sizes[0] == pytest.approx(4 * 4000, rel=0.01)


def test_serialized_messages_are_small_and_keep_their_types():
    sparse = np.full((100_000, 8), np.iinfo(np.int64).max)
    sparse[::50] = 7
    assert len(serialize((sparse,))) < sparse.nbytes / 20
    first = sparse, np.empty(0), np.array([True]), np.arange(6.0).reshape(2, 3).T
    second = np.ones((1, 8), np.int64), np.empty(0), np.array([False]), np.empty((0, 2))
    found = deserialize([serialize(second, sender=300), serialize(first, sender=2)])
    for one, parts in zip(found, zip(first, second, strict=True), strict=True):
        np.testing.assert_array_equal(one, np.concatenate(parts), strict=True)


@pytest.mark.parametrize("kind", ["?", "u1", "u2", "i4", "i8", "u8", "f4", "f8"])
def test_arrays_of_any_length_and_layout_arrive_as_they_were_sent(kind):
    numbers = np.random.default_rng(0).integers(-(2**40), 2**40, (700, 3)).astype(kind)
    sent = numbers, numbers.T, numbers[::2, 1], *(numbers.ravel()[:x] for x in range(260))
    for found, array in zip(deserialize([serialize(sent)]), sent, strict=True):
        np.testing.assert_array_equal(found, array, strict=True)
