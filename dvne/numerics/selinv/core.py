"""The long columns: eliminated and inverted a panel at a time in BLAS, for one shift.

A panel is a diagonal block D on top of the rows B. Elimination stores D⁻¹ and L = B D⁻¹, and takes L Bᵀ from
later panels. Inversion, backwards, replaces L by Y = −G L and D⁻¹ by D⁻¹ − Lᵀ Y. The symmetric matrices
L Bᵀ and G pass through a strip of a few columns at a time, and only their lower halves are formed.
"""

from typing import NamedTuple

import numpy as np

from dvne.numerics.compiled import kernel
from dvne.numerics.selinv.blas import PLAIN, PLANES, TRANSPOSED, multiply, product_at, put_left, put_right
from dvne.numerics.selinv.graph import loops
from dvne.numerics.selinv.lanes import LANES
from dvne.numerics.selinv.layout import WIDEST_PANEL, Core

# No wider than a panel, since they pass through the same planes.
_WIDEST_STRIP = 128
_NARROWEST_HALF = 48
# Beside the panels, a thread holds this many bytes for each row of the tallest.
ROOM_BYTES_A_ROW = 3 * PLANES * WIDEST_PANEL * 8


class Room(NamedTuple):
    """The panels' `values`, one `column` of a block, and the planes of two factors and of their `product`."""

    values: np.ndarray
    column: np.ndarray
    left: np.ndarray
    right: np.ndarray
    product: np.ndarray


def empty_core(core: Core) -> Room:
    """The planes start as zeros, and real shifts never write to two of the product's."""
    # Planes that are a multiple of 4 kB apart would compete for the same cache lines.
    plane = (core.height.max(initial=0) * WIDEST_PANEL | 511) + 73
    return Room(
        np.empty(core.offset[-1], np.complex128),
        np.empty(WIDEST_PANEL, np.complex128),
        *np.zeros((3, PLANES, plane)),
    )


@loops
def invert_core(
    core: Core, shared: np.ndarray, lane: int, floor: float, blas: tuple[int, int], room: Room
) -> None:
    """Replace the Schur complement in one lane of the `shared` slots by the same entries of its inverse."""
    values = room.values
    for at in range(len(values)):
        values[at] = floor
    for slot in range(len(shared)):
        values[core.shared[slot]] = complex(shared[slot, lane], shared[slot, LANES + lane])
    for k in range(len(core.height)):
        _eliminate_panel(core, k, blas, room)
    for k in range(len(core.height) - 1, -1, -1):
        _invert_panel(core, k, blas, room)
    for slot in range(len(shared)):
        value = values[core.shared[slot]]
        shared[slot, lane], shared[slot, LANES + lane] = value.real, value.imag


@loops
def _eliminate_panel(core: Core, k: int, blas: tuple[int, int], room: Room) -> None:
    values, column, left, right, product = room
    top, height, width = core.offset[k], core.height[k], core.first[k + 1] - core.first[k]
    below = height - width
    _invert_block(values, top, height, width, column)
    if below == 0:
        return
    for b in range(width):
        for a in range(width):
            put_right(right, b * width + a, values[np.uint64(top + b * height + a)])
        for a in range(below):
            put_left(left, b * below + a, values[np.uint64(top + b * height + width + a)])
    original, inverse = (left, 0, below, PLAIN), (right, 0, width, PLAIN)
    multiply(blas, (below, width, width), original, inverse, 0, (product, 0, below))
    for b in range(width):
        for a in range(below):
            values[np.uint64(top + b * height + width + a)] = value = product_at(product, b * below + a)
            put_right(right, b * below + a, value)

    link, run, step = core.link_start[k], 0, _strip_width(below)
    for first in range(0, below, step):
        rows, columns = below - first, min(step, below - first)
        original, factor = (left, first, below, PLAIN), (right, first, below, TRANSPOSED)
        multiply(blas, (rows, columns, width), original, factor, 0, (product, 0, rows))
        for b in range(columns):
            link, run, base, places = _locate(core, link, run, below, first + b)
            for a in range(rows - b):
                at = np.uint64(base + core.links[np.uint64(places + a)])
                values[at] -= product_at(product, b * rows + b + a)


@loops
def _invert_panel(core: Core, k: int, blas: tuple[int, int], room: Room) -> None:
    values, _, left, right, product = room
    top, height, width = core.offset[k], core.height[k], core.first[k + 1] - core.first[k]
    below = height - width
    if below == 0:
        return
    for b in range(width):
        for a in range(below):
            put_right(right, b * below + a, -values[np.uint64(top + b * height + width + a)])

    link, run, step = core.link_start[k], 0, _strip_width(below)
    for first in range(0, below, step):
        rows, columns = below - first, min(step, below - first)
        for b in range(columns):
            link, run, base, places = _locate(core, link, run, below, first + b)
            for a in range(rows - b):
                at = np.uint64(base + core.links[np.uint64(places + a)])
                put_left(left, b * rows + b + a, values[at])
        _mirror(left, rows, columns)
        known, factor = (left, 0, rows, PLAIN), (right, first, below, PLAIN)
        multiply(blas, (rows, width, columns), known, factor, min(first, 1), (product, first, below))
        if rows > columns:
            known, factor = (left, columns, rows, TRANSPOSED), (right, first + columns, below, PLAIN)
            multiply(blas, (columns, width, rows - columns), known, factor, 1, (product, first, below))

    for b in range(width):
        for a in range(below):
            values[np.uint64(top + b * height + width + a)] = value = product_at(product, b * below + a)
            put_left(left, b * below + a, value)
    step = max(_NARROWEST_HALF, (width + 1) // 2)
    for first in range(0, width, step):
        known, factor = (left, first * below, below, TRANSPOSED), (right, first * below, below, PLAIN)
        shape = width - first, min(step, width - first), below
        multiply(blas, shape, known, factor, 0, (product, first * width + first, width))
    for b in range(width):
        for a in range(b, width):
            values[np.uint64(top + b * height + a)] += product_at(product, b * width + a)


@loops
def _strip_width(below: int) -> int:
    """The upper half of a strip's square is wasted, but BLAS is slow on narrow strips."""
    return min(_WIDEST_STRIP, 8 * (2 + below // 128))


@loops
def _locate(core: Core, link: int, run: int, below: int, row: int) -> tuple[int, int, int, int]:
    """Step to the link whose run holds `row`. Returns it, its first row, the start of the column that `row`
    stands for, and where in `links` the places of the rows from `row` downwards begin."""
    if row == run + core.links[link + 1]:
        link, run = link + 2 + below - run, row
    host, places = core.links[link], link + 2 + row - run
    return link, run, core.offset[host] + core.links[places] * core.height[host], places


@loops
def _mirror(planes: np.ndarray, step: int, size: int) -> None:
    for plane in range(PLANES):
        for b in range(size):
            for a in range(b):
                planes[plane, np.uint64(b * step + a)] = planes[plane, np.uint64(a * step + b)]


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
