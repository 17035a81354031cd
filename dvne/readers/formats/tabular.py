"""Whether a table is an edge list or a matrix, and the dialects that SNAP, KONECT and NetworkX write."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers import limits
from dvne.readers.formats.edge_lists import edge_listing
from dvne.readers.formats.matrices import grid_matrix_listing, has_matching_labels
from dvne.readers.listing import Listing, counted, listed, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.delimited import read_delimited
from dvne.readers.tables.grid import Grid
from dvne.readers.tables.headers import (
    commented_header,
    named_header,
    starts_with_header,
    without_repeated_header,
    without_titles,
)
from dvne.readers.tables.numbers import is_number, mostly_numbers, parse_ids
from dvne.readers.tables.vocabulary import find_column, paired_columns
from dvne.readers.text import Text

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
_KONECT_SIZES = re.compile(r"%\s*([0-9]{1,30})\s+([0-9]{1,30})\s+([0-9]{1,30})\s*")
_WHOLE = re.compile(r"-?\d+(?:[.,]0+(?:e\+00)?)?|.*e\+0[1-9]")
_DICTIONARY = re.compile(r"[ ,;\t]\{(?:'[^\n]*)?\}$", re.MULTILINE)


def delimited_listing(text: Text, options: ReadOptions) -> Listing:
    if _DICTIONARY.search(text.content, 0, 5000):
        text, options = _without_dictionaries(text, options), options.model_copy(update={"weight": True})
    konect = _KONECT.fullmatch(text.content[:200].partition("\n")[0])
    grid = read_delimited(text, options.delimiter or (" " if konect else None))
    if konect:
        return _konect_listing(grid, konect[1], options)
    listing = grid_listing(grid, options)
    if any(re.match(r"#\s*Directed graph", comment) for comment in grid.comments):
        return replace(listing, directed=True, understood=(*listing.understood, "directed, says its comment"))
    return listing


def grid_listing(grid: Grid, options: ReadOptions) -> Listing:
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
    return _headed_listing(grid, options) if options.header else edge_listing(grid, None, options)


def _headed_listing(table: Grid, options: ReadOptions) -> Listing:
    names = table.row(0)
    if all(is_number(name) for name in names if name):
        # Numbers name nothing, but an empty corner above them marks a data frame's index.
        index = int(not names[0])
        return edge_listing(
            replace(table, first=table.first + index, width=table.width - index)[1:], None, options
        )
    return edge_listing(without_repeated_header(table[1:], names), names, options)


def _is_matrix(grid: Grid) -> bool:
    if has_matching_labels(grid):
        return True
    rows, width = len(grid), max(grid.usual_width, int(grid.width[0]))
    if rows < 2 or width < 2 or abs(rows - width) > 2:
        return False
    # Edge lists have two or three columns, or up to five with layers and times.
    if width > 3 and not all(mostly_numbers(grid[1:].column(column)) for column in (1, 2)):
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


def _without_dictionaries(text: Text, options: ReadOptions) -> Text:
    """NetworkX's `write_edgelist` ends each line with `{'weight': 2}`, which becomes `2`."""
    name = "weight" if options.weight is True else str(options.weight)
    edges = len(_DICTIONARY.findall(text.content))
    content, notes = pa.array([text.content], pa.large_string()), text.notes
    if options.weight is not False:
        entry = rf"(?m)\{{.*'{re.escape(name)}': (?:np\.\w+\()?'?([^,)}}']*).*\}}$"
        missing = edges - pc.count_substring_regex(content, entry)[0].as_py()
        if missing == edges and options.weight is not True:
            raise InputError(
                f"{text.origin}: no edge has the attribute {shown(name)}. "
                f"Choose another with {flag('weight', 'NAME|none')}."
            )
        if missing and (missing < edges or "{'" in text.content):
            notes += (f"gave weight 1 to {counted(missing, 'edge')} without {shown(name)}",)
        content = pc.replace_substring_regex(content, entry, r"\1")
    content = pc.replace_substring_regex(content, r"(?m)\{(?:'.*)?\}$", "1")
    return replace(text, content=content[0].as_py(), notes=notes)


def _konect_listing(grid: Grid, kind: str, options: ReadOptions) -> Listing:
    """`% sym|asym|bip KIND`, perhaps `% EDGES NODES NODES`, then `node node [weight [time]]`."""
    names = ["source", "target", "weight", "time"][: max(2, int(grid.width.max()))]
    listing = edge_listing(grid, names, options)
    listing = replace(listing, directed=kind == "asym", understood=(f"KONECT {kind}", *listing.understood))
    sizes = _KONECT_SIZES.fullmatch(grid.comments[1]) if len(grid.comments) > 1 else None
    if sizes and len(grid) < int(sizes[1]):
        note = (
            f"found {counted(len(grid), 'row')} where line 2 declares {int(sizes[1]):,}: is the file whole?"
        )
        listing = replace(listing, notes=(*listing.notes, note))

    sides, ends = [], []
    for column, numbers in enumerate((listing.source, listing.target)):
        if sizes:
            count = int(sizes[2 + column]) if kind == "bip" else max(int(sizes[2]), int(sizes[3]))
            limits.check_node_count(count, f"{grid.origin}, line 2")
            sides.append(np.arange(1, count + 1))
            ends.append(parse_ids(grid.column(column), grid.where, count))
        else:
            used, numbers = np.unique(numbers, return_inverse=True)
            sides.append(listing.labels[used])
            ends.append(numbers)
    if kind != "bip":
        return replace(listing, labels=sides[0], source=ends[0], target=ends[1]) if sizes else listing
    side = np.repeat(np.array(["left", "right"], dtype=object), [len(ids) for ids in sides])
    return replace(
        listing,
        labels=side + " " + np.concatenate(sides).astype(str).astype(object),
        source=ends[0],
        target=ends[1] + len(sides[0]),
        node_attributes={"side": side},
    )
