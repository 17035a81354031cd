"""(L + s)⁻¹ b from a sparse factor F D Fᵀ at every shift, which is corrected when an edge goes.

Its cost does not grow with β. Each entry holds all P shifts side by side. There is no pivoting, which is safe
for shifts away from the negative real axis.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from dvne.network.core import Network
from dvne.numerics.compiled import kernel
from dvne.numerics.selinv.graph import graph_of
from dvne.numerics.selinv.minimum_degree import minimum_degree
from dvne.numerics.selinv.tree import Tree, elimination_tree

# Fill and solutions decay exponentially, and subnormal numbers are slow. This much keeps them normal.
_FLOOR = 1e-60


class Factor(NamedTuple):
    """Column j of F has `values[start[j]:start[j + 1]]` in those `rows`, the first of them `parent[j]`."""

    parent: np.ndarray
    start: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    pivots: np.ndarray


def elimination_of(network: Network) -> Tree:
    graph = graph_of(network.node_count, network.source, network.target)
    return elimination_tree(graph, minimum_degree(graph))


class FactorSolver:
    truncation = 0.0

    def __init__(self, network: Network, shifts: np.ndarray, tree: Tree | None = None) -> None:
        order, parent, below = tree or elimination_of(network)
        self._order, self._place = order, np.argsort(order)
        start = np.append(0, np.cumsum(below, dtype=np.int64))
        values = np.empty((start[-1], len(shifts)), complex)
        pivots = network.strength[order, None] + shifts
        self._factor = Factor(parent, start, np.empty(start[-1], np.int32), values, pivots)
        self._room = np.zeros_like(pivots)
        lower = sp.tril(network.adjacency[order][:, order], format="csr")
        indices = lower.indptr.astype(np.int64), lower.indices.astype(np.int64)
        _factorise(self._factor, *indices, -lower.data, self._room)

    def remove(self, p: int, q: int, weight: float) -> None:
        _correct(self._factor, self._place[p], self._place[q], -weight, self._room)

    def solve(self, p: int, q: int) -> tuple[np.ndarray, np.ndarray]:
        """The nodes, and (L + s)⁻¹ (e_p − e_q) at them, (N, P), which the next call overwrites."""
        _solve(self._factor, self._place[p], self._place[q], self._room)
        return self._order, self._room


@kernel(fastmath={"contract"})
def _factorise(
    factor: Factor, indptr: np.ndarray, columns: np.ndarray, entries: np.ndarray, row: np.ndarray
) -> None:
    """A row at a time, from the matrix's lower triangle. `pivots` holds its diagonal, and `row` is 0."""
    parent, start, rows, values, pivots = factor
    count, points = pivots.shape
    end, seen, pattern = start[:-1].copy(), np.full(count, -1), np.empty(count, np.int64)
    for k in range(count):
        size, seen[k] = 0, k
        for entry in range(indptr[k], indptr[k + 1]):
            j = columns[entry]
            row[j] = entries[entry]
            while seen[j] != k:
                seen[j], pattern[size] = k, j
                size, j = size + 1, parent[j]
        for j in np.sort(pattern[:size]):
            own = row[j]
            for entry in range(start[j], end[j]):
                later, column = row[rows[entry]], values[entry]
                for s in range(points):
                    later[s] -= column[s] * own[s]
            for s in range(points):
                multiplier = own[s] / pivots[j, s] + _FLOOR
                pivots[k, s] -= multiplier * own[s]
                values[end[j], s], own[s] = multiplier, 0
            rows[end[j]] = k
            end[j] += 1


@kernel(fastmath={"contract"})
def _correct(factor: Factor, p: int, q: int, step: float, vector: np.ndarray) -> None:
    """Add step · b bᵀ for a pair of the pattern. Only the columns from it to the root of the tree change.

    Gill, Golub, Murray and Saunders 1974, "Methods for modifying matrix factorizations", method C1.
    """
    parent, start, rows, values, pivots = factor
    points = pivots.shape[1]
    weight, gain = np.full(points, step, np.complex128), np.empty(points, np.complex128)
    j = min(p, q)
    while j >= 0:
        vector[j] = 1.0 if j == p else -1.0 if j == q else _FLOOR
        j = parent[j]
    j = min(p, q)
    while j >= 0:
        own = vector[j]
        for s in range(points):
            own[s] += _FLOOR
            pivot = pivots[j, s] + weight[s] * own[s] * own[s]
            gain[s] = weight[s] * own[s] / pivot
            weight[s] *= pivots[j, s] / pivot
            pivots[j, s] = pivot
        for entry in range(start[j], start[j + 1]):
            later, column = vector[rows[entry]], values[entry]
            for s in range(points):
                later[s] -= own[s] * column[s]
                column[s] += gain[s] * later[s]
        j = parent[j]


@kernel(fastmath={"contract"})
def _solve(factor: Factor, p: int, q: int, vector: np.ndarray) -> None:
    """vector ← (F D Fᵀ)⁻¹ (e_p − e_q). Forwards, only the columns from p and q to the root are not 0."""
    parent, start, rows, values, pivots = factor
    count, points = pivots.shape
    reached = np.zeros(count, np.bool_)
    for j in (p, q):
        while j >= 0 and not reached[j]:
            vector[j], reached[j] = 1.0 if j == p else -1.0 if j == q else 0.0, True
            j = parent[j]
    for j in range(count):
        if not reached[j]:
            continue
        own = vector[j]
        for entry in range(start[j], start[j + 1]):
            later, column = vector[rows[entry]], values[entry]
            for s in range(points):
                later[s] -= column[s] * own[s]
        for s in range(points):
            own[s] = own[s] / pivots[j, s] + _FLOOR
    floor = _FLOOR * abs(vector[p, 0])
    for j in range(count - 1, -1, -1):
        if not reached[j]:
            for s in range(points):
                vector[j, s] = floor
        for entry in range(start[j], start[j + 1]):
            later = rows[entry]
            for s in range(points):
                vector[j, s] -= values[entry, s] * vector[later, s]
