"""One set of rules that turns any format's listing into a Network."""

from dataclasses import replace

import numpy as np

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.readers.listing import Listing, counted
from dvne.readers.options import ReadOptions, flag

# Two weights this close are one weight that passed through single precision.
_ROUNDING = 1e-6
# An arc this small beside the largest, with no mirror image, is a zero that was computed.
_COMPUTED_ZERO = 4 * np.finfo(float).eps


def clean(listing: Listing, options: ReadOptions, rows: np.ndarray | None = None) -> Network:
    """The network of these rows (default: all), with a note that counts what was merged or dropped."""
    done: list[str] = []
    rows = np.arange(len(listing.weight)) if rows is None else rows
    # Loops go first: the diagonal of a correlation matrix is often NaN or infinite.
    rows = _without(rows, listing.source[rows] == listing.target[rows], "self-loop", done)
    rows = _usable(listing, rows, options, done)
    if options.weight is False:
        listing = replace(listing, weight=(listing.weight != 0).astype(float))
    rows, weight = _merged(listing, rows, options, done)
    if not weight.all():
        rows, weight = _without(rows, weight == 0, "zero weight", done), weight[weight != 0]
    with np.errstate(over="ignore"):
        if not np.isfinite(4 * weight.sum()):
            raise InputError(f"{listing.origin}: the weights are too large to add up. Scale them down.")
    notes = [*listing.notes, *done]
    return Network(
        listing.labels,
        listing.source[rows],
        listing.target[rows],
        weight,
        listing.node_attributes,
        {} if listing.group is None else {"group": listing.group[rows]},
        (f"{listing.origin}: {'; '.join(notes)}.",) if notes else (),
    )


def _without(rows: np.ndarray, unwanted: np.ndarray, noun: str, done: list[str]) -> np.ndarray:
    if not unwanted.any():
        return rows
    done.append(f"dropped {counted(int(unwanted.sum()), noun)}")
    return rows[~unwanted]


def _usable(listing: Listing, rows: np.ndarray, options: ReadOptions, done: list[str]) -> np.ndarray:
    """The rows whose absolute weight may be used."""
    if options.missing == "drop":
        rows = _without_pairs(listing, rows, np.isnan(listing.weight[rows]), "missing weight", done)
    weight = listing.weight[rows]
    if not np.isfinite(weight).all():
        bad = rows[~np.isfinite(weight)]
        kind, remedy = "infinite", "or 0 for no edge"
        if np.isnan(listing.weight[bad[0]]):
            kind, remedy = "missing or NaN", f"or let it mean no edge with {flag('missing', 'drop')}"
        raise InputError(
            f"{listing.where(bad[0])}: the weight of {listing.pair(bad[0])} is {kind}"
            f"{_others(_pair_count(listing, bad))}. Give a finite weight, {remedy}."
        )
    negative = weight < 0
    if not negative.any():
        return rows
    if options.negative == "drop":
        return _without_pairs(listing, rows, negative, "negative weight", done)
    first, count = rows[negative.argmax()], _pair_count(listing, rows[negative])
    if options.negative is None:
        raise InputError(
            f"{listing.where(first)}: {listing.pair(first)} has the negative weight {listing.weight[first]:g}"
            f"{_others(count)}. Diffusion needs positive weights: drop these, or take their "
            f"absolute values, with {flag('negative', 'drop|abs')}."
        )
    done.append(f"took the absolute value of {counted(count, 'negative weight')}")
    return rows


def _without_pairs(
    listing: Listing, rows: np.ndarray, unwanted: np.ndarray, noun: str, done: list[str]
) -> np.ndarray:
    """As `_without`, where a pair may have several rows, as in a matrix. It counts once."""
    if not unwanted.any():
        return rows
    done.append(f"dropped {counted(_pair_count(listing, rows[unwanted]), noun)}")
    return rows[~unwanted]


def _pair_count(listing: Listing, rows: np.ndarray) -> int:
    return len(_starts(np.sort(_arc_keys(listing, rows) >> 1)))


def _others(count: int) -> str:
    return f" (the first of {count:,})" if count > 1 else ""


