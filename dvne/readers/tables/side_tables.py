"""Side tables, such as those of nodes, subjects, sets and pairs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.readers.labels import repeated
from dvne.readers.listing import shown
from dvne.readers.options import Table
from dvne.readers.tables.delimited import read_delimited
from dvne.readers.tables.frames import frame_grid, with_index_as_columns
from dvne.readers.tables.grid import Grid, grid_of_rows
from dvne.readers.tables.headers import comment_cells, without_titles
from dvne.readers.tables.numbers import is_number
from dvne.readers.tables.vocabulary import NODE_KEYS, NODE_TABLE_WORDS, find_column, word
from dvne.readers.tables.workbook import read_workbook
from dvne.readers.text import as_numpy, decode
from dvne.readers.unpacking import ZIP, read_bytes


def read_table(source: Table, header: bool | None = True, known: Sequence[str] = ()) -> pd.DataFrame:
    """A delimited file, a workbook or a data frame as strings, with "" for an empty cell, indexed by line.

    With `header=None`, the first row is a header if it holds one of the `known` names, in any case.
    Without a header the columns are "1", "2", …
    """
    grid = read_grid(source, known)
    if isinstance(source, pd.DataFrame):
        header = True
    elif header is None:
        header = find_column(grid.row(0), [word(name) for name in known]) is not None
    return as_frame(grid, header)


def read_grid(source: Table, known: Sequence[str] = ()) -> Grid:
    """The rows below any title. A data frame's header is its first row, and so is one in a comment."""
    if isinstance(source, pd.DataFrame):
        return frame_grid(_with_telling_index(source), "the table", header=True)
    data, origin = read_bytes(source), str(source)
    grid = read_workbook(data, origin) if data.startswith(ZIP) else read_delimited(decode(data, origin))
    # With spaces between cells, a title cannot be told from the top of a list of names.
    grid = grid if grid.delimiter == " " else without_titles(grid)
    return _with_commented_header(grid, [*NODE_TABLE_WORDS, *map(word, known)])


def _with_telling_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The index becomes a column, unless it only counts the rows or another column has the ids."""
    names, index = list(map(str, frame.columns)), frame.index
    counts = index.equals(pd.RangeIndex(len(frame))) or find_column(names, NODE_KEYS) is not None
    if index.name in names or (index.name is None and index.dtype.kind in "iu" and counts):
        return frame
    return with_index_as_columns(frame, "index")


def _with_commented_header(grid: Grid, known: Sequence[str]) -> Grid:
    """`numpy.savetxt` and many data sets write the header as `# id, name`."""
    names, top = comment_cells(grid), grid.row(0)
    if not names or any(map(is_number, names)) or find_column(top, known) is not None:
        return grid
    # Any sentence of the right length has a word for each column, where spaces separate them.
    over_numbers = grid.delimiter != " " and any(map(is_number, top))
    if find_column(names, known) is None and not over_numbers:
        return grid
    rows = [names, *map(grid.row, range(len(grid)))]
    headed = grid_of_rows(grid.origin, rows, [grid.line[0] - 1, *grid.line])
    return replace(headed, delimiter=grid.delimiter)


def as_frame(grid: Grid, header: bool) -> pd.DataFrame:
    width = int(grid.width[0] if header else grid.width.min() if grid.delimiter == " " else grid.width.max())
    if grid.delimiter == " " and width <= 2:
        grid = with_last_cells_joined(grid, width)
    if (grid.width > width).any():
        row = int((grid.width > width).argmax())
        raise InputError(
            f"{grid.where(row)} has {grid.width[row]} cells, and the table has {width} columns. "
            f"Name every column, and put double quotes around a cell that holds the delimiter."
        )
    names = grid.row(0) if header else [""] * width
    names = [name or str(column) for column, name in enumerate(names, 1)]
    if (twice := repeated(names)) is not None:
        raise InputError(f"{grid.where(0)}: two columns are named {shown(twice)}. Rename one.")
    body = grid[int(header) :]
    columns = {name: as_numpy(body.column(column)) for column, name in enumerate(names)}
    return pd.DataFrame(columns, index=body.line, dtype=str)


def with_last_cells_joined(grid: Grid, width: int) -> Grid:
    """For names with spaces at the end of a line, as in `1 Tube (all lines)`."""
    if not np.any(grid.width > width):
        return grid
    rows = [[*row[: width - 1], " ".join(row[width - 1 :])] for row in map(grid.row, range(len(grid)))]
    return grid_of_rows(grid.origin, rows, grid.line.tolist())
