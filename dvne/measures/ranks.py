"""Rank: 1 + the number of changes whose Q is greater by more than the error."""

import numpy as np

RELATIVE_ERROR = 1e-7

# exp(±600) is safe in a double, with room for the mantissa.
SAFE_EXPONENT = 600
# Values within this share of the floor may be in either order. A floor may rise so far to keep them tied.
_TIE, _RISES = 0.25, (1.0, 1.25, 1.5, 1.75, 2.0)
# With more splits than this, the values crowd so closely that any floor would split some.
_MOST_SPLITS = 30


def rank(values: np.ndarray, noise_floor: float, tolerance: float = RELATIVE_ERROR) -> np.ndarray:
    """(K,) ranks. Values within tolerance · |Q| + noise_floor of each other share a rank.

    >>> rank(np.array([0.5, 2.0, 0.5 + 1e-12, -1.0]), noise_floor=0.0)
    array([2., 1., 2., 4.])
    """
    return _count_greater(values, values + tolerance * np.abs(values) + noise_floor)


def rank_scaled(value: np.ndarray, decay: np.ndarray, log_floor: float, tolerance: float) -> np.ndarray:
    """The same for Q = value · exp(−decay), which may be far too small for a double."""
    if decay.max(initial=0) < SAFE_EXPONENT:
        return rank(value * np.exp(-decay), np.exp(log_floor), tolerance)
    with np.errstate(divide="ignore"):
        size = np.log(np.abs(value)) - decay
    unit = log_floor if np.isfinite(log_floor) else size.min(where=value != 0, initial=0) - SAFE_EXPONENT
    # asinh(Q / floor) keeps the order. Past the safe range it is a logarithm, so the excess just adds.
    sign = np.sign(value)
    ratio = sign * np.exp(np.minimum(size - unit, SAFE_EXPONENT))
    excess = sign * np.maximum(size - unit - SAFE_EXPONENT, 0)
    return _count_greater(
        np.arcsinh(ratio) + excess, np.arcsinh(ratio + tolerance * np.abs(ratio) + 1) + excess
    )


def rise_for_ties(in_floors: np.ndarray, tolerance: float) -> float:
    """The least factor on the floor at which noise splits no tie, or 1 if there is none.

    A tie is split when a third value is just clear of one of its members and not of another.

    >>> rise_for_ties(np.array([-0.01, 0.01, 1.0]), 0.0), rise_for_ties(np.array([-0.01, 0.01, 3.0]), 0.0)
    (1.25, 1.0)
    """
    ordered = np.sort(in_floors)
    gaps = np.diff(ordered)
    lower = np.flatnonzero((gaps > 0) & (gaps < _TIE))
    pairs = ordered[[lower, lower + 1]]
    for rise in _RISES:
        below, above = np.searchsorted(ordered, pairs + tolerance * np.abs(pairs) + rise, side="right")
        splits = np.count_nonzero(below != above)
        if not splits:
            return rise
        if splits > _MOST_SPLITS:
            break
    return 1.0


def _count_greater(keys: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    order = np.argsort(keys)
    ranks = np.empty(len(keys))
    ranks[order] = 1 + len(keys) - np.searchsorted(keys[order], thresholds[order], side="right")
    return ranks
