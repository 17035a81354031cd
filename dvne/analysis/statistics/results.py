"""The Dataset that a comparison returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from dvne.analysis.statistics.quantities import Quantity
from dvne.cube.variables import is_complete

_LONG_NAMES = {
    "effect": "effect, in the values' own units",
    "t": "t statistic",
    "F": "F statistic",
    "z": "z-score against the nulls",
    "p": "uncorrected p-value",
    "p_fwe": "p-value corrected for the family-wise error of the whole sweep",
    "p_fdr": "p-value adjusted for the false discovery rate of the whole sweep",
    "p_parametric": "uncorrected p-value if errors are normal",
    "p_nbs": "corrected p-value of the edge's component",
    "count": "subjects or nulls with a value",
    "critical": "size of the statistic beyond which p_fwe is at most alpha",
    "component": "component of the network-based statistic, 1 for the largest and 0 for none",
    "component_size": "edges in the component",
    "observed": "value in the network itself",
    "mean": "mean of the nulls",
    "std": "standard deviation of the nulls",
}


def result_of(
    arrays: Mapping[str, np.ndarray],
    quantity: Quantity,
    source: xr.Dataset | xr.DataArray,
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """The arrays with the tests' coordinates. Empty attributes, which NetCDF refuses, are left out."""
    values, dimensions = quantity.values, tuple(quantity.sizes)
    coordinates = {
        name: each.variable for name, each in values.coords.items() if values.dims[-1] not in each.dims
    }
    variables = {
        name: (dimensions, array, {"long_name": _LONG_NAMES.get(name, name.replace("_", " of ", 1))})
        for name, array in arrays.items()
    }
    status = "complete" if is_complete(source) else "incomplete"
    attrs = {"variable": str(values.name or "values"), **attrs, "status": status}
    attrs["beta_unit"] = source.attrs.get("beta_unit")
    kept = {name: value for name, value in attrs.items() if value is not None and value != []}
    return xr.Dataset(variables, coordinates, kept)


def statistic_name(result: xr.Dataset) -> str:
    return next(name for name in ("t", "F", "z") if name in result.data_vars)


def untested(quantity: Quantity, made: np.ndarray, is_constant: np.ndarray, too_few: str) -> list[str]:
    """A sentence for each reason why some tests were not made."""
    hidden = 0 if quantity.hidden is None else int(quantity.hidden.sum())
    constant = int(is_constant.sum())
    reasons = {
        too_few: int((~made).sum()) - hidden - constant,
        "noise hides a value": hidden,
        "the values do not vary": constant,
    }
    return [
        f"Not tested, because {why}: {count:,} of {made.size:,}." for why, count in reasons.items() if count
    ]
