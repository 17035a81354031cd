"""Contours that start further up the spectrum, for the β at which Q decays below a plain contour's error.

A contour that starts at σ has an error of about exp(−βσ), but serves only the changes that leave no positive
eigenvalue under σ. So each such β gets a ladder: a series of contours, its rungs, from just under λ₂
downwards. Each change takes the highest rung that it clears. Just above the real axis, Im log φ(−σ) / π
counts the eigenvalues that it brings under σ.
"""

import numpy as np
import scipy.sparse as sp

from dvne.measures.diffusion import TraceChange
from dvne.numerics.integrals import moved_back
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import Rule, contour
from dvne.numerics.timescales import SLOW, lowest_eigenvalue, slow_eigenvalue

# In units of 1 / β.
_SPACING = 6.0
_CLEARANCE = 1.5
POINTS_A_RUNG = 24
COLUMNS_A_RUNG = 3


def rung_counts(beta: np.ndarray, lowest: float, most: float, in_all: float) -> np.ndarray:
    """(B,) the rungs of each β's ladder, or 0 if it needs more than `most`.

    Only where memory holds no more than `in_all` do the β compete, and then the smaller are served first.
    """
    counts = np.where(beta * lowest > SLOW, np.ceil((beta * lowest - 2 * _CLEARANCE) / _SPACING), 0)
    counts[counts > most] = 0
    order = np.argsort(beta)
    counts[order[np.cumsum(counts[order]) > in_all]] = 0
    return counts.astype(np.int64)


def rungs(problem: Problem, most: float, in_all: float) -> tuple[np.ndarray, np.ndarray]:
    """For each rung, the number of its β and its σ. Each ladder ascends."""
    beta, lowest = problem.beta, 0.0
    if most >= 1 and (bound := slow_eigenvalue(problem)):
        # The top rung must stay under λ₂, at the largest βλ₂ that could get a ladder.
        reach = min(beta.max() * bound, 2 * _CLEARANCE + _SPACING * most)
        lowest = lowest_eigenvalue(problem, _CLEARANCE / 50 / reach) or 0.0
    counts = rung_counts(beta, lowest, most, in_all)
    column = np.repeat(np.arange(len(beta)), counts)
    from_top = np.cumsum(counts)[column] - 1 - np.arange(len(column))
    return column, lowest - (_CLEARANCE + _SPACING * from_top) / beta[column]


class LadderedRule:
    """A plain rule, then each rung's shifts and three columns: ΔZ and ΔY for λ − σ, and the count.

    It works as a `Rule` does. The rungs' weights are kept sparse, since there may be thousands of rungs.
    """

    def __init__(self, plain: Rule, problem: Problem, column: np.ndarray, origin: np.ndarray) -> None:
        self.plain, self.ladder = plain, (column, origin)
        self.columns = plain.weights.shape[1] + COLUMNS_A_RUNG * len(column)
        shifts, weights, errors = [plain.shifts], [np.empty((0, 0))], [np.empty((0, 0))]
        for beta, start in zip(problem.beta[column], origin, strict=True):
            rule = contour(np.array([beta]), problem.ceiling)
            shifts.append(np.append(rule.shifts, 0.05j / beta) - start)
            weights += [rule.weights, np.array([[-1j / np.pi]])]
            errors += [rule.errors, np.zeros((1, 1))]
        self.shifts = np.concatenate(shifts)
        self._weights, self._errors = (sp.csr_array(sp.block_diag(each)) for each in (weights, errors))

    def integrate(self, values: np.ndarray, points: slice = slice(None)) -> np.ndarray:
        if not self._weights.shape[0]:
            return self.plain.integrate(values, points)
        numbers = np.arange(len(self.shifts))[points] - len(self.plain.shifts)
        cut = np.count_nonzero(numbers < 0)
        own = self.plain.integrate(np.ascontiguousarray(values[:, :cut]), points)
        return np.hstack([own, (values[:, cut:] @ self._weights[numbers[cut:]]).real])

    def error(self, size: np.ndarray, noise: np.ndarray, moved: float) -> np.ndarray:
        """(K, F) from (K, P), if no change moves the eigenvalues by more than `moved` in all."""
        cut = len(self.plain.shifts)
        on_rungs = size[:, cut:] @ self._errors + noise[:, cut:] @ abs(self._weights)
        own = self.plain.error(size[:, :cut], noise[:, :cut]) + moved * self.plain.misfit
        return np.hstack([own, on_rungs])


def climb(
    integrals: np.ndarray,
    errors: np.ndarray,
    beta: np.ndarray,
    ladder: tuple[np.ndarray, np.ndarray],
    allowed: np.ndarray,
    counted: bool,
) -> TraceChange:
    """(K, B) each change from its highest rung, given the integrals and their errors, (K, F).

    Only the changes `allowed` (K,) leave the plain contour. First order moves no eigenvalue, so it is not
    `counted`.
    """
    plain = 2 * len(beta)
    change = TraceChange.from_columns(integrals[:, :plain], errors[:, :plain])
    if not len(ladder[0]):
        return change
    best = TraceChange.empty(change.partition.shape)
    best.put(..., change)
    for rung, (column, origin) in enumerate(zip(*ladder, strict=True)):
        first = plain + COLUMNS_A_RUNG * rung
        count = np.abs(integrals[:, first + 2]) + 2 * errors[:, first + 2]
        rows = np.flatnonzero(allowed & (count * counted < 0.5))
        part = TraceChange.from_columns(integrals[rows, first : first + 2], errors[rows, first : first + 2])
        best.put(np.ix_(rows, [column]), moved_back(part, beta[column] * origin))
    return best
