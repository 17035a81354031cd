"""Numbers that carry their own error and may be far too small for a double."""

from dataclasses import dataclass

import numpy as np

EPSILON = float(np.finfo(float).eps)


def unscale(value: np.ndarray, decay: np.ndarray | float) -> np.ndarray:
    """value · exp(−decay), in two halves, since the whole factor may underflow before the product does."""
    half = np.exp(-0.5 * decay)
    return value * half * half


@dataclass(frozen=True, eq=False)
class Estimate:
    """(value ± error) · exp(−decay). `error` and `decay` broadcast against `value`."""

    value: np.ndarray
    error: np.ndarray
    decay: np.ndarray | float = 0.0

    def unscaled(self) -> np.ndarray:
        return unscale(self.value, self.decay)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.error, self.decay)

    def __add__(self, other: "Estimate") -> "Estimate":
        # An exact zero must not impose its scale on the other term.
        own, others = (np.where((e.value == 0) & (e.error == 0), np.inf, e.decay) for e in (self, other))
        decay = np.minimum(own, others)
        decay = np.where(np.isinf(decay), 0.0, decay)
        first, second = np.exp(decay - own), np.exp(decay - others)
        rounding = EPSILON * (np.abs(self.value) * first + np.abs(other.value) * second)
        return Estimate(
            self.value * first + other.value * second,
            self.error * first + other.error * second + rounding,
            decay,
        )

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Estimate":
        """Exact zeros, to be filled in with `put`."""
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(shape))

    def put(self, place: object, part: "Estimate") -> None:
        for name in ("value", "error", "decay"):
            getattr(self, name)[place] = getattr(part, name)
