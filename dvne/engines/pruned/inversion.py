"""Selected inversion on a pruned pattern, with 0 for every entry outside it, for `LANES` shifts at once.

The columns go in short spans. What passes between a span and the earlier columns is most of the work, and
threads share it. Each entry gets its terms in one order, so the number of threads does not change a digit.
"""

import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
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
    prefetch,
    reciprocal,
    slot_of,
    store,
    uniform,
)

# The factor, G, and their indices.
ENTRY_BYTES = 2 * SLOT_BYTES + 24
# A span has this share of the columns that are left, and at least so many entries, to repay its threads.
_SPAN_SHARE, _SPAN_ENTRIES = 0.03, 10_000
# A row's columns lie anywhere in memory, so they are sent for this many links early.
_AHEAD = 8


class Links(NamedTuple):
    """A pattern by columns, and by rows: row j's entries are entries[row_start[j]:row_start[j + 1]].

    They ascend, so that the diagonal is last, and `columns` has the column of each.
    """

    start: np.ndarray
    rows: np.ndarray
    row_start: np.ndarray
    entries: np.ndarray
    columns: np.ndarray


class Part(NamedTuple):
    """A share of the work within the columns first … last − 1, or between them and the earlier ones."""

    first: int
    last: int
    is_within: bool
    share: int
    shares: int


def links_of(pattern: Pattern) -> Links:
    start, rows, count = pattern.start, pattern.rows, len(pattern.nodes)
    by_row = sp.csc_array((np.arange(len(rows)), rows, start), (count, count)).tocsr()
    return Links(start, rows, by_row.indptr.astype(np.int64), by_row.data, by_row.indices.astype(np.int32))


def factorise(
    network: Network, pattern: Pattern, links: Links, shifts: np.ndarray, factor: np.ndarray, threads: int
) -> None:
    """Fill the slots `factor` with L + s ≈ (I + l) d (I + l)ᵀ: 1 / d on the diagonal, and l under it."""
    clear(factor, threads)
    factor[pattern.edges, :LANES] = -network.weight[:, None]
    factor[pattern.nodes] = slot_of(shifts) + np.outer(network.strength, np.arange(2 * LANES) < LANES)
    steps = [(*span, is_within) for span in _spans(links.start, threads) for is_within in (False, True)]
    _go_through(_factorise, steps, links, factor, empty_slots(network.node_count), threads)


def invert(links: Links, factor: np.ndarray, inverse: np.ndarray, threads: int) -> None:
    """Make `inverse` G = (L + s)⁻¹ on the pattern. What it holds under the diagonal is added in."""
    steps = [(*span, is_within) for span in _spans(links.start, threads) for is_within in (False, True)]
    _go_through(_invert, steps[::-1], links, factor, inverse, threads)


def clear(slots: np.ndarray, threads: int) -> None:
    """In threads, since the first touch of fresh memory is slow."""
    in_threads(lambda part: part.fill(0), np.array_split(slots, threads), threads)


def as_complex(slots: np.ndarray) -> np.ndarray:
    """(..., LANES) complex."""
    values = np.empty((*slots.shape[:-1], LANES), complex)
    values.real, values.imag = slots[..., :LANES], slots[..., LANES:]
    return values


def _spans(start: np.ndarray, threads: int) -> list[tuple[int, int]]:
    count, bounds = len(start) - 1, [0]
    while (first := bounds[-1]) < count:
        last = max(
            first + _SPAN_SHARE * (count - first), np.searchsorted(start, start[first] + _SPAN_ENTRIES)
        )
        bounds.append(min(int(last), count) if threads > 1 else count)
    return list(itertools.pairwise(bounds))


def _go_through(
    work: Callable[..., None],
    steps: list[tuple[int, int, bool]],
    links: Links,
    factor: np.ndarray,
    other: np.ndarray,
    threads: int,
) -> None:
    longest = np.diff(links.start).max()
    rooms = [
        (np.zeros(len(links.start), np.int32), np.empty((longest + 1, 2), np.int64)) for _ in range(threads)
    ]

    def do(first: int, last: int, is_within: bool, share: int) -> None:
        part = Part(first, last, is_within, share, 1 if is_within else threads)
        work(links, factor, other, part, *rooms[share])

    with ThreadPoolExecutor(max(threads - 1, 1)) as pool:
        for first, last, is_within in steps:
            if is_within or first:
                helping = [
                    pool.submit(do, first, last, False, n) for n in range(1, 1 if is_within else threads)
                ]
                do(first, last, is_within, 0)
                for future in helping:
                    future.result()


