"""Adjacency matrices: arrays, and grids with or without labels."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.labels import object_labels
from dvne.readers.listing import Listing, counted, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.headers import HEADER_FLAG
from dvne.readers.tables.numbers import MISSING, is_number, mostly_numbers, parse_numbers
from dvne.readers.tables.vocabulary import TOTALS, word
from dvne.readers.text import as_numpy


def matrix_listing(
    matrix: Any,
    origin: str,
    understood: tuple[str, ...],
    labels: np.ndarray | None = None,
    place: Callable[[int], str] | None = None,
) -> Listing:
    """A dense or sparse square matrix, row by row. `place` takes a row of the matrix."""
    count = matrix.shape[0]
    limits.check_node_count(count, origin)
    if sp.issparse(matrix):
        # SciPy defines repeated entries as their sum.
        ordered = sp.csr_array(matrix, dtype=float, copy=True)
        ordered.sum_duplicates()
        ordered.eliminate_zeros()
        (source, target), weight = ordered.tocoo().coords, ordered.data
    else:
        source, target = np.nonzero(matrix)
        weight = matrix[source, target].astype(float)
    return Listing(
        origin,
        (*understood, f"{count:,} × {count:,} adjacency matrix"),
        np.arange(count) if labels is None else labels,
        source,
        target,
        weight,
        directed=True,
        place=None if place is None else lambda entry: place(source[entry]),
        is_matrix=True,
    )


def without_region_sizes(grid: Grid) -> Grid:
    """DSI Studio's connectogram has a row and a column of sizes outside its labels, under `data data`."""
    if len(grid) < 4 or not grid.row(0)[:2] == grid.row(1)[:2] == ["data", "data"]:
        return grid
    inner = replace(grid, first=grid.first + 1, width=grid.width - 1)[1:]
    return replace(inner[inner.width > 0], understood=(*grid.understood, "DSI Studio connectogram"))


def has_matching_labels(grid: Grid) -> bool:
    """Whether a first row with an empty or named corner repeats the first column."""
    top = grid.row(0)
    if len(grid) < 3 or abs(len(grid) - len(top)) > 3 or is_number(top[0]):
        return False
    # Without labels, an empty or NaN corner is only the start of such a diagonal.
    unlabelled_diagonal = top[0].lower() in MISSING and grid[1:2].column(1)[0].as_py() == top[0]
    if unlabelled_diagonal and all(map(is_number, top[1:])) and not (len(top) > 3 and _are_ids(top[1:])):
        return False
    side = {word(name) or name for name in grid[1:].column(0).to_pylist()}
    shared = side & {word(name) or name for name in top}
    return len(side) == len(grid) - 1 and 2 * len(shared) > len(side) and mostly_numbers(grid[1:].column(1))


def grid_matrix_listing(grid: Grid, options: ReadOptions) -> Listing:
    header = _has_header(grid) if options.header is None else options.header
    body = grid[1:] if header else grid
    if not len(body):
        raise InputError(f"{grid.origin} has a header but no rows. Export it again.")
    labels, columns, notes = _layout(grid.row(0) if header else None, body)
    count = len(body)
    limits.check_memory(40 * count**2, grid.origin)
    cells = body.block(columns)

    def where(cell: int) -> str:
        return f"{body.where(cell // count)}, column {columns[cell % count] + 1}"

    matrix = parse_numbers(cells, where, options.decimal, grid.delimiter).reshape(count, count)
    if labels is not None:
        matrix, blanks = _with_blanks_as_zeros(matrix, as_numpy(pc.equal(cells, "")).reshape(count, count))
        notes += (f"read {counted(blanks, 'empty cell')} as no edge",) if blanks else ()
        _refuse_totals(matrix, labels, body)
    kind = "nodes numbered from 0" if labels is None else "labelled"
    listing = matrix_listing(matrix, grid.origin, grid.understood, labels, body.place)
    return replace(listing, understood=(*listing.understood, kind), notes=(*grid.notes, *notes))


def _has_header(grid: Grid) -> bool:
    top, side = grid.row(0), grid[1:].column(0).to_pylist()
    names = [cell for cell in top[1:] if cell.lower() not in MISSING]
    if 2 * sum(map(is_number, names)) < len(names) or has_matching_labels(grid):
        return True
    if len(top) == len(side):
        # A stray row also makes a matrix one too long, so the first must look like names or ids.
        return _are_ids(top) or not all(is_number(cell) or cell.lower() in MISSING for cell in top)
    if not (side and len(top) == len(grid) and _are_ids(top[1:])):
        return False
    if not is_number(top[0]) and top[0] != grid[1:2].column(1)[0].as_py():
        return True
    if len(side) > 2 and top[1:] == side and _is_count(side):
        raise InputError(
            f"{grid.where(0)}: the first row and column may be node numbers or weights. Say whether they "
            f"are labels with {HEADER_FLAG}."
        )
    return False


