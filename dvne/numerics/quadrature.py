"""Rules that turn log φ(s) = ln det(L' + s) − ln det(L + s), at a few shifts s, into changes of traces.

If f'(λ) ≈ Re Σ_j w_j / (λ + s_j) over the spectrum, then ΔTr f(L) ≈ Re Σ_j w_j log φ(s_j). For diffusion a
rule has 2B columns of weights: ΔZ at each β, then ΔY at each β. For the uniform density it has one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from dvne.measures.estimate import EPSILON
from dvne.numerics.problem import Problem

# Up to this β λ_max, one circle round the spectrum serves every β.
CIRCLE_REACH = 0.5
_CIRCLE_POINTS = 11
# The hyperbola's error is about exp(−_HYPERBOLA_EXPONENT).
_HYPERBOLA_EXPONENT = 37
# The largest β of a hyperbola's range has the largest weights, and so the most rounding. Stay below it.
_HYPERBOLA_MARGIN = 2.5
# Rounding at a hyperbola's nearest shifts grows with its largest β, and reaches all the others. So one
# hyperbola serves all β up to this β λ_max, where that is still harmless, and beyond it only this range.
_BAND_REACH, _BAND_RANGE = 1e5, 100.0
# How much higher a misfit may peak between the eigenvalues at which it is measured.
_BETWEEN_SAMPLES = 1.1
_LOG_STEP = 0.55
# The uniform density's shifts, over λ_max.
_LEAST_SHIFT, _GREATEST_SHIFT = 1e-14, 1e7


@dataclass(frozen=True, eq=False)
class Rule:
    """`shifts` (P,), `weights` (P, F), and `errors` (P, F): what truncation and rounding add per |log φ|.

    An even rule, which is as good at every eigenvalue, states its truncation apart as the greatest `misfit`
    (F,) of f'. That is its error for each unit by which the eigenvalues move in all.
    """

    shifts: np.ndarray
    weights: np.ndarray
    errors: np.ndarray
    misfit: np.ndarray = field(default_factory=lambda: np.zeros(1))

    def integrate(self, values: np.ndarray, points: slice = slice(None)) -> np.ndarray:
        """(K, F) Re(values @ weights), for C-ordered complex `values` (K, P) at these points."""
        weights = self.weights[points]
        interleaved = np.stack([weights.real, -weights.imag], axis=1).reshape(-1, weights.shape[1])
        return values.view(float) @ interleaved

    def error(self, size: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """(..., F) the error of `integrate`, from the values' own `size` and `noise`, each (..., P)."""
        return size @ self.errors + noise @ np.abs(self.weights)


def plain_rule(problem: Problem) -> Rule:
    """The rule that serves the whole problem with absolute accuracy."""
    if problem.density == "uniform":
        return logarithmic(problem.ceiling, problem.log_least)
    return contour(problem.beta, problem.ceiling)


def contour(beta: np.ndarray, ceiling: float) -> Rule:
    """The rule for these β, for eigenvalues from 0 to `ceiling`."""
    return _contour(tuple(beta), ceiling)


@lru_cache(maxsize=16)
def _contour(betas: tuple[float, ...], ceiling: float) -> Rule:
    beta = np.array(betas)
    small = beta * ceiling <= CIRCLE_REACH
    parts = []
    if small.any():
        parts.append((small, _cauchy_rule(*_circle(ceiling), beta[small], ceiling)))
    for band in bands(beta, ceiling, ~small):
        nodes = hyperbola(beta[band].min(), _HYPERBOLA_MARGIN * beta[band].max())
        parts.append((band, _cauchy_rule(*nodes, beta[band], ceiling)))
    return _side_by_side(parts)


def bands(beta: np.ndarray, ceiling: float, wanted: np.ndarray) -> Iterator[np.ndarray]:
    """Split the mask `wanted` (B,) into masks of β that can share a hyperbola at no cost in accuracy."""
    while wanted.any():
        band = wanted & (beta <= max(_BAND_REACH / ceiling, _BAND_RANGE * beta[wanted].min()))
        yield band
        wanted = wanted & ~band


def _side_by_side(parts: list[tuple[np.ndarray, Rule]]) -> Rule:
    """One rule from several, each for the β that its mask picks."""
    columns = np.argsort(np.concatenate([np.flatnonzero(np.tile(mask, 2)) for mask, _ in parts]))
    return Rule(
        np.concatenate([rule.shifts for _, rule in parts]),
        block_diag(*(rule.weights for _, rule in parts))[:, columns],
        block_diag(*(rule.errors for _, rule in parts))[:, columns],
    )


