"""The one rule that says whether noise swamps a ranking.

It reads only what a cube stores, so the engines' warnings, the command line, the analyses, the figures and
the report cannot disagree.
"""

import numpy as np
from numpy.typing import ArrayLike

# A value within this many floors of 0 says little about its size.
_NEAR_ZERO_FLOORS = 10
# Noise swamps a ranking when it hides more than this share of the items.
_SWAMPED_SHARE = 0.25
# A tie with less than this share of the items still leaves an item its place in a long ranking.
_TIED_SHARE = 0.025


def near_zero(values: np.ndarray, floor: ArrayLike) -> np.ndarray:
    """Whether each value is too near 0 to be believed. Under a floor of 0, none is."""
    return np.abs(values) < _NEAR_ZERO_FLOORS * np.asarray(floor)


def hidden_by_noise(
    values: np.ndarray, rank: np.ndarray, weight: np.ndarray, floor: ArrayLike, tolerance: float | None = None
) -> np.ndarray:
    """(..., K) the items that noise hides, in the rankings that it swamps. `floor` is (...).

    Noise hides an item that is near 0 and tied in rank with a good part of the others. It swamps a ranking if
    it hides more than a quarter of the items, so `hidden_by_noise(...).any(-1)` is the verdict. Absent items
    (NaN) do not count, nor do those without weight, such as isolated nodes. A floor that meets the user's own
    `tolerance` swamps nothing.

    >>> values, weight = np.array([1.0, 2e-9, 1e-9]), np.ones(3)
    >>> hidden_by_noise(values, np.array([1, 2, 2]), weight, 1e-8)
    array([False,  True,  True])
    >>> hidden_by_noise(values, np.array([1, 2, 3]), weight, 1e-8)
    array([False, False, False])
    """
    values, rank, weight, floor = np.broadcast_arrays(values, rank, weight, np.asarray(floor)[..., None])
    counted = (weight > 0) & ~np.isnan(rank)
    count = np.asarray(np.count_nonzero(counted, axis=-1))
    most = np.maximum(1, _SWAMPED_SHARE * count)
    hidden = counted & near_zero(values, floor)
    if tolerance:
        hidden &= floor > tolerance * np.abs(values).max(axis=-1, where=counted, initial=0, keepdims=True)
    # Most rankings are cleared without sorting them.
    for doubtful in map(tuple, np.argwhere(np.count_nonzero(hidden, axis=-1) > most)):
        hidden[doubtful] &= _ties(rank[doubtful]) > _TIED_SHARE * count[doubtful]
    return hidden & (np.count_nonzero(hidden, axis=-1) > most)[..., None]


def _ties(rank: np.ndarray) -> np.ndarray:
    """(K,) how many others are neither surely above each item nor surely below it."""
    order = np.argsort(rank)
    ordered = rank[order]
    # The item in place p is surely above the items whose rank exceeds p, and below rank − 1 others.
    undecided = np.searchsorted(ordered, 1 + np.arange(len(rank)), side="right") - ordered
    # In a selection of the items, places say nothing, but equal ranks still do.
    equal = np.searchsorted(ordered, ordered, side="right") - np.searchsorted(ordered, ordered) - 1
    ties = np.empty(len(rank))
    ties[order] = np.maximum(undecided, equal)
    return ties
