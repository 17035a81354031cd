import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dvne
from dvne.engines import support
from dvne.numerics.machine import blas_threads
from dvne.stepwise import afresh, updating
from dvne.stepwise.updates import resolvent
from tests.stepwise import brute_force
from tests.stepwise.brute_force import chosen

# `spectral` ranks anew at each step. The other two update, each with its own solver.
ENGINES = ["spectral", "sparse", "polynomial"]


@pytest.fixture(autouse=True)
def polynomial_takes_nodes(monkeypatch):
    """`auto` may update nodes by Chebyshev series, which the polynomial engine refuses by name."""
    monkeypatch.setattr(support, "refusal", lambda *_: None)


def weighted(graph, seed, decades=1.0):
    generator = np.random.default_rng(seed)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = 10 ** generator.uniform(-decades / 2, decades / 2)
    return graph


GRAPHS = {
    "bridges": nx.barbell_graph(4, 2),
    "ties": nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3)),
    "pieces": nx.disjoint_union_all(
        [nx.cycle_graph(4), nx.star_graph(3), nx.path_graph(2), nx.empty_graph(1)]
    ),
    "weights": weighted(nx.gnm_random_graph(9, 14, seed=1), 0),
}


def assert_matches(result, rows):
    items, values, entropies, shares, ties = map(list, zip(*rows, strict=True))
    assert chosen(result) == items
    assert result["ties"].values.tolist() == ties
    np.testing.assert_allclose(result["largest_component"], shares)
    for name, expected in (("delta_entropy", values), ("entropy", entropies)):
        error = np.abs(result[name].values - expected)
        assert (error <= 1e-7 * np.abs(expected) + result["noise_floor"].values + 1e-13).all()
    assert result["noise_floor"].max() < 1e-8


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("goal", ["raise", "lower", "keep"])
@pytest.mark.parametrize(
    ("items", "connected"),
    [("edges", False), ("edges", True), ("nodes", False), ("nodes", True), ("additions", False)],
)
def test_choices_equal_brute_force(name, goal, items, connected):
    rows = brute_force.greedy(GRAPHS[name], 0.8, 6, items, goal, connected)
    for engine in ENGINES:
        assert_matches(
            dvne.greedy(GRAPHS[name], 0.8, 6, items, goal, connected=connected, engine=engine), rows
        )


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10_000),
    beta=st.sampled_from([0.01, 0.3, 3.0]),
    items=st.sampled_from(["edges", "nodes", "additions"]),
    engine=st.sampled_from(ENGINES[1:]),
)
def test_random_networks_to_the_last_candidate(seed, beta, items, engine):
    graph = weighted(nx.gnm_random_graph(7, 6 + seed % 7, seed=seed), seed, decades=1.5)
    goal = "lower" if items == "additions" else "raise"
    result = dvne.greedy(graph, beta, 30, items, goal, engine=engine)
    rows = brute_force.greedy(graph, beta, 30, items, goal)
    assert chosen(result) == [row[0] for row in rows]
    np.testing.assert_allclose(result["entropy"], [row[2] for row in rows], rtol=1e-7, atol=1e-13)


@pytest.mark.parametrize("density", ["uniform", "random-walk"])
def test_other_densities(density):
    graph = GRAPHS["weights"]
    rows = brute_force.greedy(graph, 2.0, 4, "edges", "raise", density=density)
    assert_matches(dvne.greedy(graph, 2.0, 4, density=density, engine="sparse"), rows)


@pytest.mark.parametrize("engine", ENGINES)
def test_only_listed_candidates_are_chosen_and_the_first_listed_wins_a_tie(engine):
    graph = GRAPHS["ties"]
    for items, key, listed in (
        ("edges", "edges", [(7, 8), (0, 1), (3, 4), (4, 5)]),
        ("nodes", "nodes", [8, 0, 5, 1]),
        # The last is an edge already, and gains the weight.
        ("additions", "pairs", [(2, 6), (0, 8), (0, 4), (0, 1)]),
    ):
        result = dvne.greedy(graph, 1, 9, items, "lower", engine=engine, **{key: listed})
        assert_matches(result, brute_force.greedy(graph, 1, 9, items, "lower", listed=listed))
        assert result.attrs["notes"][-1] == "No candidate is left after step 4."


