"""log φ(s) = ln det(I + C Γ) for a change's coefficients C and Γ = Vᵀ (L + s)⁻¹ V.

The pivots of elimination in order are each the φ of one term with the earlier ones applied. By interlacing
each stays in one half-plane, so the sum of their principal logarithms crosses no branch.
"""

import math

import numpy as np

from dvne.engines.compiled import kernel
from dvne.measures.estimate import EPSILON

# A pivot lost in noise still has a logarithm of at most about this size.
_WORST_LOGARITHM = 40.0


@kernel(inline="always")
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@kernel(inline="always")
def _log1p(z: complex) -> complex:
    """NumPy's complex log1p loses digits near 0."""
    x, y = z.real, z.imag
    if abs(x) + abs(y) < 0.5:
        return complex(0.5 * math.log1p(x * (2 + x) + y * y), math.atan2(y, 1 + x))
    return complex(0.5 * math.log((1 + x) * (1 + x) + y * y), math.atan2(y, 1 + x))


@kernel
def log1p_in_place(values: np.ndarray, sizes: np.ndarray) -> None:
    """values ← log(1 + values) for complex (K, P), and sizes ← about the results' absolute values."""
    for row in range(values.shape[0]):
        for point in range(values.shape[1]):
            values[row, point] = _log1p(values[row, point])
            sizes[row, point] = _size(values[row, point])


@kernel(inline="always")
def _rounding(diagonal: complex, shift: complex, ceiling: float, gap: float) -> float:
    """The error of Γ_ii if L is off by ε · ceiling: that times |(L + s)⁻¹ v|²."""
    if shift.imag == 0:
        return EPSILON * _size(diagonal) * (4 + ceiling / (gap + shift.real))
    return EPSILON * (4 * _size(diagonal) + ceiling * abs(diagonal.imag) / shift.imag)


@kernel(inline="always")
def _eliminate(
    gram: np.ndarray,
    noise: np.ndarray,
    constant: np.ndarray,
    linear: np.ndarray,
    row: int,
    shift: complex,
    ceiling: float,
) -> tuple[complex, float]:
    """log φ and its error, from the upper triangle of Γ (k, k) and its diagonal's errors. Overwrites both."""
    total, error = 0j, 0.0
    count = gram.shape[0]
    for i in range(count):
        coefficient = constant[row, i] + shift * linear[row, i]
        excess = coefficient * gram[i, i]
        if shift.imag == 0:
            # The true pivot is at least s / (s + λ_max), whatever rounding says.
            excess = complex(max(excess.real, -ceiling / (ceiling + shift.real)), 0.0)
        total += _log1p(excess)
        error += min(_size(coefficient) * noise[i] / _size(1 + excess), _WORST_LOGARITHM)
        for j in range(i + 1, count):
            multiplier = gram[i, j] * coefficient / (1 + excess)
            noise[j] += (multiplier.real**2 + multiplier.imag**2) * noise[i]
            for m in range(j, count):
                gram[j, m] -= multiplier * gram[i, m]
    return total, error


@kernel
def from_gram(
    grams: np.ndarray,
    constant: np.ndarray,
    linear: np.ndarray,
    shifts: np.ndarray,
    ceiling: float,
    gap: float,
) -> tuple[np.ndarray, np.ndarray]:
    """(K, P) log φ and its error, from the upper triangles of Γ (K, k, k, P) at `shifts` (K, P).

    `gap` is a lower bound on the eigenvalues that Γ sees.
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
                noise[i] = _rounding(gram[i, i], shift, ceiling, gap)
            values[row, point], errors[row, point] = _eliminate(
                gram, noise, constant, linear, row, shift, ceiling
            )
    return values, errors


@kernel
def from_entries(
    entries: np.ndarray,
    places: np.ndarray,
    constant: np.ndarray,
    linear: np.ndarray,
    slope: np.ndarray,
    log_mass_ratio: np.ndarray,
    shift: complex,
    ceiling: float,
    rows: np.ndarray,
    exact: np.ndarray,
    first_order: np.ndarray,
) -> np.ndarray:
    """At one shift, exact[rows] ← log φ and first_order[rows] ← Tr CΓ. An empty output is skipped.

    Γ_ij is entries[a] − entries[b] − entries[c] + entries[d] for the four `places` (K, k (k + 1) / 2, 4) of the
    upper triangle. Returns (2, 2): for each output, the greatest size and the greatest error.
    """
    changes, count = constant.shape
    gram, noise = np.empty((count, count), np.complex128), np.empty(count)
    greatest = np.zeros((2, 2))
    for row in range(changes):
        pair, trace, trace_error = 0, 0j, 0.0
        for i in range(count):
            for j in range(i, count):
                a, b = entries[places[row, pair, 0]], entries[places[row, pair, 1]]
                c, d = entries[places[row, pair, 2]], entries[places[row, pair, 3]]
                gram[i, j] = (a - b) - (c - d)
                pair += 1
                if i == j:
                    noise[i] = _rounding(gram[i, i], shift, ceiling, 0.0) + 2 * EPSILON * (
                        _size(a) + _size(d)
                    )
            coefficient = constant[row, i] + shift * slope[row, i]
            trace += coefficient * gram[i, i]
            trace_error += _size(coefficient) * noise[i]
        if len(first_order):
            first_order[rows[row]] = trace
            greatest[1, 0] = max(greatest[1, 0], _size(trace))
            greatest[1, 1] = max(greatest[1, 1], trace_error)
        if len(exact):
            value, error = _eliminate(gram, noise, constant, linear, row, shift, ceiling)
            exact[rows[row]] = value - log_mass_ratio[row]
            greatest[0, 0] = max(greatest[0, 0], _size(exact[rows[row]]))
            greatest[0, 1] = max(greatest[0, 1], error)
    return greatest
