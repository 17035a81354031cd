import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import dvne
from tests import by_definition as plain

BETA = [0.05, 0.7, 4.0]
KARATE = nx.karate_club_graph()
A = nx.to_numpy_array(KARATE)
DENSITIES = ["diffusion", "uniform", "random-walk"]


def pairs_of(cube):
    return list(zip(cube.source.values.tolist(), cube.target.values.tolist(), strict=True))


@pytest.mark.parametrize("density", DENSITIES)
@pytest.mark.parametrize("fraction", [1.0, 0.3])
def test_edges_match_the_definition(density, fraction):
    cube = dvne.rank_edges(KARATE, BETA, density=density, fraction=fraction)
    assert pairs_of(cube) == list(KARATE.edges)
    expected = [plain.change(A, plain.without(A, [pair], fraction), BETA, density) for pair in KARATE.edges]
    plain.assert_close(cube.delta_entropy, expected)
    plain.assert_close(cube.entropy, plain.entropy(A, BETA, density))
    plain.assert_close(cube.weight, [fraction * A[pair] for pair in KARATE.edges])
    assert (cube.attrs["density"], cube.attrs["fraction"]) == (density, fraction)


def test_every_kind_of_input_gives_the_same_values(tmp_path):
    nx.write_weighted_edgelist(KARATE, tmp_path / "karate.txt")
    expected = dvne.rank_edges(KARATE, 1).delta_entropy
    for graph in A, sp.csr_array(A), nx.to_pandas_edgelist(KARATE), tmp_path / "karate.txt":
        cube = dvne.rank_edges(graph, 1)
        order = [pairs_of(cube).index(pair) for pair in KARATE.edges]
        plain.assert_close(cube.delta_entropy[order], expected)


@pytest.mark.parametrize("beta", [2, np.float32(2), np.array(2.0), [2], (2,), np.array([2]), pd.Index([2.0])])
def test_beta_is_always_a_dimension(beta):
    cube = dvne.rank_edges(nx.path_graph(3), beta)
    assert cube.delta_entropy.dims == ("edge", "beta")
    assert cube.beta.values.tolist() == [2.0]


def test_method_is_a_dimension_only_as_a_list():
    assert dvne.rank_edges(KARATE, 1, method="first-order").method.item() == "first-order"
    assert dvne.rank_edges(KARATE, 1, method=("exact",)).delta_entropy.dims == ("edge", "beta", "method")


@pytest.mark.parametrize("scale", [1, 5000])
def test_default_beta_spans_the_spectrum(scale):
    values = np.linalg.eigvalsh(np.diag(A.sum(axis=1)) - A) * scale
    beta = dvne.rank_edges(A * scale).beta.values
    assert beta[0] * values[-1] <= 0.11
    assert 1 < beta[-1] * values[1] < 20


def test_a_subset_keeps_the_listed_order_and_ranks_among_itself():
    cube = dvne.rank_edges(KARATE, BETA, edges=[(33, 32), ("0", "1"), (32, 33)])
    assert pairs_of(cube) == [(32, 33), (0, 1)]
    plain.assert_close(
        cube.delta_entropy, [plain.change(A, plain.without(A, [p]), BETA) for p in pairs_of(cube)]
    )
    assert (np.sort(cube["rank"], axis=0).T == [1, 2]).all()


def test_labels_may_be_tuples_and_lists_may_be_views():
    grid = nx.grid_2d_graph(2, 3)
    assert pairs_of(dvne.rank_edges(grid, 1, edges=[((0, 0), (0, 1))])) == [("(0, 0)", "(0, 1)")]
    assert dvne.rank_edges(grid, 1, edges=grid.edges(data=True)).sizes["edge"] == 7
    assert dvne.rank_nodes(grid, 1, nodes=grid.nodes).node.values.tolist() == list(map(str, grid))


@pytest.mark.parametrize("fraction", [1.0, 0.5])
def test_nodes_lose_their_edges_and_stay(fraction):
    graph = KARATE.copy()
    graph.add_node(34)
    whole = nx.to_numpy_array(graph)
    cube = dvne.rank_nodes(graph, BETA, fraction=fraction)
    expected = [plain.change(whole, plain.isolating(whole, [node], fraction), BETA) for node in graph]
    plain.assert_close(cube.delta_entropy, expected)
    plain.assert_close(
        dvne.rank_nodes(graph, BETA, fraction=fraction, nodes=[5, 2]).delta_entropy[0], expected[5]
    )


