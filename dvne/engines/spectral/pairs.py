"""The main job: changes of one pair inside one component, under the diffusion density.

With D[e, k] = step (U[p, k] − U[q, k])², φ(s) = 1 + Σ_k D[e, k] / (λ_k + s). So a block of changes costs two
matrix products, however many β there are.
"""

import numpy as np

from dvne.engines.spectral.modes import Modes
from dvne.engines.spectral.shifting import shifted_columns, with_drift
from dvne.measures import diffusion
from dvne.measures.estimate import EPSILON, Estimate
from dvne.network.changes import Changes
from dvne.numerics.compiled import kernel
from dvne.numerics.determinant import log1p_in_place
from dvne.numerics.integrals import diffusion_value, moved_back
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import Rule, contour
from dvne.numerics.spectra import FirstOrder

# Newton's method converges quadratically, so after this small an advance the root is exact.
_NEWTON_STEPS, _NEWTON_ADVANCE = 200, 1e-9


class PairScorer:
    def __init__(self, problem: Problem, base: diffusion.Traces, modes: Modes) -> None:
        self._problem, self._base, self._modes = problem, base, modes
        positive = modes.values[:-1]
        self._gaps = positive - modes.lowest
        self._first_order = FirstOrder(problem, base, positive)
        self._shifted = shifted_columns(problem, modes.lowest)
        self._contours = {
            moved: _Contour(contour(problem.beta[columns], problem.ceiling), values)
            for moved, columns, values in (
                (False, ~self._shifted, positive),
                (True, self._shifted, self._gaps),
            )
            if columns.any() and "exact" in problem.methods
        }
        self.block_size = int(np.clip(2**19 // len(positive), 192, 2048))

    def __call__(self, changes: Changes, new_components: np.ndarray) -> dict[str, Estimate]:
        whole = self._modes.decomposition
        vectors = whole.own_vectors(self._modes.components[0])
        moves = _moves(vectors, whole.row[changes.source], whole.row[changes.target], changes.step)
        scores = {}
        if "first-order" in self._problem.methods:
            scores["first-order"] = self._first_order(moves, 2 * np.abs(changes.step))
        if "exact" in self._problem.methods:
            change = self._exact(moves, changes.step, new_components > 0)
            scores["exact"] = diffusion_value(self._base, change, changes, self._problem.beta, "exact")
        return scores

    def _exact(self, moves: np.ndarray, step: np.ndarray, bridge: np.ndarray) -> diffusion.TraceChange:
        beta, lowest = self._problem.beta, self._modes.lowest
        change = diffusion.TraceChange.empty((len(moves), len(beta)))
        if False in self._contours:
            change.put(np.s_[:, ~self._shifted], self._contours[False](moves))
        if True in self._contours:
            drop = _split_off_lowest(moves, self._gaps, lowest, step < 0, bridge)[:, None]
            high = beta[self._shifted]
            rest = moved_back(self._contours[True](moves), high * lowest)
            # The eigenvalue that falls below λ₂ has its term in closed form, and sets the scale.
            decay, fade = high * (lowest - drop), np.exp(-high * drop)
            partition, combined = diffusion.eigenvalue_drop(decay, high * drop)
            both = diffusion.TraceChange(
                partition + fade * rest.partition,
                combined + fade * rest.combined,
                EPSILON * partition + fade * rest.partition_error,
                EPSILON * combined + fade * rest.combined_error,
                decay,
            )
            change.put(np.s_[:, self._shifted], both)
        return with_drift(self._problem, change, 2 * np.abs(step), lowest)


class _Contour:
    def __init__(self, rule: Rule, values: np.ndarray) -> None:
        self._rule = rule
        self._resolvent = (1 / (values[:, None] + rule.shifts)).view(float)

    def __call__(self, moves: np.ndarray) -> diffusion.TraceChange:
        values = (moves @ self._resolvent).view(complex)
        sizes = np.empty(values.shape)
        log1p_in_place(values, sizes)
        return diffusion.TraceChange.from_columns(self._rule.integrate(values), 4 * sizes @ self._rule.errors)


def _moves_in_numpy(
    vectors: np.ndarray, source: np.ndarray, target: np.ndarray, step: np.ndarray
) -> np.ndarray:
    return step[:, None] * (vectors[source, :-1] - vectors[target, :-1]) ** 2


@kernel(
    uncompiled=_moves_in_numpy, uncompiled_seconds=lambda vectors, ends, *_: 1e-8 * len(vectors) * len(ends)
)
def _moves(vectors: np.ndarray, source: np.ndarray, target: np.ndarray, step: np.ndarray) -> np.ndarray:
    """D (K, n − 1) from U (n, n), whose last column is the null vector."""
    moves = np.empty((len(step), vectors.shape[1] - 1))
    for row in range(len(step)):
        here, there, out, weight = vectors[source[row]], vectors[target[row]], moves[row], step[row]
        for mode in range(len(out)):
            out[mode] = weight * (here[mode] - there[mode]) ** 2
    return moves


def _split_off_in_numpy(
    moves: np.ndarray, gaps: np.ndarray, lowest: float, weakens: np.ndarray, bridge: np.ndarray
) -> np.ndarray:
    drops = np.where(bridge, lowest, np.maximum(-moves[:, 0], 1e-100 * lowest)) * weakens
    rows = np.flatnonzero(weakens & ~bridge)
    for _ in range(_NEWTON_STEPS):
        inverse = 1 / (gaps + drops[rows, None])
        terms = -moves[rows] * inverse
        value, slope = terms.sum(axis=1), (terms * inverse).sum(axis=1)
        advance = np.where(value > 1, value * (value - 1) / slope, 0)
        drops[rows] += advance
        if not len(rows := rows[advance > _NEWTON_ADVANCE * drops[rows]]):
            break
    drops = np.minimum(drops, lowest)
    moves[weakens] *= gaps / (gaps + drops[weakens, None])
    return drops


@kernel(
    uncompiled=_split_off_in_numpy,
    uncompiled_seconds=lambda moves, *_: 1e-7 * moves.size,
    fastmath={"reassoc", "contract", "nsz"},
)
def _split_off_lowest(
    moves: np.ndarray, gaps: np.ndarray, lowest: float, weakens: np.ndarray, bridge: np.ndarray
) -> np.ndarray:
    """(K,) the drop δ of the one eigenvalue that falls below λ₂, and D (K, n) rescaled to leave it out.

    With μ = λ − λ₂, δ solves f(δ) = Σ_k |D_k| / (μ_k + δ) = 1. Then, with t = s + λ₂ and no cancellation,
    φ / (1 − δ / t) = 1 + Σ_k D_k μ_k / (μ_k + δ) / (μ_k + t).
    """
    drops = np.zeros(len(moves))
    for row in range(len(moves)):
        if not weakens[row]:
            continue
        own = moves[row]
        drop = lowest if bridge[row] else max(-own[0], 1e-100 * lowest)
        # 1 / f is concave, so Newton's method on it climbs to the root and never passes it.
        for _ in range(0 if bridge[row] else _NEWTON_STEPS):
            value, slope = 0.0, 0.0
            for mode in range(len(gaps)):
                inverse = 1 / (gaps[mode] + drop)
                value -= own[mode] * inverse
                slope -= own[mode] * inverse * inverse
            if value <= 1:
                break
            advance = value * (value - 1) / slope
            drop += advance
            if advance <= _NEWTON_ADVANCE * drop:
                break
        drop = drops[row] = min(drop, lowest)
        for mode in range(len(gaps)):
            own[mode] *= gaps[mode] / (gaps[mode] + drop)
    return drops
