"""One ranking for a whole group of subjects, so that two groups can be drawn against each other."""

import numpy as np
import xarray as xr
from scipy.stats import rankdata

from dvne.analysis.groups import percentiles
from dvne.analysis.ranking import believed_rank, over_items
from dvne.cube.variables import item_dimension
from dvne.plots.labels import COHORT, value_text

# The attribute that marks a group's ranking.
POOLED = "pooled_over"


def as_groups(first: xr.Dataset, second: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Where the cubes differ in their subjects or replicates, each that has several as one ranking."""
    for over in COHORT:
        if over in first.coords and over in second.coords and _members(first, over) != _members(second, over):
            first, second = _pooled(first, second, over), _pooled(second, first, over)
    return first, second


def are_separate_groups(first: xr.Dataset, second: xr.Dataset) -> bool:
    shared = [over for over in COHORT if over in first.dims and over in second.dims]
    return any(_members(first, over).isdisjoint(_members(second, over)) for over in shared)


def _members(cube: xr.Dataset, name: str) -> set[object]:
    return set(cube[name].values.ravel().tolist())


def _pooled(cube: xr.Dataset, other: xr.Dataset, over: str) -> xr.Dataset:
    """Ranked by mean percentile. An item that most members lack is left out, as it rests on too few."""
    if cube.sizes.get(over, 1) == 1:
        return cube.squeeze(over) if over in cube.dims else cube
    item = item_dimension(cube)
    each = over_items(percentiles, item, believed_rank(cube), gives={item: 0}).compute()
    count, members = each.count(over), each.notnull().any(item).sum(over)
    mean = each.sum(over) / count.where((2 * count >= members) & (count > 0))
    rank = over_items(
        lambda values: rankdata(-values.round(9), "min", axis=-1, nan_policy="omit"),
        item,
        mean,
        gives={item: 0},
    )
    traits = [
        value_text(cube[name].values[0])
        for name in map(str, cube.coords)
        if cube[name].dims == (over,) and name in other.coords
        if len(own := _members(cube, name)) == 1 and own.isdisjoint(_members(other, name))
    ]
    name = (
        f"{', '.join(traits[:2])} (mean of {cube.sizes[over]} {over}s)"
        if traits
        else f"mean of {cube.sizes[over]} {over}s from {cube[over].values[0]}"
    )
    # In place of Q stands a positive score that noise cannot hide.
    variables = {"delta_entropy": mean + 1, "rank": rank, "weight": np.sign(rank), "noise_floor": 0.0}
    return xr.Dataset(variables, attrs=cube.attrs | {POOLED: over}).assign_coords({over: name})
