"""Means over groups of items, and over cohorts."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from dvne.analysis.ranking import checked_items, described, over_items, unranked
from dvne.analysis.similarity import places
from dvne.cube.labels import check_labels
from dvne.errors import InputError


def mean_rank(cube: xr.Dataset, by: str = "group", *, percentile: bool = False) -> xr.DataArray:
    """The mean rank of each group's items, over those that are present.

    Where noise swamps a ranking, only the groups that stand wholly clear of it have a mean.

    Args:
        by: a coordinate along the item dimension. It becomes the result's first dimension.
        percentile: average percentiles instead: 100 is the top, 0 the bottom, and a tie gets the middle of
            its places. Unlike ranks, they compare across points that have different numbers of items.
    """
    item = checked_items(cube)
    codes, names = group_codes(cube, by, item)
    grouped = np.flatnonzero(codes >= 0)
    member = sp.csr_array((np.ones(len(grouped)), (grouped, codes[grouped])), (len(codes), len(names)))

    def means(rank: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        rows = (percentiles(rank) if percentile else rank).reshape(-1, len(codes))
        with np.errstate(invalid="ignore"):
            mean = (np.nan_to_num(rows) @ member) / (~np.isnan(rows) @ member)
        mean[hidden.reshape(rows.shape) @ member > 0] = np.nan
        return mean.reshape(*rank.shape[:-1], len(names))

    result = over_items(means, item, cube["rank"], unranked(cube), gives={"_": len(names)})
    result = result.rename({"_": by}).assign_coords({by: names}).transpose(by, ...)
    name = "mean_percentile" if percentile else "mean_rank"
    return described(result.rename(name), cube, long_name=name.replace("_", " "))


def percentiles(rank: np.ndarray) -> np.ndarray:
    """Along the last axis, 100 for the top and 0 for the bottom.

    >>> percentiles(np.array([1, 2, 2, np.nan, 4]))
    array([100.,  50.,  50.,  nan,   0.])
    """
    others = np.count_nonzero(~np.isnan(rank), axis=-1, keepdims=True) - 1
    return 100 - 100 * (places(rank) - 1) / np.maximum(others, 1)


def cohort_summary(values: xr.DataArray, by: str | None = None, *, over: str = "subject") -> xr.Dataset:
    """The `mean`, sample standard deviation `std` and `count` of the subjects that have a value.

    Args:
        values: a variable of a cube, or the result of another analysis.
        by: an attribute of the subjects, such as `genotype`. It becomes the result's first dimension.
        over: the dimension to summarise: `subject` or `replicate`.
    """
    if not isinstance(values, xr.DataArray):
        raise InputError('Give one array to summarise, such as cube["rank"] or mean_rank(cube).')
    check_labels(values)
    if over not in values.dims:
        raise InputError(f"There is no {over} dimension to summarise, only {_listed(values.dims)}.")
    if by is None:
        return described(_summary(values, over), values)
    codes, names = group_codes(values, by, over)
    parts = [_summary(values.isel({over: codes == code}), over) for code in range(len(names))]
    summary = xr.concat(parts, pd.Index(names, name=by), coords="minimal", compat="override")
    return described(summary, values)


def _summary(values: xr.DataArray, over: str) -> xr.Dataset:
    count = values.count(over)
    mean = values.sum(over) / count.where(count > 0)
    std = (((values - mean) ** 2).sum(over) / (count - 1).where(count > 1)) ** 0.5
    return xr.Dataset(
        {
            "mean": described(mean, **values.attrs),
            "std": described(std, long_name="standard deviation"),
            "count": described(count, long_name=f"{over}s with a value"),
        }
    )


def group_codes(values: xr.Dataset | xr.DataArray, by: str, dimension: str) -> tuple[np.ndarray, np.ndarray]:
    """The number of each entry's group, or −1 if it has none, and the groups in order of appearance."""
    choices = _along(values, dimension)
    if by not in choices:
        remedy = f"Choose from {_listed(choices)}." if choices else "Add one with assign_coords."
        raise InputError(f"No coordinate {by!r} runs along {dimension}. {remedy}")
    return pd.factorize(np.asarray(values[by].values, dtype=object))


def _along(values: xr.Dataset | xr.DataArray, dimension: str) -> list[str]:
    return [str(name) for name in values.coords if values[name].dims == (dimension,)]


def _listed(names: Iterable[Hashable]) -> str:
    return ", ".join(map(str, names))
