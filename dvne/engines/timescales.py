"""The ends of a network's spectrum, cheaply, and the grid of β that spans them."""

import warnings
from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import lobpcg

from dvne.engines.protocol import Problem
from dvne.network.changes import edge_removals
from dvne.network.core import Network

_DENSE_NODES = 400
_POINTS_A_DECADE = 4


def default_beta(networks: Iterable[Network], density: str = "diffusion") -> np.ndarray:
    """A log grid from at most 0.1 / λ_max to at least 5 / λ₂, over all these networks.

    The points are fixed powers of ten, so that grids of different networks share them.
    """
    nothing = np.empty(0, np.int64)
    ends = [
        (problem.ceiling, lowest_eigenvalue(problem))
        for problem in (Problem(n, edge_removals(n, nothing), np.ones(1), density=density) for n in networks)
        if density != "uniform" and problem.network.edge_count
    ]
    if not ends:
        return np.ones(1)
    first = np.floor(_POINTS_A_DECADE * np.log10(0.1 / max(top for top, _ in ends)))
    last = np.ceil(_POINTS_A_DECADE * np.log10(5 / min(max(low, 1e-11 * top) for top, low in ends)))
    grid = 10 ** (np.arange(first, last + 1) / _POINTS_A_DECADE)
    return np.array([float(f"{beta:.3g}") for beta in grid])


def lowest_eigenvalue(problem: Problem) -> float:
    """An upper bound on λ₂, the least positive eigenvalue, that is usually within a factor of two of it."""
    network = problem.network
    root = np.sqrt(problem.mass)
    scaling = sp.diags_array(1 / root)
    operator = (scaling @ (sp.diags_array(network.strength) - network.adjacency) @ scaling).tocsr()
    if network.node_count <= _DENSE_NODES:
        values = np.linalg.eigvalsh(operator.toarray())
        return max(float(values[network.component_count]), 1e-16 * problem.ceiling)

    volume = np.bincount(network.component, problem.mass)

    def without_null_space(vectors: np.ndarray) -> np.ndarray:
        means = [np.bincount(network.component, root * column) / volume for column in vectors.T]
        return vectors - root[:, None] * np.array(means).T[network.component]

    # Slow modes are smooth, like distances, or sit on one weakly tied node.
    guesses = np.random.default_rng(0).standard_normal((network.node_count, 3)) * 1e-6
    guesses[:, 0] += root * _distances(network) / root.max()
    guesses[np.where(network.strength > 0, operator.diagonal(), np.inf).argmin(), 1] += 1
    inverse_diagonal = 1 / np.where(network.strength > 0, operator.diagonal(), np.inf)
    with warnings.catch_warnings():
        # Every iterate gives an upper bound, so stopping early is no fault.
        warnings.simplefilter("ignore")
        _, vectors = lobpcg(
            operator,
            without_null_space(guesses),
            M=lambda residual: without_null_space(inverse_diagonal[:, None] * residual),
            largest=False,
            tol=1e-14 * problem.ceiling,
            maxiter=int(np.clip(2e6 / (network.node_count + network.edge_count), 8, 60)),
        )
    vectors = without_null_space(vectors)
    quotients = (vectors * (operator @ vectors)).sum(axis=0) / (vectors**2).sum(axis=0)
    return max(float(np.nanmin(quotients)), 1e-16 * problem.ceiling)


def _distances(network: Network) -> np.ndarray:
    """(N,) from 0 to 1: the resistance of the best path from a far corner of the largest component."""
    lengths = network.adjacency.power(-1.0)
    start = int((network.component == np.bincount(network.component).argmax()).argmax())
    for _ in range(2):
        distance = np.nan_to_num(dijkstra(lengths, indices=start), posinf=0.0)
        start = int(distance.argmax())
    return distance / distance.max()
