"""The uniform entropy, of λ / T with T = Tr L: h · ln 2 = ln(T / c) − S / T, where S = Σ λ ln(λ / c).

The unit c is any positive number. One of the eigenvalues' size keeps the two terms from cancelling. A network
without edges has entropy 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from dvne.measures.diffusion import GREATEST_BITS, LN2
from dvne.measures.estimate import EPSILON, Estimate


@dataclass(frozen=True, eq=False)
class Sums:
    """T, and S with its error, in the unit c."""

    trace: float
    logarithmic: float
    error: float
    unit: float


def spectrum_sums(positive: np.ndarray, unit: float, uncertainty: float) -> Sums:
    """From the positive eigenvalues, each known to within `uncertainty`."""
    error = uncertainty * (1 + np.abs(np.log(positive / unit))).sum()
    return Sums(positive.sum(), xlogy(positive, positive / unit).sum(), error, unit)


def entropy(base: Sums) -> Estimate:
    if base.trace == 0:
        return Estimate(np.zeros(1), np.zeros(1))
    terms = np.array([np.log(base.trace / base.unit), -base.logarithmic / base.trace])
    error = 2 * base.error / base.trace + 4 * EPSILON * (1 + np.abs(terms).sum())
    return Estimate(np.array([terms.sum() / LN2]), np.array([error / LN2]))


def exact(base: Sums, trace: np.ndarray, logarithmic: Estimate, emptied: np.ndarray) -> Estimate:
    """Q · ln 2 = log1p(ΔT / T) − (ΔS − S · ΔT / T) / (T + ΔT), for ΔT and ΔS of shape (K, 1).

    `emptied` marks the changes that leave no edge.
    """
    if base.trace == 0:
        # All that can change is one added edge, whose single positive eigenvalue has no entropy either.
        return Estimate.empty(trace.shape)
    before = entropy(base)
    # What is left may be too little to show beside T, and its entropy is then unknown.
    lost = base.trace + trace < 16 * EPSILON * base.trace
    ratio = np.where(emptied | lost, 0.0, trace / base.trace)
    linear = _linear_part(base, ratio, logarithmic)
    growth = np.log1p(ratio)
    rounding = 4 * EPSILON * (np.abs(ratio) + np.abs(linear.value) / (1 + ratio))
    value = np.where(lost, 0.0, (growth + linear.value / (1 + ratio)) / LN2)
    error = np.where(lost, GREATEST_BITS, (linear.error + rounding) / (1 + ratio) / LN2)
    return Estimate(np.where(emptied, -before.value, value), np.where(emptied, before.error, error))


def first_order(base: Sums, trace: np.ndarray, logarithmic: Estimate) -> Estimate:
    """Q̃ · ln 2 = ΔT / T − (ΔS − S · ΔT / T) / T, for the derivatives ΔT and ΔS."""
    if base.trace == 0:
        return Estimate.empty(trace.shape)
    ratio = trace / base.trace
    linear = _linear_part(base, ratio, logarithmic)
    return Estimate((ratio + linear.value) / LN2, (linear.error + 4 * EPSILON * np.abs(ratio)) / LN2)


def _linear_part(base: Sums, ratio: np.ndarray, logarithmic: Estimate) -> Estimate:
    rounding = 4 * EPSILON * (np.abs(logarithmic.value) + np.abs(base.logarithmic * ratio))
    error = logarithmic.error + 2 * base.error * np.abs(ratio) + rounding
    return Estimate((base.logarithmic * ratio - logarithmic.value) / base.trace, error / base.trace)
