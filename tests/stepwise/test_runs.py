"""Curves, baselines, endings and files."""

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import simpson

import dvne
from dvne.stepwise.changing import ChangingNetwork
from tests.stepwise import brute_force
from tests.stepwise.brute_force import after, bits, chosen, largest_share


@pytest.fixture
def graph():
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.4, seed=2)
    graph.add_edges_from([(0, 14), (14, 15)])
    for edge, weight in zip(graph.edges, np.random.default_rng(0).uniform(0.5, 2, 99), strict=False):
        graph.edges[edge]["weight"] = weight
    return graph


def scores(graph, items, name):
    """Each candidate's score by NetworkX or by definition."""
    each, strength = brute_force.candidates(graph, items), graph.degree(weight="weight")
    if name == "one-shot":
        return {item: bits(after(graph, items, item), 1) for item in each}
    if name == "first-order":
        whole = nx.to_numpy_array(graph)
        nudged = (whole + 1e-6 * (nx.to_numpy_array(after(graph, items, item)) - whole) for item in each)
        return {item: bits(nx.from_numpy_array(matrix), 1) for item, matrix in zip(each, nudged, strict=True)}
    if name == "degree":
        return {
            item: strength[item] if items == "nodes" else strength[item[0]] + strength[item[1]]
            for item in each
        }
    between = nx.betweenness_centrality if items == "nodes" else nx.edge_betweenness_centrality
    return between(graph, weight=lambda p, q, about: 1 / about["weight"], normalized=False)


@pytest.mark.parametrize(
    ("items", "goal", "connected", "engine"),
    [
        ("edges", "raise", False, "polynomial"),
        ("edges", "lower", True, "sparse"),
        ("nodes", "raise", False, "sparse"),
        ("nodes", "raise", True, "spectral"),
        ("additions", "lower", False, "sparse"),
    ],
)
def test_baselines_follow_their_orders(graph, items, goal, connected, engine):
    result = dvne.greedy(graph, 1, 7, items, goal, connected=connected, baselines=True, engine=engine)
    names = ["one-shot", "first-order", "degree", *["betweenness"] * (items != "additions")]
    assert result["order"].values.tolist() == ["greedy", *names, "random"]
    np.testing.assert_array_equal(result["entropy_curve"].sel(order="greedy")[1:], result["entropy"])
    for name in names:
        score, graphs = scores(graph, items, name), [graph]
        order = sorted(score, key=score.get, reverse=goal == "raise")
        for _ in range(7):
            item = next(
                i for i in order if not connected or brute_force.is_allowed(graphs[-1], items, i, True)
            )
            order.remove(item)
            graphs.append(after(graphs[-1], items, item))
        entropy, share = np.array([(bits(each, 1), largest_share(each)) for each in graphs]).T
        own = result.sel(order=name)
        np.testing.assert_allclose(own["entropy_curve"], entropy, rtol=1e-8)
        np.testing.assert_allclose(own["component_curve"], share)
        assert own["entropy_area"].item() == pytest.approx(simpson(entropy[1:] - entropy[0]))
        assert own["component_area"].item() == pytest.approx(simpson(share[1:]))


@pytest.mark.parametrize("engine", ["sparse", "polynomial"])
def test_added_links_merge_components_and_outgrow_the_first_shifts(engine):
    graph = nx.disjoint_union(nx.path_graph(2), nx.empty_graph(6))
    result = dvne.greedy(graph, 0.3, 27, "additions", "lower", engine=engine)
    items, _, entropies, shares, _ = zip(
        *brute_force.greedy(graph, 0.3, 27, "additions", "lower"), strict=True
    )
    assert tuple(chosen(result)) == items
    np.testing.assert_allclose(result["entropy"], entropies, rtol=1e-9)
    assert tuple(result["largest_component"].values) == shares


def test_random_orders_follow_the_seed(graph):
    areas = [
        dvne.greedy(graph, 1, 3, baselines="random", seed=seed, engine="sparse")["entropy_area"][1]
        for seed in (0, 0, 1)
    ]
    assert areas[0] == areas[1] != areas[2]


