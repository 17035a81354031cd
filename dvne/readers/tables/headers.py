"""What stands above a table's data: titles, and perhaps a header."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dvne.errors import InputError
from dvne.readers.listing import counted, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.grid import Grid, split_lines
from dvne.readers.tables.numbers import MISSING, is_number, mostly_numbers
from dvne.readers.tables.vocabulary import end_columns, paired_columns, word
from dvne.readers.text import as_numpy

HEADER_FLAG = flag("header", "or --no-header")
_MOST_TITLE_ROWS = 30


def without_titles(grid: Grid) -> Grid:
    """From the first row of the table proper."""
    grid = grid.without_margin()
    top = 0
    while top < min(_MOST_TITLE_ROWS, len(grid) - 1) and _is_title(grid[top:]):
        top += 1
    return _skipping(grid, top)


def named_header(grid: Grid, options: ReadOptions) -> Grid | None:
    """The grid from the row that names an edge's two ends, if one of the first rows does."""
    for row in range(min(_MOST_TITLE_ROWS, len(grid))):
        names = grid.row(row)
        if not _names_ends(names, options):
            continue
        # `source,target,0` is pandas' header, but `from,to,1` may be an edge between two words.
        numbered = any(map(is_number, names[:3]))
        if numbered and (
            any(map(is_number, names[:2])) or _recurs(list(filter(str.isalpha, names[:3])), grid[row + 1 :])
        ):
            continue
        if (
            grid.delimiter == " "
            and len(grid) > row + 1
            and len(names) > grid.width[row + 1 :][:200].max() + 1
        ):
            continue  # A title such as "Flights from Rome to Oslo".
        filled = [sum(map(bool, grid.row(above))) for above in range(row)]
        numeric = [
            column for column in range(len(names)) if mostly_numbers(grid[row + 1 :][:200].column(column))
        ]
        like_data = [
            count >= len(names)
            and all(is_number(grid[above : above + 1].column(k)[0].as_py()) for k in numeric)
            for above, count in enumerate(filled)
        ]
        if not any(like_data) or grid.line[row] > grid.line[row - 1] + 1 or options.header:
            return _skipping(grid, row)
        if word(names[0]) == "from" or numbered:
            return None
        raise InputError(
            f"{grid.where(row)} looks like a header, but the rows above it look like edges. Say whether it "
            f"is one with {HEADER_FLAG}."
        )
    return None


def commented_header(grid: Grid, options: ReadOptions) -> list[str] | None:
    """The names in a last comment such as `# source target weight`."""
    names = comment_cells(grid)
    if not names or _names_ends(names, options):
        return names
    if isinstance(options.weight, str) and not options.weight.isdigit():
        return names if word(options.weight) in map(word, names) else None
    # Under `# u v length`, the third column is the weight, as it is with no comment.
    pair = paired_columns(names)
    numeric = [k for k in range(2, min(len(names), 200)) if mostly_numbers(grid[:200].column(k))]
    return names if pair and (pair != (0, 1) or (len(names) > 3 and numeric != [2])) else None


def comment_cells(grid: Grid) -> list[str] | None:
    """The last comment above the rows, if it has a cell for each column."""
    if not grid.comments:
        return None
    text = pa.array([grid.comments[-1].lstrip("#% \t").replace('"', "")], pa.large_string())
    for delimiter in dict.fromkeys([grid.delimiter, ",", " "]):
        header = split_lines(grid.origin, text, np.zeros(1), delimiter)
        if len(header) and header.width[0] == grid.usual_width:
            return header.row(0)
    return None


def starts_with_header(grid: Grid) -> bool:
    """For an edge list whose first row holds none of the usual names."""
    first, body = grid.row(0), grid[1:]
    if not len(body) or len(first) < 2:
        return False
    numeric = [mostly_numbers(body[:200].column(column)) for column in range(min(len(first), 200))]
    if all(map(is_number, first)):
        if _could_be_sizes(first, body):
            raise InputError(
                f"{grid.where(0)} may be an edge, or the numbers of nodes and edges. Say whether to skip it "
                f"with {HEADER_FLAG}."
            )
        numbered = _numbers_columns(first)
        if numbered and all(numeric[:2]) and grid.delimiter != " " and _stands_apart(first, body):
            raise InputError(
                f"{grid.where(0)} may be an edge, or the numbers that pandas writes above unnamed columns. "
                f"Say whether it is a header with {HEADER_FLAG}."
            )
        return numbered and not any(numeric[:2]) and not _recurs(first[:2], body)
    # pandas calls a column with no name 0. As a weight, that would be no edge.
    if first[-1] == "0" and len(first) > 2 and not any(map(is_number, first[:-1])):
        first = first[:-1]
    if not first[0]:
        return not any(map(is_number, first)) or _numbers_columns(first[1:])
    if any(is_number(cell) for cell, number in zip(first, numeric, strict=False) if number):
        # Two words above two columns of numbers name them, whatever follows, such as a year.
        return all(numeric[:2]) and all(map(_could_be_name, first[:2])) and not _recurs(first[:2], body)
    if _recurs(first[:2], body):
        return False
    over_numbers = [cell for cell, number in zip(first, numeric, strict=False) if number]
    if over_numbers:
        # A bad weight in the first row must not pass for a name.
        return numeric[0] or all(_could_be_name(cell) for cell in over_numbers)
    if paired_columns(first):
        return not body.row(0)[0].startswith(first[0][:-1]) or len(first[0]) == 1
    if grid.width[0] != body.usual_width or any(
        len(cell) <= 2 or any(map(str.isdigit, cell)) for cell in first[:2]
    ):
        return False
    raise InputError(
        f"{grid.where(0)} may be a header or an edge: {shown(first[0])} occurs nowhere else. Say which with "
        f"{HEADER_FLAG}."
    )


