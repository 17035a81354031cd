import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from dvne.errors import InputError
from dvne.readers.read import read_network

MATRIX = np.array([[0, 2, 0, 0], [2, 0, 0.5, 0], [0, 0.5, 0, 0], [0, 0, 0, 0]])
KINDS = {
    "numpy": np.asarray,
    "lists": np.ndarray.tolist,
    "csr": sp.csr_array,
    "coo": sp.coo_matrix,
    "lil": sp.lil_array,
    "frame": pd.DataFrame,
    "digraph": lambda matrix: nx.from_numpy_array(matrix, create_using=nx.DiGraph),
    "text": lambda matrix: "\n".join(" ".join(map(repr, row)) for row in matrix.tolist()),
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def changed(value, both=True):
    matrix = MATRIX.copy()
    matrix[0, 1] = value
    matrix[1, 0] = value if both else 2
    return matrix


@every_kind
def test_a_matrix_in_any_form(kind, read, edges):
    assert edges(kind(MATRIX + np.eye(4))) == [(0, 1, 2), (1, 2, 0.5)]
    assert read(kind(MATRIX)).node_count == 4


@every_kind
@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (changed(-2), "--negative drop|abs"),
        (changed(np.nan), "NaN"),
        (changed(np.inf), "infinite"),
        (changed(1e308), "too large"),
        (changed(3, both=False), "--symmetrize"),
        (changed(0, both=False), "--symmetrize"),
        (np.eye(4), "no edges (dropped 4 self-loops)"),
    ],
    ids=range(7),
)
def test_one_set_of_refusals(kind, matrix, words, refusal):
    assert words in refusal(kind(matrix))


@every_kind
def test_one_set_of_remedies(kind, edges):
    assert edges(kind(changed(-2)), negative="abs")[0] == (0, 1, 2)
    assert edges(kind(changed(-2)), negative="drop") == [(1, 2, 0.5)]
    assert edges(kind(changed(3, both=False)), symmetrize=True)[0] == (0, 1, 2.5)
    assert edges(kind(changed(3, both=False)), symmetrize=True, duplicates="max")[0] == (0, 1, 3)
    assert edges(kind(changed(0, both=False)), symmetrize=True)[0] == (1, 0, 2)
    assert edges(kind(MATRIX), duplicates="sum")[0] == (0, 1, 2)
    assert edges(kind(MATRIX), weight=None) == [(0, 1, 1), (1, 2, 1)]


def test_asymmetry_at_rounding_level_needs_no_option(edges, refusal):
    matrix = changed(2 + 2**-22, both=False)
    matrix[0, 3] = 1e-17
    assert edges(matrix) == [(0, 1, 2 + 2**-23), (1, 2, 0.5)]
    assert "--symmetrize" in refusal(changed(2.0001, both=False))
    assert "--duplicates" in refusal([("a", "b", 10**7), ("a", "b", 10**7 + 1)])


def test_one_note_counts_what_was_merged_or_dropped(read):
    rows = [("b", "a", 1), ("a", "b", 1), ("b", "a", 1), ("c", "c", 2), ("a", "d", 0), ("a", "e", -1)]
    network = read(rows, negative="drop")
    assert network.labels.tolist() == ["b", "a", "c", "d", "e"]
    assert network.notes == (
        "the data frame: dropped 1 self-loop; dropped 1 negative weight; merged 1 repeated row; "
        "merged the two directions of 1 edge; dropped 1 zero weight.",
    )


def test_a_conflict_names_both_lines(refusal):
    message = refusal("a b 1\nb c 1\nc d 1\nb a 2.5\n")
    assert "line 4: (b, a) has the weight 2.5, but 1 at line 1" in message
    assert "--duplicates sum|mean|max" in message


def test_contacts_can_be_counted(edges):
    text = "a b 1001\nb a 1002\na b 1007\nb c 1003\n"
    assert edges(text, weight=False, duplicates="sum") == [("a", "b", 3), ("b", "c", 1)]


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(1, 3)), max_size=12),
    st.sampled_from([None, "sum", "mean", "max"]),
)
def test_merging_agrees_with_a_dictionary(rows, rule):
    rows = [*rows, (8, 9, 1)]
    found = {}
    for source, target, weight in rows:
        if source != target:
            found.setdefault((target, source) if (target, source) in found else (source, target), []).append(
                weight
            )
    if rule is None and any(len(set(weights)) > 1 for weights in found.values()):
        with pytest.raises(InputError, match="--duplicates"):
            read_network(rows, format="edges")
        return
    network = read_network(rows, format="edges", duplicates=rule)
    assert list(zip(network.labels[network.source], network.labels[network.target], strict=True)) == list(
        found
    )
    assert network.weight.tolist() == [getattr(np, rule or "max")(weights) for weights in found.values()]


def test_largest_component(read):
    network = read("x y\na b\nb c\n", largest_component=True)
    assert network.labels.tolist() == ["a", "b", "c"]
    assert "3 of 5 nodes" in network.notes[-1]
    assert read(network) is network


@every_kind
def test_a_note_counts_a_pair_once(kind, read):
    assert "dropped 1 negative weight" in read(kind(changed(-2)), negative="drop").notes[0]
    assert "value of 1 negative weight" in read(kind(changed(-2)), negative="abs").notes[0]
    network = read(kind(changed(np.nan)), missing="drop")
    assert (network.node_count, network.weight.tolist()) == (4, [0.5])
    assert "dropped 1 missing weight" in network.notes[0]
