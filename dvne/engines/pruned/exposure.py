"""Which edges the missing entries of G harm most, so that those can be checked exactly.

Takahashi's recurrence takes an entry outside the pattern as 0. Where a large community moves as one, it is
not: hundreds of such entries can add up on one edge, and two levels can both miss them. Here a missing G_ij
is guessed as a_i a_j, where a_i² is the mean of G between node i and its column's nodes, weighted by their
strength, so mostly the hubs. The errors E that follow obey the same recurrence, and so does E − a aᵀ, but
with 0 outside the pattern.
"""

import numpy as np

from dvne.engines.pruned.inversion import Links, as_complex, invert
from dvne.engines.pruned.pattern import Pattern
from dvne.numerics.problem import Problem
from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import LANES, empty_slots, load, minus_product, negative, store, uniform


def exposure(
    problem: Problem,
    pattern: Pattern,
    links: Links,
    factor: np.ndarray,
    inverse: np.ndarray,
    between: np.ndarray,
    lane: int,
    threads: int,
) -> np.ndarray:
    """(K,) a guess at the error of log φ in one lane, at the entries `between`. It spoils `inverse`."""
    source, target, step = problem.changes.source, problem.changes.target, problem.changes.step

    def forms() -> np.ndarray:
        own, pairs = (inverse[at, lane] + 1j * inverse[at, LANES + lane] for at in (pattern.nodes, between))
        return own[source] + own[target] - 2 * pairs

    slope, means = step / (1 + step * forms()), empty_slots(len(pattern.nodes))
    _means(links.start, links.rows, problem.network.strength[np.argsort(pattern.nodes)], inverse, means)
    background, pivots = np.sqrt(as_complex(means)), factor[pattern.nodes]
    _sources(links.start, links.rows, np.hstack([background.real, background.imag]), factor, inverse)
    invert(links, factor, inverse, threads)
    factor[pattern.nodes] = pivots
    own = background[links.rows[pattern.nodes], lane]
    return np.abs(slope * (forms() + (own[source] - own[target]) ** 2))


@loops
def _means(
    start: np.ndarray, rows: np.ndarray, strength: np.ndarray, inverse: np.ndarray, means: np.ndarray
) -> None:
    """A column with nothing under its diagonal takes that."""
    for j in range(len(start) - 1):
        total, weight = uniform(0.0), 0.0
        for at in range(start[j] + 1, start[j + 1]):
            total = minus_product(total, uniform(strength[rows[at]]), load(inverse, at))
            weight += strength[rows[at]]
        if weight:
            store(means, j, minus_product(uniform(0.0), uniform(1 / weight), total))
        else:
            store(means, j, load(inverse, start[j]))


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
