"""Side tables, such as those of nodes, subjects, sets and pairs."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.readers.labels import repeated
from dvne.readers.listing import shown
from dvne.readers.tables.delimited import read_delimited
from dvne.readers.tables.grid import Grid, grid_of_rows
from dvne.readers.tables.headers import without_titles
from dvne.readers.tables.vocabulary import find_column, word
from dvne.readers.tables.workbook import read_workbook
from dvne.readers.text import as_numpy, decode
from dvne.readers.unpacking import ZIP, read_bytes


def read_table(
    path: str | os.PathLike[str], header: bool | None = True, known: Sequence[str] = ()
) -> pd.DataFrame:
    """A delimited file or workbook as strings, with "" for an empty cell, indexed by line number.

    With `header=None`, the first row is a header if it holds one of the `known` names, in any case.
    Without a header the columns are "1", "2", …
    """
    grid = read_grid(path)
    if header is None:
        header = find_column(grid.row(0), [word(name) for name in known]) is not None
    return as_frame(grid, header)


def read_grid(path: str | os.PathLike[str]) -> Grid:
    """The rows below any title."""
    data = read_bytes(path)
    grid = read_workbook(data, str(path)) if data.startswith(ZIP) else read_delimited(decode(data, str(path)))
    # With spaces between cells, a title cannot be told from the top of a list of names.
    return grid if grid.delimiter == " " else without_titles(grid)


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
