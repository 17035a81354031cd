"""The fast engines against one another, and against plain eigensolves, at real sizes."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from dvne.engines.solve import solve
from dvne.network.changes import edge_removals, node_removals
from dvne.numerics.timescales import default_beta
from dvne.readers.read import read_network
from tests.engines.agreement import assert_agree, assert_within_promise
from tests.engines.cases import BOTH, edge_problem, network_of

BETA = [0.01, 1, 10]


def check_fast_engines(network, beta=BETA):
    problem = edge_problem(network, beta, BOTH)
    spectral = solve(problem, "spectral")
    for engine in ("sparse", "polynomial"):
        assert_agree(solve(problem, engine), spectral)
    return problem, spectral


@pytest.mark.parametrize(
    ("path", "beta"), [("london/road_edge_list.csv", BETA), ("senate/congress_network.csv", [0.01, 0.1, 1])]
)
def test_sampled_edges_agree_with_the_papers_algorithm(data_dir, path, beta):
    problem, spectral = check_fast_engines(read_network(data_dir / path), beta)
    edges = np.append(spectral.rank[0].argmin(axis=0), 1234)
    truth = solve(
        replace(problem, changes=edge_removals(problem.network, edges), methods=("exact",)), "eigensolve"
    )
    assert_within_promise(truth, spectral.delta_entropy[:1, edges], spectral.noise_floor[:1, None])


def test_power_grid(data_dir):
    check_fast_engines(read_network(data_dir / "networks/out.opsahl-powergrid"))


def test_sparse_over_londons_whole_default_grid(data_dir):
    network = read_network(data_dir / "london/road_edge_list.csv")
    problem = edge_problem(network, [*default_beta([network]), 3e4], BOTH)
    assert_agree(solve(problem, "sparse"), solve(problem, "spectral"))


def test_hubs():
    check_fast_engines(network_of(nx.barabasi_albert_graph(700, 2, seed=0)))


def test_weighted_components():
    pieces = [
        nx.gnm_random_graph(300, 700, seed=1),
        nx.grid_2d_graph(15, 15),
        nx.random_labeled_tree(80, seed=2),
    ]
    network = network_of(nx.disjoint_union_all([*pieces, nx.path_graph(2), nx.empty_graph(3)]))
    weight = 10 ** np.random.default_rng(0).uniform(-1.5, 1, network.edge_count)
    check_fast_engines(replace(network, weight=weight))


def test_a_random_graph_far_past_its_slowest_mode():
    check_fast_engines(network_of(nx.random_regular_graph(6, 400, seed=0)), [1, 25])


@pytest.mark.parametrize("density", ["diffusion", "random-walk"])
def test_nodes_of_a_road_like_network(density):
    network = network_of(nx.random_geometric_graph(500, 0.06, seed=0))
    problem = replace(edge_problem(network, BETA, BOTH, density), changes=node_removals(network))
    assert_agree(solve(problem, "sparse"), solve(problem, "spectral"))


def test_new_york(data_dir):
    network = read_network(data_dir / "networks/NY.gr.xz")
    problem = edge_problem(network, [1.0])
    result = solve(problem, "sparse")
    assert_agree(result, solve(problem, "polynomial"))
