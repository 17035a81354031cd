"""Lanczos's recurrence from a vector v gives vᵀ (L + s)⁻¹ v at every shift at once, as a continued fraction.

Its error is rᵀ (L + s)⁻¹ r for a residual r of known length, so it stops on a bound, not on a guess.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dvne.measures.estimate import EPSILON
from dvne.network.core import Network
from dvne.numerics.compiled import kernel
from dvne.numerics.lanczos.ballast import Ballast
from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import (
    LANES,
    empty_slots,
    load,
    plus_real_product,
    prefetch,
    real_uniform,
    store,
)

# Vectors that go through the matrix together. A node's share of them is one cache line.
BLOCK = 2 * LANES
MOST_STEPS = 5000
_STEPS_A_LOOK, _LOOKS_BACK = 2, 4
# Neighbours lie anywhere in memory, so their values are sent for this many edges early.
_AHEAD = 24
_ESTIMATE_SAFETY = 4
# Sums over the nodes go in runs of this length, so that their rounding does not grow with the network.
_RUN = 256


class Form(NamedTuple):
    """For V vectors and P shifts. What the value lacks is mostly cancelled by a rule's weights.

    Attributes:
        value, rounding: (V, P).
        residual: (V, P) the value lacks its square times some mean of 1 / (λ + s), the same at every shift.
        drift: (looks, V, P) how far the ballast's correction has moved since each of the looks before.
        neglected: (2H, V, P) see `Ballast.correction`.
    """

    shifts: np.ndarray
    value: np.ndarray
    rounding: np.ndarray
    residual: np.ndarray
    drift: np.ndarray
    neglected: np.ndarray

    def errors(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each (V, F), for Re Σ value · `weights` (V, P, F): what steps can remove, and what they cannot.

        With no hubs the first is a bound, and the second 0. With hubs both are generous estimates.
        """
        size = np.abs(self.shifts)
        least, greatest = size.min() / 30, 30 * size.max()
        eigenvalues = np.append(0, np.geomspace(least, greatest, int(8 * np.log(greatest / least))))
        lacking = (1 / (eigenvalues[:, None] + self.shifts)) @ (self.residual[..., None] ** 2 * weights)
        unfinished = 1.5 * np.abs(lacking.real).max(axis=1) + _sum_of_sizes(self.drift, weights)
        return unfinished, _sum_of_sizes(self.neglected, weights)

    @property
    def bound(self) -> np.ndarray:
        """(V, P) the most that the recurrence's own value lacks at each shift."""
        distance = np.where(self.shifts.real > 0, np.abs(self.shifts), np.abs(self.shifts.imag))
        return np.abs(self.residual) ** 2 / distance


def _sum_of_sizes(terms: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(V, 1) from (H, V, P). One integral may vanish by chance, so all of them count for each."""
    return _ESTIMATE_SAFETY * np.abs((terms.swapaxes(0, 1) @ weights).real).sum(axis=(1, 2))[:, None]


def forms(network: Network, vectors: np.ndarray, ballast: Ballast) -> Iterator[Form]:
    """Ever better vᵀ (L + s)⁻¹ v for up to `BLOCK` vectors (N, V), at the ballast's shifts."""
    count, width = vectors.shape
    shifts, hubs, mass = ballast.shifts, ballast.hubs, np.ones(count)
    adjacency, ceiling = network.adjacency, 2 * network.strength.max(initial=0)
    matrix = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32), adjacency.data
    current, other, sums = empty_slots(count), empty_slots(count), empty_slots(-(-count // _RUN))
    current[:], other[:], mass[hubs] = 0, 0, ballast.mass
    current[:, :width] = vectors
    current[hubs] /= ballast.mass[:, None]

    # `current` is a unit vector over `scale`, and `other` the one before over `earlier`.
    _add(np.zeros((1, BLOCK)), other, mass, current, sums)
    length, earlier = np.sqrt(sums.sum(axis=0)), np.zeros(BLOCK)
    # The residual's signed length, and the fraction's last denominator.
    residual, pivot = np.outer(length, np.ones(len(shifts), complex)), np.ones(len(shifts))
    form, before, coupling = (
        np.zeros_like(residual),
        np.zeros((_LOOKS_BACK, *residual.shape)),
        np.zeros(BLOCK),
    )
    # Those of conjugate gradients, at the hubs alone.
    solution, direction = np.zeros((2, len(hubs), *form.shape), complex)
    for step in range(1, MOST_STEPS + 1):
        scale = np.divide(1, length, np.zeros(BLOCK), where=length > 0)
        _advance(*matrix, mass, np.array([-scale, -coupling * earlier]), current, other, sums)
        diagonal = scale * sums.sum(axis=0)
        _add(-(diagonal * scale)[None], current, mass, other, sums)
        direction = (scale * current[hubs])[..., None] - coupling[:, None] / pivot * direction
        pivot = diagonal[:, None] + shifts - coupling[:, None] ** 2 / pivot
        coupling = length = np.sqrt(sums.sum(axis=0))
        form += residual**2 / pivot
        solution += residual / pivot * direction
        residual = residual * -coupling[:, None] / pivot
        current, other, earlier = other, current, scale
        if step % _STEPS_A_LOOK == 0:
            correction, neglected = ballast.correction(solution)
            # If L is off by ε · ceiling, the form is off by that times |(L + s)⁻¹ v|².
            rounding = EPSILON * (8 * np.abs(form) + 4 * ceiling * np.abs(form.imag / shifts.imag))
            parts = form + correction, rounding, residual, correction - before, neglected
            yield Form(shifts, *(part[..., :width, :] for part in parts))
            before = np.concatenate([[correction], before[:-1]])


@loops
def _advance(
    start: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    mass: np.ndarray,
    factors: np.ndarray,
    current: np.ndarray,
    other: np.ndarray,
    sums: np.ndarray,
) -> None:
    """other ← −a M⁻¹ L · current + b · other, for the `factors` a, b. The `sums` get currentᵀ M · other."""
    zero = real_uniform(0.0)
    for run in range(len(sums)):
        total = zero
        for node in range(run * _RUN, min((run + 1) * _RUN, len(mass))):
            own, flow = load(current, node), zero
            for at in range(start[node], start[node + 1]):
                prefetch(current, neighbours[min(at + _AHEAD, len(neighbours) - 1)])
                difference = plus_real_product(load(current, neighbours[at]), real_uniform(-1.0), own)
                flow = plus_real_product(flow, real_uniform(weights[at]), difference)
            found = plus_real_product(zero, load(factors, 1), load(other, node))
            found = plus_real_product(found, load(factors, 0), _times(1 / mass[node], flow))
            store(other, node, found)
            total = plus_real_product(total, _times(mass[node], own), found)
        store(sums, run, total)


@loops
def _add(
    factor: np.ndarray, current: np.ndarray, mass: np.ndarray, other: np.ndarray, sums: np.ndarray
) -> None:
    """other += factor · current. The `sums` get otherᵀ M · other."""
    for run in range(len(sums)):
        total = real_uniform(0.0)
        for node in range(run * _RUN, min((run + 1) * _RUN, len(mass))):
            found = plus_real_product(load(other, node), load(factor, 0), load(current, node))
            store(other, node, found)
            total = plus_real_product(total, _times(mass[node], found), found)
        store(sums, run, total)


@kernel(_nrt=False, inline="always")
def _times(number: float, slot: Any) -> Any:
    return plus_real_product(real_uniform(0.0), real_uniform(number), slot)
