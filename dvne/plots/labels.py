"""Words for axes, legends and titles, and the check that a figure has the dimensions it can show."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from dvne.cube.variables import POINT_AXES
from dvne.errors import InputError

SWEPT = ("method", "beta", *POINT_AXES)
COHORT = ("subject", "replicate")
SYMBOLS = {"beta": "β", "other_beta": "β", "chi": "χ", "omega": "ω", "top": "ℓ"}

NO_RANKING = "no ranking (noise, absent or tied)"

_AXIS_LABELS = {
    "beta": "timescale β",
    "other_beta": "timescale β",
    "chi": "balance of layers χ",
    "omega": "interlayer coupling ω",
    "top": "number of top places ℓ",
}
_QUANTITIES = {
    "delta_entropy": "change of entropy Q (bits)",
    "entropy": "entropy (bits)",
    "noise_floor": "noise floor (bits)",
    "rank": "rank (1 is the top)",
    "mean_rank": "mean rank (1 is the top)",
    "mean_percentile": "mean percentile (100 is the top)",
    "weight": "weight",
}


def literal(text: object) -> str:
    """Text that Matplotlib draws as typed: `$` starts no formula, and `_` hides no legend entry."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def axis_label(name: Hashable) -> str:
    return _AXIS_LABELS.get(str(name), literal(name))


def quantity_label(values: xr.DataArray) -> str:
    return _QUANTITIES.get(str(values.name)) or literal(values.attrs.get("long_name", values.name or "value"))


def value_text(value: Any) -> str:
    """
    >>> value_text(0.012589), value_text(1258.9), value_text("sub-1")
    ('0.0126', '1260', 'sub-1')
    """
    return f"{float(f'{value:.3g}'):g}" if isinstance(value, float | np.floating) else str(value)


def value_label(name: Hashable, value: Any) -> str:
    """Such as `β = 0.1`, `subject 12` or `exact`."""
    if name in SYMBOLS:
        return f"{SYMBOLS[str(name)]} = {value_text(value)}"
    return f"{name} {value}" if name in COHORT and str(value)[:1].isdigit() else value_text(value)


def fixed_values(values: xr.Dataset | xr.DataArray) -> dict[str, str]:
    """The labels of the swept coordinates that have one value. β is left out where nothing depends on it."""
    names = [name for name in SWEPT if name != "beta" or values.attrs.get("density") != "uniform"]
    return {
        name: value_label(name, values[name].values.item())
        for name in names
        if name in values.coords and values[name].size == 1
    }


def with_dimension(values: xr.DataArray, name: str) -> xr.DataArray:
    """`values`, with `name` as a dimension also if it was a scalar coordinate."""
    if not isinstance(values, xr.DataArray):
        raise InputError('Give one array to draw, such as cube["entropy"] or mean_rank(cube).')
    if name in values.dims:
        return values
    if name in values.coords and values[name].ndim == 0:
        return values.expand_dims(name)
    raise InputError(
        f"There is no dimension {name!r} to draw along, only {', '.join(map(str, values.dims))}."
    )
