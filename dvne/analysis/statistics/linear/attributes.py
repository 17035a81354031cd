"""The subjects' attributes, such as a diagnosis or an age, as numbers or as text."""

import numpy as np
import pandas as pd
import xarray as xr

from dvne.errors import InputError
from dvne.network.naming import advice

_BLANK = ("", "n/a", "na", "nan")


def attribute_name(values: xr.Dataset | xr.DataArray, name: str) -> str:
    """The coordinate that `name` means. A table's column `group` is the cube's `subject_group`."""
    known = [str(each) for each in values.coords if values[each].dims == ("subject",) and each != "subject"]
    for candidate in (name, f"subject_{name}"):
        if candidate in known:
            return candidate
    remedy = "Give the job a [subjects] table, or add a coordinate along subject with assign_coords."
    raise InputError(f"The subjects have no attribute `{name}`. {advice(name, known) if known else remedy}")


def attribute(values: xr.Dataset | xr.DataArray, name: str) -> pd.Series:
    """Floats or strings, with NaN where a subject has none. True and False are 1 and 0."""
    column = pd.Series(values[name].values, name=name).infer_objects()
    if column.dtype.kind in "biuf":
        column = column.astype(float)
        if np.isinf(column).any():
            subject = values["subject"].values[np.isinf(column).argmax()]
            raise InputError(f"The `{name}` of subject {subject} is infinite. Correct it, or leave it blank.")
        return column
    if column.dtype.kind in "mM":
        raise InputError(f"`{name}` holds dates or durations. Turn it into numbers, such as days.")
    text = column.astype(object).map(str).str.strip()
    return text.astype(object).mask(column.isna() | text.str.lower().isin(_BLANK))


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind == "f"


def check_numbers(column: pd.Series) -> None:
    """Refuse ages with one `unknown` among them, which would make each age a category of its own."""
    if is_numeric(column):
        return
    distinct = pd.Series(column.unique())
    words = distinct[pd.to_numeric(distinct, errors="coerce").isna()]
    if len(words) and len(distinct) > 4 * len(words):
        raise InputError(
            f"`{column.name}` holds numbers, but also `{words.iloc[0]}`. Leave that cell blank if the value "
            "is missing, or write it as a number."
        )