def hyperbola(least: float, greatest: float, points: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Midpoints s on the upper half of s(u) = μ (1 + sin(iu − α)), and ds / (πi), for a range of β.

    Weideman and Trefethen 2007, "Parabolic and hyperbolic contours for computing the Bromwich integral".
    """
    angles = np.linspace(np.pi / 4, np.pi / 2, 402)[1:-1]
    opening = 4 * angles - np.pi
    lengths = np.arccosh(((np.pi - 2 * angles) * greatest / least + opening) / (opening * np.sin(angles)))
    rates = np.pi * (np.pi - 2 * angles) / lengths
    best = rates.argmax()
    points = points or int(np.ceil(_HYPERBOLA_EXPONENT / rates[best]))
    step = lengths[best] / points
    scale = np.pi * opening[best] / step / greatest
    argument = 1j * step * (np.arange(points) + 0.5) - angles[best]
    return scale * (1 + np.sin(argument)), step * scale / np.pi * np.cos(argument)


def slopes(eigenvalues: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """(n, 2B) the derivatives in λ of exp(−βλ) and of (1 + βλ) exp(−βλ): what a rule must reproduce."""
    exponent = np.outer(eigenvalues, beta)
    slope = -beta * np.exp(-exponent)
    return np.hstack([slope, slope * exponent])


def measured_rule(
    shifts: np.ndarray, weights: np.ndarray, beta: np.ndarray, ceiling: float, is_even: bool = False
) -> Rule:
    """Attach the errors, measured over the spectrum.

    log φ(s) = ∫ ξ(λ) dλ / (λ + s) for some ξ, so a misfit r(λ) costs about max |r (λ + s)| · |log φ(s)|.
    It also costs at most max |r| · ∫ |ξ|, which is the less if it `is_even`.
    """
    least = 0.1 * min(1 / beta.max(), ceiling)
    samples = int(16 * np.log(ceiling / least)) + 4 * len(shifts)
    eigenvalues = np.concatenate([[0], np.geomspace(least, ceiling, samples)])
    distance = eigenvalues[:, None] + shifts
    misfit = np.abs(((1 / distance) @ weights).real - slopes(eigenvalues, beta))
    errors = 4 * EPSILON * np.abs(weights)
    if is_even:
        return Rule(shifts, weights, errors, _BETWEEN_SAMPLES * misfit.max(axis=0))
    nearest = np.tile(np.abs(np.log(np.outer(np.abs(shifts), beta))).argmin(axis=0), 2)
    errors[nearest, np.arange(len(nearest))] += 2 * (misfit * np.abs(distance[:, nearest])).max(axis=0)
    return Rule(shifts, weights, errors)


def logarithmic(ceiling: float, log_least: float) -> Rule:
    """∫₀^∞ F(t) dt by the trapezoid rule in ln t, for F that levels off at 0 and falls as 1 / t².

    No positive eigenvalue is under exp(`log_least`).
    """
    shifts = ceiling * np.exp(np.arange(np.log(_LEAST_SHIFT), np.log(_GREATEST_SHIFT), _LOG_STEP))
    weights = _LOG_STEP * shifts
    # Both tails are geometric series.
    weights[[0, -1]] /= -np.expm1(-_LOG_STEP)
    errors = 16 * EPSILON * weights
    # Below the least shift, F can go on rising as 1 / t until t reaches the least eigenvalue.
    errors[0] += weights[0] * (1 + max(np.log(shifts[0]) - log_least, 0))
    return Rule(shifts.astype(complex), weights[:, None].astype(complex), errors[:, None])


def _circle(ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """Its weights shrink with β as the traces' changes do, which a contour of size 1 / β would not."""
    radius = 3 * ceiling * np.exp(1j * np.pi * (np.arange(_CIRCLE_POINTS) + 0.5) / _CIRCLE_POINTS)
    return radius - ceiling / 2, radius / _CIRCLE_POINTS


def _cauchy_rule(shifts: np.ndarray, steps: np.ndarray, beta: np.ndarray, ceiling: float) -> Rule:
    return measured_rule(shifts, steps[:, None] * slopes(-shifts, beta), beta, ceiling)
