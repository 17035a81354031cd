"""Random networks with unit weights, on the nodes 0 … N − 1."""

import math

import numpy as np

from dvne.network.core import Network
from dvne.network.groups import grouped_by


def gnm(nodes: int, edges: int, rng: np.random.Generator) -> Network:
    """G(N, M): M distinct pairs, with every choice of them equally likely."""
    source, target = _distinct_pairs(nodes, edges, rng)
    return Network(np.arange(nodes), source, target, np.ones(edges))


def two_block(nodes: int, p_in: float, p_out: float, rng: np.random.Generator) -> Network:
    """Two halves, with each pair joined independently: by chance `p_in` within a half, `p_out` between.

    The node attribute `block` is 0 or 1, and the edges are in the groups `within` and `between`.
    """
    first, second = nodes - nodes // 2, nodes // 2
    pairs = [
        np.add(_distinct_pairs(size, rng.binomial(math.comb(size, 2), p_in), rng), offset)
        for size, offset in ((first, 0), (second, first))
    ]
    across = _distinct_numbers(first * second, rng.binomial(first * second, p_out), rng)
    source, target = np.hstack([*pairs, [across // second, first + across % second]])
    block = np.repeat([0, 1], [first, second])
    network = Network(np.arange(nodes), source, target, np.ones(len(source)), {"block": block})
    return grouped_by(network, "block")


def _distinct_numbers(below: int, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rng.choice(below, count, replace=False, shuffle=False))


def _distinct_pairs(nodes: int, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Pair number k is (i, j) with i < j and k = j (j − 1) / 2 + i."""
    number = _distinct_numbers(math.comb(nodes, 2), count, rng)
    pairs_before = np.cumsum(np.arange(nodes)) - np.arange(nodes)
    target = np.searchsorted(pairs_before, number, side="right") - 1
    return number - pairs_before[target], target
