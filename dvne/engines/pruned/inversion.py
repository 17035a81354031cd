"""Selected inversion on a pruned pattern, with 0 for every entry outside it, for `LANES` shifts at once.

The columns go in short spans. What passes between a span and the earlier columns is most of the work, and
threads share it. Each entry gets its terms in one order, so the number of threads does not change a digit.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from dvne.engines.pruned.pattern import Pattern
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads, kernel
from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import (
    LANES,
    SLOT_BYTES,
    empty_slots,
    load,
    minus_product,
    negative,
    reciprocal,
    slot_of,
    store,
    uniform,
)

# The factor, G, and their indices.
ENTRY_BYTES = 2 * SLOT_BYTES + 24
# A span has this share of the columns that are left, and at least so many entries, to repay its threads.
_SPAN_SHARE, _SPAN_ENTRIES = 0.03, 10_000


class Links(NamedTuple):
    """A pattern by columns, and by rows: row j's entries are entries[row_start[j]:row_start[j + 1]].

    They ascend, so that the diagonal is last, and `columns` has the column of each.
    """

    start: np.ndarray
    rows: np.ndarray
    row_start: np.ndarray
    entries: np.ndarray
    columns: np.ndarray


def links_of(pattern: Pattern) -> Links:
    start, rows, count = pattern.start, pattern.rows, len(pattern.nodes)
    by_row = sp.csc_array((np.arange(len(rows)), rows, start), (count, count)).tocsr()
    return Links(start, rows, by_row.indptr.astype(np.int64), by_row.data, by_row.indices.astype(np.int32))


def factorise(
    network: Network, pattern: Pattern, links: Links, shifts: np.ndarray, threads: int
) -> np.ndarray:
    """Slots with L + s ≈ (I + l) d (I + l)ᵀ: 1 / d on the diagonal, and l under it."""
    factor, pivots = empty_slots(len(pattern.rows)), empty_slots(network.node_count)
    factor[:] = 0
    factor[pattern.edges, :LANES] = -network.weight[:, None]
    factor[pattern.nodes] = slot_of(shifts) + np.outer(network.strength, np.arange(2 * LANES) < LANES)
    within, across = _steps(_factorise, links, factor, pivots, threads)
    for span in _spans(links.start, threads):
        across(span)
        within(span)
    return factor


def invert(links: Links, factor: np.ndarray, threads: int, inverse: np.ndarray | None = None) -> np.ndarray:
    """Slots with G = (L + s)⁻¹ on the pattern. A given `inverse` has terms to add under the diagonal."""
    if inverse is None:
        inverse = empty_slots(len(factor))
        inverse[:] = 0
    within, across = _steps(_invert, links, factor, inverse, threads)
    for span in reversed(_spans(links.start, threads)):
        within(span)
        across(span)
    return inverse


def _spans(start: np.ndarray, threads: int) -> list[tuple[int, int]]:
    count, bounds = len(start) - 1, [0]
    while (first := bounds[-1]) < count:
        last = max(
            first + _SPAN_SHARE * (count - first), np.searchsorted(start, start[first] + _SPAN_ENTRIES)
        )
        bounds.append(min(int(last), count) if threads > 1 else count)
    return list(itertools.pairwise(bounds))


def _steps(
    work: Callable[..., None], links: Links, factor: np.ndarray, other: np.ndarray, threads: int
) -> tuple[Callable[[tuple[int, int]], None], ...]:
    """Functions that do a kernel's `work` within a span, and between it and the earlier columns."""
    rooms = [_room(links.start) for _ in range(threads)]

    def within(span: tuple[int, int]) -> None:
        work(links, factor, other, *span, True, 0, 1, *rooms[0])

    def across(span: tuple[int, int]) -> None:
        shares = range(threads if span[0] else 0)
        in_threads(lambda n: work(links, factor, other, *span, False, n, threads, *rooms[n]), shares, threads)

    return within, across


def as_complex(slots: np.ndarray) -> np.ndarray:
    """(..., LANES) complex."""
    return slots[..., :LANES] + 1j * slots[..., LANES:]


