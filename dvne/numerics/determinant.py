"""log φ(s) = ln det(I + C Γ) for a change's coefficients C and Γ = Vᵀ (L + s)⁻¹ V.

The pivots of elimination in order are each the φ of one term with the earlier ones applied. By interlacing
each stays in one half-plane, so the sum of their principal logarithms crosses no branch.
"""

import math

import numpy as np

from dvne.measures.estimate import EPSILON
from dvne.numerics.compiled import kernel

# A pivot with this much relative error may be all noise. Its logarithm still has at most about this size.
_MOST_DOUBT, _WORST_LOGARITHM = 0.2, 40.0
_LOST = 1e150
# The rounding of φ − 1 alone, as a share of the error that a rule allows for in log φ.
_CANCELLATION = 0.25


@kernel(inline="always")
def magnitude(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@kernel(inline="always")
def log1p(z: complex) -> complex:
    """NumPy's complex log1p loses digits near 0."""
    x, y = z.real, z.imag
    if abs(x) + abs(y) < 0.5:
        return complex(0.5 * math.log1p(x * (2 + x) + y * y), math.atan2(y, 1 + x))
    return complex(0.5 * math.log((1 + x) * (1 + x) + y * y), math.atan2(y, 1 + x))


def _log1p_in_numpy(values: np.ndarray, sizes: np.ndarray) -> None:
    x, y = values.real, values.imag
    near = np.abs(x) + np.abs(y) < 0.5
    modulus = np.where(near, np.log1p(x * (2 + x) + y * y), np.log((1 + x) * (1 + x) + y * y))
    cancellation = _CANCELLATION * (np.abs(x) + np.abs(y)) / (np.abs(1 + x) + np.abs(y))
    values.imag = np.arctan2(y, 1 + x)
    values.real = 0.5 * modulus
    sizes[:] = np.maximum(np.abs(values.real) + np.abs(values.imag), cancellation)


@kernel(uncompiled=_log1p_in_numpy, uncompiled_seconds=lambda values, _: 5e-8 * values.size)
def log1p_in_place(values: np.ndarray, sizes: np.ndarray) -> None:
    """values ← log(1 + values) for complex (K, P), and sizes ← what the results' errors are relative to.

    That is their absolute value, or more where 1 + values cancels, as it does for a strong edge at large β.
    """
    for row in range(values.shape[0]):
        for point in range(values.shape[1]):
            z = values[row, point]
            values[row, point] = logarithm = log1p(z)
            sizes[row, point] = max(magnitude(logarithm), _CANCELLATION * magnitude(z) / magnitude(1 + z))


@kernel(inline="always")
def eliminate(
    gram: np.ndarray,
    noise: np.ndarray,
    constant: np.ndarray,
    linear: np.ndarray,
    row: int,
    shift: complex,
    ceiling: float,
) -> tuple[complex, float]:
    """log φ and its error, from the upper triangle of Γ (k, k) and its diagonal's errors. Overwrites both.

    A pivot is uᵀ Γ u for a combination u of the terms so far, which the lower triangle holds. Terms at one
    node share its rounding, so their errors add in step: removing a node of k edges can multiply them by k².
    """
    total, error = 0j, 0.0
    count = gram.shape[0]
    for i in range(count):
        coefficient = constant[row, i] + shift * linear[row, i]
        excess = coefficient * gram[i, i]
        if shift.imag == 0:
            # The true pivot is at least s / (s + λ_max), whatever rounding says.
            excess = complex(max(excess.real, -ceiling / (ceiling + shift.real)), 0.0)
        elif excess.real < -1:
            # Near the cut, rounding could take the pivot to the wrong side, and cost its logarithm 2πi.
            excess = complex(excess.real, math.copysign(excess.imag, linear[row, i] - constant[row, i]))
        doubt = noise[i]
        if count > 1:
            root = noise[i] = math.sqrt(doubt)
            for m in range(i):
                root += magnitude(gram[i, m]) * noise[m]
            doubt = root * root
        doubt *= magnitude(coefficient) / magnitude(1 + excess)
        # Written so that a pivot of 0, or one that is not a number, counts as lost.
        error += doubt if doubt < _MOST_DOUBT else _WORST_LOGARITHM
        if 0 < magnitude(1 + excess) < _LOST:
            total += log1p(excess)
        if not doubt <= 1:
            # Dividing by such a pivot could overflow, and the later ones are lost in any case.
            noise[i + 1 :] = _LOST
            gram[i + 1 :, i] = 0
            continue
        for j in range(i + 1, count):
            multiplier = gram[i, j] * coefficient / (1 + excess)
            for m in range(i):
                gram[j, m] -= multiplier * gram[i, m]
            gram[j, i] = -multiplier
            for m in range(j, count):
                gram[j, m] -= multiplier * gram[i, m]
    return total, error


@kernel(uncompiled_seconds=lambda grams, *_: grams.size * (1e-5 / grams.shape[1] + 1e-7 * grams.shape[1]))
def from_gram(
    grams: np.ndarray,
    constant: np.ndarray,
    linear: np.ndarray,
    shifts: np.ndarray,
    ceiling: float,
    gap: float,
    exposed: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """(K, P) log φ and its error, from the upper triangles of Γ (K, k, k, P) at `shifts` (K, P).

    At real shifts the error includes that of the eigenvalues, none of which is under `gap`. On a contour that
    part is common to all shifts, so the weights do not amplify it, and it is the caller's to add. The
    exception is the changes marked `exposed` (K,), which magnify it by as much as their pivots show.
    """
    changes, count, _, points = grams.shape
    values, errors = np.empty((changes, points), np.complex128), np.empty((changes, points))
    gram, noise = np.empty((count, count), np.complex128), np.empty(count)
    for row in range(changes):
        for point in range(points):
            shift = shifts[row, point]
            for i in range(count):
                for j in range(i, count):
                    gram[i, j] = grams[row, i, j, point]
                noise[i] = (
                    EPSILON * magnitude(gram[i, i]) * (8 + (shift.imag == 0) * ceiling / (gap + abs(shift)))
                )
                if exposed[row] and shift.imag:
                    noise[i] += 2 * EPSILON * ceiling * abs(gram[i, i].imag / shift.imag)
            values[row, point], errors[row, point] = eliminate(
                gram, noise, constant, linear, row, shift, ceiling
            )
    return values, errors
