import itertools

import networkx as nx
import numpy as np
import pytest

from benchmarks.networks import laplacian, planted, social, wide_weights
from dvne.network.changes import additions, edge_removals
from dvne.numerics.lanczos.ballast import Ballast, caps_to_try
from dvne.numerics.lanczos.recurrence import forms
from dvne.numerics.lanczos.traces import sampled_traces, trace_changes
from dvne.numerics.quadrature import contour
from tests.engines.cases import network_of

BETA = np.array([0.1, 1, 10])
PIECES = network_of(nx.disjoint_union_all([nx.path_graph(2), nx.star_graph(60), nx.empty_graph(2)]))
NETWORKS = pytest.mark.parametrize("network", [social(150), wide_weights(social(80), 4), PIECES])


def traces(matrix):
    """Z at each β, then Y."""
    exponent = np.outer(np.linalg.eigvalsh(matrix), BETA)
    return np.append(np.exp(-exponent).sum(axis=0), ((1 + exponent) * np.exp(-exponent)).sum(axis=0))


def by_eigensolves(network, changes):
    matrix, identity = laplacian(network), np.eye(network.node_count)
    vectors = identity[changes.source] - identity[changes.target]
    return [
        traces(matrix + w * np.outer(b, b)) - traces(matrix)
        for w, b in zip(changes.step, vectors, strict=True)
    ]


def rule_for(network):
    return contour(BETA, 2 * network.strength.max() + 4)


@NETWORKS
@pytest.mark.parametrize("enough", [0, 1e-3])
def test_removals_and_additions_are_within_their_bounds(network, enough):
    last = network.node_count - 1
    for changes in (
        edge_removals(network, np.arange(0, 60, 6)),
        additions(np.arange(3), np.full(3, last), 2.0),
    ):
        found = trace_changes(network, changes, rule_for(network), ("exact",), enough, threads=2)
        assert (np.abs(found.value - by_eigensolves(network, changes)) <= found.error + 1e-11).all()
        assert found.error.max() <= max(enough, 1e-8)


def test_first_order_is_the_slope():
    network = social(150)
    slight = edge_removals(network, np.arange(5), 1e-5)
    found = trace_changes(
        network, edge_removals(network, np.arange(5)), rule_for(network), ("first-order",), 0, 1
    )
    assert np.allclose(found.value[0], np.array(by_eigensolves(network, slight)) / 1e-5, atol=1e-5)


@NETWORKS
def test_sampled_traces_are_within_their_bounds(network):
    found = sampled_traces(network, rule_for(network), BETA, probes=64, threads=2)
    partition, combined = np.split(traces(laplacian(network)), 2)
    exact = np.append(partition - network.component_count, combined - partition)
    assert (np.abs(found.value - exact) <= found.error).all()
    assert found.error[0] < 0.3 * exact[0]


@NETWORKS
def test_every_step_is_within_its_bound(network):
    rule, matrix, identity = rule_for(network), laplacian(network), np.eye(network.node_count)
    vectors = identity[:, [network.strength.argmax(), 5, 20, 40]] - identity[:, [-3, 6, 30, 50]]
    exact = [(vectors * np.linalg.solve(matrix + s * identity, vectors)).sum(axis=0) for s in rule.shifts]
    for form in itertools.islice(forms(network, vectors, Ballast.above(np.inf, network, rule.shifts)), 40):
        lacking = np.transpose(exact) - form.value
        assert (np.abs(lacking) <= form.bound + form.rounding + 1e-13).all()
        assert (np.abs((lacking @ rule.weights).real) <= sum(form.errors(rule.weights[None])) + 1e-9).all()


@pytest.mark.parametrize("network", [planted(800), wide_weights(social(800), 2)], ids=["planted", "weights"])
@pytest.mark.parametrize("share", [0.3, 0.1, 0.03])
@pytest.mark.parametrize("enough", [1e-3, 1e-6])
def test_with_ballast_the_estimate_holds(network, share, enough):
    """The lowest cap makes far more hubs than would ever be chosen."""
    changes = edge_removals(network, np.arange(0, network.edge_count, 7))
    arguments = network, changes, contour(np.ones(1), 2 * network.strength.max()), ("exact",)
    exact = trace_changes(*arguments, 1e-10, 2)
    found = trace_changes(*arguments, enough, 2, [share * network.strength.max(), np.inf])
    assert (np.abs(found.value - exact.value) <= found.error + exact.error).all()
    assert found.error.max() <= enough


@pytest.mark.parametrize("enough", [0, 1e-6])
def test_ballast_is_given_up_where_it_would_cost_the_accuracy(enough):
    graph = nx.gnm_random_graph(300, 400, seed=0)
    graph.add_edges_from((0, node) for node in range(1, 250))
    network = network_of(graph)
    changes, caps = edge_removals(network, np.arange(0, 600, 50)), [30, np.inf]
    assert (caps_to_try(network, beta=1), caps_to_try(network, beta=20)) == ([np.inf], [10, np.inf])
    found = trace_changes(network, changes, rule_for(network), ("exact",), enough, 1, caps)
    assert (np.abs(found.value - by_eigensolves(network, changes)) <= found.error + 1e-11).all()
    assert found.error.max() <= max(enough, 1e-8)
