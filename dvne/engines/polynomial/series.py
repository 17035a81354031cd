"""From Chebyshev moments to traces and their changes, for every β at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dvne.measures.diffusion import TraceChange, Traces
from dvne.measures.estimate import EPSILON
from dvne.numerics.compiled import kernel

_TRUNCATION = 3e-14


@dataclass(frozen=True, eq=False)
class Expansion:
    """exp(−β(λ − low)) in the T_k of X = (2L − high − low) / (high − low).

    If `low` is not 0, the null space is kept apart. Eigenvalues between 0 and `low` are still served, with
    relative accuracy, since their terms all have one sign. They only need a higher degree.
    """

    beta: np.ndarray
    low: float
    high: float

    @property
    def rough_degree(self) -> float:
        """A little more than `degree`, without computing anything."""
        reach = self.beta.max() * self.high
        return 6.2 * np.sqrt(reach) + 1.1 * np.sqrt(reach * self.beta.max() * self.low) + 12

    @cached_property
    def degree(self) -> int:
        _, tempered = self._coefficients
        orders = np.arange(len(tempered))[:, None]
        terms = np.abs(tempered) * orders * np.exp(self._growth * orders - self.beta * self.low)
        needed = terms > _TRUNCATION * terms.max(axis=0)
        return max(2, int(np.flatnonzero(needed.any(axis=1)).max(initial=0)))

    def traces(self, moments: np.ndarray, zeros: int, node_count: int) -> Traces:
        """From Tr T_k, (degree + 1,)."""
        plain, _ = (part[: self.degree + 1] for part in self._coefficients)
        energy = self._energy[: self.degree + 1] + self.beta * self.low * plain
        if not self.low:
            moments = moments - zeros * (-1.0) ** np.arange(len(moments))
        size = np.maximum.accumulate(np.abs(moments))
        orders = np.arange(len(moments))
        noise = 4 * EPSILON * (node_count * (1 + orders) + size * orders + np.abs(moments) * orders**2)
        noise += 4 * EPSILON * orders**2 * zeros
        tails = np.maximum(size[-1], node_count) * self._tails
        errors = noise @ np.abs(plain) + tails[0], noise @ np.abs(energy) + tails.sum(axis=0)
        return Traces(zeros, moments @ plain, moments @ energy, *errors, self.beta * self.low)

    def change(self, moments: np.ndarray, step: np.ndarray, exact: bool) -> TraceChange:
        """For K changes of one pair, from bᵀ T_k b, (K, degree + 1)."""
        changes, noise, last = _trace_changes(moments, step / (self.high - self.low), exact)
        weights = self._weights
        values = changes.T @ weights
        errors = noise.T @ np.abs(weights) + np.outer(last, self._tails)
        if exact:
            errors += self._cancellation(changes, step, values)
        return TraceChange.from_columns(values, errors, self.beta * self.low)

    def _cancellation(self, changes: np.ndarray, step: np.ndarray, values: np.ndarray) -> np.ndarray:
        """(K, 2B) what the rounding of φ does to log φ, where removing a strong edge leaves φ near 0."""
        offset, strength = self.beta * self.low, np.outer(np.abs(step), self.beta)
        log_phi = changes[1:].T @ self._logarithm_weights
        # By interlacing, 1 / φ(1 / β) is at most 1 + 2βw.
        gain = np.exp(np.minimum(np.log1p(offset) - log_phi, np.log1p(2 * strength)))
        error = phi_rounding(self.beta * self.high) * np.minimum(strength, 1) * gain
        # An eigenvalue that drops under `low` makes the values large, and passes its error on in proportion.
        sizes = np.concatenate([np.ones_like(offset), np.minimum(self.beta * self.high, 1) + offset])
        return np.tile(error, 2) * (sizes + np.abs(values))

    @cached_property
    def _logarithm_weights(self) -> np.ndarray:
        """(degree, B) −2 ρᵏ / k at the shift 1 / β: they turn ΔTr T_k into log φ."""
        orders = np.arange(1, self.degree + 1)[:, None]
        rate = np.arccosh(1 + 2 * (self.low + 1 / self.beta) / (self.high - self.low))
        return -2 * (-1.0) ** orders * np.exp(-rate * orders) / orders

    @cached_property
    def _growth(self) -> float:
        """T_k at λ = 0 is cosh(k · growth)."""
        return float(np.arccosh((self.high + self.low) / (self.high - self.low)))

    @cached_property
    def _bessel(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The series' factors, I_k(z) / eᶻ, and z (I_k − I_{k+1}) / eᶻ, with z = β (high − low) / 2."""
        orders = np.arange(int(1.2 * self.rough_degree) + 12)[:, None]
        signs = (-1.0) ** orders
        bessel = _scaled_bessel(len(orders), self.beta * (self.high - self.low) / 2)
        # That difference cancels at large z. The Bessel recurrence makes it an alternating sum that does not.
        beyond = np.cumsum((signs * 2 * orders * bessel)[::-1], axis=0)[::-1]
        factors = signs * np.where(orders, 2, 1)
        return factors[:-1], bessel[:-1].astype(float), (signs * beyond)[1:].astype(float)

    @cached_property
    def _energy(self) -> np.ndarray:
        """The coefficients of x exp(−x), x = β(λ − low)."""
        factor, bessel, difference = self._bessel
        return factor * (difference - np.arange(len(bessel))[:, None] * bessel)

    @cached_property
    def _coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        """Those of exp(−x) and of (1 + βλ) exp(−x). The second is arranged not to cancel at small β."""
        factor, bessel, difference = self._bessel
        orders = np.arange(len(bessel))[:, None]
        return factor * bessel, factor * (difference + (1 - orders + self.beta * self.low) * bessel)

    @cached_property
    def _weights(self) -> np.ndarray:
        return np.hstack(self._coefficients)[: self.degree + 1]

    @cached_property
    def _tails(self) -> np.ndarray:
        """(2, B) a bound on the terms left out, for each unit of the last moment kept."""
        dropped = np.abs(self._coefficients)[:, self.degree + 1 :]
        extra = 1 + np.arange(dropped.shape[1])
        return (np.exp(self._growth * extra) * (1 + extra / self.degree) ** 2) @ dropped


