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
        self._problem, self._base, self._values, self._is_zero = problem, base, values, values == 0
        self._lowest = values.min(where=values > 0, initial=problem.ceiling)
        positive = np.where(self._is_zero, self._lowest, values)[:, None]
        if isinstance(base, uniform.Sums):
            weights = np.hstack([np.ones_like(positive), 1 + np.log(positive / base.unit), 1 / positive])
        else:
            beta, gap = problem.beta, (positive - self._lowest) * problem.beta
            slope = -beta * np.exp(-gap)
            weights = np.hstack([slope, slope * positive * beta])
            # How much each mode counts, and how much rounding can mix it into those that count.
            self._exposure = np.hstack([-slope, beta / (1 + gap) ** 2])
        # Zero eigenvalues get no weight here: they are on another scale.
        self._weights = np.where(self._is_zero[:, None], 0.0, weights)

    def __call__(
        self, stiffness: np.ndarray, norms: np.ndarray, inertia: np.ndarray | None = None
    ) -> Estimate:
        """(K, B) Q̃. The eigenvalue of the mode u moves by uᵀ ΔL u − λ uᵀ ΔD u.

        `stiffness` (K, n) is uᵀ ΔL u. `inertia` (K, n) is uᵀ ΔD u, for the random walk alone, whose masses
        change too. `norms` (K,) is from `Problem.norms`.
        """
        problem, base = self._problem, self._base
        moves = stiffness if inertia is None else stiffness - self._values * inertia
        sums = moves @ self._weights
        if isinstance(base, uniform.Sums):
            spread = 2 + np.log(base.unit / self._lowest)
            error = 16 * EPSILON * norms[:, None] * spread + uncertainty(problem) * np.abs(sums[:, 2:])
            if self._lowest < 2 * uncertainty(problem):
                # Rounding hides how far down such an eigenvalue lies, and mixes its mode with the null one.
                hidden = np.abs(moves[:, self._values < 2 * uncertainty(problem)]).sum(axis=1, keepdims=True)
                error += hidden * (1 + np.log(base.unit) - problem.log_least)
            return uniform.first_order(base, sums[:, :1], Estimate(sums[:, 1:2], error))

        beta = problem.beta
        derivative = diffusion.TraceChange.from_columns(
            sums, self._errors(stiffness, inertia), beta * self._lowest
        )
        estimate = diffusion.first_order(base, derivative)
        lift = moves[:, self._is_zero].sum(axis=1, keepdims=True)
        if not lift.any():
            return estimate
        # A pair that joins components lifts a zero eigenvalue, which changes Z but not Y. A weak link
        # can seem to move one too, where rounding has mixed its slow mode with the null vector.
        bits = beta * lift / base.total**2 / diffusion.LN2
        return estimate + Estimate(bits * base.energy, 4 * np.abs(bits) * base.energy_error, base.decay)

    def _errors(self, stiffness: np.ndarray, inertia: np.ndarray | None) -> np.ndarray:
        """(K, 2B) those of ΔZ and ΔY, if the modes are exact for a matrix that is off by ε λ_max.

        All of a change's steps have one sign, so neither kind of move cancels in these sums.
        """
        beta, drift = self._problem.beta, self._problem.drift
        sizes = np.abs(stiffness @ self._exposure)
        if inertia is not None:
            # The factor λ has an absolute error, which does not shrink with a slow mode's λ.
            sizes += np.abs((inertia * self._values) @ self._exposure)
            sizes += np.abs(inertia @ self._exposure) / np.tile(beta + 1, 2)
        own, mixed = np.hsplit(sizes, 2)
        error = 4 * drift * (own + np.sqrt(own * mixed) + drift * mixed)
        return np.hstack([error, error * np.minimum(beta * self._problem.ceiling, 2 + beta * self._lowest)])
