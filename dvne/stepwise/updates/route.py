"""Which of two ways to start, and which of two solvers to update with."""

from dataclasses import dataclass

import numpy as np

from dvne.engines.polynomial.moments import empty_ball, gather_ball
from dvne.engines.polynomial.pairs import operator_of
from dvne.engines.polynomial.row import WIDTH
from dvne.network.core import Network
from dvne.numerics.selinv import estimate
from dvne.numerics.selinv.tree import Tree
from dvne.stepwise.updates.factor import elimination_of
from dvne.stepwise.updates.nearby import ResolventSeries

_SAMPLED_NODES = 3


@dataclass(frozen=True, eq=False)
class Route:
    """
    Attributes:
        inverts: whether to start by selected inversion, or else by Chebyshev moments.
        tree: the elimination for a `FactorSolver`, or None for a `NearbySolver`.
        memory: about how many bytes it all takes.
    """

    inverts: bool
    tree: Tree | None
    memory: float


def choose_route(
    network: Network,
    pairs: tuple[np.ndarray, np.ndarray],
    series: ResolventSeries,
    points: int,
    links: float,
    adds: bool,
    engine: str,
) -> Route:
    """The quickest for changing so many `links`, unless `engine` is sparse or polynomial.

    `pairs` are the edges, then the other pairs to keep up to date.
    """
    count, degree, pair_count = network.node_count, series.degree, len(pairs[0])
    nodes, entries = _ball_size(network, series)
    held = 16 * points * pair_count + 64 * pair_count
    by_series = Route(False, None, held + 8 * (degree + 2 * points) * nodes)
    if engine == "polynomial":
        return by_series
    # A pair that is no edge may lie far apart, and the moments then take in both its neighbourhoods.
    reach = min(
        entries * (1 + WIDTH * (pair_count - network.edge_count) / count), count + 2 * network.edge_count
    )
    recurring = degree * (2e-9 * reach * count / WIDTH + 1e-8 * pair_count)
    cost = estimate(count, *pairs)
    inverts = engine == "sparse" or cost.analyse_seconds + points * cost.shift_seconds < recurring
    starting = cost.inverse_bytes(1) * inverts
    nearby = links * degree * (1e-9 * entries + 1e-10 * points * nodes)
    # Each solve with a factor passes over every node and edge at least.
    if engine == "sparse" or nearby > links * 4e-9 * points * (count + network.edge_count):
        tree = elimination_of(network)
        fill, products = float(tree.below.sum(dtype=float)), float((tree.below.astype(float) ** 2).sum())
        factorings = links if adds else 1
        factored = points * (
            factorings * (6e-10 * products + 2e-8 * fill) + 2e-9 * links * (fill + count + pair_count)
        )
        if engine == "sparse" or factored < nearby:
            return Route(inverts, tree, held + starting + 16 * points * (fill + 2 * count))
    return Route(inverts, None, by_series.memory + starting)


def _ball_size(network: Network, series: ResolventSeries) -> np.ndarray:
    """The mean number of nodes, and of entries of L, within the series' reach of a few edges."""
    operator = operator_of(network, series.ceiling)
    ball, sizes = empty_ball(operator), []
    radius = min(series.degree // 2 + 2, network.node_count)
    ends = network.source if network.edge_count else np.zeros(1, np.int64)
    for node in ends[np.linspace(0, len(ends) - 1, _SAMPLED_NODES).astype(int)]:
        size = gather_ball(operator, ball, np.array([node]), np.empty(0, np.int64), radius)[-1]
        ball.number[ball.nodes[:size]] = -1
        sizes.append((size, ball.indptr[size]))
    return np.mean(sizes, axis=0)