@kernel(_nrt=False, inline="always")
def _links_of_row(links: Links, row: int, part: Part) -> tuple[int, int]:
    """The range of a row's links to the columns of the span, up to its diagonal, or to those before."""
    split = end = links.row_start[row + 1] - 1
    while split > links.row_start[row] and links.columns[split - 1] >= part.first:
        split -= 1
    return (split, end) if part.is_within else (links.row_start[row], split)


@kernel(_nrt=False, inline="always")
def _mark(rows: np.ndarray, top: int, end: int, offset: np.ndarray, on: int) -> None:
    """offset[row] ← the row's place in the column that begins at `top`, or back to 0."""
    for at in range(top + 1, end):
        offset[rows[at]] = (at - top) * on


@kernel(_nrt=False, inline="always")
def _match(links: Links, link: int, offset: np.ndarray, pairs: np.ndarray) -> int:
    """List, and count, the entries under a link whose rows the marked column has, with their offsets."""
    soon = min(link + _AHEAD, len(links.entries) - 1)
    prefetch(links.start, links.columns[soon] + 1)
    for line in range(3):
        prefetch(links.rows, links.entries[soon] + 16 * line)
    found = 0
    for entry in range(np.uint64(links.entries[link] + 1), np.uint64(links.start[links.columns[link] + 1])):
        place = offset[np.uint32(links.rows[entry])]
        pairs[np.uint64(found), 0], pairs[np.uint64(found), 1] = entry, place
        found += place > 0
    return found


@loops
def _factorise(
    links: Links, factor: np.ndarray, pivots: np.ndarray, part: Part, offset: np.ndarray, pairs: np.ndarray
) -> None:
    """Each column of this share takes its updates from the earlier columns that have an entry in its row."""
    start, rows, _, entries, columns = links
    for j in range(part.first + part.share, part.last, part.shares):
        top, end = start[j], start[j + 1]
        pivot = load(factor, top)
        since, until = _links_of_row(links, j, part)
        _mark(rows, top, end, offset, 1)
        for link in range(since, until):
            soon = min(link + _AHEAD, len(entries) - 1)
            prefetch(factor, entries[soon])
            prefetch(pivots, columns[soon])
            multiplier = load(factor, entries[link])
            entry = minus_product(uniform(0.0), multiplier, negative(load(pivots, columns[link])))
            pivot = minus_product(pivot, entry, multiplier)
            for n in range(_match(links, link, offset, pairs)):
                slot = top + pairs[n, 1]
                store(factor, slot, minus_product(load(factor, slot), load(factor, pairs[n, 0]), entry))
        _mark(rows, top, end, offset, 0)
        if not part.is_within:
            store(factor, top, pivot)
            continue
        inverse = reciprocal(pivot)
        store(pivots, j, pivot)
        store(factor, top, inverse)
        for at in range(top + 1, end):
            store(factor, at, minus_product(uniform(0.0), load(factor, at), negative(inverse)))


@kernel(_nrt=False, inline="always")
def _is_mine(column: int, part: Part) -> bool:
    return bool(np.uint32(column) % np.uint32(part.shares) == part.share)


@loops
def _invert(
    links: Links, factor: np.ndarray, inverse: np.ndarray, part: Part, offset: np.ndarray, pairs: np.ndarray
) -> None:
    """Takahashi's recurrence, backwards: g = −G l under the diagonal, and 1 / d − lᵀ g on it.

    Each finished column of G adds to the earlier columns of this share that have an entry in its row.
    """
    start, rows, _, entries, columns = links
    for j in range(part.last - 1, part.first - 1, -1):
        top, end = start[j], start[j + 1]
        if part.is_within:
            diagonal = load(factor, top)
            for at in range(top + 1, end):
                diagonal = minus_product(diagonal, load(inverse, at), load(factor, at))
            store(inverse, top, diagonal)
        diagonal = load(inverse, top)
        since, until = _links_of_row(links, j, part)
        _mark(rows, top, end, offset, 1)
        for link in range(since, until):
            soon = min(link + _AHEAD, len(entries) - 1)
            if _is_mine(columns[soon], part):
                prefetch(factor, entries[soon])
                prefetch(inverse, entries[soon])
            if not _is_mine(columns[link], part):
                continue
            at = entries[link]
            multiplier = load(factor, at)
            total = minus_product(load(inverse, at), diagonal, multiplier)
            for n in range(_match(links, link, offset, pairs)):
                other, known = pairs[n, 0], load(inverse, top + pairs[n, 1])
                store(inverse, other, minus_product(load(inverse, other), known, multiplier))
                total = minus_product(total, known, load(factor, other))
            store(inverse, at, total)
        _mark(rows, top, end, offset, 0)
