"""The short columns: eliminated and inverted one at a time, for `LANES` shifts at once."""

import numpy as np

from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import LANES, load, minus_product, negative, reciprocal, store, uniform
from dvne.numerics.selinv.layout import Fringe


def spread(
    fringe: Fringe, slots: int, diagonal: np.ndarray, off_diagonal: np.ndarray, mass: np.ndarray
) -> np.ndarray:
    """(slots, 2): each slot's entry of A and of diag(mass), so that a pass reads them in sequence."""
    matrix = np.zeros((slots, 2))
    _spread(fringe.entries, diagonal, off_diagonal, mass, matrix)
    return matrix


@loops
def _spread(
    entries: np.ndarray, diagonal: np.ndarray, off_diagonal: np.ndarray, mass: np.ndarray, matrix: np.ndarray
) -> None:
    for i in range(len(diagonal)):
        matrix[entries[i], 0], matrix[entries[i], 1] = diagonal[i], mass[i]
    for pair in range(len(off_diagonal)):
        matrix[entries[len(diagonal) + pair], 0] = off_diagonal[pair]


@loops
def assemble(matrix: np.ndarray, shifts: np.ndarray, floor: float, slots: np.ndarray) -> None:
    """Write A + s · diag(mass), plus `floor` in every entry. `shifts` is one slot."""
    minus_shift = negative(load(shifts, 0))
    for slot in range(len(slots)):
        entry, mass = uniform(matrix[slot, 0] + floor), uniform(matrix[slot, 1])
        store(slots, slot, minus_product(entry, minus_shift, mass))


@loops
def eliminate(fringe: Fringe, slots: np.ndarray) -> None:
    """Replace each column (d, a) by (1 / d, l = a / d), and take a lᵀ from the later entries."""
    table = fringe.table
    for j in range(len(fringe.start) - 1):
        top, end = fringe.start[j], fringe.start[j + 1]
        inverse = reciprocal(load(slots, top))
        store(slots, top, inverse)
        at = fringe.table_start[j]
        for b in range(top + 1, end):
            multiplier = minus_product(uniform(0.0), load(slots, b), negative(inverse))
            for a in range(b, end):
                slot = table[np.uint64(at)]
                store(slots, slot, minus_product(load(slots, slot), load(slots, a), multiplier))
                at += 1
            store(slots, b, multiplier)


@loops
def invert(fringe: Fringe, slots: np.ndarray, column: np.ndarray) -> None:
    """Takahashi's recurrence, backwards: g = −G l under the diagonal, and 1 / d − lᵀ g on it.

    The shared slots must already hold G. `column` is room for the longest column.
    """
    table = fringe.table
    for j in range(len(fringe.start) - 2, -1, -1):
        top = fringe.start[j]
        below = fringe.start[j + 1] - top - 1
        for b in range(below):
            store(column, b, load(slots, top + 1 + b))
            store(slots, top + 1 + b, uniform(0.0))
        diagonal = load(slots, top)
        at = fringe.table_start[j]
        for b in range(below):
            multiplier = load(column, b)
            total = minus_product(load(slots, top + 1 + b), load(slots, table[np.uint64(at)]), multiplier)
            at += 1
            for a in range(b + 1, below):
                known = load(slots, table[np.uint64(at)])
                store(slots, top + 1 + a, minus_product(load(slots, top + 1 + a), known, multiplier))
                total = minus_product(total, known, load(column, a))
                at += 1
            store(slots, top + 1 + b, total)
            diagonal = minus_product(diagonal, total, multiplier)
        store(slots, top, diagonal)


@loops
def collect(fringe: Fringe, slots: np.ndarray, found: np.ndarray) -> None:
    """Copy the matrix's own entries from the first lanes to `found`, (shifts, N + M) complex."""
    for entry in range(len(fringe.entries)):
        slot = fringe.entries[entry]
        for lane in range(LANES):  # a fixed count, so that it unrolls
            if lane < len(found):
                found[lane, entry] = complex(slots[slot, lane], slots[slot, LANES + lane])