def _are_ids(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(cell.isdecimal() or not is_number(cell) for cell in cells)


def _is_count(names: list[str]) -> bool:
    return any(names == [str(number + first) for number in range(len(names))] for first in (0, 1))


def _layout(top: list[str] | None, body: Grid) -> tuple[np.ndarray | None, np.ndarray, tuple[str, ...]]:
    """The labels, the column that belongs to each row, and notes."""
    count, width = len(body), max(int(body.width.max()), len(top or ()))
    if top is not None and len(top) == width - 1 and not mostly_numbers(body.column(width - 1)):
        side_column = width - 1
    elif width == count and (top is None or top[0]) and (mostly_numbers(body.column(0)) or count < 3):
        labels = None if top is None else _checked(top + [""] * (count - len(top)), body)
        return labels, np.arange(count), ()
    else:
        side_column = 0
    side = body.column(side_column).to_pylist()
    if top is None:
        # A triangle may leave its last column empty.
        if width > count + 1 or width < count or (all(map(is_number, side)) and not _are_ids(side)):
            raise _not_square(body, width)
        return _checked(side, body), np.arange(1, count + 1), ()

    if side_column == 0 and len(top) == width - 1:
        top = ["", *top]
    named = {column: name for column, name in enumerate(top) if column != side_column}
    if len(named) == count and _is_count(side) and not _is_count(list(named.values())):
        if set(named.values()) != set(side):
            side = list(named.values())
    elif len(named) == count and _is_count(list(named.values())) and set(named.values()) != set(side):
        named = dict(zip(named, side, strict=True))
    labels = _checked(side, body)
    columns = _aligned(side, named, body)
    extra = sorted(set(range(width)) - {*columns, side_column})
    for column in extra:
        if mostly_numbers(body.column(column)):
            raise InputError(
                f"{body.origin}: column {column + 1}, {shown(named.get(column, ''))}, has numbers but no row "
                f"of that name. An adjacency matrix has the same nodes along both sides: add or remove it."
            )
    return labels, np.array(columns), (f"ignored {counted(len(extra), 'column')} of text",) if extra else ()


def _aligned(side: list[str], named: dict[int, str], body: Grid) -> list[int]:
    """Each row's column, by name; failing that, by the name as R and spreadsheets alter it in a header."""
    exact = {name: column for column, name in named.items()}
    loose = {word(name).removeprefix("x"): column for column, name in named.items()}
    columns: dict[int, int] = {}
    for row, name in enumerate(side):
        column = exact.get(name, loose.get(word(name).removeprefix("x")))
        if column is None or column in columns:
            raise InputError(
                f"{body.where(row)}: the row {shown(name)} has no column of that name. An adjacency matrix "
                f"has the same nodes along both sides: correct the name, or remove a row of totals or units."
            )
        columns[column] = row
    return list(columns)


def _checked(names: list[str], body: Grid) -> np.ndarray:
    if "" in names:
        raise InputError(
            f"{body.where(names.index(''))}: this row of the matrix has no label. Give it one, or remove it "
            f"if it holds totals or units."
        )
    return object_labels(names, body.origin)


def _not_square(body: Grid, width: int) -> InputError:
    longest = int(body.width.argmax())
    uneven = f" ({body.place(longest)} is the longest)" if width != body.usual_width else ""
    return InputError(
        f"{body.origin} has {counted(len(body), 'row')} and {counted(width, 'column')}{uneven}, but an "
        f"adjacency matrix is square. Mend it; for an edge list, give {flag('format', 'edges')}."
    )


def _with_blanks_as_zeros(matrix: np.ndarray, blank: np.ndarray) -> tuple[np.ndarray, int]:
    """Blanks mean no edge where they fill one triangle or stand in for all zeros; otherwise, missing."""
    apart = ~np.eye(len(matrix), dtype=bool)
    blank = blank & apart
    if not blank.any():
        return matrix, 0
    lower = np.tri(len(matrix), k=-1, dtype=bool)
    if blank[lower].all() or blank[lower.T].all() or (matrix[apart] != 0).all():
        return np.where(blank, 0.0, matrix), int(blank.sum())
    return matrix, 0


def _refuse_totals(matrix: np.ndarray, labels: np.ndarray, body: Grid) -> None:
    if word(str(labels[-1])) not in TOTALS:
        return
    if np.allclose(matrix[-1, :-1], np.nansum(matrix[:-1, :-1], axis=0), rtol=1e-3):
        raise InputError(
            f"{body.where(len(body) - 1)}: {shown(labels[-1])} holds the sums of the other rows, and is no "
            f"node. Remove its row and its column."
        )
