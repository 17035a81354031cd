"""What follows from eigenvalues alone, for any density: the entropy, and the paper's Algorithm 2."""

import numpy as np

from dvne.measures import diffusion, uniform
from dvne.measures.estimate import EPSILON, Estimate
from dvne.numerics.problem import Problem

Base = diffusion.Traces | uniform.Sums


def uncertainty(problem: Problem) -> float:
    """The error of an eigenvalue from a dense solver."""
    return (6 + problem.network.node_count**0.25) * EPSILON * problem.ceiling


def base_of(problem: Problem, values: np.ndarray) -> Base:
    """From all the eigenvalues, with exact zeros."""
    positive = values[values > 0]
    if problem.density == "uniform":
        return uniform.spectrum_sums(positive, problem.ceiling, uncertainty(problem))
    return diffusion.spectrum_traces(
        positive, len(values) - len(positive), problem.beta, uncertainty(problem)
    )


def entropy_of(base: Base) -> Estimate:
    return uniform.entropy(base) if isinstance(base, uniform.Sums) else diffusion.entropy(base)


class FirstOrder:
    """Q̃ from the rate at which a change moves each of the eigenvalues `values` (n,)."""

    def __init__(self, problem: Problem, base: Base, values: np.ndarray) -> None:
        self._problem, self._base, self._is_zero = problem, base, values == 0
        self._lowest = values.min(where=values > 0, initial=problem.ceiling)
        # Zero eigenvalues get no weight here: they are on another scale.
        positive = np.where(self._is_zero, problem.ceiling, values)[:, None]
        if isinstance(base, uniform.Sums):
            weights = np.hstack([np.ones_like(positive), 1 + np.log(positive / base.unit), 1 / positive])
        else:
            slope = -problem.beta * np.exp((self._lowest - positive) * problem.beta)
            weights = np.hstack([slope, slope * positive * problem.beta])
        self._weights = np.where(self._is_zero[:, None], 0.0, weights)

    def __call__(self, moves: np.ndarray, norms: np.ndarray, sizes: np.ndarray | None = None) -> Estimate:
        """(K, B) from `moves` (K, n).

        For the errors: `norms` (K,) is from `Problem.norms`, and `sizes` (K, n) adds up the
        absolute values of what makes up each move, where those differ in sign.
        """
        problem, base = self._problem, self._base
        sums = moves @ self._weights
        reach = np.abs(sums if sizes is None else sizes @ self._weights)
        norms = norms[:, None]
        if isinstance(base, uniform.Sums):
            spread = 2 + np.log(base.unit / self._lowest)
            error = 16 * EPSILON * norms * spread + uncertainty(problem) * reach[:, 2:]
            return uniform.first_order(base, sums[:, :1], Estimate(sums[:, 1:2], error))

        beta, drift = problem.beta, problem.drift
        reach = reach[:, : len(beta)]
        # A move is the square of a difference of eigenvector entries, each known only to within `drift`.
        scale = np.minimum(beta * norms, 1 + beta * self._lowest)
        error = 4 * drift * (reach + np.sqrt(reach * scale) + drift * scale)
        exponent = np.minimum(beta * problem.ceiling, 2 + beta * self._lowest)
        derivative = diffusion.TraceChange.from_columns(
            sums, np.hstack([error, error * exponent]), beta * self._lowest
        )
        estimate = diffusion.first_order(base, derivative)
        lift = moves[:, self._is_zero].sum(axis=1, keepdims=True)
        if not lift.any():
            return estimate
        # A pair that joins components lifts a zero eigenvalue, which changes Z but not Y. A weak link
        # can seem to move one too, where rounding has mixed its slow mode with the null vector.
        bits = beta * lift / base.total**2 / diffusion.LN2
        return estimate + Estimate(bits * base.energy, 4 * np.abs(bits) * base.energy_error, base.decay)
