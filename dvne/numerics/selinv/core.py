"""The long columns: eliminated and inverted a panel at a time in BLAS, for one shift.

A panel is a diagonal block D on top of the rows B. Elimination stores D⁻¹ and L = B D⁻¹, and takes L Bᵀ from
later panels. Inversion, backwards, replaces L by Y = −G L and D⁻¹ by D⁻¹ − Lᵀ Y. The symmetric matrices
L Bᵀ and G pass through a strip of a few columns at a time, and only their lower halves are formed.
"""

import numpy as np

from dvne.numerics.compiled import kernel
from dvne.numerics.selinv.blas import PLAIN, TRANSPOSED, multiply
from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import LANES
from dvne.numerics.selinv.layout import WIDEST_PANEL, Core

WIDEST_STRIP = 128


def empty_core(core: Core) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Room for the panels, for a copy of one, and for a strip."""
    tallest = core.height.max(initial=0)
    return (
        np.empty(core.offset[-1], np.complex128),
        np.empty(tallest * WIDEST_PANEL, np.complex128),
        np.empty(tallest * WIDEST_STRIP, np.complex128),
    )


@loops
def invert_core(
    core: Core,
    shared: np.ndarray,
    lane: int,
    floor: float,
    zgemm: int,
    values: np.ndarray,
    copy: np.ndarray,
    strip: np.ndarray,
) -> None:
    """Replace the Schur complement in one lane of the `shared` slots by the same entries of its inverse."""
    for at in range(len(values)):
        values[at] = floor
    for slot in range(len(shared)):
        values[core.shared[slot]] = complex(shared[slot, lane], shared[slot, LANES + lane])
    for k in range(len(core.height)):
        _eliminate_panel(core, k, zgemm, values, copy, strip)
    for k in range(len(core.height) - 1, -1, -1):
        _invert_panel(core, k, zgemm, values, copy, strip)
    for slot in range(len(shared)):
        value = values[core.shared[slot]]
        shared[slot, lane], shared[slot, LANES + lane] = value.real, value.imag


@loops
def _eliminate_panel(
    core: Core, k: int, zgemm: int, values: np.ndarray, copy: np.ndarray, strip: np.ndarray
) -> None:
    top, height, width = core.offset[k], core.height[k], core.first[k + 1] - core.first[k]
    below = height - width
    _invert_block(values, top, height, width, copy)
    if below == 0:
        return
    _set_aside(values, top + width, height, below, width, copy)
    inverse, factor = (values, top, height, PLAIN), (values, top + width, height)
    multiply(zgemm, (below, width, width), 1, (copy, 0, below, PLAIN), inverse, 0, factor)
    link, run, step = core.link_start[k], 0, _strip_width(below)
    for left in range(0, below, step):
        rows, columns = below - left, min(step, below - left)
        factor_rows, original_rows = (
            (values, top + width + left, height, PLAIN),
            (copy, left, below, TRANSPOSED),
        )
        multiply(zgemm, (rows, columns, width), 1, factor_rows, original_rows, 0, (strip, 0, rows))
        for b in range(columns):
            link, run, base, places = _locate(core, link, run, below, left + b)
            for a in range(rows - b):
                at = np.uint64(base + core.links[np.uint64(places + a)])
                values[at] -= strip[np.uint64(b * rows + b + a)]


@loops
def _invert_panel(
    core: Core, k: int, zgemm: int, values: np.ndarray, copy: np.ndarray, strip: np.ndarray
) -> None:
    top, height, width = core.offset[k], core.height[k], core.first[k + 1] - core.first[k]
    below = height - width
    if below == 0:
        return
    _set_aside(values, top + width, height, below, width, copy)
    link, run, step = core.link_start[k], 0, _strip_width(below)
    for left in range(0, below, step):
        rows, columns = below - left, min(step, below - left)
        for b in range(columns):
            link, run, base, places = _locate(core, link, run, below, left + b)
            for a in range(rows - b):
                at = np.uint64(base + core.links[np.uint64(places + a)])
                strip[np.uint64(b * rows + b + a)] = values[at]
        _mirror(strip, 0, rows, columns)
        result = (values, top + width + left, height)
        known, factor = (strip, 0, rows, PLAIN), (copy, left, below, PLAIN)
        multiply(zgemm, (rows, width, columns), -1, known, factor, min(left, 1), result)
        if rows > columns:
            known, factor = (strip, columns, rows, TRANSPOSED), (copy, left + columns, below, PLAIN)
            multiply(zgemm, (columns, width, rows - columns), -1, known, factor, 1, result)
    factor, known = (copy, 0, below, TRANSPOSED), (values, top + width, height, PLAIN)
    multiply(zgemm, (width, width, below), -1, factor, known, 1, (values, top, height))


@loops
def _strip_width(below: int) -> int:
    """The upper half of a strip's square is wasted, but BLAS is slow on narrow strips."""
    return min(WIDEST_STRIP, 8 * (2 + below // 128))


@loops
def _locate(core: Core, link: int, run: int, below: int, row: int) -> tuple[int, int, int, int]:
    """Step to the link whose run holds `row`. Returns it, its first row, the start of the column that `row`
    stands for, and where in `links` the places of the rows from `row` downwards begin."""
    if row == run + core.links[link + 1]:
        link, run = link + 2 + below - run, row
    host, places = core.links[link], link + 2 + row - run
    return link, run, core.offset[host] + core.links[places] * core.height[host], places


@loops
def _set_aside(values: np.ndarray, first: int, step: int, rows: int, columns: int, copy: np.ndarray) -> None:
    for b in range(columns):
        for a in range(rows):
            copy[np.uint64(b * rows + a)] = values[np.uint64(first + b * step + a)]


@loops
def _mirror(values: np.ndarray, first: int, step: int, size: int) -> None:
    for b in range(size):
        for a in range(b):
            values[np.uint64(first + b * step + a)] = values[np.uint64(first + a * step + b)]


@kernel(_nrt=False, fastmath={"contract"})
def _invert_block(values: np.ndarray, first: int, step: int, size: int, column: np.ndarray) -> None:
    """Invert a symmetric block, given its lower half, by sweeping each pivot in turn."""
    for k in range(size):
        for a in range(size):
            column[a] = values[first + min(a, k) * step + max(a, k)]
        inverse = 1 / column[k]
        for b in range(size):
            multiplier = column[b] * inverse
            for a in range(np.uint64(b), np.uint64(size)):
                values[np.uint64(first + b * step) + a] -= column[a] * multiplier
        for a in range(size):
            values[first + min(a, k) * step + max(a, k)] = column[a] * inverse
        values[first + k * step + k] = -inverse
    for b in range(size):
        for a in range(b, size):
            values[first + a * step + b] = values[first + b * step + a] = -values[first + b * step + a]
