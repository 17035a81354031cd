"""A cube as a series of rankings, one for each β, method and point, read a part at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from dvne.cube.variables import POINT_AXES, is_complete, item_dimension
from dvne.errors import RunError
from dvne.measures.noise import hidden_by_noise

# How many values of one variable are in memory at once, unless a single ranking has more.
_VALUES_AT_ONCE = 8_000_000
_LABELS = ("source", "target", "source_layer", "target_layer", "node", "set", "group")


@dataclass(frozen=True, eq=False)
class Ranking:
    """
    Attributes:
        at: the value of each coordinate that is not along the items.
        delta_entropy, rank, weight: (items,) with NaN for those that are absent.
        tolerance: the cube's, if it was made with one.
    """

    at: dict[str, Any]
    delta_entropy: np.ndarray
    rank: np.ndarray
    weight: np.ndarray
    entropy: float
    noise_floor: float
    tolerance: float | None = None

    @property
    def is_computed(self) -> bool:
        """A run that is killed while it writes a point may leave some variables and not others."""
        is_whole = np.array_equal(np.isnan(self.weight), np.isnan(self.rank))
        return is_whole and not math.isnan(self.entropy + self.noise_floor)

    @property
    def hidden(self) -> np.ndarray:
        """(items,) those that noise hides, if it swamps this ranking."""
        return hidden_by_noise(self.delta_entropy, self.rank, self.weight, self.noise_floor, self.tolerance)

    @property
    def is_swamped(self) -> bool:
        return bool(self.hidden.any())

    def rows(self, top: int | None = None) -> np.ndarray:
        """The items that are present, in the cube's order; or the `top` ones, by rank."""
        present = np.flatnonzero(~np.isnan(self.rank))
        if top is None:
            return present
        if top < len(present):
            present = present[self.rank[present] <= np.partition(self.rank[present], top)[top]]
        return present[np.argsort(self.rank[present], kind="stable")[:top]]

    def last_rows(self, count: int) -> np.ndarray:
        """The `count` items that rank last, by rank."""
        return replace(self, rank=-self.rank).rows(count)[::-1]


def item_labels(cube: xr.Dataset) -> dict[str, np.ndarray]:
    """The columns that name the items: int64, or Python strings."""
    columns = {name: cube[name].values for name in _LABELS if name in cube.coords}
    return {name: each if each.dtype.kind == "i" else each.astype(object) for name, each in columns.items()}


def ranking_count(cube: xr.Dataset) -> int:
    return cube["rank"].size // cube.sizes[item_dimension(cube)]


def is_finished(cube: xr.Dataset) -> bool:
    """Also true of a finished part of an incomplete cube."""
    return is_complete(cube) or all(ranking.is_computed for ranking in rankings(cube))


def check_finished(cube: xr.Dataset, result: str) -> None:
    """Refuse missing work, which the `result` could not tell from absent items."""
    if not is_finished(cube):
        raise RunError(
            f"Part of this cube is not computed yet, and {result} could not say so. Run its job again "
            "to finish it, or choose finished points with --at or dvne.select."
        )


def rankings(cube: xr.Dataset) -> Iterator[Ranking]:
    """In order of subject, replicate, χ, ω, then β, then the method."""
    item = item_dimension(cube)
    order = [*POINT_AXES[2:], *POINT_AXES[:2], "beta", "method"]
    dims = [name for name in order if name in cube.dims]
    others = [str(name) for name in cube.coords if item not in cube[name].dims and name not in order]
    coordinates = {name: cube[name].variable.compute() for name in (*order, *others) if name in cube.coords}
    # Without coordinates, taking a part copies no labels.
    bare = cube.drop_vars(list(cube.coords))
    for part in _parts(dims, bare.sizes, _VALUES_AT_ONCE // cube.sizes[item]):
        loaded = {name: variable.compute() for name, variable in bare.isel(part).variables.items()}
        sizes = [loaded["rank"].sizes[name] for name in dims]
        values = {name: _spread(variable, dims, sizes) for name, variable in loaded.items()}
        for index in np.ndindex(*sizes):
            place = {name: part[name].start + step for name, step in zip(dims, index, strict=True)}
            at = {
                name: each.values[tuple(place[str(d)] for d in each.dims)]
                for name, each in coordinates.items()
            }
            yield Ranking(
                {
                    name: value.item() if isinstance(value, np.generic) else value
                    for name, value in at.items()
                },
                delta_entropy=values["delta_entropy"][index],
                rank=values["rank"][index],
                weight=values["weight"][index],
                entropy=float(values["entropy"][index]),
                noise_floor=float(values["noise_floor"][index]),
                tolerance=cube.attrs.get("tolerance"),
            )


def _spread(variable: xr.Variable, dims: list[str], sizes: list[int]) -> np.ndarray:
    """A view along all of `dims`, with the items last."""
    rest = {name: size for name, size in variable.sizes.items() if name not in dims}
    return variable.set_dims(dict(zip(dims, sizes, strict=True)) | rest).values


def _parts(dims: list[str], sizes: Any, room: int) -> Iterator[dict[str, slice]]:
    """Blocks of at most `room` rankings that cover the cube in C order."""
    steps: list[int] = []
    for name in reversed(dims):
        steps.insert(0, max(1, min(room, sizes[name])))
        room //= sizes[name]
    counts = [math.ceil(sizes[name] / step) for name, step in zip(dims, steps, strict=True)]
    for index in np.ndindex(*counts):
        yield {
            name: slice(k * step, (k + 1) * step) for name, k, step in zip(dims, index, steps, strict=True)
        }
