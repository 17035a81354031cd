"""A change as a list of rank-one terms of the pencil L + s · diag(mass)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dvne.network.changes import Changes
from dvne.numerics.problem import Problem


class Terms(NamedTuple):
    """K changes of k terms each. A term adds (constant + s · linear) v vᵀ, with v = e_plus − e_minus.

    The pairs come first. For the random walk, one term a node follows, for the change of its mass: its
    `minus` is −1, so that v = e_plus. Terms with both coefficients 0 pad the shorter changes.

    Attributes:
        plus, minus, constant, linear: (K, k).
        slope: (K, k) `linear` for first order, where even a node that ends up isolated loses its mass.
        log_mass_ratio: (K,) ln det of the new masses over the old: the limit of log φ at large s.
    """

    plus: np.ndarray
    minus: np.ndarray
    constant: np.ndarray
    linear: np.ndarray
    slope: np.ndarray
    log_mass_ratio: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Terms":
        return Terms(*(array[rows] for array in self))


def equal_sizes(changes: Changes) -> Iterator[np.ndarray]:
    """The numbers of the changes that have terms, in groups of one size."""
    for size in np.flatnonzero(np.bincount(changes.size)[1:]) + 1:
        yield np.flatnonzero(changes.size == size)


def terms_of(problem: Problem, changes: Changes) -> Terms:
    """For changes that all have the same size, not 0."""
    count = len(changes)
    plus, minus, step = (array.reshape(count, -1) for array in (changes.source, changes.target, changes.step))
    nothing = np.zeros_like(step)
    if problem.density != "random-walk":
        return Terms(plus, minus, step, nothing, nothing, np.zeros(count))

    network = problem.network
    ends = np.concatenate([changes.source, changes.target])
    keys, place = np.unique(np.tile(changes.owner, 2) * network.node_count + ends, return_inverse=True)
    owner, node = np.divmod(keys, network.node_count)
    gain = np.bincount(place, np.tile(changes.step, 2))
    lost_edges = np.bincount(place, np.tile(changes.edge >= 0, 2))
    isolated = lost_edges == np.diff(network.adjacency.indptr)[node]
    # A node that ends up isolated keeps its mass, which leaves its eigenvalue at 0 and the pencil regular.
    mass_step = np.where(isolated & (gain < 0), 0.0, network.strength[node] - problem.mass[node] + gain)

    column = np.arange(len(keys)) - np.searchsorted(owner, owner)
    nodes = np.repeat(plus[:, :1], column.max() + 1, axis=1)
    linear, slope = np.zeros(nodes.shape), np.zeros(nodes.shape)
    nodes[owner, column], linear[owner, column], slope[owner, column] = node, mass_step, gain
    return Terms(
        np.hstack([plus, nodes]),
        np.hstack([minus, np.full_like(nodes, -1)]),
        np.hstack([step, np.zeros(nodes.shape)]),
        np.hstack([nothing, linear]),
        np.hstack([nothing, slope]),
        np.bincount(owner, np.log1p((mass_step / problem.mass[node]).clip(-1 + 1e-16))),
    )


def term_count(problem: Problem, size: np.ndarray) -> np.ndarray:
    """About how many terms changes of these sizes have, for predicting costs."""
    return (2.0 * size + 1 if problem.density == "random-walk" else 1.0 * size) * (size > 0)
