import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dvne.errors import RunError
from dvne.numerics.selinv import analyse, analysis, cost, costs, dissection
from dvne.numerics.selinv.graph import graph_of
from dvne.numerics.selinv.minimum_degree import minimum_degree
from dvne.numerics.selinv.tree import elimination_tree
from tests.numerics.selinv import patterns

needs_metis = pytest.mark.skipif(not dissection.can_dissect(), reason="pymetis is not installed")


def fill_by_elimination(pattern, order):
    count, source, target = pattern
    joined = np.zeros((count, count), bool)
    joined[source, target] = joined[target, source] = True
    joined = joined[np.ix_(order, order)]
    for j in range(count):
        joined[j + 1 :, j + 1 :] |= np.outer(joined[j + 1 :, j], joined[j + 1 :, j])
    return np.tril(joined, -1)


@given(count=st.integers(1, 60), degree=st.floats(0, 8), seed=st.integers(0, 2**32))
def test_the_tree_counts_the_fill_of_any_order(count, degree, seed):
    pattern = patterns.random_pairs(count, int(count * degree / 2), seed)
    order = np.random.default_rng(seed).permutation(count).astype(np.int32)
    tree = elimination_tree(graph_of(*pattern), order)
    fill = fill_by_elimination(pattern, tree.order)
    assert fill.sum() == fill_by_elimination(pattern, order).sum()
    np.testing.assert_array_equal(tree.below, fill.sum(axis=0))
    np.testing.assert_array_equal(tree.parent, np.where(fill.any(axis=0), fill.argmax(axis=0), -1))


@pytest.mark.parametrize("effort", [0, np.inf])
def test_minimum_degree_orders_every_node_once(effort):
    pattern = patterns.with_hub(patterns.random_pairs(2000, 8000))
    assert sorted(minimum_degree(graph_of(*pattern), effort)) == list(range(2000))


def test_large_cliques_are_not_taken_for_hubs_and_joined_to_each_other():
    size, cliques = 500, 4
    count, source, target = patterns.side_by_side(
        *cliques * [patterns.complete(size)], patterns.grid(200, 200)
    )
    ties = size * np.arange(cliques)
    pattern = count, np.append(source, ties), np.append(target, size * cliques + 17 * ties)
    graph = graph_of(*patterns.shuffled(pattern))
    assert elimination_tree(graph, minimum_degree(graph)).below.max() <= size


def test_minimum_degree_leaves_a_tree_without_fill():
    graph = graph_of(*patterns.shuffled(patterns.tree(3000)))
    assert elimination_tree(graph, minimum_degree(graph)).below.max() == 1


@pytest.mark.parametrize("pattern", [patterns.grid(100, 100, keep=0.7), patterns.random_pairs(2000, 6000)])
@needs_metis
def test_minimum_degree_fills_less_than_metis_away_from_meshes(pattern):
    graph = graph_of(*pattern)
    orders = minimum_degree(graph), dissection.nested_dissection(*graph)
    ours, theirs = (elimination_tree(graph, order).below.sum() for order in orders)
    assert ours < theirs


@needs_metis
def test_dissection_is_taken_where_it_is_cheaper(monkeypatch):
    pattern = patterns.grid(36, 36, 36, keep=0.6)
    chosen = cost(analyse(*pattern))
    monkeypatch.setattr(analysis, "dissection_pays", lambda *_: False)
    assert chosen.shift_seconds < 0.75 * cost(analyse(*pattern)).shift_seconds


def test_the_same_pattern_gives_the_same_arrays():
    pattern = patterns.grid(22, 22, 22)
    np.testing.assert_equal(analyse(*pattern), analyse(*pattern))


@needs_metis
def test_a_child_process_dissects_alike(monkeypatch):
    graph = graph_of(*patterns.grid(30, 30, keep=0.8))
    here = dissection.nested_dissection(*graph)
    monkeypatch.setattr(dissection, "_MOST_ENTRIES_IN_PROCESS", 0)
    np.testing.assert_array_equal(dissection.nested_dissection(*graph), here)


def test_a_failed_child_process_is_reported(monkeypatch, tmp_path):
    (tmp_path / "pymetis.py").write_text("raise MemoryError('no room')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(dissection, "_MOST_ENTRIES_IN_PROCESS", 0)
    with pytest.raises(RunError, match=r"MemoryError: no room.*9 nodes.*polynomial"):
        dissection.nested_dissection(*graph_of(*patterns.grid(3, 3)))


@pytest.mark.parametrize(
    ("source", "target"), [([0], [3]), ([-1], [0]), ([0, 1], [2]), ([1], [1]), ([0, 1], [1, 0])]
)
def test_bad_pairs_are_refused(source, target):
    with pytest.raises(ValueError, match="pair"):
        analyse(3, np.array(source), np.array(target))


@needs_metis
def test_a_mesh_is_analysed_without_pymetis(monkeypatch):
    pattern = patterns.grid(30, 30, 30)
    with_metis = cost(analyse(*pattern)).shift_seconds
    monkeypatch.setitem(sys.modules, "pymetis", None)
    monkeypatch.setattr(costs, "can_dissect", dissection.can_dissect.__wrapped__)
    assert with_metis < cost(analyse(*pattern)).shift_seconds < 3 * with_metis
