import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import spearmanr

import dvne
from dvne import InputError
from dvne.analysis import betweenness, centralities, centrality, centrality_correlation
from tests import sample_cubes as cubes


def with_lengths(graph):
    """Whole-number lengths in proportion to 1 / weight, so that NetworkX sees equal paths as equal."""
    nx.set_edge_attributes(
        graph, {(p, q): round(420 / w) for p, q, w in graph.edges(data="weight")}, "length"
    )
    return graph


def along_edges(cube, values):
    pairs = zip(cube["source"].values, cube["target"].values, strict=True)
    return np.array([values.get((p, q), values.get((q, p))) for p, q in pairs])


def test_edges_match_networkx_with_weights_as_strengths(monkeypatch):
    monkeypatch.setattr(betweenness, "_BLOCK_ENTRIES", 1000)
    graph, cube = with_lengths(cubes.weighted_karate()), cubes.karate()
    found = centralities(cube)
    paths = nx.edge_betweenness_centrality(graph, normalized=False, weight="length")
    assert_allclose(found.sel(centrality="betweenness"), along_edges(cube, paths))
    # NetworkX halves the sum over pairs.
    flow = nx.edge_current_flow_betweenness_centrality(graph, normalized=False, weight="weight")
    assert_allclose(found.sel(centrality="current-flow"), 2 * along_edges(cube, flow))
    strength = graph.degree(weight="weight")
    degree = {(p, q): strength[p] + strength[q] for p, q in graph.edges}
    assert_allclose(found.sel(centrality="degree"), along_edges(cube, degree))


def test_on_a_forest_both_count_the_pairs_that_an_edge_parts():
    forest = nx.disjoint_union(nx.path_graph(5), nx.star_graph(3))
    found = centralities(dvne.rank_edges(forest, [1], engine="spectral"), ["betweenness", "current-flow"])
    assert_allclose(found.T, [[4, 6, 6, 4, 3, 3, 3]] * 2)


def test_nodes_match_networkx():
    graph = with_lengths(cubes.weighted_karate())
    found = centralities(cubes.nodes())
    expected = {
        "betweenness": nx.betweenness_centrality(graph, normalized=False, weight="length"),
        "current-flow": nx.current_flow_betweenness_centrality(graph, normalized=False, weight="weight"),
        "degree": dict(graph.degree(weight="weight")) | {40: 2, 41: 2},
    }
    for name, values in expected.items():
        assert_allclose(
            found.sel(centrality=name), [values.get(n, 0) for n in found["node"].values], atol=1e-9
        )


def test_a_set_sums_its_edges_and_an_addition_has_only_a_degree():
    edges = centralities(cubes.karate())
    of_teacher = edges.isel(edge=((edges["source"] == 0) | (edges["target"] == 0)).values).sum("edge")
    assert_allclose(centralities(cubes.sets()).sel(set="teacher"), of_teacher)
    added, strength = centralities(cubes.additions()), cubes.weighted_karate().degree(weight="weight")
    expected = [
        strength[p] + strength[q] for p, q in zip(added["source"].values, added["target"].values, strict=True)
    ]
    assert_allclose(added.squeeze(), expected)
    with pytest.raises(InputError, match="carries no paths"):
        centralities(cubes.additions(), ["betweenness"])


def test_each_point_uses_its_own_network():
    cube = cubes.cohort().sel({"method": "exact", "beta": 0.1})
    found = centrality_correlation(cube, ["betweenness"])
    for chi, subject in ((0, "s0"), (0.8, "s3")):
        point = cube.sel(chi=chi, subject=subject).dropna("edge")
        graph = nx.Graph()
        columns = point["source"].values, point["target"].values, 1 / point["weight"].values
        graph.add_weighted_edges_from(zip(*columns, strict=True))
        paths = along_edges(point, nx.edge_betweenness_centrality(graph, normalized=False, weight="weight"))
        expected = spearmanr(paths, point["delta_entropy"]).statistic
        assert_allclose(found.sel(chi=chi, subject=subject), [expected])


def test_a_huge_network_is_refused_with_the_way_out(monkeypatch):
    monkeypatch.setattr(centrality, "_MOST_NODES", 30)
    with pytest.raises(InputError, match=r'34 nodes.*"degree" alone'):
        centralities(cubes.karate())
    assert centralities(cubes.karate(), ["degree"]).notnull().all()
