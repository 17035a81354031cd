"""Rank: 1 + the number of changes whose Q is greater by more than the error."""

import numpy as np

RELATIVE_ERROR = 1e-7

# exp(±600) is safe in a double, with room for the mantissa.
_SAFE_EXPONENT = 600

# Noise swamps a ranking when more than this share of it is lost in it.
_SWAMPED_SHARE = 0.25


def lost_in_noise(values: np.ndarray, noise_floor: np.ndarray | float) -> np.ndarray:
    """Whether each value is too near 0 for its place in the ranking to mean anything."""
    return np.abs(values) < 10 * np.asarray(noise_floor)


def swamped(values: np.ndarray, noise_floor: np.ndarray | float) -> np.ndarray:
    """Whether noise swamps each ranking. `values` is (K, ...) with NaN for absent items; the floor is (...).

    Values that merely underflow have a floor of 0 and good ranks, so they do not count.
    """
    lost = np.count_nonzero(lost_in_noise(values, noise_floor), axis=0)
    return lost > np.maximum(1, _SWAMPED_SHARE * np.count_nonzero(~np.isnan(values), axis=0))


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
