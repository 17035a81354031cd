"""How alike two rankings are. Items lie along the last axis; rank 1 is the top; NaN is absent."""

import numpy as np
from scipy.stats import rankdata


def places(rank: np.ndarray, method: str = "average") -> np.ndarray:
    """Each item's place among those present. Tied items get the `average`, `min` or `max` of theirs.

    >>> places(np.array([1, np.nan, 1, 7]))
    array([1.5, nan, 1.5, 3. ])
    """
    absent = np.isnan(rank)
    whole = np.where(absent, 0, rank).astype(np.int64).reshape(-1, rank.shape[-1])
    if whole.max(initial=0) > 4 * rank.shape[-1]:
        # A few items chosen from many: close the gaps, which would make the tally below huge.
        whole = rankdata(whole, "dense", axis=-1) * (whole > 0)
    # Ranks are whole numbers, so counting them does the work of a sort, several times faster.
    width = whole.max(initial=0) + 1
    cells = whole + width * np.arange(len(whole))[:, None]
    tally = np.bincount(cells.ravel(), minlength=width * len(whole)).reshape(-1, width)
    tally[:, 0] = 0
    place = tally.cumsum(axis=1) - {"max": 0, "average": 0.5, "min": 1}[method] * (tally - 1)
    return np.where(absent, np.nan, place.ravel()[cells].reshape(rank.shape))


def spearman(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Spearman's coefficient over the items that both have; NaN if either ties them all."""
    absent = np.isnan(first) | np.isnan(second)
    one, other = (_standardised(places(np.where(absent, np.nan, rank))) for rank in (first, second))
    return np.clip((one * other).sum(axis=-1), -1, 1)


def top_down_correlations(rank: np.ndarray) -> np.ndarray:
    """(…, B, K) ranks to (…, B, B) correlations of log places, in which the top counts for most."""
    scores = _standardised(np.log(places(rank)))
    # A ranking that ties everything is just like another such, and unlike any other.
    flat = np.isnan(scores[..., :1]) & ~np.isnan(rank).all(axis=-1, keepdims=True)
    scores = np.concatenate([np.where(flat, 0, scores), flat], axis=-1)
    return np.clip(scores @ np.swapaxes(scores, -1, -2), -1, 1)


def overlaps(first: np.ndarray, second: np.ndarray, top: np.ndarray) -> np.ndarray:
    """(…, len(top)) the share of the top ℓ that both have, for each ℓ in `top`.

    A tie that straddles place ℓ is in the top by the fraction that fits, so no order is made up.
    """
    ties = [(places(rank, "min"), places(rank, "max")) for rank in (first, second)]
    counts = np.broadcast_arrays(*((~np.isnan(rank)).sum(axis=-1) for rank in (first, second)))
    room = np.where(np.minimum(*counts) > 0, np.maximum(*counts), np.nan)
    shares = []
    for size in top:
        one, other = (np.clip((size - best + 1) / (worst - best + 1), 0, 1) for best, worst in ties)
        shares.append(np.nansum(np.minimum(one, other), axis=-1) / np.minimum(size, room))
    return np.stack(shares, axis=-1)


def _standardised(values: np.ndarray) -> np.ndarray:
    """Centred and of length 1, with 0 where absent; all NaN where nothing varies."""
    present = ~np.isnan(values)
    # Measured from the least, equal values are exactly 0 and leave no rounding to be scaled up.
    values = values - np.fmin.reduce(values, axis=-1, keepdims=True, initial=np.inf)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=-1, keepdims=True) / present.sum(axis=-1, keepdims=True)
        centred = np.where(present, values - mean, 0)
        return centred / np.linalg.norm(centred, axis=-1, keepdims=True)
