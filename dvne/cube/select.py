"""Choosing part of a cube by its coordinates, written as NAME=VALUE."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from dvne.cube.variables import ITEM_DIMENSIONS
from dvne.errors import InputError
from dvne.network.naming import advice, as_text


def select(cube: xr.Dataset, at: Iterable[str] | None) -> xr.Dataset:
    """The part where each NAME=VALUE holds. VALUE may be several, with commas between them.

    One value of β, the method or a point axis leaves a scalar coordinate. Any other choice shortens a
    dimension. Ranks stay those of the whole ranking.

    >>> cube = xr.Dataset(coords={"beta": [0.1, 0.316228, 1.0]})
    >>> select(cube, ["beta=0.316"]).beta.item(), select(cube, ["beta=1,0.1"]).beta.values
    (0.316228, array([0.1, 1. ]))
    """
    wanted: dict[str, list[str]] = {}
    for choice in at or ():
        name, equals, text = choice.partition("=")
        name = name.strip()
        if not equals:
            raise InputError(f"--at takes NAME=VALUE, such as beta=1, and not `{choice}`.")
        if name not in cube.coords:
            raise InputError(f"The cube has no coordinate `{name}`. {advice(name, cube.coords)}")
        if any(part.partition("=")[0].strip() in cube.coords for part in text.split(",") if "=" in part):
            raise InputError(f"--at takes one NAME=VALUE, and not `{choice}`. Give --at once for each name.")
        wanted.setdefault(name, []).append(text)
    for name, texts in wanted.items():
        cube = _narrowed(cube, name, texts)
    return cube


def _narrowed(cube: xr.Dataset, name: str, texts: list[str]) -> xr.Dataset:
    coordinate = cube[name]
    values = np.atleast_1d(coordinate.values)
    if values.dtype.kind == "f":
        chosen = np.isin(values, [_nearest(name, values, part) for text in texts for part in text.split(",")])
    else:
        labels = pd.Index(as_text(values))
        # A label may have a comma in it.
        parts = [part for text in texts for part in ([text] if text in labels else text.split(","))]
        parts = [part if part in labels else part.strip() for part in parts]
        for part in parts:
            if part not in labels:
                raise InputError(f"The cube has no {name}={part}. {advice(part, labels.unique()[:100_000])}")
        chosen = labels.isin(parts)
    if not coordinate.dims:
        return cube
    places = np.flatnonzero(chosen)
    is_one_point = len(places) == 1 and coordinate.dims == (name,) and name not in ITEM_DIMENSIONS
    return cube.isel({coordinate.dims[0]: places[0] if is_one_point else places})


def _nearest(name: str, values: np.ndarray, text: str) -> float:
    """The value that agrees with the text to three digits."""
    try:
        number = float(text)
    except ValueError:
        number = np.nan
    distance = np.nan_to_num(np.abs(values - number), nan=np.inf)
    nearest = float(values[distance.argmin()])
    if np.isfinite(number) and (f"{nearest:.3g}" == f"{number:.3g}" or distance.min() <= 1e-3 * abs(number)):
        return nearest
    known = [f"{value:.3g}" for value in pd.unique(values)]
    offer = f"The nearest is {nearest:.3g}. " if np.isfinite(number) else ""
    span = f"{len(known)} values from {known[0]} to {known[-1]}" if len(known) > 24 else ", ".join(known)
    raise InputError(f"The cube has no {name}={text}. {offer}It has {span}.")
