"""Laying cubes side by side. A tile is one cube's values, at its places on the merged axes.

Only selection and concatenation are used, so lazy cubes stay lazy.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from dvne.cube.merge.axes import Axes, point_text
from dvne.cube.variables import VARIABLES, item_dimension
from dvne.errors import InputError
from dvne.measures.ranks import RELATIVE_ERROR

_ORDER = ("subject", "replicate", "chi", "omega", "beta", "method")
_ALSO_ALONG = {variable.name: variable.leading for variable in VARIABLES}


@dataclass(frozen=True, eq=False)
class Tile:
    """`origin` is the same for the parts of one run, whose ranks therefore fit together."""

    number: int
    origin: tuple[str, ...]
    data: xr.Dataset

    @classmethod
    def of(cls, number: int, cube: xr.Dataset, places: Axes, items: np.ndarray, item_count: int) -> "Tile":
        """Every axis becomes a dimension, labelled by places."""
        item, variables = item_dimension(cube), {}
        for name, values in cube.data_vars.items():
            along = [
                axis for axis in places if axis not in ("beta", "method") or axis in _ALSO_ALONG[str(name)]
            ]
            sizes = {axis: len(places[axis]) for axis in along} | dict(values.sizes)
            variables[name] = values.variable.set_dims(sizes)
        data = xr.Dataset(variables, {item: items, **places}).reindex({item: np.arange(item_count)})
        return cls(number + 1, tuple(cube.attrs.get(name, "") for name in ("job", "checksums")), data)


def tiled(tiles: Sequence[Tile], axes: Axes, at: dict[str, int] | None = None) -> xr.Dataset:
    """All the values, for the block of points that starts `at` these places of the first few axes."""
    at = at or {}
    name = next((name for name in _ORDER if name in axes and name not in at), None)
    if name is None:
        return _overlaid(tiles, point_text(axes, at))
    # The places along this axis, grouped by the tiles that have them.
    groups: dict[tuple[Tile, ...], list[int]] = {}
    for place in range(len(axes[name])):
        groups.setdefault(tuple(tile for tile in tiles if place in tile.data.indexes[name]), []).append(place)
    if () in groups:
        raise InputError(
            f"No cube has {point_text(axes, at | {name: groups[()][0]})}, so the merge would have a gap. "
            f"Select the values of {name} that all the cubes have, with --at or dvne.select, or compute the "
            "missing ones with `dvne run --extend`."
        )
    pieces = [
        tiled(
            [replace(tile, data=_at(tile.data, name, places)) for tile in group], axes, at | {name: places[0]}
        )
        for group, places in groups.items()
    ]
    if len(pieces) == 1:
        return pieces[0]
    if name not in pieces[0]["weight"].dims:
        for piece, places in zip(pieces[1:], list(groups.values())[1:], strict=True):
            if not _agree(piece["weight"].variable, pieces[0]["weight"].variable):
                raise InputError(
                    f"The cubes have other items or weights at {point_text(axes, at | {name: places[0]})} "
                    f"than at the other values of {name}. Merge cubes of the same networks and items."
                )
    joined = xr.concat(pieces, name, data_vars="minimal", coords="minimal", compat="override", join="exact")
    return _at(joined, name, list(range(len(axes[name]))))


def _at(data: xr.Dataset, name: str, places: list[int]) -> xr.Dataset:
    return data if data.indexes[name].tolist() == places else data.sel({name: places})


def _agree(one: xr.Variable, other: xr.Variable) -> bool:
    return bool(((abs(one - other) <= 1e-12 * abs(one)) | (one.isnull() & other.isnull())).all())


def _overlaid(tiles: Sequence[Tile], where: str) -> xr.Dataset:
    """The values of tiles that cover the same points. They must agree, and the first has the last word."""
    first, data = tiles[0], tiles[0].data
    for tile in tiles[1:]:
        other = tile.data
        size = abs(data["delta_entropy"]) + abs(other["delta_entropy"])
        allowed = RELATIVE_ERROR * size + data["noise_floor"] + other["noise_floor"]
        if (abs(data["delta_entropy"] - other["delta_entropy"]) > allowed).any():
            raise InputError(
                f"Cubes {first.number} and {tile.number} both have {where}, with different values. "
                "Leave that point out of one of them."
            )
        has, other_has = data["rank"].notnull(), other["rank"].notnull()
        if not (other_has & ~has).any():
            continue
        if not (has & ~other_has).any():
            first, data = tile, other
        elif tile.origin == first.origin:
            data = data.fillna(other)
        else:
            raise InputError(
                f"Cubes {first.number} and {tile.number} rank different items at {where}, and ranks from two "
                "lists cannot be compared. Rank all the items in one run."
            )
    return data
