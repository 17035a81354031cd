"""The tables that a job names beside its networks: the subjects' attributes, and the items to rank."""

import re
from collections.abc import Iterable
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
# A row with one of these is a row of headings.
_NAMING = {*PAIR, "node", "set"}
_LAYOUTS = {
    "edges": [PAIR],
    "nodes": [["node"]],
    "sets": [["set", *PAIR], ["set", "node"]],
    "additions": [[*PAIR, "weight"], PAIR],
}


class SubjectTable:
    """A row for each subject, whose name is in `column`, or else in the first."""

    def __init__(self, source: Path | pd.DataFrame, column: str | None) -> None:
        is_frame = isinstance(source, pd.DataFrame)
        self.title = "The table of subjects" if is_frame else str(source)
        table = _as_text(source) if isinstance(source, pd.DataFrame) else read_table(source, header=True)
        self._column = str(table.columns[0]) if column is None else column
        if self._column not in table:
            raise InputError(f"{self.title} has no column `{column}`. {advice(column, table.columns)}")
        self._table = table.set_index(self._column)

    @property
    def names(self) -> list[str]:
        return self._table.index.tolist()

    def attributes(self, subjects: list[str]) -> tuple[dict[str, list[Any]], list[str]]:
        """Each further column, in the order of `subjects`; and notes."""
        table, title = self._table, self.title
        if twice := [name for name in table.index[table.index.duplicated()] if name in subjects]:
            raise InputError(f"{title} has two rows for subject {twice[0]}. Keep one.")
        if lacking := [name for name in subjects if name not in table.index]:
            raise InputError(
                f"{title} has no row for subject {lacking[0]} ({len(lacking)} of {len(subjects)} lack one) "
                f"in its column `{self._column}`. {advice(lacking[0], table.index)} If the names are in "
                "another column, set `column` in [subjects]."
            )
        attributes: dict[str, list[Any]] = {}
        notes = []
        for heading, cells in table.loc[subjects].items():
            name = re.sub(r"\W+", "_", str(heading)).strip("_") or "column"
            while name in _CUBE_NAMES or name in attributes:
                name = f"subject_{name}"
            if name != heading:
                notes.append(f"{title}: the column `{heading}` is the coordinate `{name}`.")
            attributes[name] = _typed(cells)
        return attributes, notes


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """A DataFrame as a file would be read. An index that is more than row numbers is its first column."""
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    if frame.columns.empty or frame.columns.has_duplicates:
        raise InputError("A table in the job has no columns, or two of one name. Give each its own name.")
    # Whole numbers that pandas holds as floats are written without a point, as labels are.
    return frame.convert_dtypes().astype("string").fillna("").astype(str)


def _typed(cells: pd.Series) -> list[Any]:
    """Numbers if every cell is one or is blank, otherwise the text. Codes such as 007 are text."""
    blank = cells.str.lower().isin(["", "n/a", "na", "nan"])
    numbers = pd.to_numeric(cells.mask(blank), errors="coerce")
    if blank.all() or not (np.isfinite(numbers) | blank).all() or cells.str.match(r"0\d").any():
        return cells.tolist()
    return numbers.tolist()


def listed_in_table(source: Path | pd.DataFrame, items: str) -> pd.DataFrame:
    """The items in a table. Columns are found by their headings or, if there are none, taken in order."""
    if isinstance(source, pd.DataFrame):
        path, table = "`rank.table`", _as_text(source).reset_index(drop=True)
        if _NAMING & set(_headings(table.columns)):
            table = pd.concat([table.columns.to_frame().T, table], ignore_index=True)
    else:
        path, table = str(source), read_table(source, header=False)
    headings = _headings(table.iloc[0]) if len(table) else []
    if _NAMING & set(headings):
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


def _headings(cells: Iterable[str]) -> list[str]:
    return [_SYNONYMS.get(cell.lower(), cell.lower()) for cell in cells]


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
