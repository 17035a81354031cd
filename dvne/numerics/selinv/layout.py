"""Where each entry of the factor is stored, worked out once so that the arithmetic never searches.

The core is held for one shift at a time, as dense panels in column order. The fringe is held for several
shifts at once, in numbered slots: its own columns, and then the core entries that it or the matrix touches.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dvne.numerics.selinv.graph import inverse_of, loops, starts_of
from dvne.numerics.selinv.supernodes import Supernodes
from dvne.numerics.selinv.tree import ROOT

WIDEST_PANEL = 192


class Core(NamedTuple):
    """Panel k is columns `first[k]:first[k + 1]`, with `height[k]` rows, stored from `offset[k]`.

    Its rows under the diagonal block fall into runs, each among the columns of one later panel. For each run,
    `links` holds from `link_start[k]` on: that panel, the run's length, and the places within that panel of
    all rows from the run downwards. `shared[i]` is the core entry that the i-th slot after the fringe's own
    stands for.
    """

    first: np.ndarray
    height: np.ndarray
    offset: np.ndarray
    link_start: np.ndarray
    links: np.ndarray
    shared: np.ndarray


class Fringe(NamedTuple):
    """Column j has slots `start[j]:start[j + 1]`, the diagonal first. From `table_start[j]` on, `table` gives
    the slots of the lower triangle that its rows span, by columns. `entries` gives those of the matrix: the
    diagonal, then the pairs.
    """

    start: np.ndarray
    table_start: np.ndarray
    table: np.ndarray
    entries: np.ndarray


class _Panels(NamedTuple):
    first: np.ndarray
    height: np.ndarray
    offset: np.ndarray
    row_start: np.ndarray
    of_column: np.ndarray


def parts_of(analysis: Mapping[str, np.ndarray]) -> tuple[Fringe, Core]:
    return (
        Fringe(*(np.asarray(analysis[name]) for name in Fringe._fields)),
        Core(*(np.asarray(analysis[name]) for name in Core._fields)),
    )


def panel_width(height: np.ndarray) -> np.ndarray:
    """Wide panels move fewer entries, and narrow ones leave less of the work outside BLAS."""
    return np.clip(1.4 * height ** (2 / 3), 16, WIDEST_PANEL)


def lay_out(
    supernodes: Supernodes, row_start: np.ndarray, rows: np.ndarray, source: np.ndarray, target: np.ndarray
) -> tuple[Fringe, Core]:
    count, fringe = len(supernodes.order), supernodes.fringe
    panels = _cut_panels(supernodes, row_start)
    link_start = np.zeros(len(panels.first), np.int64)
    _link_panels(panels, rows, link_start, np.empty(0, np.uint32))
    links = np.empty(link_start[-1], np.uint32)
    _link_panels(panels, rows, link_start, links)

    start, table_start = np.zeros((2, supernodes.first[fringe] + 1), np.int64)
    _size_fringe(supernodes, start, table_start)
    table = np.empty(table_start[-1], np.uint32)
    entries = np.empty(count + len(source), np.uint32)
    layout = Fringe(start, table_start, table, entries)
    # Sized for the worst case; only the pages that are touched take memory.
    slot_of = np.zeros(panels.offset[-1], np.uint32)
    shared = np.empty(min(len(slot_of), len(table) + len(entries)), np.int64)
    places = np.empty(supernodes.below[:fringe].max(initial=0), np.int64)
    used = _fill_table(supernodes, row_start, rows, panels, layout, slot_of, shared, places)
    place = inverse_of(supernodes.order)
    p, q = np.append(place, place[source]), np.append(place, place[target])
    used = _place_entries(p, q, supernodes, row_start, rows, panels, layout, slot_of, shared, used)
    if start[-1] + used > np.iinfo(table.dtype).max:
        raise MemoryError(f"the factor of {count:,} nodes needs {start[-1] + used:,} slots")
    return layout, Core(*panels[:3], link_start, links, shared[:used].copy())


def _cut_panels(supernodes: Supernodes, row_start: np.ndarray) -> _Panels:
    """Cut each core supernode into panels of about equal width. Their rows are tails of its own."""
    bounds, row_start = supernodes.first[supernodes.fringe :], row_start[supernodes.fringe :]
    width, height = np.diff(bounds), np.diff(row_start)
    pieces = np.ceil(width / panel_width(height - width / 3)).astype(np.int64)
    owner = np.repeat(np.arange(len(pieces)), pieces)
    skipped = (np.arange(len(owner)) - starts_of(pieces)[owner]) * width[owner] // pieces[owner]
    first = np.append(bounds[owner] + skipped, bounds[-1])
    height = height[owner] - skipped
    of_column = np.repeat(np.arange(ROOT, len(owner), dtype=np.int32), np.diff(first, prepend=0))
    return _Panels(first, height, starts_of(np.diff(first) * height), row_start[owner] + skipped, of_column)


@loops
def _seek(rows: np.ndarray, low: int, end: int, row: int) -> int:
    """The place of `row` in the ascending `rows[low:end]`, found quickly when it is near the front."""
    step = 1
    while low + step < end and rows[low + step] <= row:
        low += step
        step *= 2
    while step > 1:
        step >>= 1
        if low + step < end and rows[low + step] <= row:
            low += step
    return low


@loops
def _link_panels(panels: _Panels, rows: np.ndarray, link_start: np.ndarray, links: np.ndarray) -> None:
    """With `links` empty, only measure."""
    free = 0
    for k in range(len(panels.height)):
        run = panels.row_start[k] + panels.first[k + 1] - panels.first[k]
        end = panels.row_start[k] + panels.height[k]
        while run < end:
            host = panels.of_column[rows[run]]
            stop = run
            while stop < end and rows[stop] < panels.first[host + 1]:
                stop += 1
            if len(links):
                links[free], links[free + 1] = host, stop - run
                top = at = panels.row_start[host]
                for x in range(run, end):
                    at = _seek(rows, at, top + panels.height[host], rows[x])
                    links[free + 2 + x - run] = at - top
            free += 2 + end - run
            run = stop
        link_start[k + 1] = free


@loops
def _size_fringe(supernodes: Supernodes, start: np.ndarray, table_start: np.ndarray) -> None:
    """A supernode stores one table, for its first column. Those of its other columns are tails of it."""
    free = 0
    for s in range(supernodes.fringe):
        first, end = supernodes.first[s], supernodes.first[s + 1]
        for j in range(first, end):
            below = supernodes.below[s] + end - 1 - j
            start[j + 1] = start[j] + 1 + below
            table_start[j] = free
            free += below if j + 1 < end else below * (below + 1) // 2
    table_start[len(table_start) - 1] = free


@loops
def _fill_table(
    supernodes: Supernodes,
    row_start: np.ndarray,
    rows: np.ndarray,
    panels: _Panels,
    fringe: Fringe,
    slot_of: np.ndarray,
    shared: np.ndarray,
    places: np.ndarray,
) -> int:
    """Parents first, since a child's rows are among its parent's. Returns the number of shared slots."""
    start, table, used = fringe.start, fringe.table, 0
    for s in range(supernodes.fringe - 1, -1, -1):
        free = fringe.table_start[supernodes.first[s]]
        for slot in range(start[supernodes.first[s] + 1], start[supernodes.first[s + 1]]):
            table[free] = slot
            free += 1
        below, parent = supernodes.below[s], supernodes.parent[s]
        own = row_start[s + 1] - below
        if parent >= supernodes.fringe:
            host = ROOT
            for b in range(below):
                column = rows[own + b]
                if panels.of_column[column] != host:
                    host = panels.of_column[column]
                    top = at = panels.row_start[host]
                    for a in range(b, below):
                        at = _seek(rows, at, top + panels.height[host], rows[own + a])
                        places[a] = at - top
                base = panels.offset[host] + places[b] * panels.height[host]
                for a in range(b, below):
                    used = _share(base + places[a], slot_of, shared, used)
                    table[free] = start[len(start) - 1] + slot_of[base + places[a]] - 1
                    free += 1
        elif parent != ROOT:
            at, head = row_start[parent], supernodes.first[parent]
            height = row_start[parent + 1] - at
            for a in range(below):
                while rows[at] != rows[own + a]:
                    at += 1
                places[a] = at - row_start[parent]
            for b in range(below):
                y = places[b]
                base = fringe.table_start[head] + (y - 1) * height - y * (y + 1) // 2
                for a in range(b, below):
                    table[free] = table[base + places[a]] if y else start[head] + places[a]
                    free += 1
    return used


@loops
def _place_entries(
    p: np.ndarray,
    q: np.ndarray,
    supernodes: Supernodes,
    row_start: np.ndarray,
    rows: np.ndarray,
    panels: _Panels,
    fringe: Fringe,
    slot_of: np.ndarray,
    shared: np.ndarray,
    used: int,
) -> int:
    columns = len(fringe.start) - 1
    for entry in range(len(p)):
        column, row = min(p[entry], q[entry]), max(p[entry], q[entry])
        if column < columns:
            slot = fringe.start[column]
            if row != column:
                end = row_start[supernodes.of_column[column] + 1]
                top = end - (fringe.start[column + 1] - slot)
                slot += _seek(rows, top, end, row) - top
        else:
            host = panels.of_column[column]
            top, height = panels.row_start[host], panels.height[host]
            at = panels.offset[host] + (column - panels.first[host]) * height
            at += _seek(rows, top, top + height, row) - top
            used = _share(at, slot_of, shared, used)
            slot = fringe.start[columns] + slot_of[at] - 1
        fringe.entries[entry] = slot
    return used


@loops
def _share(entry: int, slot_of: np.ndarray, shared: np.ndarray, used: int) -> int:
    """Give a core entry a slot if it has none. `slot_of` counts from 1."""
    if slot_of[entry]:
        return used
    shared[used] = entry
    slot_of[entry] = used + 1
    return used + 1
