"""Weights over many decades, weak links and clustered spectra."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dvne
from dvne.engines.solve import local_resources, plan, solve
from dvne.network.changes import edge_removals, node_removals
from dvne.numerics.problem import Problem
from tests.engines import oracle
from tests.engines.agreement import assert_agree, assert_within_promise
from tests.engines.cases import edge_problem, network_of


def spread(graph, decades, seed=0):
    network = network_of(graph)
    exponents = np.random.default_rng(seed).uniform(-decades / 2, decades / 2, network.edge_count)
    return replace(network, weight=10**exponents)


@pytest.mark.parametrize(("density", "beta"), [("random-walk", 5e9), ("diffusion", 3e5), ("uniform", 1)])
def test_sparse_owns_up_to_pivots_lost_in_noise(density, beta):
    for seed in range(20, 32):
        network = spread(nx.random_labeled_tree(30, seed=seed), 10, seed)
        for node in range(14, 20):
            problem = Problem(
                network, node_removals(network, [node]), np.array([beta], float), density=density
            )
            truth = solve(problem, "eigensolve")
            assert_within_promise(solve(problem, "sparse"), truth.delta_entropy, truth.noise_floor[:, None])


def test_auto_avoids_sparse_where_its_pivots_cancel():
    def choice(problem):
        return plan(problem, "auto", local_resources()).engine

    grid, tree = nx.grid_2d_graph(30, 30), spread(nx.random_labeled_tree(900, seed=1), 4)
    assert choice(edge_problem(spread(grid, 1), [100])) == "sparse"
    assert choice(edge_problem(spread(grid, 6), [100])) == "spectral"
    assert choice(Problem(tree, node_removals(tree), np.array([1.0]))) == "sparse"
    assert choice(Problem(tree, node_removals(tree), np.array([1e4]))) == "spectral"
    assert choice(edge_problem(grid, [1], density="uniform")) == "sparse"
    assert choice(Problem(tree, node_removals(tree), np.ones(1), density="uniform")) == "spectral"


def test_first_order_on_a_weak_link():
    graph = nx.disjoint_union_all([nx.complete_graph(18)] * 3)
    graph.add_weighted_edges_from([(0, 19, 1e-9), (18, 37, 1e-9)])
    network = network_of(graph)
    links = edge_removals(network, np.flatnonzero(network.weight < 1))
    problem = Problem(network, links, np.array([0.05]), ("first-order",))
    spectral = solve(problem, "spectral")
    assert (spectral.noise_floor < 1e-2 * np.abs(spectral.delta_entropy).min()).all()
    assert_within_promise(solve(problem, "eigensolve"), spectral.delta_entropy, spectral.noise_floor[:, None])


@pytest.mark.parametrize(("density", "beta"), [("random-walk", 5e5), ("diffusion", 1e4)])
def test_the_rounding_of_a_node_with_many_edges_is_owned_up_to(density, beta):
    """Once all else has decayed, the entropy is log₂ of the number of components, so Q is 1."""
    network = spread(nx.complete_graph(48), 1e-10)
    problem = Problem(network, node_removals(network, np.arange(5)), np.array([beta]), density=density)
    result = solve(problem, "sparse")
    assert np.abs(result.delta_entropy - 1).max() <= 1e-7 + result.noise_floor.min() < 0.01


def test_a_ladder_under_a_clustered_spectrum():
    problem = edge_problem(nx.wheel_graph(1200), [6, 40])
    assert_agree(solve(problem, "sparse"), solve(problem, "spectral"))


@pytest.mark.parametrize("beta", [1.0, None])
def test_weights_in_the_hundreds_of_billions(beta):
    matrix = nx.to_numpy_array(nx.karate_club_graph())
    plain, scaled = dvne.rank_edges(matrix, beta), dvne.rank_edges(matrix * 1e11, beta and beta * 1e-11)
    np.testing.assert_allclose(scaled.delta_entropy, plain.delta_entropy, rtol=1e-7, atol=1e-14)


def test_an_entropy_lost_in_noise_says_so():
    with pytest.warns(dvne.DvneWarning, match="β = 14, noise swamps the entropy"):
        entropy = dvne.entropy(nx.complete_graph(50), [0.1, 14], engine="sparse")
    shares = 49 * np.exp(-50 * entropy.beta)
    truth = (np.log1p(shares) + 50 * entropy.beta * shares / (1 + shares)) / np.log(2)
    assert (abs(entropy - truth) <= 1e-7 * truth + entropy.noise_floor).all()


@pytest.mark.parametrize("engine", ["eigensolve", "spectral", "sparse"])
def test_uniform_density_without_the_edge_that_holds_all_the_weight(engine):
    network = replace(network_of(nx.path_graph(4)), weight=np.array([1, 1e-20, 1e-20]))
    problem = edge_problem(network, [1], density="uniform")
    result = solve(problem, engine)
    assert_within_promise(result, oracle.expected(problem)[0])
    assert result.warnings
