"""Rank: 1 + the number of changes whose Q is greater by more than the error."""

import numpy as np

RELATIVE_ERROR = 1e-7

# exp(±600) is safe in a double, with room for the mantissa.
_SAFE_EXPONENT = 600


def rank(values: np.ndarray, noise_floor: float, tolerance: float = RELATIVE_ERROR) -> np.ndarray:
    """(K,) ranks. Values within tolerance · |Q| + noise_floor of each other share a rank.

    >>> rank(np.array([0.5, 2.0, 0.5 + 1e-12, -1.0]), noise_floor=0.0)
    array([2., 1., 2., 4.])
    """
    return _count_greater(values, values + tolerance * np.abs(values) + noise_floor)


def rank_scaled(value: np.ndarray, decay: np.ndarray, log_floor: float, tolerance: float) -> np.ndarray:
    """The same for Q = value · exp(−decay), which may be far too small for a double."""
    if decay.max(initial=0) < _SAFE_EXPONENT:
        return rank(value * np.exp(-decay), np.exp(log_floor), tolerance)
    with np.errstate(divide="ignore"):
        size = np.log(np.abs(value)) - decay
    unit = log_floor if np.isfinite(log_floor) else size.min(where=value != 0, initial=0) - _SAFE_EXPONENT
    # asinh(Q / floor) keeps the order. Past the safe range it is a logarithm, so the excess just adds.
    sign = np.sign(value)
    ratio = sign * np.exp(np.minimum(size - unit, _SAFE_EXPONENT))
    excess = sign * np.maximum(size - unit - _SAFE_EXPONENT, 0)
    return _count_greater(
        np.arcsinh(ratio) + excess, np.arcsinh(ratio + tolerance * np.abs(ratio) + 1) + excess
    )


def _count_greater(keys: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    order = np.argsort(keys)
    ranks = np.empty(len(keys))
    ranks[order] = 1 + len(keys) - np.searchsorted(keys[order], thresholds[order], side="right")
    return ranks
