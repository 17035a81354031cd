"""`to_matrix` and `to_networkx`."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dvne
from dvne import select, to_matrix, to_networkx
from tests import sample_cubes as cubes

POINT = {"beta": 1, "method": "exact"}


def entropy(graph):
    """At β = 1, from the definition."""
    share = np.exp(-np.linalg.eigvalsh(nx.laplacian_matrix(graph).toarray()))
    share /= share.sum()
    return -share @ np.log2(share)


def change(graph, edge):
    return entropy(nx.restricted_view(graph, [], [edge])) - entropy(graph)


def kite(nodes):
    """Five nodes with uneven weights, and a sixth alone, in an order that is not that of the edges."""
    graph = nx.empty_graph([nodes[k] for k in (3, 5, 0, 4, 1, 2)])
    pairs = [(0, 1), (1, 2), (2, 0), (2, 3), (4, 3)]
    graph.add_weighted_edges_from((nodes[p], nodes[q], 1 + k) for k, (p, q) in enumerate(pairs))
    return graph


KINDS = [range(6), "012345", [(k, "x") for k in range(6)], [0, "1", 2.5, (1, 2), "a b", frozenset()]]


@pytest.mark.parametrize("nodes", KINDS)
def test_values_land_on_the_users_own_nodes(nodes):
    graph = kite(nodes)
    cube = dvne.rank_edges(graph, 1, engine="spectral")
    valued = to_networkx(cube, graph)
    assert list(valued) == list(graph)
    assert sorted(rank for *_, rank in valued.edges(data="rank")) == [1, 2, 3, 4, 5]
    for *edge, attributes in valued.edges(data=True):
        assert_allclose(attributes["delta_entropy"], change(graph, tuple(edge)))
        assert list(graph.edges[edge]) == ["weight"]
    ranked = dvne.rank_nodes(graph, 1, engine="spectral")
    assert [rank for _, rank in to_networkx(ranked, graph).nodes(data="rank")] == ranked[
        "rank"
    ].values.ravel().tolist()

    matrix = to_matrix(cube).squeeze("beta")
    assert_array_equal(matrix, nx.to_numpy_array(valued, weight="delta_entropy", nonedge=np.nan))


def test_a_new_graph_is_the_network_at_the_point():
    graph = to_networkx(select(cubes.karate(), node=0, **POINT))
    assert nx.utils.edges_equal(graph.edges(data="weight"), cubes.weighted_karate().edges(data="weight"))
    assert len(nx.get_edge_attributes(graph, "rank")) == 16
    again = to_networkx(select(cubes.karate(), node=33, **POINT), graph)
    assert len(nx.get_edge_attributes(again, "rank")) == 17


def test_both_directions_and_parallel_edges_get_the_value():
    graph = nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 1), (2, 2)])
    valued = to_networkx(dvne.rank_edges([(0, 1, 3), (1, 2, 1)], 1, engine="spectral"), graph)
    assert [rank for *_, rank in valued.edges(data="rank")] == [1, 1, 1, 2, None]


def test_additions_and_sets():
    path = nx.path_graph("0123")
    added = dvne.rank_additions(path, 1, pairs=[("3", "0")], added_weight=2, engine="spectral")
    expected = {"weight": 0, "added_weight": 2, "rank": 1, "delta_entropy": added["delta_entropy"].item()}
    assert to_networkx(added, path).edges["0", "3"] == expected
    of_nodes = dvne.rank_sets(path, 1, nodes={"a": ["0"], "b": ["2", "3"]}, engine="spectral")
    assert dict(to_networkx(of_nodes, path).nodes(data="set")) == {"0": "a", "1": None, "2": "b", "3": "b"}
    of_edges = dvne.rank_sets(path, 1, edges={"a": [("1", "0")]}, engine="spectral")
    assert nx.get_edge_attributes(to_networkx(of_edges, path), "set") == {("0", "1"): "a"}


def test_a_multiplex():
    point = select(cubes.multiplex(), replicate=1, chi=0.5, **POINT)
    graph, matrix = to_networkx(point), to_matrix(point)
    assert matrix["layer"].values.tolist() == ["a", "b", "a–b"]
    assert graph.size() == 20
    for (p, one), (q, other), value in graph.edges(data="delta_entropy"):
        assert_allclose(value, change(graph, ((p, one), (q, other))))
        assert matrix.sel(source=p, target=q, layer=one if one == other else "a–b") == value
    assert int(matrix.count()) == 2 * 14 + 6
    assert to_matrix(select(point, layer="b")).identical(select(matrix, layer="b"))
    assert nx.utils.graphs_equal(to_networkx(point, graph), graph)

    one_layer = nx.Graph((p, q) for (p, one), (q, other) in graph.edges if one == other == "b")
    assert len(nx.get_edge_attributes(to_networkx(select(point, layer="b"), one_layer), "rank")) == 7
    with pytest.raises(dvne.InputError, match="layer='a'"):
        to_networkx(point, one_layer)


def test_an_analysis_of_a_cohort_keeps_the_nodes():
    ranks = select(cubes.cohort(), chi=0.5, **POINT)["rank"]
    summary = dvne.analysis.cohort_summary(ranks)
    assert_allclose(to_matrix(summary, "mean"), to_matrix(ranks).mean("subject"))
    graph = to_networkx(summary)
    assert (len(graph), graph.size()) == (12, ranks.sizes["edge"])
    assert graph.edges[cubes.MARKUP, cubes.SCRIPT]["count"] == 4
    assert to_matrix(summary["count"] == 4).sum() == 2 * (summary["count"] == 4).sum()


def test_a_node_table_names_the_rows_and_places_them(tmp_path):
    names = ["Pole", "Alone", "Insula", "Amygdala"]
    rows = [f"{k},{name},{10 * k},1,2" for k, name in enumerate(names)]
    (tmp_path / "nodes.csv").write_text("\n".join(["id,name,x,y,z", *rows]))
    (tmp_path / "edges.csv").write_text("source,target\n3,2\n2,0\n")
    network = dvne.read_network(tmp_path / "edges.csv", node_table=tmp_path / "nodes.csv")
    cube = dvne.rank_edges(network, 1, engine="spectral")
    matrix = to_matrix(cube, "rank")
    assert (matrix["target"].values.tolist(), matrix["x"].values.tolist()) == (names, [0, 10, 20, 30])
    assert_array_equal(to_matrix(cube, nodes=["Insula", "new", "Amygdala", "Pole"])["x"], [20, np.nan, 30, 0])
    assert len(nx.get_edge_attributes(to_networkx(cube, nx.path_graph([0, 2, 3])), "rank")) == 2
    assert select(cube, node=3).identical(select(cube, node="Amygdala"))


def test_without_the_network_the_order_is_not_guessed_in_silence():
    graph = kite(range(6))
    cube = dvne.rank_edges(graph, 1, engine="spectral")
    with pytest.warns(dvne.DvneWarning, match="sorted by label"):
        assert to_matrix(cube.drop_encoding())["source"].values.tolist() == [0, 1, 2, 3, 4]
    assert to_matrix(cube.drop_encoding(), nodes=graph).identical(to_matrix(cube))
    assert to_networkx(cube.drop_encoding()).size() == 5


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: to_matrix(cubes.nodes()), "along `edge`"),
        (lambda: to_matrix(cubes.karate(), "entropy"), "along beta"),
        (lambda: to_matrix(cubes.karate(), "rnak"), "Did you mean `rank`"),
        (lambda: to_matrix(cubes.karate(), nodes=range(33)), "lacks 33"),
        (lambda: to_matrix(cubes.karate(), nodes=[0, "0"]), "0 twice"),
        (lambda: to_networkx(cubes.karate()), r"select\(cube, beta=0.01, method='exact'\)"),
        (lambda: to_networkx(select(cubes.karate(), **POINT), nx.path_graph(34)), "no edge 0 – 2"),
        (lambda: to_networkx(select(cubes.karate(), **POINT), nx.path_graph("ab")), "no node 0"),
        (lambda: to_networkx(cubes.karate(), np.eye(34)), "NetworkX graph"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises(dvne.InputError, match=message):
        mistake()