def test_entanglement():
    cube = dvne.rank_nodes(KARATE, BETA, nodes=[11, 0], change="entanglement")
    for node in 11, 0:
        rest = np.delete(np.delete(A, node, 0), node, 1)
        star = plain.matrix(
            1 + KARATE.degree[node], [(0, k + 1, w) for k, w in enumerate(A[node][A[node] > 0])]
        )
        expected = plain.entropy(rest, BETA) + plain.entropy(star, BETA) - plain.entropy(A, BETA)
        plain.assert_close(cube.delta_entropy.sel(node=node), expected)


def test_sets_of_edges_and_of_nodes():
    sets = {"one": [(0, 1)], "three": [(0, 1), (1, 0), (2, 3), (32, 33)]}
    cube = dvne.rank_sets(KARATE, BETA, edges=sets)
    assert cube.set.values.tolist() == ["one", "three"]
    plain.assert_close(
        cube.delta_entropy, [plain.change(A, plain.without(A, s), BETA) for s in sets.values()]
    )
    plain.assert_close(cube.delta_entropy[0], dvne.rank_edges(KARATE, BETA).delta_entropy[0])

    clubs = {
        club: [n for n, own in KARATE.nodes(data="club") if own == club] for club in ("Mr. Hi", "Officer")
    }
    expected = [plain.change(A, plain.isolating(A, nodes, 0.5), BETA) for nodes in clubs.values()]
    plain.assert_close(dvne.rank_sets(KARATE, BETA, nodes=clubs, fraction=0.5).delta_entropy, expected)
    by_club = dvne.rank_sets(KARATE, BETA, by="club", fraction=0.5)
    plain.assert_close(by_club.delta_entropy.sel(set=list(clubs)), expected)


def test_all_missing_pairs_include_those_between_components():
    graph = nx.disjoint_union(nx.path_graph(3), nx.path_graph(2))
    whole = nx.to_numpy_array(graph)
    cube = dvne.rank_additions(graph, BETA, added_weight=2.5)
    assert pairs_of(cube) == sorted(nx.complement(graph).edges)
    expected = [plain.change(whole, whole + plain.matrix(5, [(*pair, 2.5)]), BETA) for pair in pairs_of(cube)]
    plain.assert_close(cube.delta_entropy, expected)


def test_adding_an_edge_back_undoes_its_removal():
    rest = KARATE.copy()
    rest.remove_edge(0, 11)
    added = dvne.rank_additions(rest, BETA, pairs=[(0, 11, A[0, 11]), (0, 1)], added_weight=0.5)
    plain.assert_close(
        added.delta_entropy[0], -dvne.rank_edges(KARATE, BETA, edges=[(0, 11)]).delta_entropy[0]
    )
    assert added.weight.values.tolist() == [A[0, 11], 0.5]
    assert any("edges already" in note for note in added.attrs["notes"])


@pytest.mark.parametrize("density", DENSITIES)
def test_entropy(density):
    entropy = dvne.entropy(KARATE, BETA, density=density)
    assert (entropy.dims, entropy.attrs["units"]) == (("beta",), "bits")
    plain.assert_close(entropy, plain.entropy(A, BETA, density))


def test_the_uniform_density_has_one_default_beta():
    assert dvne.entropy(KARATE, density="uniform").beta.values.tolist() == [1.0]