def _room(start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(len(start), np.int32), np.empty((np.diff(start).max() + 1, 2), np.int64)


@kernel(_nrt=False, inline="always")
def _links_of_row(
    row_start: np.ndarray, columns: np.ndarray, row: int, first: int, is_within: bool
) -> tuple[int, int]:
    """The range of a row's links to the columns from `first` up to its diagonal, or to those before."""
    split = end = row_start[row + 1] - 1
    while split > row_start[row] and columns[split - 1] >= first:
        split -= 1
    return (split, end) if is_within else (row_start[row], split)


@kernel(_nrt=False, inline="always")
def _mark(rows: np.ndarray, top: int, end: int, offset: np.ndarray, on: int) -> None:
    """offset[row] ← the row's place in the column that begins at `top`, or back to 0."""
    for at in range(top + 1, end):
        offset[rows[at]] = (at - top) * on


@kernel(_nrt=False, inline="always")
def _match(rows: np.ndarray, first: int, end: int, offset: np.ndarray, pairs: np.ndarray) -> int:
    """List, and count, the entries first … end − 1 whose rows the marked column has, with their offsets."""
    found = 0
    for entry in range(np.uint64(first), np.uint64(end)):
        place = offset[np.uint32(rows[entry])]
        pairs[np.uint64(found), 0], pairs[np.uint64(found), 1] = entry, place
        found += place > 0
    return found


@loops
def _factorise(
    links: Links,
    factor: np.ndarray,
    pivots: np.ndarray,
    first: int,
    last: int,
    is_within: bool,
    share: int,
    shares: int,
    offset: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Each column of this share takes its updates from the earlier columns that have an entry in its row."""
    start, rows, row_start, entries, columns = links
    for j in range(first + share, last, shares):
        top, end = start[j], start[j + 1]
        pivot = load(factor, top)
        since, until = _links_of_row(row_start, columns, j, first, is_within)
        _mark(rows, top, end, offset, 1)
        for link in range(since, until):
            at = entries[link]
            multiplier = load(factor, at)
            entry = minus_product(uniform(0.0), multiplier, negative(load(pivots, columns[link])))
            pivot = minus_product(pivot, entry, multiplier)
            for n in range(_match(rows, at + 1, start[columns[link] + 1], offset, pairs)):
                slot = top + pairs[n, 1]
                store(factor, slot, minus_product(load(factor, slot), load(factor, pairs[n, 0]), entry))
        _mark(rows, top, end, offset, 0)
        if not is_within:
            store(factor, top, pivot)
            continue
        inverse = reciprocal(pivot)
        store(pivots, j, pivot)
        store(factor, top, inverse)
        for at in range(top + 1, end):
            store(factor, at, minus_product(uniform(0.0), load(factor, at), negative(inverse)))


@loops
def _invert(
    links: Links,
    factor: np.ndarray,
    inverse: np.ndarray,
    first: int,
    last: int,
    is_within: bool,
    share: int,
    shares: int,
    offset: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Takahashi's recurrence, backwards: g = −G l under the diagonal, and 1 / d − lᵀ g on it.

    Each finished column of G adds to the earlier columns of this share that have an entry in its row.
    """
    start, rows, row_start, entries, columns = links
    for j in range(last - 1, first - 1, -1):
        top, end = start[j], start[j + 1]
        if is_within:
            diagonal = load(factor, top)
            for at in range(top + 1, end):
                diagonal = minus_product(diagonal, load(inverse, at), load(factor, at))
            store(inverse, top, diagonal)
        diagonal = load(inverse, top)
        since, until = _links_of_row(row_start, columns, j, first, is_within)
        _mark(rows, top, end, offset, 1)
        for link in range(since, until):
            if np.uint32(columns[link]) % np.uint32(shares) != share:
                continue
            at = entries[link]
            multiplier = load(factor, at)
            total = minus_product(load(inverse, at), diagonal, multiplier)
            for n in range(_match(rows, at + 1, start[columns[link] + 1], offset, pairs)):
                other, known = pairs[n, 0], load(inverse, top + pairs[n, 1])
                store(inverse, other, minus_product(load(inverse, other), known, multiplier))
                total = minus_product(total, known, load(factor, other))
            store(inverse, at, total)
        _mark(rows, top, end, offset, 0)
