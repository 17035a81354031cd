from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from dvne.numerics import timescales
from tests.engines.cases import edge_problem, network_of

GRAPHS = {
    "karate": nx.karate_club_graph(),
    "grid": nx.grid_2d_graph(30, 20),
    "expander": nx.random_regular_graph(8, 500, seed=0),
    "pieces": nx.disjoint_union_all([nx.complete_graph(350), nx.path_graph(40), nx.empty_graph(2)]),
}


def ends(network):
    values = np.linalg.eigvalsh(np.diag(network.strength) - network.adjacency.toarray())
    return values[network.component_count], values[-1]


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("unit", [1.0, 5000.0])
@pytest.mark.parametrize("factors", [True, False])
def test_the_default_grid_spans_the_spectrum(name, unit, factors, monkeypatch):
    monkeypatch.setattr(timescales, "_QUICK_FACTOR_SECONDS", 1e9 * factors)
    network = network_of(GRAPHS[name])
    network = replace(network, weight=unit * network.weight)
    lowest, greatest = ends(network)
    beta = timescales.default_beta([network])
    assert 0.01 < beta[0] * greatest <= 0.1
    assert 1 < beta[-1] * lowest < 5
    assert (np.diff(beta) > 0).all()


@pytest.mark.parametrize("name", GRAPHS)
def test_bounds_are_on_the_safe_side(name):
    problem = edge_problem(GRAPHS[name], [1e4])
    lowest, greatest = ends(problem.network)
    assert timescales.lowest_eigenvalue(problem, 1e-9) == pytest.approx(lowest, rel=1e-8)
    assert timescales.slow_eigenvalue(problem) >= lowest * (1 - 1e-9)
    assert greatest <= timescales.tight_ceiling(problem, 12) * (1 + 1e-12) <= problem.ceiling * (1 + 1e-12)
