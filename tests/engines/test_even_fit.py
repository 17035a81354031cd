"""The rule with the fewest shifts, which `sparse` keeps for networks with a dense core."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from dvne.engines.solve import MemoryWorkspace, solve
from dvne.engines.sparse import costs, fitted
from dvne.network.changes import node_removals
from tests.engines.agreement import assert_within_promise
from tests.engines.cases import BOTH, edge_problem


@pytest.fixture(scope="module")
def hubs():
    graph = nx.dual_barabasi_albert_graph(400, 1, 4, 0.7, seed=0)
    graph.add_edges_from((0, node) for node in range(1, 400, 2))
    return graph


def shifts_if_right(problem, monkeypatch):
    monkeypatch.setattr(costs, "_FITTING_SECONDS", 0)
    workspace, truth = MemoryWorkspace(), solve(problem, "spectral")
    result = solve(problem, "sparse", workspace=workspace)
    assert_within_promise(result, truth.delta_entropy, truth.noise_floor[:, None])
    assert (result.noise_floor <= 1e-8 * np.abs(truth.delta_entropy).max(axis=1)).all()
    np.testing.assert_allclose(result.entropy, truth.entropy, rtol=1e-9)
    return len(workspace.load("analyse", 0)["shifts"])


@pytest.mark.parametrize("beta", [0.3, 1.0])
def test_edges_of_a_network_with_hubs_take_six_shifts_as_planned(hubs, beta, monkeypatch):
    problem = edge_problem(hubs, [beta], BOTH)
    assert shifts_if_right(problem, monkeypatch) == costs.budget(problem).points == 6


def test_the_removal_of_a_hub_is_too_great_a_change_for_six(hubs, monkeypatch):
    problem = edge_problem(hubs, [1.0], BOTH)
    problem = replace(problem, changes=node_removals(problem.network, np.arange(0, 400, 20)))
    assert shifts_if_right(problem, monkeypatch) > 6


def test_the_floor_holds_the_misfit_of_a_rule_that_is_far_too_short(hubs, monkeypatch):
    monkeypatch.setattr(costs, "_FITTING_SECONDS", 0)
    problem = edge_problem(hubs, [1.0], BOTH)
    short = min(
        fitted.fits(problem.beta, problem.ceiling, 3, is_even=True), key=lambda rule: rule.misfit.max()
    )
    monkeypatch.setattr("dvne.engines.sparse.engine.fitted_rule", lambda *_: short)
    result, truth = solve(problem, "sparse"), solve(problem, "spectral")
    errors = np.abs(result.delta_entropy - truth.delta_entropy).max(axis=1)
    assert (errors > 1e-6 * np.abs(truth.delta_entropy).max(axis=1)).all()
    assert (errors <= result.noise_floor).all()


@pytest.mark.parametrize("reach", np.geomspace(0.1, 30_000, 12))
def test_the_stated_misfit_holds_between_its_samples(reach):
    eigenvalues = np.append(np.linspace(0, min(reach, 1), 500), np.geomspace(0.01, reach, 20_000))
    slope = -np.exp(-eigenvalues)
    for points in range(2, 7):
        for rule in fitted.fits(np.ones(1), reach, points, is_even=True):
            found = ((1 / (eigenvalues[:, None] + rule.shifts)) @ rule.weights).real
            misfit = np.abs(found - np.column_stack([slope, slope * eigenvalues])).max(axis=0)
            rounding = (1 / np.abs(rule.shifts.imag)) @ rule.errors
            assert (misfit <= rule.misfit + rounding).all()
