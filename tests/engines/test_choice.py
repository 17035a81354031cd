import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from benchmarks.networks import grid, random_graph, social
from dvne.engines.protocol import Resources, Schedule
from dvne.engines.solve import plan, warn_of_wait
from dvne.errors import InputError
from dvne.network.changes import node_removals
from dvne.numerics.problem import Problem
from tests.engines.cases import edge_problem, network_of

ROOMY = Resources(2, 8 * 10**9)


@pytest.mark.parametrize(
    ("build", "beta", "engine"),
    [
        (lambda: network_of(nx.karate_club_graph()), [1], "spectral"),
        (lambda: random_graph(300, 20_000), [0.01, 1], "spectral"),
        (lambda: grid(150, 150), [1, 100], "sparse"),
        (lambda: random_graph(30_000, 150_000), [1], "polynomial"),
    ],
)
def test_auto_takes_the_engine_that_suits_the_network(build, beta, engine):
    schedule = plan(edge_problem(build(), beta), "auto", ROOMY)
    assert schedule.engine == engine
    assert schedule.reason


def test_auto_pays_for_accuracy():
    network = network_of(nx.random_regular_graph(3, 3000, seed=0))
    assert plan(edge_problem(network, [1]), "auto", ROOMY).engine != "spectral"
    assert plan(edge_problem(network, [1e5]), "auto", ROOMY).engine == "spectral"


@pytest.mark.parametrize("engine", ["spectral", "eigensolve"])
def test_a_dense_engine_that_cannot_fit_is_refused_with_the_numbers(engine):
    with pytest.raises(
        InputError, match=rf"{engine} engine needs \d+ GB .* 90,000 nodes.* has 8 GB.* sparse"
    ):
        plan(edge_problem(grid(300, 300), [50]), engine, ROOMY)


def test_nothing_fits():
    with pytest.raises(InputError, match="more memory"):
        plan(edge_problem(grid(300, 300), [1]), "auto", Resources(1, 10**6))


def test_a_named_engine_is_refused_and_never_swapped():
    network = grid(5, 5)
    with pytest.raises(InputError, match=r"polynomial engine does not do nodes.*spectral"):
        plan(Problem(network, node_removals(network), np.ones(1)), "polynomial", ROOMY)
    with pytest.raises(InputError, match=r"no engine 'dense'.*spectral"):
        plan(edge_problem(network, [1]), "dense", ROOMY)


def test_a_beta_beyond_double_precision_is_refused():
    with pytest.raises(InputError, match=r"β = 1e\+20 .* Use β under 1.2e\+11"):
        plan(edge_problem(grid(5, 5), [1, 1e20]), "auto", ROOMY)


def test_what_sparse_saves_does_not_grow_with_its_shifts():
    network = grid(300, 300)
    saved = plan(edge_problem(network, [1e-3, 1e3]), "sparse", ROOMY).stages[1].scratch
    assert saved <= ROOMY.slots * network.edge_count * 4 * 8


@pytest.fixture(scope="module")
def hubs():
    return edge_problem(social(60_000), [1])


def test_a_tolerance_prunes_only_where_that_is_quicker(hubs):
    assert plan(replace(hubs, tolerance=1e-3), "auto", ROOMY).engine == "pruned"
    assert (
        plan(replace(edge_problem(grid(150, 150), [1, 100]), tolerance=1e-3), "auto", ROOMY).engine
        == "sparse"
    )


def test_a_long_wait_comes_with_what_would_shorten_it(hubs, caplog):
    schedule = plan(hubs, "auto", ROOMY)
    assert schedule.engine != "pruned"
    warn_of_wait(schedule)
    assert re.search(r"projected to take .*On 16 workers .*--tolerance.* roughly \d+ s", caplog.text)
    assert Schedule.from_json(schedule.to_json()) == schedule
    assert not plan(edge_problem(grid(150, 150), [1]), "auto", ROOMY).advice


def test_a_tolerance_is_no_quick_way_where_every_node_has_many_links():
    def advice(links):
        graph = nx.powerlaw_cluster_graph(150_000 // links, links, 0.5, seed=0)
        return plan(replace(edge_problem(graph, [0.5]), tolerance=2e-4), "pruned", ROOMY).advice

    assert not advice(2)
    assert "With a tolerance of 0.002" in advice(6)


def test_no_tolerance_is_advised_where_it_would_not_help():
    schedule = plan(
        edge_problem(grid(150, 150), [1], density="random-walk"), "spectral", Resources(2, 10**12)
    )
    assert "projected to take" in schedule.advice
    assert "tolerance" not in schedule.advice
