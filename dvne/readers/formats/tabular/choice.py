"""Whether a table is an edge list or a matrix, or in one of the dialects of either."""

import re
from dataclasses import replace

from dvne.errors import InputError
from dvne.readers.formats.foreign import extension, refuse_foreign_rows
from dvne.readers.formats.matrices import grid_matrix_listing, has_matching_labels, without_region_sizes
from dvne.readers.formats.tabular.edge_lists import edge_listing
from dvne.readers.formats.tabular.konect import konect_kind, konect_listing
from dvne.readers.formats.tabular.networkx_text import as_plain_table
from dvne.readers.formats.tabular.sif import is_sif, sif_listing
from dvne.readers.listing import Listing, listed
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.delimited import read_delimited
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.headers import (
    commented_header,
    could_also_be_header,
    named_header,
    starts_with_header,
    without_repeated_header,
    without_titles,
)
from dvne.readers.tables.numbers import is_number, mostly_numbers
from dvne.readers.tables.vocabulary import EDGE_IDS, are_opposites, find_column, paired_columns, word
from dvne.readers.text import Text

_WHOLE = re.compile(r"-?\d+(?:[.,]0+(?:e\+00)?)?|.*e\+0[1-9]")


def delimited_listing(text: Text, options: ReadOptions) -> Listing:
    if kind := konect_kind(text):
        return konect_listing(read_delimited(text, options.delimiter or " "), kind, options)
    open_to_doubt = options.format in (None, "multiplex")
    may_be_sif = open_to_doubt and not options.columns and not options.header
    if options.format == "sif" or (may_be_sif and extension(text.origin) == ".sif"):
        grid = read_delimited(text, options.delimiter or ("\t" if "\t" in text.content else " "))
        if options.format == "sif" or is_sif(grid, named_so=True):
            return sif_listing(grid, options)
    text, options = as_plain_table(text, options)
    grid = read_delimited(text, options.delimiter)
    if may_be_sif and grid.delimiter in " \t" and is_sif(grid, named_so=False):
        return sif_listing(grid, options)
    if open_to_doubt:
        refuse_foreign_rows(grid)
    listing = grid_listing(grid, options)
    if any(re.match(r"#\s*Directed graph", comment) for comment in grid.comments):
        return replace(listing, directed=True, understood=(*listing.understood, "directed, says its comment"))
    return listing


def grid_listing(grid: Grid, options: ReadOptions) -> Listing:
    grid = without_region_sizes(grid)
    may_be_matrix = options.format is None and not options.columns and isinstance(options.weight, bool)
    if options.format != "matrix" and options.header is not False:
        if (table := named_header(grid, options)) is not None and not has_matching_labels(table):
            return _headed_listing(table, options)
        if (names := commented_header(grid, options)) is not None and not options.header:
            return edge_listing(grid, names, options)
    grid = without_titles(grid)
    if options.format == "matrix" or (may_be_matrix and _is_matrix(grid)):
        return grid_matrix_listing(grid, options)
    if options.header is None and starts_with_header(grid):
        return _headed_listing(grid.noting(f"took {listed(grid.row(0))} as a header"), options)
    if options.header is None and could_also_be_header(grid):
        grid = grid.noting(f"took {listed(grid.row(0))} as an edge; if it is a header, give {flag('header')}")
    return _headed_listing(grid, options) if options.header else edge_listing(grid, None, options)


def _headed_listing(table: Grid, options: ReadOptions) -> Listing:
    names = table.row(0)
    if names[:2] == ["", ""]:
        names[:2] = "level_0", "level_1"  # A stacked matrix, whose two levels pandas leaves unnamed.
    if all(is_number(name) for name in names if name):
        # Numbers name nothing, but an empty corner above them marks a data frame's index.
        index = int(not names[0])
        return edge_listing(
            replace(table, first=table.first + index, width=table.width - index)[1:], None, options
        )
    return edge_listing(without_repeated_header(table[1:], names), names, options)


def _heads_edges(grid: Grid) -> bool:
    """Whether a table that happens to be square has the words of an edge list above it, and no symmetry."""
    names = [word(name) for name in grid.row(0)]
    nodes = [name for name in names if "node" in name or "vertex" in name]
    if not ({"weight", *EDGE_IDS} & set(names) or (len(nodes) == 2 and are_opposites(*nodes))):
        return False
    rows = [grid.row(row) for row in range(1, min(len(grid), 5))]
    # With or without labels down the side.
    corners = ([row[side : side + len(rows)] for row in rows] for side in (0, 1))
    return not any(corner == list(map(list, zip(*corner, strict=False))) for corner in corners)


def _is_matrix(grid: Grid) -> bool:
    if has_matching_labels(grid):
        return True
    rows, width = len(grid), max(grid.usual_width, int(grid.width[0]))
    if rows < 2 or width < 2 or abs(rows - width) > 2:
        return False
    # Edge lists have two or three columns, or up to five with layers and times.
    if width > 3 and not all(mostly_numbers(grid[1:].column(column)) for column in (1, 2)):
        return False
    if width > 3 and _heads_edges(grid):
        return False
    if width > 5:
        return True

    cells = [(row + [""] * width)[:width] for row in map(grid.row, range(rows))]
    numbered = cells[0] == [str(column) for column in range(width)]
    header = rows == width + 1 and (numbered or width > 3 or not all(map(is_number, grid.row(0))))
    side = rows == width - 1
    square = [row[side:] for row in cells[header:]]
    if len(square) != len(square[0]) or not all(is_number(cell) for row in square for cell in row):
        return width > 3 and (rows == width or not any(map(is_number, cells[0][1:])))
    symmetric = square == [list(column) for column in zip(*square, strict=True)]
    if not symmetric and header and (paired_columns(cells[0]) or find_column(cells[0], ["weight"])):
        return False
    if not symmetric and (side or (header and is_number(cells[0][0]))):
        return width > 3 and not is_number(cells[0][0])
    if width > 3 and (symmetric or len({row[k] for k, row in enumerate(square)}) == 1):
        return True
    if not all(_WHOLE.fullmatch(cell) for row in square for cell in row[:2]):
        return True
    raise InputError(
        f"{grid.origin} could be an edge list or a {len(square)} × {len(square)} matrix. "
        f"Say which with {flag('format', 'edges|matrix')}."
    )
