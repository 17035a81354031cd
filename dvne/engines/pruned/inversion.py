"""Selected inversion on a pruned pattern, with 0 for every entry outside it, for `LANES` shifts at once."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from dvne.engines.pruned.pattern import Pattern
from dvne.network.core import Network
from dvne.numerics.compiled import kernel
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


def factorise(network: Network, pattern: Pattern, links: Links, shifts: np.ndarray) -> np.ndarray:
    """Slots with L + s ≈ (I + l) d (I + l)ᵀ: 1 / d on the diagonal, and l under it."""
    factor = empty_slots(len(pattern.rows))
    factor[:] = 0
    factor[pattern.edges, :LANES] = -network.weight[:, None]
    factor[pattern.nodes] = slot_of(shifts) + np.outer(network.strength, np.arange(2 * LANES) < LANES)
    _factorise(links, factor, empty_slots(network.node_count), *_room(network.node_count))
    return factor


def invert(links: Links, factor: np.ndarray) -> np.ndarray:
    """Slots with G = (L + s)⁻¹ on the pattern."""
    inverse = empty_slots(len(factor))
    inverse[:] = 0
    _invert(links, factor, inverse, *_room(len(links.start) - 1))
    return inverse


def as_complex(slots: np.ndarray) -> np.ndarray:
    """(..., LANES) complex."""
    return slots[..., :LANES] + 1j * slots[..., LANES:]


def _room(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(count, np.int32), np.empty((count + 1, 2), np.int64)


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
    links: Links, factor: np.ndarray, pivots: np.ndarray, offset: np.ndarray, pairs: np.ndarray
) -> None:
    """Each column takes its updates from the earlier columns that have an entry in its row."""
    start, rows, row_start, entries, columns = links
    for j in range(len(start) - 1):
        top, end = start[j], start[j + 1]
        pivot = load(factor, top)
        _mark(rows, top, end, offset, 1)
        for link in range(row_start[j], row_start[j + 1] - 1):
            at = entries[link]
            multiplier = load(factor, at)
            entry = minus_product(uniform(0.0), multiplier, negative(load(pivots, columns[link])))
            pivot = minus_product(pivot, entry, multiplier)
            for n in range(_match(rows, at + 1, start[columns[link] + 1], offset, pairs)):
                slot = top + pairs[n, 1]
                store(factor, slot, minus_product(load(factor, slot), load(factor, pairs[n, 0]), entry))
        _mark(rows, top, end, offset, 0)
        inverse = reciprocal(pivot)
        store(pivots, j, pivot)
        store(factor, top, inverse)
        for at in range(top + 1, end):
            store(factor, at, minus_product(uniform(0.0), load(factor, at), negative(inverse)))


@loops
def _invert(
    links: Links, factor: np.ndarray, inverse: np.ndarray, offset: np.ndarray, pairs: np.ndarray
) -> None:
    """Takahashi's recurrence, backwards: g = −G l under the diagonal, and 1 / d − lᵀ g on it.

    Each finished column of G adds its share to the earlier columns that have an entry in its row.
    """
    start, rows, row_start, entries, columns = links
    for j in range(len(start) - 2, -1, -1):
        top, end = start[j], start[j + 1]
        diagonal = load(factor, top)
        for at in range(top + 1, end):
            diagonal = minus_product(diagonal, load(inverse, at), load(factor, at))
        store(inverse, top, diagonal)
        _mark(rows, top, end, offset, 1)
        for link in range(row_start[j], row_start[j + 1] - 1):
            at = entries[link]
            multiplier = load(factor, at)
            total = minus_product(load(inverse, at), diagonal, multiplier)
            for n in range(_match(rows, at + 1, start[columns[link] + 1], offset, pairs)):
                other, known = pairs[n, 0], load(inverse, top + pairs[n, 1])
                store(inverse, other, minus_product(load(inverse, other), known, multiplier))
                total = minus_product(total, known, load(factor, other))
            store(inverse, at, total)
        _mark(rows, top, end, offset, 0)
