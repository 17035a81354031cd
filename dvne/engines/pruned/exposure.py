"""Which edges the missing entries of G harm most, so that those can be checked exactly.

Takahashi's recurrence takes an entry outside the pattern as 0. Where a large community moves as one, it is
not: hundreds of such entries can add up on one edge, and two levels can both miss them. Here a missing G_ij
is guessed as a_i a_j, where a_i² is G between node i and the last node of its column, which is usually a hub.
The errors E that follow obey the same recurrence, and so does E − a aᵀ, but with 0 outside the pattern.
"""

import numpy as np

from dvne.engines.pruned.inversion import Links, as_complex, invert
from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import empty_slots, load, minus_product, negative, store, uniform


def background(links: Links, inverse: np.ndarray) -> np.ndarray:
    """(N, LANES) each column's a."""
    return np.sqrt(as_complex(inverse[links.start[1:] - 1]))


def guessed_errors(links: Links, factor: np.ndarray, background: np.ndarray, threads: int) -> np.ndarray:
    """Slots with E − a aᵀ on the pattern. This overwrites the diagonal of the `factor`."""
    errors = empty_slots(len(factor))
    _sources(links.start, links.rows, np.hstack([background.real, background.imag]), factor, errors)
    return invert(links, factor, threads, errors)


@loops
def _sources(
    start: np.ndarray, rows: np.ndarray, background: np.ndarray, factor: np.ndarray, errors: np.ndarray
) -> None:
    """Column j gets a · r, where −r = a_j + lᵀ a is what the recurrence would lose of a aᵀ."""
    for j in range(len(start) - 1):
        lost = load(background, j)
        for at in range(start[j] + 1, start[j + 1]):
            lost = minus_product(lost, negative(load(factor, at)), load(background, rows[at]))
        for at in range(start[j], start[j + 1]):
            store(errors, at, minus_product(uniform(0.0), load(background, rows[at]), lost))
        store(factor, start[j], load(errors, start[j]))
