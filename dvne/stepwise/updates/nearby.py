"""(L + s)⁻¹ b at every shift from one Chebyshev recurrence, on just the nodes that it reaches."""

import numpy as np

from dvne.engines.polynomial.moments import empty_ball, gather_ball
from dvne.engines.polynomial.pairs import operator_of
from dvne.network.core import Network
from dvne.numerics.compiled import kernel
from dvne.numerics.quadrature import Rule

# The most that cutting the series short may add to any change of a trace, by a bound that is far from sharp.
_TRUNCATION = 2e-9


class ResolventSeries:
    """1 / (λ + s) = Σ_k coefficients[k] T_k(2λ / ceiling − 1) at each shift.

    Attributes:
        truncation: a bound on what the terms beyond `degree` add to bᵀ (L + s)⁻¹ b.
    """

    def __init__(self, rule: Rule, ceiling: float, beta: float) -> None:
        shifts, self.ceiling = rule.shifts, ceiling
        self._ratio = -np.exp(-2 * np.arcsinh(np.sqrt(shifts / ceiling)))
        self._first = -4 / ceiling * self._ratio / (1 - self._ratio**2)
        size = np.abs(self._ratio)
        tail = 4 * np.abs(self._first) / (1 - size)
        # A weight is at most half the ceiling, and a bridge's φ is as small as s / ceiling.
        amplification = max(np.abs(rule.weights).sum(), 30) * ceiling**2 / min(np.abs(shifts).min(), ceiling)
        self.truncation = _TRUNCATION / amplification
        # The second degree is that of exp(−βλ) itself, so that the traces are right to rounding.
        degrees = np.log(self.truncation / tail) / np.log(size), 5.8 * np.sqrt(beta * ceiling) + 8
        self.degree = int(max(degrees[0].max(), degrees[1]))

    def coefficients(self) -> np.ndarray:
        """(degree + 1, P) complex."""
        orders = np.arange(self.degree + 1)[:, None]
        return self._first * np.where(orders, 2, 1) * self._ratio**orders


class NearbySolver:
    def __init__(self, network: Network, series: ResolventSeries) -> None:
        self.truncation = series.truncation
        self._operator = operator_of(network, series.ceiling)
        self._ball = empty_ball(self._operator)
        self._coefficients = series.coefficients().view(float)

    def remove(self, p: int, q: int, weight: float) -> None:
        operator = self._operator
        for node, other in ((p, q), (q, p)):
            row = slice(operator.indptr[node], operator.indptr[node + 1])
            operator.values[row][operator.neighbours[row] == other] = 0
            operator.diagonal[node] = -operator.values[row].sum() - 2

    def solve(self, p: int, q: int) -> tuple[np.ndarray, np.ndarray]:
        """The n nodes at which (L + s)⁻¹ (e_p − e_q) matters, and its values there, (n, P)."""
        ball, orders = self._ball, len(self._coefficients)
        # The solution is only ever squared, so half the degree's reach is enough.
        within = gather_ball(self._operator, ball, np.array([p, q]), np.empty(0, np.int64), orders // 2 + 2)
        nodes = ball.nodes[: within[-1]].copy()
        ball.number[nodes] = -1
        vectors = np.zeros((orders, len(nodes)))
        _recur(ball.indptr, ball.columns, ball.values, within, vectors)
        return nodes, (vectors.T @ self._coefficients).view(complex)


@kernel(fastmath={"contract"})
def _recur(
    indptr: np.ndarray, columns: np.ndarray, values: np.ndarray, within: np.ndarray, vectors: np.ndarray
) -> None:
    """vectors[k] ← T_k(X) (e_0 − e_1), for 2X by rows. `within[k]` nodes lie within k links of those two."""
    vectors[0, 0], vectors[0, 1] = 1, -1
    for order in range(1, len(vectors)):
        last, earlier, new = vectors[order - 1], vectors[max(order - 2, 0)], vectors[order]
        for row in range(within[min(order, len(within) - 1)]):
            total = 0.0
            for entry in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
                total += values[entry] * last[np.uint32(columns[entry])]
            new[row] = total - earlier[row] if order > 1 else total / 2
