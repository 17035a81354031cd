import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from dvne.network.core import Network


def test_a_graph_keeps_its_weights_and_attributes(read):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {node: (node, -node) for node in graph}, "pos")
    network = read(graph)
    assert np.array_equal(network.adjacency.toarray(), nx.to_numpy_array(graph))
    assert network.node_attributes["club"][33] == "Officer"
    assert (network.node_attributes["x"][5], network.node_attributes["y"][5]) == (5, -5)
    assert read(graph, weight=None).weight.max() == 1


def test_graph_labels(read, refusal):
    assert read(nx.grid_2d_graph(1, 2)).labels.tolist() == ["(0, 0)", "(0, 1)"]
    assert read(nx.Graph([(np.int64(5), 3)])).labels.tolist() == [5, 3]
    assert "both written '1'" in refusal(nx.Graph([(1, "1")]))


def test_graph_weights(read, edges, refusal):
    graph = nx.MultiGraph([(1, 2, {"km": 2}), (1, 2, {"km": 3})])
    assert "'km'" in read(graph).notes[0]
    assert edges(graph, weight="km", duplicates="sum") == [(1, 2, 5)]
    assert "They have: 'km'" in refusal(graph, weight="miles")
    assert "edge (1, 2): the weight 'heavy'" in refusal(nx.Graph([(1, 2, {"weight": "heavy"})]))
    assert "no edges" in refusal(nx.empty_graph(3))
    assert "no edges" in refusal(nx.Graph())


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_pandas_edgelist,
        lambda graph: nx.to_pandas_edgelist(graph).iloc[:, ::-1],
        lambda graph: nx.to_pandas_edgelist(graph).astype({"source": "category", "weight": "Int64"}),
        lambda graph: nx.to_pandas_edgelist(graph).set_index(["source", "target"]),
        lambda graph: nx.to_pandas_edgelist(graph).set_axis(range(3), axis=1),
        lambda graph: list(graph.edges(data="weight")),
        nx.to_pandas_adjacency,
        lambda graph: nx.to_pandas_adjacency(graph).iloc[:, ::-1],
        lambda graph: nx.to_pandas_adjacency(graph).reset_index(),
        lambda graph: nx.to_pandas_adjacency(graph).reset_index(drop=True),
    ],
    ids=range(10),
)
def test_data_frames(convert, edges):
    graph = nx.les_miserables_graph()
    found = {frozenset(ends): weight for *ends, weight in edges(convert(graph))}
    assert found == {frozenset(ends): weight for *ends, weight in graph.edges(data="weight")}


def test_a_frame_loses_no_digit_and_no_row(edges):
    weights = np.random.default_rng(0).lognormal(0, 30, 50)
    frame = pd.DataFrame({"u": np.arange(50.0), "v": np.arange(1, 51), "weight": weights})
    assert edges(frame) == list(zip(range(50), range(1, 51), weights, strict=True))


def test_arrays(edges, refusal):
    rows = np.array([[5, 6], [6, 7], [7, 9]])
    assert "--format edges" in refusal(rows)
    assert edges(rows, format="edges") == [(5, 6, 1), (6, 7, 1), (7, 9, 1)]
    assert edges(np.array([[False, True], [True, False]])) == [(0, 1, 1)]
    assert edges(sp.coo_array(([1, 2, 3], ([0, 0, 1], [1, 1, 0])))) == [(0, 1, 3)]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (np.ones((2, 3, 4)), "2 × 3 × 4"),
        (np.ones((2, 2), complex), "complex"),
        (np.zeros((0, 0)), "no edges"),
        (pd.DataFrame(), "no edges"),
        (pd.DataFrame({"source": [1, "1"], "target": [2, 3]}), "both written '1'"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "row 1 has no node"),
        (pd.DataFrame([[1, 2, 1], [2, 3, 1], [3, 1, 5]]), "--format"),
        ([(1, 2, {"weight": 3})], "dictionaries"),
        ({1: [2]}, "cannot be read from a dict"),
    ],
    ids=range(9),
)
def test_errors(source, words, refusal):
    assert words in refusal(source)


def test_wrong_options_are_named(refusal):
    graph = nx.path_graph(3)
    assert "Did you mean `symmetrize`" in refusal(graph, symmetrise=True)
    assert "'sum', 'mean' or 'max'" in refusal(graph, duplicates="first")
    assert "`encoding` cannot be 'hex'" in refusal(graph, encoding="hex")


def by_hand(**changes):
    return Network(
        **{"labels": ["a", "b", "c"], "source": [0, 1], "target": [1, 2], "weight": [1, 2]} | changes
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"weight": [1, -2]}, "not positive and finite at edge 1"),
        ({"weight": [np.nan, 1]}, "not positive and finite at edge 0"),
        ({"weight": [1]}, "for each edge"),
        ({"target": [1, 1]}, "self-loop at edge 1"),
        ({"target": [1, 0]}, "second time at edge 1"),
        ({"target": [1, 3]}, "outside 0 to 2"),
        ({"source": [-1, 1]}, "outside 0 to 2"),
        ({"labels": [5, 6, 5]}, "both written '5'"),
        ({"node_attributes": {"x": np.ones(2)}}, "for each node"),
    ],
    ids=range(9),
)
def test_a_network_built_by_hand_is_checked(changes, words, refusal):
    assert words in refusal(by_hand(**changes))


def test_a_network_built_by_hand_gets_the_usual_labels(read):
    assert read(by_hand()).labels.dtype == object
    assert read(by_hand(labels=np.arange(3, dtype=np.uint8))).labels.dtype == np.int64


@pytest.mark.parametrize("weight", [None, "weight", "km"])
def test_weight_means_what_it_does_in_networkx(weight, read):
    graph = nx.Graph([(0, 1, {"km": 4}), (1, 2), (2, 3, {"km": 0.5})])
    assert np.array_equal(
        read(graph, weight=weight).adjacency.toarray(), nx.to_numpy_array(graph, weight=weight)
    )
