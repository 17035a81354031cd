"""Data frames as grids, so that one set of rules serves files and frames."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dvne.errors import InputError
from dvne.readers.labels import object_labels
from dvne.readers.tables.grid import Grid, grid_of_cells


def frame_grid(frame: pd.DataFrame, origin: str, header: bool) -> Grid:
    """The frame as text, without its index. Floats survive exactly."""
    rows, width = len(frame) + header, frame.shape[1]
    columns, faults = [], {}
    for position, name in enumerate(frame.columns):
        column = frame.iloc[:, position]
        try:
            texts = _texts(column, origin)
        except InputError as error:
            faults[position] = str(error)
            texts = pa.array(map(str, column), pa.large_string())
        columns += [pa.array([str(name)] * header, pa.large_string()), texts]
    if frame.size:
        cells = pa.concat_arrays(columns).take(np.arange(rows * width).reshape(width, rows).T.ravel())
        grid = grid_of_cells(origin, cells, np.arange(rows + 1) * width, np.arange(rows) - header)
    if not frame.size or not len(grid):
        raise InputError(f"{origin} has no values. Fill it.")
    return replace(grid, unit="row", understood=("data frame",), faults=faults)


def with_index_as_columns(frame: pd.DataFrame, unnamed: str = "") -> pd.DataFrame:
    """Unnamed levels are called `level_0` and `level_1`, as pandas calls them, or `unnamed` if alone."""
    several = frame.index.nlevels > 1
    names = [name or (f"level_{k}" if several else unnamed) for k, name in enumerate(frame.index.names)]
    return frame.reset_index(names=names, allow_duplicates=True)


def _texts(column: pd.Series, origin: str) -> pa.Array:
    if column.dtype.kind == "f":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        whole = (np.abs(values) < 2**53).all() and (values % 1 == 0).all()
        array = pa.array(values.astype(np.int64) if whole else values, from_pandas=True)
    elif column.dtype.kind in "iu" or pd.api.types.infer_dtype(column) == "string":
        array = pa.array(column.astype(object) if column.dtype == "category" else column, from_pandas=True)
    else:
        if not all(map(pd.api.types.is_hashable, column)):
            raise InputError(
                f"{origin} has lists or dictionaries in its column {column.name}. Give one value a cell."
            )
        codes, values = pd.factorize(column)
        array = pa.array(object_labels(values, origin)).take(pa.array(codes, mask=codes < 0))
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    return array.cast(pa.large_string()).fill_null("")
