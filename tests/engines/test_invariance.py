"""Results do not depend on how the work is split, or on how the network is written down."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dvne.engines.protocol import Resources, Schedule
from dvne.engines.solve import MemoryWorkspace, plan, solve
from dvne.engines.sparse.engine import analyse
from dvne.network.core import Network
from tests.engines.agreement import assert_agree
from tests.engines.cases import BOTH, edge_problem, network_of

ENGINES = ("eigensolve", "spectral", "sparse", "polynomial")
BETA = [0.01, 0.5, 4]
MEMORY = 10**10


@pytest.fixture(scope="module")
def network():
    graph = nx.disjoint_union_all(
        [nx.grid_2d_graph(7, 7), nx.karate_club_graph(), nx.path_graph(3), nx.empty_graph(1)]
    )
    return network_of(graph)


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=6)
@given(
    seed=st.integers(0, 2**32), block=st.integers(1, 200), slots=st.integers(1, 5), threads=st.integers(1, 3)
)
def test_order_labels_blocks_and_threads(network, engine, seed, block, slots, threads):
    rng = np.random.default_rng(seed)
    number, rows = rng.permutation(network.node_count), rng.permutation(network.edge_count)
    ends = rng.permuted(number[np.array([network.source, network.target])[:, rows]], axis=0)
    shuffled = edge_problem(Network(network.labels, *ends, network.weight[rows]), BETA, BOTH)
    result = solve(shuffled, engine, Resources(slots, MEMORY, block), threads)
    plain = solve(edge_problem(network, BETA, BOTH), "spectral")
    assert_agree(result, replace(plain, delta_entropy=plain.delta_entropy[:, rows]))
    assert np.array_equal(result.rank[..., :2], plain.rank[:, rows, :2])


@pytest.mark.parametrize("engine", ENGINES)
def test_edges_equal_by_symmetry_share_a_rank(engine):
    result = solve(edge_problem(nx.grid_2d_graph(4, 4), [1e-4, 1, 10], BOTH), engine)
    for ranks in result.rank.transpose(0, 2, 1)[:, 1:].reshape(-1, 24):
        assert sorted(np.unique(ranks, return_counts=True)[1]) == [4, 4, 8, 8]


@pytest.mark.parametrize("beta", [[1.0], np.geomspace(0.01, 3, 30)])
def test_sparse_split_over_many_tasks(network, beta, monkeypatch):
    monkeypatch.setattr("dvne.engines.protocol._SHORTEST_TASK_SECONDS", 1e-9)
    problem, resources = edge_problem(network, beta, BOTH), Resources(5, MEMORY)
    assert [stage.tasks for stage in plan(problem, "sparse", resources).stages[:2]] == [2, 5]
    assert_agree(solve(problem, "sparse", resources), solve(problem, "spectral"))


def test_one_analysis_serves_every_weighting_of_a_pattern(network, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "dvne.engines.sparse.engine.analyse", lambda *pattern: calls.append(1) or analyse(*pattern)
    )
    workspace = MemoryWorkspace()
    for scale in (0.3, 0.7):
        scaled = Network(network.labels, network.source, network.target, scale * network.weight)
        problem = edge_problem(scaled, BETA)
        assert_agree(solve(problem, "sparse", workspace=workspace.fresh()), solve(problem, "spectral"))
    assert len(calls) == 1


def test_a_schedule_survives_json(network):
    schedule = plan(edge_problem(network, BETA), "polynomial", Resources(2, MEMORY))
    assert Schedule.from_json(json.loads(json.dumps(schedule.to_json()))) == schedule
