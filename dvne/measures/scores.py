"""Q for a block of changes, with its errors reduced to a noise floor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dvne.measures.estimate import Estimate, unscale


@dataclass(frozen=True, eq=False)
class Scores:
    """Q = value · exp(−decay), for the changes numbered `rows`.

    Attributes:
        rows: (K,).
        value: (methods, K, B).
        decay: (methods, K, B), or (methods, 0, B) when nothing is scaled.
        entropy, entropy_error: (B,) h in bits, and its error.
        tolerance: (B,) the relative error allowed for.
        log_noise: (methods, B) ln of the greatest error that `tolerance` does not cover, or −∞.
        log_least: (methods, B) ln of the least error that is not 0, or +∞.
    """

    rows: np.ndarray
    value: np.ndarray
    decay: np.ndarray
    entropy: np.ndarray
    entropy_error: np.ndarray
    tolerance: np.ndarray
    log_noise: np.ndarray
    log_least: np.ndarray

    @classmethod
    def of(
        cls, rows: np.ndarray, methods: Sequence[Estimate], entropy: Estimate, tolerance: np.ndarray
    ) -> "Scores":
        """From one estimate a method. Those with one column serve every β."""
        shape = (len(rows), len(tolerance))
        value = np.stack([np.broadcast_to(method.value, shape) for method in methods])
        decay = np.zeros((len(methods), 0, shape[1]))
        if any(np.any(method.decay) for method in methods):
            decay = np.stack([np.broadcast_to(method.decay, shape) for method in methods])
        noise, least = zip(*(_log_errors(method, shape, tolerance) for method in methods), strict=True)
        entropy_noise, entropy_least = _log_errors(entropy, (1, shape[1]), tolerance)
        bits = np.broadcast_to(entropy.unscaled(), shape[1:]).clip(0)
        bits_error = np.broadcast_to(unscale(entropy.error, entropy.decay), shape[1:]).copy()
        errors = np.maximum(noise, entropy_noise), np.minimum(least, entropy_least)
        return cls(rows, value, decay, bits, bits_error, tolerance, *errors)

    @classmethod
    def join(cls, blocks: Iterable["Scores"], count: int) -> "Scores":
        """Blocks, at least one, that cover `count` changes between them, as one."""
        remaining = iter(blocks)
        first = next(remaining)
        shape = (len(first.value), count, len(first.tolerance))
        value, decay = np.full(shape, np.nan), np.zeros((shape[0], 0, shape[2]))
        noise, least = first.log_noise, first.log_least
        block: Scores | None = first
        while block is not None:
            value[:, block.rows] = block.value
            if block.decay.size:
                decay = decay if decay.size else np.zeros(shape)
                decay[:, block.rows] = block.decay
            noise, least = np.maximum(noise, block.log_noise), np.minimum(least, block.log_least)
            block = next(remaining, None)
        return replace(
            first, rows=np.arange(count), value=value, decay=decay, log_noise=noise, log_least=least
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Scores":
        return cls(**arrays)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return dict(vars(self))

    @property
    def log_floor(self) -> np.ndarray:
        """(methods, B) ln of the noise floor: the least error, if `tolerance` covers them all."""
        return np.maximum(self.log_noise, np.where(np.isfinite(self.log_least), self.log_least, -np.inf))


def _log_errors(
    estimate: Estimate, shape: tuple[int, int], tolerance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(divide="ignore"):
        logarithm = np.broadcast_to(np.log(estimate.error) - estimate.decay, shape)
    # Half the allowance, since two values that should tie can each be off.
    uncovered = np.broadcast_to(~(estimate.error <= tolerance / 2 * np.abs(estimate.value)), shape)
    return (
        logarithm.max(axis=0, where=uncovered, initial=-np.inf),
        logarithm.min(axis=0, where=np.isfinite(logarithm), initial=np.inf),
    )