def _merged(
    listing: Listing, rows: np.ndarray, options: ReadOptions, done: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's first row, in the input's order, and the pair's weight."""
    directed = np.broadcast_to(listing.directed, listing.weight.shape)
    if directed.any():
        rows = _without_pairs(
            listing, rows, directed[rows] & (listing.weight[rows] == 0), "zero weight", done
        )
    key = _arc_keys(listing, rows)
    # Sorting values is several times faster than sorting indices, and most lists have no repeats.
    if not directed.any() and np.diff(np.sort(key) >> 1).all():
        return rows, np.abs(listing.weight[rows])
    if not len(rows):
        return rows, np.empty(0)

    order = np.argsort(key)
    rows, key = rows[order], key[order]
    weight = np.abs(listing.weight[rows])
    arcs, pairs = _starts(key), _starts(key >> 1)
    arc_weight, arc_agrees = _combined(weight, arcs, options.duplicates)
    if options.duplicates is None and not arc_agrees.all():
        _refuse_conflict(listing, rows, arcs, arc_agrees)

    # A pair has one arc or two, side by side.
    first_arc = _starts(key[arcs] >> 1)
    two_way = np.diff(first_arc, append=len(arcs)) == 2
    pair_weight, agrees = _combined(arc_weight, first_arc, None)
    one_way = ~two_way & np.logical_and.reduceat(directed[rows], pairs)
    noise = one_way & (pair_weight <= _COMPUTED_ZERO * pair_weight.max()) & listing.is_matrix
    one_way &= ~noise
    mirrored = bool(((two_way & agrees) | noise).all())

    if directed.any() and not options.symmetrize and (one_way.any() or not agrees.all()):
        _refuse_directed(listing, rows, pairs, one_way | ~agrees, bool((key & 1).min() == (key & 1).max()))
    if not directed.any() and not (options.duplicates or options.symmetrize or agrees.all()):
        _refuse_conflict(listing, rows, pairs, agrees)
    # A list that gives every edge both ways with one weight says each thing twice: a sum must not double it.
    if options.duplicates and not mirrored:
        pair_weight = _combined(weight, pairs, options.duplicates)[0]

    by_rule = f" by their {options.duplicates}" if options.duplicates else ""
    if len(rows) > len(arcs):
        done.append(f"merged {counted(len(rows) - len(arcs), 'repeated row')}{by_rule}")
    if two_way.any() and not listing.is_matrix:
        both = counted(int(two_way.sum()), "edge")
        done.append(f"merged the two directions of {both}{'' if mirrored else by_rule}")
    if one_way.any():
        done.append(f"made {counted(int(one_way.sum()), 'one-way arc')} undirected")
    if not agrees.all() and (listing.is_matrix or not options.duplicates):
        unequal = counted(int((~agrees).sum()), "pair")
        done.append(f"took the {options.duplicates or 'mean'} of {unequal} of unequal weights")

    first_row = _without(np.minimum.reduceat(rows, pairs), noise, "rounding error", done)
    order = np.argsort(first_row)
    return first_row[order], pair_weight[~noise][order]


def _arc_keys(listing: Listing, rows: np.ndarray) -> np.ndarray:
    """A number for each row's unordered pair, with the row's direction as its last bit."""
    source, target = listing.source[rows], listing.target[rows]
    key = np.minimum(source, target, dtype=np.int64)
    key *= len(listing.labels)
    key += np.maximum(source, target)
    key <<= 1
    key += source > target
    return key


def _starts(ordered: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))


def _combined(weight: np.ndarray, starts: np.ndarray, rule: str | None) -> tuple[np.ndarray, np.ndarray]:
    """One weight for each run, by the rule or else the mean; and whether the run's weights agree."""
    if len(starts) == len(weight):
        return weight, np.ones(len(weight), bool)
    low, high = np.minimum.reduceat(weight, starts), np.maximum.reduceat(weight, starts)
    agrees = low == high
    if not agrees.all():
        # Whole numbers are counts, which rounding does not change.
        agrees |= (high - low <= _ROUNDING * high) & ((low % 1 != 0) | (high % 1 != 0))
    if rule == "max":
        return high, agrees
    with np.errstate(over="ignore"):
        total = np.add.reduceat(weight, starts)
    if rule == "sum":
        return total, agrees
    return np.where(low == high, low, total / np.diff(starts, append=len(weight))), agrees


def _first_run(rows: np.ndarray, starts: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The rows of the chosen run that comes first in the input."""
    run = np.flatnonzero(chosen)[np.minimum.reduceat(rows, starts)[chosen].argmin()]
    return np.sort(rows[starts[run] : np.append(starts, len(rows))[run + 1]])


def _refuse_conflict(listing: Listing, rows: np.ndarray, starts: np.ndarray, agrees: np.ndarray) -> None:
    run = _first_run(rows, starts, ~agrees)
    first, other = run[0], run[np.abs(listing.weight[run] - listing.weight[run[0]]).argmax()]
    layered = listing.layer is not None and listing.layer[first] != listing.layer[other]
    remedy = f", or take one layer with {flag('layer', 'NAME')}" if layered else ""
    earlier = f"at {listing.place(int(first))}" if listing.place else "as well"
    raise InputError(
        f"{listing.where(other)}: {listing.pair(other)} has the weight {listing.weight[other]:.12g}, but "
        f"{listing.weight[first]:.12g} {earlier}{_others(int((~agrees).sum()))}. "
        f"Say how to merge them with {flag('duplicates', 'sum|mean|max')}{remedy}."
    )


def _refuse_directed(
    listing: Listing, rows: np.ndarray, starts: np.ndarray, unmatched: np.ndarray, triangular: bool
) -> None:
    run = _first_run(rows, starts, unmatched)
    back = run[listing.source[run] != listing.source[run[0]]]
    mirror = f"has {listing.weight[back[0]]:.12g}" if len(back) else "is absent"
    kind = "the network is directed"
    if listing.is_matrix:
        kind = "only one triangle of the matrix is filled" if triangular else "the matrix is not symmetric"
    raise InputError(
        f"{listing.where(run[0])}: {kind}: {listing.pair(run[0])} has the weight "
        f"{listing.weight[run[0]]:.12g} and its reverse {mirror}{_others(int(unmatched.sum()))}. "
        f"The entropy is defined for undirected networks: ignore the directions with {flag('symmetrize')}."
    )