def test_noise_is_a_warning():
    with pytest.warns(dvne.DvneWarning, match="noise swamps"):
        dvne.rank_edges(KARATE, 200, engine="polynomial")


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("rank_edges", {"beta": 0}, "`beta` cannot be 0: it must be greater than 0"),
        ("rank_edges", {"beta": [1, -2]}, "`beta` cannot be -2"),
        ("rank_edges", {"beta": np.nan}, "`beta` cannot be nan"),
        ("entropy", {"beta": np.inf}, "`beta` cannot be inf"),
        ("rank_edges", {"beta": []}, "empty list"),
        ("rank_edges", {"beta": [1, 1.0]}, "twice"),
        ("rank_edges", {"beta": "1"}, "must be a number"),
        ("rank_edges", {"beta": np.ones((2, 2))}, "must be a number"),
        ("rank_edges", {"method": "first_order"}, "Did you mean `first-order`"),
        ("rank_edges", {"method": None}, "`method` cannot be None"),
        ("entropy", {"engine": "spectal"}, "Did you mean `spectral`"),
        ("rank_edges", {"density": "walk"}, "random-walk"),
        ("rank_edges", {"fraction": 1.5}, "nearest valid value is 1"),
        ("rank_edges", {"fraction": 0}, "greater than 0"),
        ("rank_edges", {"edges": [(0, 9)]}, "no edge 0 – 9"),
        ("rank_edges", {"edges": [(0, 99)]}, "no node `99`"),
        ("rank_edges", {"edges": (0, 1)}, "list of pairs"),
        ("rank_edges", {"edges": ["01", "12"]}, "list of pairs"),
        ("rank_edges", {"edges": [(0, 1), 2]}, "list of pairs"),
        ("rank_edges", {"edges": []}, "is empty"),
        ("rank_nodes", {"nodes": "12"}, "list of node labels"),
        ("rank_nodes", {"change": "entanglment"}, "Did you mean `entanglement`"),
        ("rank_nodes", {"change": "entanglement", "method": "first-order"}, "only for the exact method"),
        ("rank_nodes", {"change": "entanglement", "fraction": 0.5}, "whole node"),
        ("rank_nodes", {"engine": "polynomial"}, "does not do nodes"),
        ("rank_sets", {}, "names no sets"),
        ("rank_sets", {"edges": [(0, 1)]}, "give each a name"),
        ("rank_sets", {"nodes": {"a": [1], "b": []}}, "`b` is empty"),
        ("rank_sets", {"nodes": {"a": [1, 77]}}, "`77`, which the set `a` lists"),
        ("rank_sets", {"nodes": {"a": [1]}, "by": "club"}, "both `nodes` and `by`"),
        ("rank_sets", {"by": "clubs"}, "Did you mean `club`"),
        ("rank_additions", {"pairs": [(3, 3)]}, "to itself"),
        ("rank_additions", {"pairs": [(0, 9, -1)]}, "positive number"),
        ("rank_additions", {"pairs": [(0, 9, 1), (9, 0, 2)]}, "two weights"),
        ("rank_additions", {"added_weight": 0}, "`added_weight` cannot be 0"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(dvne.InputError, match=message):
        getattr(dvne, function)(KARATE, **{"beta": 1} | arguments)


@pytest.mark.parametrize(
    ("graph", "message"),
    [(nx.complete_graph(4), "No pair is missing"), (nx.path_graph(4000), "List the candidates")],
)
def test_all_missing_pairs_must_be_some_and_not_too_many(graph, message):
    with pytest.raises(dvne.InputError, match=message):
        dvne.rank_additions(graph, 1)


def test_the_option_that_a_reading_error_offers_works():
    with pytest.raises(dvne.InputError, match="`negative` in a job or in Python"):
        dvne.rank_edges(-A, 1)
    found = dvne.rank_edges(-A, 1, negative="abs")
    np.testing.assert_array_equal(found.delta_entropy, dvne.rank_edges(A, 1).delta_entropy)


def test_a_script_needs_no_guard_and_hears_once_of_a_disconnected_network(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, dvne\n"
        "assert not {'numpy', 'dask'} & set(sys.modules)\n"
        "import networkx, psutil\n"
        "dvne.rank_edges(networkx.Graph([(0, 1), (1, 2), (3, 4)]), 1)\n"
        "assert not psutil.Process().children()\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert done.stderr.count("disconnected") == 1


def test_every_public_name_loads():
    assert all(getattr(dvne, name) for name in dvne.__all__)
    with pytest.raises(AttributeError):
        dvne.rank_edge  # noqa: B018


def test_options_on_a_network_that_is_already_read():
    network = dvne.read_network(KARATE)
    assert network.weight.max() > 1
    assert (dvne.read_network(network, weight=None).weight == 1).all()
    with pytest.raises(dvne.InputError, match="already read, so `negative`"):
        dvne.read_network(network, negative="abs")


def test_the_default_overlap_tells_rankings_of_a_small_network_apart():
    cube = dvne.rank_edges(KARATE, [0.001, 1])
    overlap = dvne.analysis.top_overlap(cube.isel(beta=0), cube.isel(beta=1))
    first, second = (set(np.argsort(-values)[:8]) for values in cube.delta_entropy.values.T)
    assert overlap.item() == pytest.approx(len(first & second) / 8)
    assert overlap.item() < 0.5


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"threshold": 3}, [4, 10]),
        ({"threshold": "mean"}, [10]),
        ({"threshold": {"density": 0.2}}, [3, 4, 10]),
        ({"threshold": "density=0.2", "largest_component": True, "scale": "max"}, [0.3, 0.4, 1]),
    ],
)
def test_a_threshold_means_what_it_does_in_a_job(options, kept):
    graph = nx.Graph([(k, k + 1, {"fibres": count}) for k, count in enumerate([1, 2, 3, 4, 10])])
    cube = dvne.rank_edges(graph, 1, weight="fibres", **options)
    assert cube.weight.values.tolist() == kept
    job = {"network": {"path": graph, "weight": "fibres", **options}, "sweep": {"beta": 1}}
    assert dvne.run(job).equals(cube)
