"""log φ at one shift, from the entries of G = (L + s)⁻¹ on each change's nodes."""

import cmath

import numpy as np

from dvne.measures.estimate import EPSILON
from dvne.numerics.compiled import kernel
from dvne.numerics.determinant import eliminate, magnitude
from dvne.numerics.terms import Terms

# Under this size, a bridge's φ comes from its product form.
_SMALL_PIVOT = 0.1


@kernel
def logarithms(
    entries: np.ndarray,
    places: np.ndarray,
    terms: Terms,
    rows: np.ndarray,
    splits: np.ndarray,
    shift: complex,
    ceiling: float,
    exact: np.ndarray,
    first_order: np.ndarray,
) -> np.ndarray:
    """exact[rows] ← log φ and first_order[rows] ← Tr CΓ, for K changes. An empty output is skipped.

    Γ_ij is entries[a] − entries[b] − entries[c] + entries[d] for the four `places` (K, k (k + 1) / 2, 4) of
    the upper triangle. Returns (2, 2, 2): for each output, for the changes that keep the network together and
    those that split it (`splits[rows]`), the greatest size and the greatest error.
    """
    changes, count = terms.constant.shape
    gram, noise = np.empty((count, count), np.complex128), np.empty(count)
    greatest = np.zeros((2, 2, 2))
    distance = shift.imag if shift.imag else shift.real
    a = b = d = 0j
    for change in range(changes):
        row, kind = rows[change], int(splits[rows[change]])
        pair, trace, trace_error = 0, 0j, 0.0
        for i in range(count):
            for j in range(i, count):
                a, b = entries[places[change, pair, 0]], entries[places[change, pair, 1]]
                c, d = entries[places[change, pair, 2]], entries[places[change, pair, 3]]
                gram[i, j] = entry = (a - b) - (c - d)
                pair += 1
                if i == j:
                    # If L is off by ε · ceiling, Γ_ii is off by that times |Gv|².
                    spread = abs(entry.imag if shift.imag else entry.real) / distance
                    noise[i] = EPSILON * (4 * (magnitude(a) + magnitude(d)) + ceiling * spread)
            coefficient = terms.constant[change, i] + shift * terms.slope[change, i]
            trace += coefficient * gram[i, i]
            trace_error += magnitude(coefficient) * noise[i]
        if len(first_order):
            first_order[row] = trace
            _record(greatest, 1, kind, trace, trace_error)
        if not len(exact):
            continue
        if kind and count == 1 and magnitude(1 + trace) < _SMALL_PIVOT:
            # For a bridge, φ = w (G_pp − G_pq) (G_qq − G_pq) / G_pq, which loses half as many digits.
            value = cmath.log(-terms.constant[change, 0] * (a - b) * (d - b) / b)
            cancelled = magnitude(a) / magnitude(a - b) + magnitude(d) / magnitude(d - b)
            error = EPSILON * (4 * cancelled + 2 * ceiling / distance)
        else:
            value, error = eliminate(gram, noise, terms.constant, terms.linear, change, shift, ceiling)
        exact[row] = value - terms.log_mass_ratio[change]
        _record(greatest, 0, kind, exact[row], error)
    return greatest


@kernel(inline="always")
def _record(greatest: np.ndarray, output: int, kind: int, value: complex, error: float) -> None:
    greatest[output, kind, 0] = max(greatest[output, kind, 0], magnitude(value))
    greatest[output, kind, 1] = max(greatest[output, kind, 1], np.inf if np.isnan(error) else error)