def phi_rounding(reach: np.ndarray) -> np.ndarray:
    """The error that the moments' rounding leaves in φ at β λ_max = `reach`.

    About k = √reach moments count. Their errors add at random, and the factor 1 / (1 − ρ²) is about k.
    """
    return 8 * EPSILON * reach**0.75


def _scaled_bessel(count: int, z: np.ndarray) -> np.ndarray:
    """(count, B) I_k(z) / eᶻ, by Miller's recurrence. SciPy's `ive` can be off by 5e-14, which shows in Q."""
    ratios = np.zeros((count + 1, len(z)), np.longdouble)
    inverse = 2 / z.astype(np.longdouble)
    for order in range(count - 1, 0, -1):
        ratios[order] = 1 / (order * inverse + ratios[order + 1])
    ratios[0] = 1
    values = np.cumprod(ratios[:-1], axis=0)
    return values / (2 * values.sum(axis=0) - 1)


@kernel(fastmath={"contract"})
def _trace_changes(moments: np.ndarray, strength: np.ndarray, exact: bool) -> tuple[np.ndarray, ...]:
    """ΔTr T_k and its rounding error, each (degree + 1, K), and (K,) a bound on the last one's size.

    With c = step / (high − low) and A(ρ) = 1 − 4c ρ / (1 − ρ²) · (m_0 + 2 Σ m_k ρᵏ), as power series,
    log A = −2 Σ ΔTr T_k ρᵏ / k. First order has A − 1 for log A.
    """
    count, orders = moments.shape
    series, changes, noise = np.zeros((3, orders, count))
    input_size, output_size = np.zeros((2, count))
    # The sums of alternate moments are compensated: their rounding would pile up, and 1 / φ magnifies it.
    sums, lost = np.zeros((2, 2, count))
    for k in range(1, orders):
        total, carry = sums[k % 2], lost[k % 2]
        for e in range(count):
            term = moments[e, k - 1] * (2 if k > 1 else 1)
            rounded = total[e] + term
            taken = rounded - total[e]
            carry[e] += (total[e] - (rounded - taken)) + (term - taken)
            total[e] = rounded
            series[k, e] = -4 * strength[e] * (rounded + carry[e])
            changes[k, e] = -0.5 * k * series[k, e]
            input_size[e] = max(input_size[e], abs(4 * strength[e] * term))
        out = changes[k]
        for j in range(1, k if exact else 0):
            earlier, factor = changes[j], series[k - j]
            for e in range(count):
                out[e] -= earlier[e] * factor[e]
        for e in range(count):
            output_size[e] = max(output_size[e], abs(out[e]))
            noise[k, e] = EPSILON * k * (k * input_size[e] + (2 + k) * output_size[e])
    return changes, noise, output_size + orders * input_size
