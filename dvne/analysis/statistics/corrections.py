"""P-values for a whole family of tests, from its greatest statistic under each permutation."""

import math

import numpy as np
from scipy.stats import false_discovery_control


def share_at_least(null: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The share of the `null` values that reach each observed one, which counts as one of them.

    >>> share_at_least(np.array([1, 2, 3]), np.array([3, 4, np.nan]))
    array([0.5 , 0.25,  nan])
    """
    reaching = len(null) - np.searchsorted(np.sort(null), observed)
    return np.where(np.isnan(observed), np.nan, (1 + reaching) / (1 + len(null)))


def critical_value(null: np.ndarray, alpha: float) -> float:
    """What a statistic must exceed for `share_at_least` to be at most `alpha`."""
    allowed = math.floor(alpha * (1 + len(null)) + 1e-9)
    return float(np.concatenate([[np.inf], np.sort(null)[::-1], [0]])[allowed])


def false_discovery(p: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjustment, over the tests that were made."""
    adjusted, made = np.full(p.shape, np.nan), ~np.isnan(p)
    adjusted[made] = false_discovery_control(p[made])
    return adjusted
