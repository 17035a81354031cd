"""Small awkward networks, and every kind of change to them."""

from dataclasses import replace

import networkx as nx
import numpy as np

from dvne.network import changes as kinds
from dvne.network.core import Network
from dvne.numerics.problem import Problem

BOTH = ("exact", "first-order")
KINDS = ("edges", "fraction", "additions", "nodes", "node-fraction", "sets", "entanglement")


def network_of(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    source, target, weight = np.array(list(graph.edges(data="weight", default=1.0))).reshape(-1, 3).T
    return Network(np.arange(len(graph)), source, target, weight)


def edge_problem(graph, beta, methods=("exact",), density="diffusion"):
    network = graph if isinstance(graph, Network) else network_of(graph)
    return Problem(network, kinds.edge_removals(network), np.array(beta, float), methods, density)


def set_removals(network, sets):
    """One change for each list of edge numbers."""
    distinct = [np.unique(np.asarray(edges, np.int64)) for edges in sets]
    start = np.cumsum([0, *map(len, distinct)])
    return replace(kinds.edge_removals(network, np.concatenate(distinct)), start=start)


def awkward_network(rng):
    """Pieces with repeated eigenvalues, perhaps bridged, with perhaps a leaf and an isolated node."""
    shapes = (
        nx.complete_graph,
        nx.cycle_graph,
        nx.path_graph,
        nx.wheel_graph,
        lambda n: nx.star_graph(n - 1),
    )
    pieces = [shapes[rng.integers(len(shapes))](size) for size in rng.integers(3, 6, rng.integers(1, 3))]
    graph = nx.disjoint_union_all(pieces)
    if len(pieces) > 1 and rng.random() < 0.6:
        graph.add_edge(0, len(graph) - 1)
    if rng.random() < 0.4:
        graph.add_edge(1, len(graph))
    if rng.random() < 0.3:
        graph.add_node(len(graph))
    unit, decades = 10.0 ** rng.choice([0, 0, -3, 3]), rng.choice([0, 0, 0.5, 2])
    for _, _, data in graph.edges(data=True):
        data["weight"] = unit * 10 ** rng.uniform(-decades, decades)
    return network_of(graph), unit


def random_changes(rng, network, kind, density, count, unit):
    """At most `count` changes of this kind, and the methods that are defined for them."""
    edges, nodes = (rng.permutation(total)[:count] for total in (network.edge_count, network.node_count))
    methods = BOTH
    if kind == "additions":
        source = rng.integers(network.node_count, size=count)
        target = (source + rng.integers(1, network.node_count, size=count)) % network.node_count
        changes = kinds.additions(source, target, unit * 10 ** rng.uniform(-1, 1))
        if density != "diffusion" and (network.component[source] != network.component[target]).any():
            methods = ("exact",)
    elif kind == "entanglement":
        changes, methods = kinds.node_detachments(network, nodes), ("exact",)
    elif kind == "sets":
        sizes = rng.integers(0, network.edge_count + 1, count)
        changes = set_removals(network, [rng.permutation(network.edge_count)[:size] for size in sizes])
    else:
        build, which = (
            (kinds.node_removals, nodes) if kind.startswith("node") else (kinds.edge_removals, edges)
        )
        changes = build(network, which, rng.choice([1e-6, 0.3, 0.999]) if "fraction" in kind else 1.0)
    return changes, methods


def awkward_problem(seed, kind, density, count=3):
    rng = np.random.default_rng(seed)
    network, unit = awkward_network(rng)
    changes, methods = random_changes(rng, network, kind, density, count, unit)
    beta = np.array([1e-4, 0.03, 1, 7, 40])[rng.random(5) < 0.7] * rng.uniform(0.5, 2)
    beta = (beta if len(beta) else np.ones(1)) / (1 if density == "random-walk" else unit)
    return Problem(network, changes, beta, methods, density)
