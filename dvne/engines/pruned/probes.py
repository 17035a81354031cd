"""What pruning takes from Z and E, measured with random vectors.

Every Q depends on Z and E, and they miss the long walks that no single edge notices. The pruned traces are
exactly those of the pruned factor C Cᵀ, so they lack Tr log M, with M = C⁻¹ (L + s) C⁻ᵀ. That is the mean of
zᵀ log(M) z over random signs z, and it varies little because M is nearly the identity.
"""

import numpy as np

from dvne.engines.pruned.inversion import as_complex
from dvne.engines.pruned.pattern import Pattern
from dvne.network.core import Network
from dvne.numerics.selinv.graph import inverse_of, loops
from dvne.numerics.selinv.lanes import (
    LANES,
    empty_slots,
    load,
    minus_product,
    negative,
    prefetch,
    slot_of,
    store,
    uniform,
)

_MOST_STEPS = 40
# A vector's entries lie anywhere in memory, so they are sent for this many turns early.
_AHEAD = 24


class Prober:
    """Probes one factor, at up to `LANES` shifts whose rule has these `weights` (shifts, 2).

    A probe stops when a step changes its integrals by less than `enough`.
    """

    def __init__(
        self,
        network: Network,
        pattern: Pattern,
        factor: np.ndarray,
        shifts: np.ndarray,
        weights: np.ndarray,
        enough: float,
    ) -> None:
        order = np.argsort(pattern.nodes)
        adjacency = network.adjacency[order]
        roots = np.sqrt(as_complex(factor[pattern.start[:-1]]))
        self._count, self._enough = network.node_count, enough
        self._weights = np.vstack([weights, np.zeros((LANES - len(weights), 2))])
        self._factor = pattern.start, pattern.rows, factor, np.hstack([roots.real, roots.imag])
        self._matrix = (
            *(adjacency.indptr.astype(np.int64), inverse_of(order)[adjacency.indices], adjacency.data),
            *(network.strength[order], slot_of(shifts)),
        )
        # The slowest mode of a large component is spread too thinly for any pruned factor to hold. It would
        # cause most of the variance, so its own share of each probe is taken out and put back exactly.
        self._slow = self._vector(np.ones(self._count))
        for _ in range(2):
            self._slow -= self._times(self._slow)
            self._slow /= np.abs(self._slow).max() or 1.0
        self._slow_square = _dot(self._slow, self._slow)
        self._slow_orders = _quotient(self._form(self._slow.copy())[0], self._slow_square)

    def sample(self, seed: int) -> np.ndarray:
        """(5, 2) one probe's integrals: `linear_sample`, the higher orders likewise, and their error."""
        signs, surplus = self._signs(seed)
        orders, error = self._form(signs)
        both = np.stack([orders, orders - surplus * self._slow_orders], axis=1).reshape(4, LANES)
        return np.vstack([(both @ self._weights).real, error])

    def linear_sample(self, seed: int) -> np.ndarray:
        """(2, 2) the integrals of zᵀ (M − I) z, plain and with the slowest mode apart.

        This first order has most of the variance, and a sixth of the cost.
        """
        signs, surplus = self._signs(seed)
        solved, product = self._halfway(signs)
        form = _dot(solved, product) - self._count
        return (np.array([form, form - surplus * self._slow_orders[0]]) @ self._weights).real

    def _signs(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """z, and how much more of the slowest mode it holds than the mean z."""
        signs = self._vector(np.random.default_rng(seed).choice([-1.0, 1.0], self._count))
        return signs, _quotient(_dot(signs, self._slow) ** 2, self._slow_square) - 1

    def _vector(self, real: np.ndarray) -> np.ndarray:
        slots = empty_slots(self._count)
        slots[:, :LANES], slots[:, LANES:] = real[:, None], 0
        return slots

    def _halfway(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x = C⁻ᵀ · vector, and (L + s) x."""
        solved, product = empty_slots(self._count), empty_slots(self._count)
        _solve_backwards(*self._factor, vector, solved)
        _multiply(*self._matrix, solved, product)
        return solved, product

    def _times(self, vector: np.ndarray) -> np.ndarray:
        product = self._halfway(vector)[1]
        _solve_forwards(*self._factor, product)
        return product

    def _form(self, current: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(2, LANES) zᵀ log(M) z as first order and rest, and the last step's change to the integrals."""
        tridiagonal = np.zeros((LANES, _MOST_STEPS + 1, _MOST_STEPS + 1), complex)
        first = square = _dot(current, current)
        previous, coupling, form = current, 0 * first, 0 * first
        for step in range(_MOST_STEPS):
            following = self._times(current)
            tridiagonal[:, step, step] = diagonal = 1 + _quotient(_dot(current, following) - square, square)
            values, vectors = np.linalg.eig(tridiagonal[:, : step + 1, : step + 1])
            before, form = (
                form,
                first * (vectors[:, 0] * np.log(values) * np.linalg.inv(vectors)[..., 0]).sum(1),
            )
            change = np.abs(((form - before) @ self._weights).real)
            if step and change.max() <= self._enough:
                break
            _subtract(following, slot_of(diagonal), current, slot_of(coupling), previous)
            previous, current, earlier, square = current, following, square, _dot(following, following)
            coupling = _quotient(square, earlier)
            tridiagonal[:, step, step + 1] = tridiagonal[:, step + 1, step] = np.sqrt(coupling)
        linear = first * (tridiagonal[:, 0, 0] - 1)
        return np.array([linear, form - linear]), change


def _quotient(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """0 where the denominator has vanished, as it does when nothing was pruned."""
    return np.divide(numerator, denominator, np.zeros_like(numerator), where=np.abs(denominator) > 1e-200)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Σ first · second in each lane, with no conjugate."""
    total = np.empty((1, 2 * LANES))
    _sum_products(first, second, total)
    return as_complex(total[0])


@loops
def _sum_products(first: np.ndarray, second: np.ndarray, result: np.ndarray) -> None:
    total = uniform(0.0)
    for i in range(len(first)):
        total = minus_product(total, load(first, i), load(second, i))
    store(result, 0, negative(total))


@loops
def _subtract(total: np.ndarray, a: np.ndarray, x: np.ndarray, b: np.ndarray, y: np.ndarray) -> None:
    """total −= a x + b y, for single slots a and b."""
    for i in range(len(total)):
        rest = minus_product(load(total, i), load(a, 0), load(x, i))
        store(total, i, minus_product(rest, load(b, 0), load(y, i)))


@loops
def _solve_backwards(
    start: np.ndarray,
    rows: np.ndarray,
    factor: np.ndarray,
    roots: np.ndarray,
    vector: np.ndarray,
    solved: np.ndarray,
) -> None:
    for j in range(len(vector) - 1, -1, -1):
        total = minus_product(uniform(0.0), negative(load(roots, j)), load(vector, j))
        for at in range(start[j + 1] - 1, start[j], -1):
            prefetch(solved, rows[max(at - _AHEAD, 0)])
            total = minus_product(total, load(factor, at), load(solved, rows[at]))
        store(solved, j, total)


@loops
def _multiply(
    start: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    strength: np.ndarray,
    shifts: np.ndarray,
    vector: np.ndarray,
    product: np.ndarray,
) -> None:
    """product ← (L + s) · vector."""
    for j in range(len(vector)):
        diagonal = minus_product(uniform(-strength[j]), uniform(1.0), load(shifts, 0))
        total = minus_product(uniform(0.0), diagonal, load(vector, j))
        for at in range(start[j], start[j + 1]):
            prefetch(vector, neighbours[min(at + _AHEAD, len(neighbours) - 1)])
            total = minus_product(total, uniform(weights[at]), load(vector, neighbours[at]))
        store(product, j, total)


@loops
def _solve_forwards(
    start: np.ndarray, rows: np.ndarray, factor: np.ndarray, roots: np.ndarray, vector: np.ndarray
) -> None:
    for j in range(len(vector)):
        total = load(vector, j)
        for at in range(start[j] + 1, start[j + 1]):
            prefetch(vector, rows[min(at + _AHEAD, len(rows) - 1)])
            store(vector, rows[at], minus_product(load(vector, rows[at]), load(factor, at), total))
        store(vector, j, minus_product(uniform(0.0), negative(load(roots, j)), total))
