"""Updated values against the definition in ball arithmetic, where rounding is at its worst."""

import networkx as nx
import numpy as np
import pytest

import dvne
from dvne.network.changes import additions, edge_removals, node_removals
from dvne.numerics.problem import Problem
from dvne.stepwise import choose
from dvne.stepwise.updates import resolvent, route
from tests.engines import oracle
from tests.stepwise import brute_force


def true_values(graph, beta, items):
    network, each = dvne.read_network(graph), brute_force.candidates(graph, items)
    if items == "additions":
        changes = additions(*np.transpose(each), 1.0)
    else:
        changes = (edge_removals if items == "edges" else node_removals)(network)
    values, entropy = oracle.expected(Problem(network, changes, np.array([beta])))
    return dict(zip(each, values[0, :, 0], strict=True)), entropy.item()


@pytest.mark.filterwarnings("ignore::dvne.DvneWarning")
@pytest.mark.parametrize(
    "seed", [*range(9), *(pytest.param(seed, marks=pytest.mark.campaign) for seed in range(9, 150))]
)
def test_the_promise_holds_over_wide_weights_and_timescales(seed, monkeypatch):
    generator = np.random.default_rng(seed)
    graph, decades = nx.gnm_random_graph(8, 9 + seed % 5, seed=seed), generator.choice([0, 2, 6])
    for edge in graph.edges:
        graph.edges[edge]["weight"] = 10 ** -generator.uniform(0, decades)
    beta = 10 ** generator.uniform(-4, 5)
    items, goal = (
        ("edges", "nodes", "additions")[seed % 3],
        generator.choice(["raise", "lower", "keep"]).item(),
    )
    way = "polynomial" if seed % 2 else "sparse"
    monkeypatch.setattr(choose, "_AFRESH_SECONDS", 0)
    monkeypatch.setattr(resolvent, "choose_route", lambda *given: route.choose_route(*given[:-1], way))
    result = dvne.greedy(graph, beta, 3 if items == "nodes" else 7, items, goal)

    for step, item in enumerate(brute_force.chosen(result)):
        values, entropy = true_values(graph, beta, items)
        floor = result["noise_floor"].values + oracle.RESOLUTION
        assert abs(result["delta_entropy"][step] - values[item]) <= 1e-7 * abs(values[item]) + floor[step]
        if step:
            assert abs(result["entropy"][step - 1] - entropy) <= 1e-7 * entropy + floor[step - 1]
        merit = {"raise": lambda q: q, "lower": lambda q: -q, "keep": lambda q: -abs(q)}[goal]
        best = max(
            merit(values[each]) for each in values if brute_force.is_allowed(graph, items, each, False)
        )
        assert merit(values[item]) >= best - 2 * (1e-7 * abs(best) + floor[step])
        graph = brute_force.after(graph, items, item)
        if not graph.number_of_edges():
            break
