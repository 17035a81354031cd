import collections
import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from dvne import InputError
from dvne.jobs.load import load_sweep
from dvne.jobs.nulls import _is_fixed_by_degrees, rewired


def weighted(seed, nodes=20, edges=50):
    graph, rng = nx.gnm_random_graph(nodes, edges, seed), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 2) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: "ab"[node % 2] for node in graph}, "side")
    return graph


def sweep(network, replicates=3, rank=None, **settings):
    job = {"network": network, "sweep": {"beta": 1, "replicates": replicates, **settings}}
    return load_sweep(job | {"rank": rank or {}})


def edges_of(network):
    ends = zip(network.labels[network.source], network.labels[network.target], strict=True)
    return {frozenset(pair): weight for pair, weight in zip(ends, network.weight, strict=True)}


def degrees(edges):
    return collections.Counter(itertools.chain(*edges))


@pytest.mark.parametrize("null", ["rewire", "shuffle"])
@pytest.mark.parametrize("combine", ["overlay", "multiplex"])
def test_each_layer_keeps_its_degrees_and_its_weights(null, combine):
    layers = {"one": weighted(1), "two": weighted(2, edges=140)}
    samples = sweep({"layers": layers, "combine": combine, "null": null}).samples
    for chi in (0, 1):
        own, first, second = (edges_of(sample.layered.at(chi, 0)[0]) for sample in samples)
        assert sorted(own.values()) == sorted(w for *_, w in layers[["one", "two"][chi]].edges(data="weight"))
        assert own != first != second
        assert degrees(first) == degrees(own) and sorted(first.values()) == sorted(own.values())
        assert all(len(pair) == 2 for pair in first)
        assert (first.keys() == own.keys()) == (null == "shuffle")
    if combine == "multiplex":
        own, first = (edges_of(sample.layered.at(0, 7)[0]) for sample in itertools.islice(samples, 2))
        assert (
            {pair for pair in own if own[pair] == 7} == {pair for pair in first if first[pair] == 7} != set()
        )


def test_groups_follow_the_rewired_ends():
    null = sweep({"path": weighted(1), "group": "side", "null": "rewire"}).samples[1].layered.union
    within = (null.labels[null.source] - null.labels[null.target]) % 2 == 0
    assert (null.edge_attributes["group"] == np.where(within, "within", "between")).all()


def test_a_replicate_depends_on_the_seed_and_not_on_how_many_there_are():
    network = {"path": weighted(1), "null": "rewire"}
    few, many, other = (
        edges_of(each.samples[1].layered.union)
        for each in (sweep(network, 2), sweep(network, 5), sweep(network, seed=1))
    )
    assert few == many != other


def test_all_networks_with_the_degrees_are_equally_likely():
    source, target = np.array([(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5)]).T
    wanted = degrees(zip(source, target, strict=True))
    pairs = list(itertools.combinations(range(6), 2))
    possible = {
        frozenset(map(frozenset, each))
        for each in itertools.combinations(pairs, 6)
        if degrees(each) == wanted
    }
    rng = np.random.default_rng(0)
    drawn = collections.Counter(
        frozenset(map(frozenset, zip(*rewired(source, target, rng), strict=True))) for _ in range(4000)
    )
    assert drawn.keys() == possible
    assert stats.chisquare(list(drawn.values())).pvalue > 0.01


def test_networks_that_cannot_be_rewired_are_those_that_networkx_calls_threshold_graphs():
    from networkx.algorithms.threshold import is_threshold_graph

    for graph in nx.graph_atlas_g()[:209]:
        if graph.size():
            assert _is_fixed_by_degrees(*np.array(graph.edges).T) == is_threshold_graph(graph)


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        ({"path": nx.star_graph(5), "null": "rewire"}, {}, "No other network has these degrees"),
        ({"path": nx.cycle_graph(5), "null": "shuffle"}, {}, "weights are all equal"),
        ({"path": nx.cycle_graph(5), "null": "rewire"}, {"replicates": None}, "needs `replicates`"),
        ({"path": nx.cycle_graph(5), "null": "rewired"}, {}, "Did you mean `rewire`"),
        ({"path": nx.cycle_graph(5), "null": "rewire"}, {"rank": {"edges": [[0, 1]]}}, "would lack them"),
        ({"random": {"model": "gnm", "nodes": 5, "edges": 5}, "null": "rewire"}, {}, "of your own"),
    ],
)
def test_a_null_that_would_mean_nothing_is_refused(network, options, message):
    with pytest.raises(InputError, match=message):
        sweep(network, **options)