def could_also_be_header(grid: Grid) -> bool:
    """Whether a first row that passes for an edge would head the list of another network just as well."""
    first = grid.row(0) if len(grid) else []
    if len(first) < 2 or grid.comments:
        return False
    if _numbers_columns(first):
        # Most lists that programs write start with `0 1`, and pandas writes spaces only if told to.
        return grid.delimiter != " "
    is_pair = end_columns(first[:2]) or (paired_columns(first[:2]) and len(first[0]) == 1)
    return bool(is_pair) and not any(is_number(cell) and cell != "0" for cell in first)


def without_repeated_header(body: Grid, names: list[str]) -> Grid:
    """Files that were joined end to end repeat their header."""
    again = np.flatnonzero(as_numpy(pc.equal(body.column(0), names[0])) & (body.width == len(names)))
    for column, name in enumerate(names):
        again = again[as_numpy(pc.equal(body[again].column(column), name))]
    if not len(again):
        return body
    return body[np.delete(np.arange(len(body)), again)].noting(
        f"skipped {counted(len(again), 'repeated header')}"
    )


def _names_ends(names: list[str], options: ReadOptions) -> bool:
    wanted = [word(name) for name in options.columns or () if isinstance(name, str) and not name.isdigit()]
    return set(wanted) <= set(map(word, names)) if wanted else end_columns(names) is not None


def _numbers_columns(cells: list[str]) -> bool:
    """pandas names unnamed columns 0, 1, 2."""
    return cells == [str(column) for column in range(len(cells))]


def _could_be_name(cell: str) -> bool:
    return cell.lower() not in MISSING and cell[0].isalpha() and not any(map(is_number, cell.split()))


def _could_be_sizes(first: list[str], body: Grid) -> bool:
    if len(first) != 2 or first[1] != str(len(body)) or len(body) < 3:
        return False
    return body.usual_width > 2 or first[0] == str(len(pc.unique(body.block(np.arange(2)))))


def _stands_apart(first: list[str], body: Grid) -> bool:
    """Whether the row `0,1` or `0,1,2` is unlike the edges between numbered nodes below it."""
    if len(body) < 4 or len(first) > 3:
        return False
    if not _recurs(["0", "1", "2"], body):
        return True
    rows = [body.row(row) for row in range(min(len(body), 200))]
    if len(first) == 2 or any(len(row) != 3 for row in rows):
        return False
    # Written as the other weights are, it would be `2.0`. And no other pair is listed twice.
    as_floats = all("." in row[2] for row in rows) and any(row[2].endswith(".0") for row in rows)
    pairs = {(row[0], row[1]) for row in rows}
    return as_floats or (("0", "1") in pairs and len(pairs) == len(rows))


def _recurs(cells: list[str], body: Grid) -> bool:
    """Whether one of these is a node further down."""
    wanted = pa.array([cell for cell in cells if cell], body.cells.type)
    parts = (body[:1000], body[1000:])
    return any(pc.any(pc.is_in(part.block(np.arange(2)), wanted)).as_py() for part in parts)


def _is_title(grid: Grid) -> bool:
    cells, body = grid.row(0), grid[1:]
    filled = [cell for cell in cells if cell]
    width = body[:200].usual_width
    if width < 2 or all(map(is_number, filled)):
        return False
    spaced = grid.line[1] > grid.line[0] + 1
    if len(filled) == 1:
        narrow = bool(cells[0]) or len(cells) < width
    elif grid.delimiter == " ":
        # One word short is a matrix's header.
        uneven = len(cells) != width and (len(cells) != width - 1 or abs(len(body) - len(cells)) > 1)
        narrow = uneven and (spaced or not is_number(cells[-1]) or mostly_numbers(body[:200].column(0)))
    else:
        narrow = len(filled) < width - 1 or (spaced and len(filled) < width and bool(cells[0]))
    return narrow and not _recurs([cell for cell in filled if not is_number(cell)], body)


def _skipping(grid: Grid, rows: int) -> Grid:
    table = grid[rows:].without_margin()
    if not rows:
        return table
    return table.noting(
        f"skipped the title {shown(' '.join(filter(None, grid.row(0))))} above {grid.place(rows)}"
    )
