"""Chebyshev moments of any pairs of nodes, combined as they come, in this process."""

import threading

import numpy as np

from dvne.engines.polynomial.moments import Operator, block_moments, compact_order
from dvne.engines.polynomial.row import WIDTH
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads
from dvne.numerics.machine import available_cores, blas_threads

_MOMENTS_AT_ONCE = 2**20


def operator_of(network: Network, high: float, low: float = 0.0) -> Operator:
    """For X = (2L − high − low) / (high − low)."""
    adjacency, scale = network.adjacency, 4 / (high - low)
    rows = adjacency.indptr.astype(np.int64, copy=False), adjacency.indices.astype(np.int32, copy=False)
    return Operator(
        scale * (network.strength - (high + low) / 2), *rows, -scale * adjacency.data, network.component
    )


def pair_moments(
    network: Network,
    ceiling: float,
    source: np.ndarray,
    target: np.ndarray,
    combinations: np.ndarray,
    combined: np.ndarray,
) -> np.ndarray:
    """Return Tr T_k(X), (D,), and add Σ_k bᵀ T_k(X) b · combinations[k] to `combined` for each pair's b.

    `combinations` is (D, F) and `combined` is (K, F), both real.
    """
    operator, orders = operator_of(network, ceiling), len(combinations)
    nodes = compact_order(operator.indptr, operator.neighbours)
    # A pair has two halves, one seen from each end. They are taken in the order of their nodes.
    own = np.argsort(nodes)[np.concatenate([source, target])]
    halves = np.argsort(own, kind="stable")
    partners = np.concatenate([target, source])[halves]
    first_half = np.searchsorted(own[halves], np.arange(len(nodes) + 1))
    adding = threading.Lock()

    def run(first: int) -> np.ndarray:
        bounds = first_half[first : first + size + 1]
        part = slice(bounds[0], bounds[-1])
        moments = np.empty((bounds[-1] - bounds[0], orders))
        trace = block_moments(
            operator, nodes[first : first + size], bounds - bounds[0], partners[part], False, moments
        )
        for side in (halves[part] < len(source), halves[part] >= len(source)):
            values = moments[side] @ combinations
            with adding:
                combined[halves[part][side] % max(1, len(source))] += values
        return trace

    parts = max(16, len(halves) * orders // _MOMENTS_AT_ONCE)
    size = WIDTH * -(-len(nodes) // (parts * WIDTH))
    with blas_threads(1):
        traces = in_threads(run, range(0, len(nodes), size), available_cores())
    return np.sum(traces, axis=0)
