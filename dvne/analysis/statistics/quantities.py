"""What is tested: an array as it is, or a variable of a cube under the rules for noise and absent items."""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from dvne.analysis.groups import mean_rank
from dvne.analysis.ranking import checked_items, unranked
from dvne.cube.labels import check_labels
from dvne.cube.variables import ITEM_DIMENSIONS
from dvne.errors import InputError

Region = dict[Hashable, slice]

# Values that differ by less than this share of their size differ only by rounding.
ROUNDING = 1e-11
_READ_VALUES = 16_000_000


@dataclass(frozen=True, eq=False)
class Quantity:
    """Values, which may be lazy, with the items first and the subjects or replicates last.

    Attributes:
        hidden: the tests at which noise hides the value of some subject or replicate. They are not made.
        finished: the points at which an item without a value is absent and counts as 0; or None.
    """

    values: xr.DataArray
    hidden: xr.Variable | None = None
    finished: xr.Variable | None = None

    @property
    def sizes(self) -> dict[Hashable, int]:
        """The dimensions of the tests."""
        return dict(list(self.values.sizes.items())[:-1])

    def regions(self, copies: int = 1, uncut: str | None = None) -> Iterator[Region]:
        """Parts of which this many copies fit in memory. They keep rankings whole, as a store's chunks do."""
        return cuts(
            dict(reversed(self.sizes.items())), _READ_VALUES // copies // self.values.shape[-1], uncut
        )

    def add(
        self, part: Mapping[str, np.ndarray], place: tuple[slice, ...], whole: dict[str, np.ndarray]
    ) -> None:
        """Add the flat arrays of some tests to their place in the arrays of all tests, which start as 0."""
        # The ellipsis makes a view even of an array with no dimensions.
        index: Any = (*place, ...)
        for name, array in part.items():
            if name not in whole:
                whole[name] = np.zeros(self.values.shape[:-1], array.dtype)
            target = whole[name][index]
            target += array.reshape(target.shape)

    def read(self, region: Region) -> xr.Variable:
        # A chunk holds few subjects, so chunks are joined fastest with the subjects first.
        order = self.values.dims
        part = self.values.variable.isel(region).transpose(order[-1], ...).compute().transpose(*order)
        if np.isinf(part.values).any():
            raise InputError("Some of the values are infinite. Make them NaN to leave them out.")
        if self.finished is not None:
            part = part.where(part.notnull() | ~self.finished.isel(region, missing_dims="ignore"), 0)
        return part if self.hidden is None else part.where(~self.hidden.isel(region))


def check_dimension(values: object, over: str, remedy: str) -> None:
    if not isinstance(values, xr.Dataset | xr.DataArray):
        raise InputError(f'Give a cube, or an array such as cube["rank"]; not a {type(values).__name__}.')
    check_labels(values)
    if over not in values.dims:
        raise InputError(f"There is no {over} dimension to compare along. {remedy}")
    if empty := [name for name, size in values.sizes.items() if not size]:
        raise InputError(f"This selection leaves no {empty[0]}. Keep some of each dimension.")


def quantity_of(
    given: xr.Dataset | xr.DataArray, over: str, variable: str | None, absent: str = "skip"
) -> Quantity:
    if isinstance(given, xr.DataArray):
        if variable is not None or absent != "skip":
            raise InputError(
                "`variable` and `absent` are for a whole cube. Pass the cube, or leave them out."
            )
        if given.dtype.kind not in "biuf":
            raise InputError(f"The values to compare must be numbers, and these are of type {given.dtype}.")
        return Quantity(_ordered(given, over))
    checked_items(given)
    variable = variable or "delta_entropy"
    if absent == "zero" and variable not in ("delta_entropy", "weight"):
        raise InputError(f"An absent item has a Q and a weight of 0, but no {variable}. Leave out `absent`.")
    finished = given["entropy"].notnull().variable.compute() if absent == "zero" else None
    if variable.startswith("mean_"):
        return Quantity(_ordered(mean_rank(given, percentile=variable == "mean_percentile"), over))
    unused = {"entropy": ["method"], "weight": ["method", "beta"]}.get(variable, [])
    values = _ordered(given[variable].drop_vars(unused, errors="ignore"), over)
    if finished is not None:
        finished = finished.any([name for name in finished.dims if name not in values.dims])
    # Leaving out only the subjects whose value is hidden would leave out just the small values.
    hidden = unranked(given).any(over).variable.compute() if variable in ("delta_entropy", "rank") else None
    return Quantity(values, hidden if hidden is not None and hidden.any() else None, finished)


def _ordered(values: xr.DataArray, over: str) -> xr.DataArray:
    return values.transpose(*(name for name in ITEM_DIMENSIONS if name in values.dims), ..., over)


def cuts(sizes: Mapping[Hashable, int], most: int, uncut: str | None) -> Iterator[Region]:
    """Regions of about `most` entries that keep the last dimensions whole, and `uncut` in any case.

    >>> [(cut["a"].start, cut["b"].stop) for cut in cuts({"a": 4, "b": 3}, 7, None)]
    [(0, 3), (2, 3)]
    """
    steps = {}
    for name in sorted(sizes, key=lambda name: name == uncut)[::-1]:
        parts = 1 if name == uncut else -(-sizes[name] // max(1, most))
        steps[name] = -(-sizes[name] // parts)
        most //= steps[name]
    for starts in itertools.product(*(range(0, size, steps[name]) for name, size in sizes.items())):
        yield {
            name: slice(start, min(start + steps[name], sizes[name]))
            for name, start in zip(sizes, starts, strict=True)
        }
