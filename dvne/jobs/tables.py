"""The tables that a job names beside its networks: the subjects' attributes, and the items to rank."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dvne.cube.variables import ITEM_DIMENSIONS, POINT_AXES, VARIABLES
from dvne.errors import InputError
from dvne.network.listed import PAIR
from dvne.network.naming import advice
from dvne.readers.tables.side_tables import read_table

# A subject's attribute cannot take the name of one of the cube's own variables or dimensions.
_CUBE_NAMES = {
    *(variable.name for variable in VARIABLES),
    *ITEM_DIMENSIONS,
    *POINT_AXES,
    *("beta", "method", "source", "target", "source_layer", "target_layer", "group"),
}
_SYNONYMS = {"from": "source", "to": "target", "id": "node", "label": "node", "added_weight": "weight"}
_LAYOUTS = {
    "edges": [PAIR],
    "nodes": [["node"]],
    "sets": [["set", *PAIR], ["set", "node"]],
    "additions": [[*PAIR, "weight"], PAIR],
}


def subject_attributes(
    path: Path, column: str | None, subjects: list[str]
) -> tuple[dict[str, list[Any]], list[str]]:
    """Each further column of the table, in the order of `subjects`; and notes."""
    table = read_table(path, header=True)
    column = str(table.columns[0]) if column is None else column
    if column not in table:
        raise InputError(f"{path} has no column `{column}`. {advice(column, table.columns)}")
    table = table.set_index(column)
    if twice := [name for name in table.index[table.index.duplicated()] if name in subjects]:
        raise InputError(f"{path} has two rows for subject {twice[0]}. Keep one.")
    if lacking := [name for name in subjects if name not in table.index]:
        raise InputError(
            f"{path} has no row for subject {lacking[0]} ({len(lacking)} of {len(subjects)} lack one) in its "
            f"column `{column}`. {advice(lacking[0], table.index)} If the names are in another column, "
            "set `column` in [subjects]."
        )
    attributes: dict[str, list[Any]] = {}
    notes = []
    for heading, cells in table.loc[subjects].items():
        name = re.sub(r"\W+", "_", str(heading)).strip("_") or "column"
        while name in _CUBE_NAMES or name in attributes:
            name = f"subject_{name}"
        if name != heading:
            notes.append(f"{path}: the column `{heading}` is the coordinate `{name}`.")
        attributes[name] = _typed(cells)
    return attributes, notes


def _typed(cells: pd.Series) -> list[Any]:
    """Numbers if every cell is one or is blank, otherwise the text. Codes such as 007 are text."""
    blank = cells.str.lower().isin(["", "n/a", "na", "nan"])
    numbers = pd.to_numeric(cells.mask(blank), errors="coerce")
    if blank.all() or not (np.isfinite(numbers) | blank).all() or cells.str.match(r"0\d").any():
        return cells.tolist()
    return numbers.tolist()


def listed_in_table(path: Path, items: str) -> pd.DataFrame:
    """The items in a file. Columns are found by their headings, or in a file without any, taken in order."""
    table = read_table(path, header=False)
    headings = [_SYNONYMS.get(cell.lower(), cell.lower()) for cell in table.iloc[0]] if len(table) else []
    if {*PAIR, "node", "set"} & set(headings):
        columns, table = _by_headings(headings, items), table.iloc[1:]
    else:
        # An edge list's weights say nothing about which edges are meant.
        width = 2 if items == "edges" and table.shape[1] == 3 else table.shape[1]
        layout = next((layout for layout in _LAYOUTS[items] if len(layout) == width), [])
        columns = {name: place for place, name in enumerate(layout)}
    if not columns or not len(table):
        wanted = " or ".join(", ".join(layout) for layout in _LAYOUTS[items])
        raise InputError(
            f"To rank {items}, {path} needs at least one row, with the columns {wanted}. Head them so."
        )
    layout, table = list(columns), table.iloc[:, list(columns.values())]
    blank = (table == "").any(axis=1)
    if blank.any():
        raise InputError(
            f"{path}, line {blank.idxmax()} has an empty cell. Fill it in, or leave the row out."
        )
    return table.set_axis(layout, axis=1).reset_index(drop=True)


def _by_headings(headings: list[str], items: str) -> dict[str, int]:
    """The place of each column, or nothing if that is in doubt. A known heading always keeps its meaning.

    One column of any other name may stand for the one that is missing, as `community` does for `set`.
    """
    others = [
        place for place, heading in enumerate(headings) if heading not in (*PAIR, "node", "set", "weight")
    ]
    for layout in _LAYOUTS[items]:
        missing = [name for name in layout if name not in headings]
        if not missing or (len(missing) == len(others) == 1 and len(layout) > 1):
            return {name: headings.index(name) if name in headings else others[0] for name in layout}
        # Any of several other columns might hold the weights, so none can be passed over in silence.
        if missing == ["weight"] and others:
            break
    return {}
