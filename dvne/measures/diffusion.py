"""The entropy of exp(−βλ) / Z, and its change Q, from traces.

The random-walk density is the same function of other eigenvalues. Q comes from the changes of
Z = Σ exp(−βλ) and of Y = Z + βE = Σ (1 + βλ) exp(−βλ), never from two entropies. ΔY is of second order in β,
like Q itself, so nothing cancels at small β.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from dvne.measures.estimate import EPSILON, Estimate

LN2 = float(np.log(2))
# More than any network's entropy.
GREATEST_BITS = 64.0


@dataclass(frozen=True, eq=False)
class Traces:
    """Z = zeros + partition · exp(−decay) and βE = energy · exp(−decay), each (..., B), with errors.

    The zero eigenvalues, one a component, stand apart so that ln Z is a log1p.
    """

    zeros: int
    partition: np.ndarray
    energy: np.ndarray
    partition_error: np.ndarray
    energy_error: np.ndarray
    decay: np.ndarray | float = 0.0

    @property
    def total(self) -> np.ndarray:
        """Z."""
        return self.zeros + self.partition * np.exp(-self.decay)


@dataclass(frozen=True, eq=False)
class TraceChange:
    """ΔZ = zeros + partition · exp(−decay) and ΔY = zeros + combined · exp(−decay), each (K, B)."""

    partition: np.ndarray
    combined: np.ndarray
    partition_error: np.ndarray
    combined_error: np.ndarray
    decay: np.ndarray | float = 0.0
    zeros: np.ndarray | int = 0

    @classmethod
    def from_columns(
        cls, values: np.ndarray, errors: np.ndarray, decay: np.ndarray | float = 0.0
    ) -> "TraceChange":
        """From 2B columns: ΔZ at each β, then ΔY at each β."""
        half = values.shape[1] // 2
        return cls(values[:, :half], values[:, half:], errors[:, :half], errors[:, half:], decay)

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "TraceChange":
        """Exact zeros, to be filled in with `put`."""
        return cls(*np.zeros((6, *shape)))

    def put(self, place: object, part: "TraceChange") -> None:
        for name, value in vars(part).items():
            getattr(self, name)[place] = value


def spectrum_traces(positive: np.ndarray, zeros: int, beta: np.ndarray, uncertainty: float) -> Traces:
    """Traces from the positive eigenvalues (..., n), each known to within `uncertainty`."""
    lowest = positive.min(axis=-1, keepdims=True) if positive.size else np.zeros((*positive.shape[:-1], 1))
    terms = np.exp(-(positive - lowest)[..., None] * beta)
    partition = terms.sum(axis=-2)
    energy = beta * (terms * positive[..., None]).sum(axis=-2)
    relative = 4 * EPSILON + beta * uncertainty
    energy_error = relative * energy + beta * uncertainty * partition
    return Traces(zeros, partition, energy, relative * partition, energy_error, lowest * beta)


def eigenvalue_drop(lower: np.ndarray, drop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ΔZ and ΔY, over exp(−lower), when one βλ falls from lower + drop to lower."""
    partition = -np.expm1(-drop)
    return partition, lower * partition + gammainc(2, drop)


def entropy(base: Traces) -> Estimate:
    """h · ln 2 = ln Z + βE / Z, in bits."""
    total = base.total
    excess = base.partition * np.exp(-base.decay) / base.zeros
    small = np.abs(excess) < EPSILON
    log_over_excess = np.where(small, 1.0, np.log1p(excess) / np.where(small, 1.0, excess))
    tail = base.partition / base.zeros * log_over_excess + base.energy / total
    mean_energy = np.abs(base.energy) * np.exp(-base.decay) / total
    error = (base.partition_error * (1 + mean_energy) + base.energy_error) / total
    components = np.full_like(tail, np.log2(base.zeros))
    return Estimate(components, EPSILON * components) + Estimate(tail / LN2, error / LN2, base.decay)


def exact(base: Traces, change: TraceChange) -> Estimate:
    """Q · ln 2 = log1p(x) − x / (1 + x) + (ΔY − βE · x) / (Z + ΔZ), with x = ΔZ / Z."""
    if np.any(change.zeros):
        change = _with_zeros_added(change)
    total = base.total
    ratio = change.partition * np.exp(-change.decay) / total
    # The errors below are of first order, so they mean nothing once the new Z itself is in doubt.
    lost = ~(4 * change.partition_error * np.exp(-change.decay) < total * (1 + ratio))
    ratio[lost] = 0
    curvature = change.partition / total * ratio * _log_remainder(ratio)
    linear = _linear_part(base, change, total * (1 + ratio))
    # Q's own dependence on ΔZ, through the logarithm and the denominator.
    slope = (np.abs(ratio) / (1 + ratio) + np.abs(linear.unscaled())) / (total * (1 + ratio))
    error = linear.error + slope * change.partition_error + np.abs(curvature) * _relative_error(base)
    result = Estimate((curvature + linear.value) / LN2, error / LN2, change.decay)
    if not lost.any():
        return result
    return Estimate(
        np.where(lost, 0.0, result.value), np.where(lost, GREATEST_BITS, result.error), result.decay * ~lost
    )


def first_order(base: Traces, change: TraceChange) -> Estimate:
    """Q̃ · ln 2 = (ΔY − βE · ΔZ / Z) / Z, for the derivatives ΔZ and ΔY."""
    linear = _linear_part(base, change, base.total)
    return Estimate(linear.value / LN2, linear.error / LN2, change.decay)


def _linear_part(base: Traces, change: TraceChange, denominator: np.ndarray) -> Estimate:
    factor = np.exp(-base.decay) / base.total
    cooling = base.energy * factor * change.partition
    error = (
        change.combined_error
        + np.abs(base.energy) * factor * change.partition_error
        + base.energy_error * factor * np.abs(change.partition)
        + (np.abs(change.combined) + np.abs(cooling)) * _relative_error(base)
    )
    return Estimate((change.combined - cooling) / denominator, error / denominator, change.decay)


def _relative_error(base: Traces) -> np.ndarray:
    return 4 * EPSILON + 2 * base.partition_error * np.exp(-base.decay) / base.total


def _with_zeros_added(change: TraceChange) -> TraceChange:
    decay = np.where(change.zeros == 0, change.decay, 0.0)
    factor = np.exp(decay - change.decay)
    rounding = EPSILON * np.abs(change.zeros)
    return TraceChange(
        change.zeros + change.partition * factor,
        change.zeros + change.combined * factor,
        rounding + change.partition_error * factor,
        rounding + change.combined_error * factor,
        decay,
    )


def _log_remainder(x: np.ndarray) -> np.ndarray:
    """(log1p(x) − x / (1 + x)) / x², by its series where the difference cancels."""
    remainder = np.polyval([(-1) ** n * (n + 1) / (n + 2) for n in range(7, -1, -1)], x)
    large = np.abs(x) > 0.01
    far = x[large]
    remainder[large] = (np.log1p(far) - far / (1 + far)) / far**2
    return remainder
