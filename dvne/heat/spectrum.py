"""The entropy and the specific heat at any β, from one stand-in for the eigenvalues."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dvne.measures.diffusion import LN2
from dvne.measures.estimate import EPSILON

_TERMS_AT_ONCE = 2**20


class Points(NamedTuple):
    """Σ f(λ) over the positive eigenvalues is Re Σ weights · f(values), at every β up to `reach`.

    The values are the eigenvalues themselves, Chebyshev points, or points of a contour round the spectrum.
    `errors` are those of the weights. All three are (n,).
    """

    values: np.ndarray
    weights: np.ndarray
    errors: np.ndarray
    reach: float = np.inf


class Curve(NamedTuple):
    """Each (B,). The entropy is in bits, and `error` bounds the errors of both."""

    entropy: np.ndarray
    specific_heat: np.ndarray
    error: np.ndarray


@dataclass(frozen=True, eq=False)
class Spectrum:
    """
    Attributes:
        zeros: the number of zero eigenvalues, one a component.
        parts: in order of their reach. Past the last reach, the curve has stopped changing.
        uncertainty: how far rounding may have moved an eigenvalue.
        unit: the β that `curve` takes 1 to stand for.
    """

    zeros: int
    parts: tuple[Points, ...]
    uncertainty: float
    unit: float = 1.0

    def curve(self, beta: np.ndarray) -> Curve:
        """h · ln 2 = ln Z + ⟨x⟩ and C = ⟨x²⟩ − ⟨x⟩², for x = βλ under the density exp(−x) / Z."""
        excess, first, second, error = self._sums(beta * self.unit)
        total = self.zeros + excess
        mean, square = first / total, second / total
        entropy = (np.log(self.zeros) + np.log1p(excess / self.zeros) + mean) / LN2
        error = error / total * (2 + square + 2 * np.abs(mean) * (1 + np.abs(mean))) + EPSILON * entropy
        return Curve(entropy.clip(0), (square - mean**2).clip(0), error)

    def _sums(self, beta: np.ndarray) -> np.ndarray:
        """(4, B) Σ xᵏ exp(−x) for k = 0, 1 and 2, and a bound on the error of each."""
        beta = np.minimum(beta, self.parts[-1].reach)
        serving = np.searchsorted([part.reach for part in self.parts], beta)
        sums = np.empty((4, len(beta)))
        for number, (values, weights, errors, _) in enumerate(self.parts):
            served = np.flatnonzero(serving == number)
            for columns in np.array_split(served, 1 + len(served) * len(values) // _TERMS_AT_ONCE):
                x = np.outer(beta[columns], values)
                if np.isrealobj(x):
                    x = x.clip(max=1000)
                decay = np.exp(-x)
                powers = [((x**power * decay) @ weights).real for power in range(3)]
                moved = beta[columns] * self.uncertainty * np.abs(powers).sum(axis=0)
                sums[:, columns] = *powers, (np.abs(decay) * (1 + np.abs(x) ** 2)) @ errors + 2 * moved
        return sums
