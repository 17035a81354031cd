"""Every kind of change, density and engine against the definitions."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from dvne.engines.solve import solve
from dvne.engines.support import refusal
from dvne.errors import InputError
from dvne.measures.names import DENSITIES
from dvne.network import changes as kinds
from dvne.numerics.problem import Problem
from tests.engines import oracle
from tests.engines.agreement import assert_agree, assert_within_promise
from tests.engines.cases import BOTH, KINDS, awkward_problem, edge_problem, network_of, set_removals

ENGINES = ("eigensolve", "spectral", "sparse", "polynomial")
COMBINATIONS = [(k, d) for k in KINDS for d in DENSITIES if k != "entanglement" or d == "diffusion"]
BETA = np.array([0.001, 0.3, 2.0, 20.0])


def able(problem):
    return [engine for engine in ENGINES if refusal(problem, engine) is None]


@pytest.mark.parametrize(("kind", "density"), COMBINATIONS)
def test_against_a_precise_eigensolve_and_a_finite_difference(kind, density):
    floors = []
    for seed in range(8):
        problem = awkward_problem(seed + 100 * KINDS.index(kind), kind, density)
        values, entropy = oracle.expected(problem)
        for engine in able(problem):
            result = solve(problem, engine, threads=1)
            assert_within_promise(result, values, oracle.RESOLUTION)
            assert (np.abs(result.entropy - entropy) <= 1e-7 * entropy + result.noise_floor + 1e-70).all()
            if engine == "spectral":
                # Some changes, such as reweighting a star under the random walk, leave the spectrum as it is.
                greatest = np.abs(values[0]).max(axis=0)
                moved = greatest > 1e-15 * entropy
                floors.extend(result.noise_floor[0, moved] / greatest[moved])
    assert max(floors) < 1e-5
    assert np.median(floors) < 1e-9


@pytest.mark.parametrize("density", DENSITIES)
def test_adding_an_edge_back_undoes_its_removal(density):
    graph = nx.karate_club_graph()
    network = network_of(graph)
    removal = solve(edge_problem(network, BETA, density=density), "spectral")
    leaf = int(np.flatnonzero(network.target == 11)[0])
    for edge in (0, leaf, 40):
        keep = np.arange(network.edge_count) != edge
        without = replace(
            network, source=network.source[keep], target=network.target[keep], weight=network.weight[keep]
        )
        back = kinds.additions(network.source[[edge]], network.target[[edge]], network.weight[edge])
        problem = Problem(without, back, BETA, density=density)
        for engine in able(problem):
            addition = solve(problem, engine)
            assert_within_promise(addition, -removal.delta_entropy[:, [edge]], removal.noise_floor[:, None])


@pytest.mark.parametrize("density", DENSITIES)
def test_a_set_of_one_edge_equals_that_edge(density):
    network = network_of(nx.karate_club_graph())
    edges = solve(edge_problem(network, BETA, BOTH, density), "spectral")
    sets = set_removals(network, [[5], [7, 8, 9], [60, 60]])
    result = solve(Problem(network, sets, BETA, BOTH, density), "spectral")
    np.testing.assert_allclose(result.delta_entropy[:, [0, 2]], edges.delta_entropy[:, [5, 60]], rtol=1e-9)


@pytest.mark.parametrize("density", DENSITIES)
def test_sets_too_large_for_a_determinant_and_spread_over_components(density):
    network = network_of(
        nx.disjoint_union_all([nx.karate_club_graph(), nx.path_graph(4), nx.complete_graph(12)])
    )
    sets = set_removals(network, [np.arange(70), np.arange(0, network.edge_count, 2), np.arange(76, 84)])
    problem = Problem(network, sets, BETA[:3], BOTH, density)
    assert_agree(solve(problem, "spectral"), solve(problem, "eigensolve"))


@pytest.mark.parametrize("density", ["diffusion", "random-walk"])
def test_sets_keep_their_relative_accuracy_at_very_large_beta(density):
    network = network_of(nx.gnp_random_graph(25, 0.5, seed=1))
    sets = set_removals(network, [np.arange(first, first + 60, 20) for first in range(20)])
    problem = Problem(network, sets, np.array([50.0, 5000.0]), density=density)
    result = solve(problem, "spectral")
    assert not result.delta_entropy[..., 1].any()
    assert np.array_equal(result.rank, solve(problem, "eigensolve").rank)
    assert not result.warnings
    assert len(np.unique(result.rank[..., 1])) > 15


def test_entanglement_of_a_star_has_a_closed_form():
    leaves, beta = 6, BETA[:3]
    network = network_of(nx.star_graph(leaves))
    result = solve(Problem(network, kinds.node_detachments(network, [0]), beta))
    # The hub's star is the whole network, and what remains is isolated nodes.
    np.testing.assert_allclose(result.delta_entropy[0, 0], np.log2(leaves), rtol=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_no_changes_gives_the_entropy_alone(engine):
    network = network_of(nx.complete_graph(5))
    result = solve(Problem(network, kinds.edge_removals(network, []), BETA[:3]), engine)
    shares = np.exp(-np.outer(BETA[:3], [0, 5, 5, 5, 5]))
    shares /= shares.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(result.entropy, -(shares * np.log2(shares)).sum(axis=1), rtol=1e-9)
    assert result.delta_entropy.shape == (1, 0, 3)


@pytest.mark.parametrize("density", DENSITIES)
def test_a_network_without_edges(density):
    network = network_of(nx.empty_graph(4))
    for changes in (
        kinds.edge_removals(network),
        kinds.node_removals(network),
        kinds.additions([0], [1], 2.0),
    ):
        problem = Problem(network, changes, BETA, density=density)
        values, entropy = oracle.expected(problem)
        for engine in (*able(problem), "auto"):
            result = solve(problem, engine)
            assert_within_promise(result, values, 1e-70)
            np.testing.assert_allclose(result.entropy, entropy, atol=1e-11)


def test_questions_without_an_answer_are_refused():
    network = network_of(nx.disjoint_union(nx.path_graph(3), nx.empty_graph(1)))
    joining = kinds.additions([0], [3], 1.0)
    for problem, cause in [
        (Problem(network, joining, BETA, BOTH, "uniform"), r"\(0, 3\) joins two components"),
        (Problem(network, joining, BETA, BOTH, "random-walk"), r"\(0, 3\) reaches an isolated node"),
        (Problem(network, kinds.node_detachments(network), BETA, BOTH), "only for the exact method"),
    ]:
        with pytest.raises(InputError, match=cause):
            solve(problem)
