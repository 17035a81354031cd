"""The head of a ranking, which must be told apart far more finely than the floor allows."""

import numpy as np

from dvne.engines.pruned.approximation import Approximation
from dvne.measures.diffusion import LN2
from dvne.measures.ranks import RELATIVE_ERROR

LEADERS = 100
# Leaders are told apart to this share of the tolerance, relative to their own values.
FINENESS = 0.01
# Computed exactly: the changes that may have the greatest errors, random ones, and at most so many leaders.
SUSPECTS, RANDOM, MOST_MENDED = 20, 4, 160
_MOVERS = 5


def to_check(found: Approximation) -> np.ndarray:
    """The changes to compute exactly, both to test the floor and to settle the leaders' order."""
    values, margins = mended(found)
    count, tolerance = values.shape[1], found.tolerance
    rows = []
    for value, margin in zip(values, margins, strict=True):
        last = _greatest(value, LEADERS)[-1]
        near = np.flatnonzero(value + margin >= value[last] - margin[last])
        near = near[np.argsort(-value[near])]
        doubtful = _overlaps(value[near], margin[near])
        doubtful &= margin[near] > FINENESS * tolerance / 2 * np.abs(value[near])
        doubtful[1:] &= ~_are_twins(value[near[1:]], value[near[:-1]])
        rows.append(near[doubtful][:MOST_MENDED])
    # Leaders need more digits than the others, and a block takes as long as its slowest.
    leaders = np.unique(np.concatenate(rows))
    others = np.append(np.random.default_rng(0).integers(count, size=RANDOM), suspects(found))
    return np.append(leaders, np.setdiff1d(others, leaders))


def accuracy(found: Approximation, rows: np.ndarray) -> np.ndarray:
    """The error of ΔZ and ΔY that will do for each of these changes, when they are computed exactly."""
    values = found.values.value
    least = np.array([value[_greatest(value, LEADERS)[-1]] for value in values]) - 2 * found.floor
    size = np.maximum(np.abs(values[:, rows]), found.greatest[:, None] / 100)
    fine, rough = FINENESS * found.tolerance / 2 * size, found.allowed[:, None] / 10
    in_bits = np.where(values[:, rows] >= least[:, None], fine, rough).min(axis=0)
    return in_bits * LN2 * found.total / (1 + found.mean_energy)


def suspects(found: Approximation) -> np.ndarray:
    """The changes that moved most in the last step, and those that the missing entries should harm most."""
    rows, moved = [], (found.pruning_error / found.floor[:, None]).max(axis=0)
    for guess, count in ((moved, _MOVERS), (found.exposure, SUSPECTS - _MOVERS)):
        worst = _greatest(guess, 10_000)
        # One of a set of equal edges is enough.
        is_new = np.append(True, guess[worst[1:]] < (1 - 1e-6) * guess[worst[:-1]])
        rows.append(worst[is_new][:count])
    return np.unique(np.concatenate(rows))


def mended(found: Approximation) -> tuple[np.ndarray, np.ndarray]:
    """(methods, K) Q with the exact values put in, and margins: two Q differ if their margins do not meet.

    The margin is half the floor, but any change that may be a leader has its own. It leaves out the error
    of Z, which scales all Q alike, and counts that of E only as far as the changes differ in ΔZ.
    """
    values, total = found.values.value.copy(), found.total
    margins = np.repeat(found.floor[:, None] / 2, values.shape[1], axis=1)
    exact = found.values_of(found.exact, found.exact_error).value
    tilt = found.trace_error[1] / total
    for method, (value, margin) in enumerate(zip(values, margins, strict=True)):
        leaders, steps = _greatest(value, LEADERS), found.pruning_error[method]
        to_bits = np.array([found.mean_energy, 1]) / total / LN2
        own = 2 * steps + max(found.seen[method], found.unseen[method]) / 4 + found.rounding[method] @ to_bits
        may_lead = value + 2 * found.floor[method] >= value[leaders].min()
        near, error = np.flatnonzero(may_lead), found.exact_error[method] @ to_bits
        better, rough = np.flatnonzero(error < own[found.checked]), value[near]
        for place in better:
            twins = near[_are_twins(rough, found.values.value[method, found.checked[place]])]
            value[twins], own[twins] = exact[method, place], error[place]
        value[found.checked[better]] = exact[method, better]
        partition = found.changes[method, :, 0]
        own += tilt * np.abs(partition - np.median(partition[leaders])) / total / LN2
        np.minimum(margin, own, out=margin, where=may_lead)
    return values, margins


def ranks(values: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """(K,) 1 + the number of values that are greater by more than both margins.

    A wide margin widens those of the values above it, so that a greater value never has a worse rank.

    >>> ranks(np.array([3.0, 2.9, 1.0, 0.9]), np.array([0.01, 0.01, 0.1, 0.1]))
    array([1., 2., 3., 3.])
    """
    order = np.argsort(values)
    ordered = values[order]
    upper = np.maximum.accumulate(ordered + margins[order] + RELATIVE_ERROR * np.abs(ordered))
    found = np.empty(len(values))
    found[order] = 1 + len(values) - np.searchsorted(np.sort(values - margins), upper, side="right")
    return found


def _are_twins(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Values that agree so far come from symmetry, as at a hub's leaves, so one exact value serves all."""
    return np.abs(first - second) <= 1e-12 * np.abs(first)


def _greatest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of at most `count` values, from the greatest down."""
    places = np.argpartition(-values, min(count, len(values)) - 1)[:count]
    return places[np.argsort(-values[places])]


def _overlaps(values: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Whether each of these descending values may change places with another that is not its equal."""
    slack = RELATIVE_ERROR * np.abs(values)
    above = np.searchsorted(-values, -values - slack, side="left")
    below = np.searchsorted(-values, -values + slack, side="right")
    least_above = np.minimum.accumulate(np.append(np.inf, values - margins))
    greatest_below = np.maximum.accumulate(np.append(values + margins, -np.inf)[::-1])[::-1]
    return (least_above[above] <= values + margins) | (greatest_below[below] >= values - margins)
