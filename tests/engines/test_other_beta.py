"""Asking for one more β costs the others nothing. The true values are from 400-bit eigenvalues."""

import networkx as nx
import numpy as np
import pytest

import dvne
from dvne.engines.solve import solve
from dvne.network.changes import node_removals
from dvne.numerics.problem import Problem
from tests.engines import oracle
from tests.engines.agreement import assert_within_promise
from tests.engines.cases import BOTH, edge_problem, network_of

pytestmark = pytest.mark.filterwarnings("ignore::dvne.DvneWarning")


def graph_of(*edges):
    graph = nx.empty_graph(1 + max(max(edge[:2]) for edge in edges))
    graph.add_weighted_edges_from(edges)
    return graph


def weak_path(weight, first=0):
    return [(first, first + 1, 1), (first + 1, first + 2, weight), (first + 2, first + 3, 1)]


def item(cube, source, target, beta):
    [edge] = np.flatnonzero((cube["source"] == source) & (cube["target"] == target))
    return cube.isel(edge=edge).sel(beta=beta).squeeze()


def assert_right(found, truth, digits):
    """The value keeps the promise, and not merely through a high floor."""
    assert abs(found["delta_entropy"] - truth) <= 1e-7 * abs(truth) + found["noise_floor"]
    assert found["delta_entropy"] == pytest.approx(truth, rel=10.0**-digits, abs=0)


@pytest.mark.parametrize("beta", [None, [0.316], [0.316, 1e8], [0.316, 1e9]])
@pytest.mark.parametrize(("weight", "truth"), [(1e-6, 5.0653326478701514e-14), (1e-8, 5.065333703834932e-18)])
def test_the_weak_link_of_a_path(weight, truth, beta):
    assert_right(item(dvne.rank_edges(graph_of(*weak_path(weight)), beta), 1, 2, 0.316), truth, 5)


def test_a_weak_link_between_cliques():
    graph = nx.disjoint_union_all([nx.complete_graph(5)] * 2)
    graph.add_edge(0, 5, weight=1e-4)
    assert_right(item(dvne.rank_edges(graph), 0, 5, 0.562), 2.4200022335285925e-10, 7)


def test_two_weak_links_keep_their_signs_and_their_order():
    cube = dvne.rank_edges(graph_of(*weak_path(1e-9), *weak_path(2e-9, first=4)))
    weaker, stronger = item(cube, 1, 2, 0.316), item(cube, 5, 6, 0.316)
    assert_right(weaker, 1.18208790e-20, 4)
    assert_right(stronger, 1.01306674e-19, 4)
    assert stronger["rank"] < weaker["rank"]


def test_nodes_that_hang_by_a_weak_link():
    graph = graph_of(*weak_path(1e-8), (3, 4, 1e-9))
    cube = dvne.rank_nodes(graph, method=BOTH)
    network = network_of(graph)
    truth, _ = oracle.expected(Problem(network, node_removals(network), cube["beta"].values, BOTH))
    found = cube["delta_entropy"].transpose("method", "node", "beta").values
    moderate = cube["beta"].values < 1
    np.testing.assert_allclose(found[..., moderate], truth[..., moderate], rtol=1e-7)


def test_polynomial_at_a_high_degree():
    graph = graph_of((0, 1, 200334), (0, 4, 1232), (0, 2, 1), (1, 2, 1), (2, 5, 82), (2, 4, 17))
    assert_right(item(dvne.rank_edges(graph, engine="polynomial"), 0, 1, 0.178), 0.491447394332321, 7)


@pytest.mark.parametrize(
    ("engine", "graph", "beta", "others"),
    [
        # The far β's shifts would pass their rounding on.
        ("sparse", graph_of(*weak_path(1e-9)), 30, [1e10]),
        # The smaller β would use up the ladder's rungs.
        ("sparse", nx.wheel_graph(7), 150, [100, 120]),
        # The far β would pull the expansion's start down.
        ("polynomial", nx.wheel_graph(7), 20, [3000]),
    ],
)
def test_the_floor_is_that_of_the_beta_alone(engine, graph, beta, others):
    problem = edge_problem(graph, [beta, *others], BOTH)
    together, alone = solve(problem, engine), solve(edge_problem(graph, [beta], BOTH), engine)
    assert_within_promise(together, oracle.expected(problem)[0])
    assert (together.noise_floor[:, 0] <= 2 * alone.noise_floor[:, 0]).all()
    assert alone.noise_floor[0] <= 1e-8 * np.abs(alone.delta_entropy[0]).max()
