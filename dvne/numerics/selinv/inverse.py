"""Entries of (A + s · diag(mass))⁻¹ on the pattern of A, for many shifts s."""

from collections.abc import Iterator, Mapping

import numpy as np

from dvne.numerics.compiled import in_threads
from dvne.numerics.machine import blas_threads
from dvne.numerics.selinv.blas import real_products
from dvne.numerics.selinv.core import empty_core, invert_core
from dvne.numerics.selinv.costs import RESULTS_A_TURN
from dvne.numerics.selinv.fringe import assemble, collect, eliminate, invert, spread
from dvne.numerics.selinv.lanes import LANES, empty_slots, slot_of
from dvne.numerics.selinv.layout import Core, Fringe, parts_of
from dvne.numerics.selinv.supernodes import LONGEST_FRINGE_COLUMN

# Fill and G decay exponentially with distance, and subnormal numbers can be a hundred times slower. Adding
# this much, relative to the shift, to every entry keeps them all normal and changes no digit that matters.
_FLOOR = 1e-50


def selected_inverse(
    analysis: Mapping[str, np.ndarray],
    diagonal: np.ndarray,
    off_diagonal: np.ndarray,
    mass: np.ndarray,
    shifts: np.ndarray,
    threads: int = 1,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each shift s in turn, the diagonal (N,) and the pairs (M,) of G = (A + s · diag(mass))⁻¹.

    A is real and symmetric, with this `diagonal` (N,) and `off_diagonal` (M,) on the analysed pairs. There is
    no pivoting. That is safe when A is positive semidefinite, `mass` is positive, and s keeps away from the
    negative real axis.

    Each of the `threads` takes up to `LANES` shifts a pass, and all rest while the caller has the results.

    >>> from dvne.numerics.selinv import analyse
    >>> analysis = analyse(2, np.array([0]), np.array([1]))
    >>> [(on_nodes, on_pairs)] = selected_inverse(analysis, np.ones(2), -np.ones(1), np.ones(2), [2.0])
    >>> on_nodes.real, on_pairs.real
    (array([0.375, 0.375]), array([0.125]))
    """
    fringe, core = parts_of(analysis)
    given = [np.ascontiguousarray(values, np.float64) for values in (diagonal, off_diagonal, mass)]
    shifts = np.asarray(shifts, np.complex128)
    nodes, pairs = core.first[-1], len(fringe.entries) - core.first[-1]
    if [values.shape for values in given] != [(nodes,), (pairs,), (nodes,)]:
        raise ValueError(f"the values do not fit the analysed pattern of {nodes:,} nodes and {pairs:,} pairs")
    if len(shifts) == 0:
        return
    matrix = spread(fringe, fringe.start[-1] + len(core.shared), *given)
    floor = _FLOOR * np.abs(shifts).min() * given[2].min(initial=1.0)
    blas = real_products(is_real=not shifts.imag.any())
    workers = [_Worker(fringe, core, matrix, floor, blas) for _ in range(min(threads, len(shifts)))]
    turn = len(workers) * LANES * max(1, RESULTS_A_TURN // (LANES * len(fringe.entries) + 1))
    for first in range(0, len(shifts), turn):
        busy = min(len(workers), len(shifts) - first)
        shares = np.array_split(shifts[first : first + turn], busy)
        with blas_threads(threads // busy):
            blocks = in_threads(lambda pair: pair[0].solve(pair[1]), zip(workers, shares, strict=False), busy)
        if first + turn >= len(shifts):
            workers.clear()  # so that the caller's work reuses their memory
        while blocks:
            yield from ((found[:nodes], found[nodes:]) for found in blocks.pop(0))


class _Worker:
    """One thread's storage, kept from pass to pass because fresh pages are slow."""

    def __init__(
        self, fringe: Fringe, core: Core, matrix: np.ndarray, floor: float, blas: tuple[int, int]
    ) -> None:
        self.fringe, self.core, self.matrix, self.floor, self.blas = fringe, core, matrix, floor, blas
        self.slots = empty_slots(len(matrix))
        self.column = empty_slots(LONGEST_FRINGE_COLUMN)
        self.room = empty_core(core)

    def solve(self, shifts: np.ndarray) -> np.ndarray:
        """(shifts, N + M) complex."""
        fringe, core, slots = self.fringe, self.core, self.slots
        found = np.empty((len(shifts), len(fringe.entries)), np.complex128)
        for first in range(0, len(shifts), LANES):
            batch = shifts[first : first + LANES]
            assemble(self.matrix, slot_of(batch), self.floor, slots)
            eliminate(fringe, slots)
            for lane in range(len(batch) if len(core.height) else 0):
                invert_core(core, slots[fringe.start[-1] :], lane, self.floor, self.blas, self.room)
            invert(fringe, slots, self.column)
            collect(fringe, slots, found[first : first + LANES])
        return found
