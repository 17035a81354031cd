"""The values of β, the method and the point axes that several cubes have together."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dvne.cube.variables import POINT_AXES, item_dimension
from dvne.errors import InputError
from dvne.network.groups import is_missing
from dvne.network.naming import as_text, joined

SWEPT = ("beta", "method", *POINT_AXES)
# Two grids reach the same number by different roundings.
_SAME_NUMBER = 1e-12

# The values along each axis; or where one cube's values lie among those.
Axes = dict[str, np.ndarray]


def merged_axes(cubes: Sequence[xr.Dataset]) -> tuple[Axes, list[Axes]]:
    """The union along each axis, and the places there of each cube's own values.

    Names keep their order of appearance. Numbers ascend, unless the first cube has them all.
    """
    axes: Axes = {}
    places: list[Axes] = [{} for _ in cubes]
    for name in SWEPT:
        has = [name in cube.coords for cube in cubes]
        if not any(has):
            continue
        if not all(has):
            remedy = (
                "Name it with cube.assign_coords(subject=...)." if name == "subject" else "Keep them apart."
            )
            raise InputError(
                f"Cube {has.index(True) + 1} has a {name}, and cube {has.index(False) + 1} has none. {remedy}"
            )
        columns = [np.atleast_1d(cube[name].values) for cube in cubes]
        is_number = all(column.dtype.kind in "if" for column in columns) and name in ("beta", "chi", "omega")
        values = _snapped(np.concatenate(columns).astype(float)) if is_number else joined(columns)
        adds = not np.isin(values, values[: len(columns[0])]).all() if is_number else False
        codes, axes[name] = pd.factorize(values, sort=adds)
        for number, own in enumerate(np.split(codes, np.cumsum([len(column) for column in columns])[:-1])):
            if len(set(own)) < len(own):
                raise InputError(f"Cube {number + 1} has a {name} twice. Select each once.")
            places[number][name] = own
    return axes, places


def _snapped(values: np.ndarray) -> np.ndarray:
    """Each number as the first that is the same but for rounding."""
    return values[np.isclose(values[:, None], values, _SAME_NUMBER, 0).argmax(axis=1)]


def point_text(axes: Axes, place: Mapping[str, int]) -> str:
    """Such as `subject=s1, beta=0.316`."""
    values = {name: axes[name][index] for name, index in place.items()}
    return ", ".join(f"{n}={v:.3g}" if isinstance(v, float) else f"{n}={v}" for n, v in values.items())


def subject_attributes(cubes: Sequence[xr.Dataset], places: Sequence[Axes], axes: Axes) -> dict[str, Any]:
    """The coordinates along `subject`. A scalar one, such as a site, holds for all its cube's subjects."""
    found: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
    for cube, own in zip(cubes, places, strict=True):
        for name, each in cube.coords.items():
            if (
                "subject" in own
                and name not in (*SWEPT, item_dimension(cube))
                and set(each.dims) <= {"subject"}
            ):
                column = np.broadcast_to(each.values, own["subject"].shape)
                found.setdefault(str(name), []).append((own["subject"], column))
    return {name: ("subject", merged_column(name, parts, axes["subject"])) for name, parts in found.items()}


def merged_column(
    name: str, parts: Sequence[tuple[np.ndarray, np.ndarray]], owners: np.ndarray
) -> np.ndarray:
    """One value for each of `owners`, from (places, values). One that no part gives is NaN or empty."""
    is_numeric = all(values.dtype.kind in "biuf" for _, values in parts)
    merged = np.full(len(owners), np.nan) if is_numeric else np.full(len(owners), "", dtype=object)
    for places, values in parts:
        given = ~is_missing(values)
        places, values = places[given], values[given] if is_numeric else as_text(values[given])
        if (differs := ~is_missing(merged[places]) & (merged[places] != values)).any():
            first = differs.argmax()
            raise InputError(
                f"The cubes disagree on the `{name}` of {owners[places[first]]}: {merged[places[first]]} and "
                f"{values[first]}. Correct one of them, or drop it with cube.drop_vars({name!r})."
            )
        merged[places] = values
    is_whole = is_numeric and not np.isnan(merged).any()
    return merged.astype(np.result_type(*(values for _, values in parts))) if is_whole else merged
