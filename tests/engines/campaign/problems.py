"""A seeded generator of awkward small problems. All its networks are synthetic."""

import itertools

import networkx as nx
import numpy as np

from dvne.numerics.problem import Problem
from dvne.numerics.timescales import default_beta
from tests.engines.cases import network_of, random_changes

_KINDS = ("edges",) * 4 + ("fraction", "additions", "additions", "nodes", "nodes", "node-fraction", "sets")
_DENSITIES = ("diffusion",) * 4 + ("random-walk", "random-walk", "uniform")
_MOST_CHANGES = 24
# dvne refuses a greater β λ_max.
_GREATEST_REACH = 1e12


def _shape(rng, least, most):
    size, seed = int(rng.integers(least, most + 1)), int(rng.integers(2**31))
    tree = nx.random_labeled_tree(size, seed=seed)
    shapes = [nx.complete_graph(size), nx.path_graph(size), nx.star_graph(size - 1), tree]
    shapes += [nx.compose(tree, nx.gnp_random_graph(size, min(0.4, 4 / size), seed=seed))] * 2
    shapes += [nx.cycle_graph(size), nx.wheel_graph(size)] * (size > 3)
    return shapes[rng.integers(len(shapes))].copy()


def _weighted(graph, draw):
    nx.set_edge_attributes(graph, {edge: float(draw()) for edge in graph.edges}, "weight")
    return graph


def _spread(rng, graph, decades, unit=1.0):
    return _weighted(graph, lambda: unit * 10 ** rng.uniform(-decades, 0))


def weak_links(rng, size):
    """Pieces held together by links of 1e-2 to 1e-12, some of them bridges."""
    count, decades = rng.integers(2, 5), rng.choice([0, 0, 1])
    pieces = [_spread(rng, _shape(rng, 2, max(2, size // count + 1)), decades) for _ in range(count)]
    pieces = [pieces[0]] * count if rng.random() < 0.4 else pieces
    graph, first = nx.disjoint_union_all(pieces), np.cumsum([0, *map(len, pieces)])
    common = 10.0 ** -rng.integers(2, 13) if rng.random() < 0.5 else None
    for piece in [*range(1, count), *rng.integers(1, count, rng.integers(3))]:
        ends = rng.integers(first[piece]), rng.integers(first[piece], first[piece + 1])
        graph.add_edge(*map(int, ends), weight=common or 10 ** rng.uniform(-12, -2))
    return graph


def wide_weights(rng, size):
    return _spread(rng, _shape(rng, 3, size), rng.uniform(1, 13))


def counts(rng, size):
    """Whole numbers up to 1e6, most of them small."""
    return _weighted(_shape(rng, 3, size), lambda: np.floor(10 ** (6 * rng.random() ** 2)))


def near_equal(rng, size):
    """Shapes with repeated eigenvalues, which are split by as little as one rounding, or not at all."""
    jitter = 10 ** rng.uniform(-17, -2)
    return _weighted(_shape(rng, 3, size), lambda: 1 + jitter * rng.standard_normal() * (rng.random() < 0.6))


def many_components(rng, size):
    """Each on a scale of its own, with isolated nodes among them."""
    scales, decades = rng.choice([0, 2, 9]), rng.choice([0, 1, 9])
    pieces = [
        _spread(rng, _shape(rng, 2, 4), decades, 10 ** rng.uniform(-scales, 0))
        for _ in range(rng.integers(2, size // 2 + 1))
    ]
    return nx.disjoint_union_all([*pieces, nx.empty_graph(rng.integers(3))])


def multiplex(rng, size):
    """Layers on the same nodes, whose copies are coupled by an ω from 1e-12 to 1e9."""
    count, omega, decades = rng.integers(2, 4), 10 ** rng.uniform(-12, 9), rng.choice([0, 1])
    nodes = max(3, size // count)
    layers = [_spread(rng, _shape(rng, nodes - 1, nodes), decades) for _ in range(count)]
    layers = [layers[0]] * count if rng.random() < 0.3 else layers
    graph = nx.disjoint_union_all([nx.compose(nx.empty_graph(nodes), layer) for layer in layers])
    for (one, other), node in itertools.product(itertools.combinations(range(count), 2), range(nodes)):
        graph.add_edge(one * nodes + node, other * nodes + node, weight=omega)
    return graph


def beyond_doubles(rng, size):
    """Weights so far apart that a node's strength loses the small ones, on a very small or large scale."""
    return _spread(
        rng, _shape(rng, 3, min(size, 7)), rng.choice([18, 25, 40]), 10.0 ** rng.choice([0, -40, 40])
    )


FAMILIES = (weak_links, wide_weights, counts, near_equal, many_components, multiplex)


def _times(rng, grid, ceiling):
    """The default grid, or an odd list: unordered, far apart, close together, or beyond both ends."""
    least, most = np.log10(grid[0]), np.log10(grid[-1])
    lists = (
        grid,
        grid,
        grid,
        rng.choice(grid, 1),
        10 ** rng.uniform(least - 1, most + 2, rng.integers(2, 7)),
        10 ** rng.uniform(-9, 12, rng.integers(2, 7)) / ceiling,
        np.append(10 ** rng.uniform(most - 0.5, most + 1.5, 2), 10 ** rng.uniform(2, 12) / ceiling),
        rng.choice(grid) * np.array([1, 1 + 1e-9, 3, 0.4]),
    )
    return lists[rng.integers(len(lists))]


def awkward(seed):
    """A problem, and a few words that say what it is."""
    rng = np.random.default_rng(seed)
    family = beyond_doubles if seed % 43 == 1 else FAMILIES[seed % len(FAMILIES)]
    is_large = rng.random() < 0.04
    graph = family(rng, 30 if is_large else int(rng.integers(4, 13)))
    unit = 10.0 ** rng.choice([0, 0, 0, -7, 5])
    graph.add_weighted_edges_from([(p, q, unit * w) for p, q, w in graph.edges(data="weight")])
    network, density = network_of(graph), str(rng.choice(_DENSITIES))
    kind = str(rng.choice(_KINDS + ("entanglement",) * (density == "diffusion")))
    count = 6 if is_large or kind == "sets" else _MOST_CHANGES // (2 if kind == "additions" else 1)
    changes, methods = random_changes(rng, network, kind, density, count, rng.choice(network.weight))
    beta = default_beta([network], density)
    if density != "uniform":
        ceiling = Problem(network, changes, beta, methods, density).ceiling
        beta = np.unique(_times(rng, beta, ceiling).clip(max=0.99 * _GREATEST_REACH / ceiling))
    problem = Problem(network, changes, rng.permutation(beta), methods, density)
    return problem, f"seed {seed}, {family.__name__}, {kind}, {density}"