def test_two_parallel_bridges_are_found_together():
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    graph.add_edges_from([(0, 5), (1, 6)])
    result = dvne.greedy(graph, beta=5, steps=2)
    assert chosen(result) == [(0, 5), (1, 6)]
    assert result["largest_component"].values.tolist() == [1, 0.5]


@pytest.mark.parametrize(("engine", "beta"), [("auto", 40.0), ("sparse", 40.0), ("auto", 3000.0)])
def test_values_far_under_a_contours_error_still_decide(engine, beta):
    # At large β, the best edge is the one that leaves the least λ₂.
    graph = weighted(nx.complete_graph(7), 3, decades=0.5)
    result = dvne.greedy(graph, beta, 3, engine=engine)
    for edge in chosen(result):
        assert edge == min(
            graph.edges, key=lambda edge: nx.laplacian_spectrum(brute_force.after(graph, "edges", edge))[1]
        )
        graph.remove_edge(*edge)
    assert not result["ties"].any()


@pytest.mark.parametrize("engine", ENGINES[1:])
@pytest.mark.parametrize("items", ["edges", "nodes"])
def test_steps_update_and_do_not_start_again(engine, items, monkeypatch):
    starts, start = [], resolvent.Resolvent.__init__
    monkeypatch.setattr(resolvent.Resolvent, "__init__", lambda *given: starts.append(start(*given)))
    monkeypatch.setattr(afresh, "solve", None)
    # Long enough that the Chebyshev series reaches only part of it.
    graph = weighted(nx.convert_node_labels_to_integers(nx.grid_2d_graph(70, 3)), 0)
    result = dvne.greedy(graph, 1, 25, items, engine=engine)
    assert len(starts) == 1
    monkeypatch.undo()
    for item in chosen(result)[:-1]:
        graph = brute_force.after(graph, items, item)
    last = getattr(dvne, f"rank_{items}")(graph, beta=1, engine="spectral").squeeze()
    assert result["delta_entropy"][-1] == pytest.approx(last["delta_entropy"].max().item(), rel=1e-8)
    assert result["entropy"][-2] == pytest.approx(brute_force.bits(graph, 1), rel=1e-10)


@pytest.mark.parametrize("engine", ENGINES[1:])
@pytest.mark.parametrize("items", ["edges", "nodes", "additions"])
def test_the_bounds_of_candidates_that_are_not_scored_again_hold(engine, items, monkeypatch):
    best, stale = updating.Updating.best, []

    def checked_best(self, rows, goal):
        bounded, true = self._board.bounded(rows), afresh.solve(self.now(rows), "spectral")
        assert (np.abs(bounded.value - true.delta_entropy[0]) <= bounded.error + 1e-13).all()
        stale.append(np.count_nonzero(self._board._moved[rows]))
        return best(self, rows, goal)

    monkeypatch.setattr(updating.Updating, "best", checked_best)
    graph = weighted(nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 2)), 1)
    dvne.greedy(graph, 2, 8, items, "lower" if items == "additions" else "raise", engine=engine)
    assert max(stale) > 10


def test_what_would_not_fit_is_ranked_anew(monkeypatch):
    monkeypatch.setattr(resolvent, "available_memory", lambda: 0)
    graph = GRAPHS["weights"]
    assert_matches(
        dvne.greedy(graph, 1, 3, engine="sparse"), brute_force.greedy(graph, 1, 3, "edges", "raise")
    )


@pytest.mark.parametrize("beta", [1.0, 100.0])
def test_london_after_500_steps(beta, data_dir):
    network = dvne.read_network(data_dir / "london/road_edge_list.csv")
    result = dvne.greedy(network, beta, 500)
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(
            network.labels[network.source].tolist(),
            network.labels[network.target].tolist(),
            network.weight,
            strict=True,
        )
    )
    graph.remove_edges_from(chosen(result)[:-1])
    fresh = dvne.rank_edges(graph, beta=beta, engine="sparse").squeeze()
    assert result["delta_entropy"][-1] == pytest.approx(fresh["delta_entropy"].max().item(), rel=1e-7)
    graph.remove_edge(*chosen(result)[-1])
    with blas_threads(1):
        expected = brute_force.bits(graph, beta)
    assert abs(result["entropy"][-1] - expected) <= result["noise_floor"][-1] < 1e-7 * expected
