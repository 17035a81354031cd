"""Every candidate's Q, to within a bound on how far the changes since its last scoring can have moved it.

A change moves most resistances very little. So only the candidates whose bounds reach the best are scored
again, and the choice is still that of scoring them all.
"""

import numpy as np

from dvne.measures import diffusion
from dvne.measures.estimate import EPSILON, Estimate
from dvne.network.changes import Changes
from dvne.network.naming import pair_keys
from dvne.numerics.compiled import kernel
from dvne.numerics.determinant import log1p, magnitude
from dvne.stepwise.updates.resolvent import Resolvent

# The bound is of first order in the movement of log φ, so it is trusted only up to this much.
_MOST_MOVEMENT = 1e-3
_SCORED_AT_ONCE = 2**14


class Scoreboard:
    """For `changes` whose nodes are all paired in the resolvent."""

    def __init__(self, resolvent: Resolvent, changes: Changes) -> None:
        self._resolvent, self._changes = resolvent, changes
        keys = pair_keys(*resolvent.pairs)
        self._pair_of_key = np.argsort(keys)
        self._keys = keys[self._pair_of_key]
        self._pair_of_term = self._pairs(changes.source, changes.target)
        self._step = changes.step.copy()
        count = len(changes)
        self._integrals, self._errors = np.zeros((2, count, 2))
        # For each candidate: how far log φ can move for each unit of R, and how far R has moved.
        self._gain, self._moved = np.ones(count), np.full(count, np.inf)

    def note(self, moved: np.ndarray, removed: list[tuple[int, int]]) -> None:
        """The pairs' resistances have `moved` (J + 1,), and these edges are gone."""
        if removed:
            moved[self._pairs(*np.transpose(removed))] = np.inf
        of_terms = moved[self._pair_of_term]
        self._step[of_terms == np.inf] = 0
        self._moved += np.bincount(self._changes.owner, of_terms, len(self._changes))

    def bounded(self, rows: np.ndarray) -> Estimate:
        """(K, 1) Q for these candidates, with errors that cover what has changed."""
        self._score(rows[~(self._gain[rows] * self._moved[rows] <= _MOST_MOVEMENT)])
        movement = 2 * self._gain[rows] * self._moved[rows]
        errors = self._errors[rows] + np.outer(movement, np.abs(self._resolvent.rule.weights).sum(axis=0))
        change = diffusion.TraceChange.from_columns(self._integrals[rows], errors)
        return diffusion.exact(self._resolvent.traces, change)

    def exact(self, rows: np.ndarray) -> Estimate:
        """(K, 1) Q for these candidates, scored on the network as it is."""
        self._score(rows[self._moved[rows] != 0])
        return self.bounded(rows)

    def _pairs(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        return self._pair_of_key[np.searchsorted(self._keys, pair_keys(source, target))]

    def _score(self, stale: np.ndarray) -> None:
        resolvent, changes, rule = self._resolvent, self._changes, self._resolvent.rule
        terms = changes.start, changes.source, changes.target, self._step, self._pair_of_term
        for first in range(0, len(stale), _SCORED_AT_ONCE):
            rows = stale[first : first + _SCORED_AT_ONCE]
            values, sizes, gains, noise = _logarithms(
                rows, *terms, self._keys, self._pair_of_key, resolvent.resistance, resolvent.noise
            )
            self._integrals[rows] = rule.integrate(values)
            self._errors[rows] = rule.error(sizes, gains * noise[:, None])
            self._gain[rows], self._moved[rows] = gains.max(axis=1), 0


@kernel
def _logarithms(
    rows: np.ndarray,
    start: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    step: np.ndarray,
    pair_of_term: np.ndarray,
    keys: np.ndarray,
    pair_of_key: np.ndarray,
    resistance: np.ndarray,
    noise: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """log φ = ln det(I + C Γ) as a sum over its pivots, for the terms of each change whose `step` is not 0.

    Returns log φ, the sum of its terms' sizes, and a bound on its slope in the entries of Γ, each (K, P); and
    the error of those entries, (K,). 2 Γ_ij = R(p_i, q_j) + R(q_i, p_j) − R(p_i, p_j) − R(q_i, q_j).
    """
    points = resistance.shape[1]
    values = np.zeros((len(rows), points), np.complex128)
    sizes, gains, errors = np.zeros((len(rows), points)), np.zeros((len(rows), points)), np.zeros(len(rows))
    most = max([start[row + 1] - start[row] for row in rows])
    terms, places = np.empty(most, np.int64), np.empty((most, most, 4), np.int32)
    gram, amplitude = np.empty((most, most), np.complex128), np.empty(most)
    for k, row in enumerate(rows):
        count = 0
        for term in range(start[row], start[row + 1]):
            if step[term]:
                terms[count] = term
                count += 1
        for i in range(count):
            errors[k] = max(errors[k], noise[pair_of_term[terms[i]]])
            p, q = source[terms[i]], target[terms[i]]
            for j in range(i + 1, count):
                r, t = source[terms[j]], target[terms[j]]
                for corner, (a, b) in enumerate(((p, t), (q, r), (p, r), (q, t))):
                    key = (min(a, b) << 32) + max(a, b)
                    pair = len(keys) if a == b else pair_of_key[np.searchsorted(keys, key)]
                    places[i, j, corner], errors[k] = pair, max(errors[k], 2 * noise[pair])
        for s in range(points):
            for i in range(count):
                gram[i, i], amplitude[i] = resistance[pair_of_term[terms[i]], s], 1.0
                for j in range(i + 1, count):
                    across = resistance[places[i, j, 0], s] + resistance[places[i, j, 1], s]
                    along = resistance[places[i, j, 2], s] + resistance[places[i, j, 3], s]
                    gram[i, j] = 0.5 * (across - along)
            for i in range(count):
                excess = step[terms[i]] * gram[i, i]
                # A pivot that rounding has made 0 gets a gain that disowns the result.
                pivot = 1 + excess if excess != -1 else complex(EPSILON**2)
                logarithm, inverse = log1p(excess) if excess != -1 else 0j, step[terms[i]] / pivot
                values[k, s] += logarithm
                sizes[k, s] += magnitude(logarithm)
                gains[k, s] += magnitude(inverse) * amplitude[i] ** 2
                for j in range(i + 1, count):
                    multiplier = gram[i, j] * inverse
                    amplitude[j] += magnitude(multiplier) * amplitude[i]
                    for m in range(np.uint64(j), np.uint64(count)):
                        gram[j, m] -= multiplier * gram[i, m]
    return values, sizes, gains, errors