@pytest.mark.parametrize("items", ["edges", "nodes"])
def test_dismantling_stays_in_the_largest_component_and_stops_in_time(graph, items):
    result = dvne.greedy(
        graph, 1, items=items, until=0.2, in_largest=True, baselines=["degree"], engine="sparse"
    )
    for item in chosen(result):
        assert largest_share(graph) > 0.2
        node = item if items == "nodes" else item[0]
        assert len(nx.node_connected_component(graph, node)) / len(graph) == largest_share(graph)
        graph = after(graph, items, item)
    assert result["largest_component"][-1] == largest_share(graph) <= 0.2
    degree = result["component_curve"].sel(order="degree").dropna("changed")
    assert degree[-1] <= 0.2 < degree[-2]


def test_an_early_end_is_explained():
    tree = dvne.greedy(nx.path_graph(4), connected=True, baselines=True)
    assert tree.sizes["step"] == 0
    assert tree.attrs["notes"] == ["No candidate that keeps the network connected is left after step 0."]
    assert "ran out" in dvne.greedy(nx.cycle_graph(9), steps=1, until=0.2).attrs["notes"][-1]
    assert "already" in dvne.greedy(nx.cycle_graph(9), until=1).attrs["notes"][-1]


def test_noise_that_decides_a_choice_is_reported():
    with pytest.warns(dvne.DvneWarning, match="order of the input decided"):
        dvne.greedy(nx.complete_graph(7), 3000, 1, engine="sparse")


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), MemoryError(), dvne.RunError("It broke.")])
def test_an_interruption_keeps_the_steps_made(graph, fault, monkeypatch, tmp_path):
    whole, take, calls = dvne.greedy(graph, 1, 3), ChangingNetwork.take, []

    def interrupted(state, item):
        take(state, item)
        calls.append(item)
        if len(calls) == 4:
            raise fault

    monkeypatch.setattr(ChangingNetwork, "take", interrupted)
    with pytest.warns(dvne.DvneWarning, match="steps made so far are kept: 3"):
        part = dvne.greedy(graph, 1, 9, save_network=tmp_path / "left.graphml")
    assert (chosen(part), part.attrs["status"]) == (chosen(whole), "incomplete")
    assert dvne.read_network(tmp_path / "left.graphml").edge_count == graph.number_of_edges() - 3


@pytest.mark.parametrize(("items", "name"), [("nodes", "left.graphml"), ("additions", "more.csv")])
def test_the_changed_network_reads_back(graph, items, name, tmp_path):
    result = dvne.greedy(graph, 1, 3, items, save_network=tmp_path / name)
    assert dvne.entropy(tmp_path / name, 1).item() == pytest.approx(result["entropy"][-1].item())
    with pytest.raises(dvne.InputError, match="exists"):
        dvne.greedy(graph, 1, 3, items, save_network=tmp_path / name)


def test_a_list_of_edges_says_that_it_lacks_isolated_nodes(graph, tmp_path, caplog):
    dvne.greedy(graph, 1, 1, "nodes", save_network=tmp_path / "left.csv")
    assert "lacks the isolated nodes" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"beta": [1, 2]}, "one β, not at 2"),
        ({"steps": 0}, "`steps` cannot be 0"),
        ({"steps": 2.5}, "`steps` cannot be 2.5"),
        ({"goal": "rise"}, "Did you mean `raise`"),
        ({"items": "sets"}, "`items` cannot be 'sets'"),
        ({"baselines": ["degre"]}, "Did you mean `degree`"),
        ({"items": "additions", "until": 0.5}, "for removing"),
        ({"items": "additions", "baselines": "betweenness"}, "not there yet"),
        ({"edges": [(0, 99)]}, "no node `99`"),
        ({"save_network": "left.txt"}, "Cannot tell the format"),
    ],
)
def test_bad_arguments(graph, arguments, message):
    with pytest.raises(dvne.InputError, match=message):
        dvne.greedy(graph, **arguments)
