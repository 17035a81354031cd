"""The network, and the changes to it, at one point of a cube."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dvne.cube.attached import NETWORKS_KEY, Networks, sample_axes
from dvne.cube.storage.store import Store
from dvne.errors import InputError
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.network.sample import Sample

if TYPE_CHECKING:
    import xarray as xr


def has_network(cube: "xr.Dataset") -> bool:
    return _find(cube) is not None


def sample_at(cube: "xr.Dataset") -> Sample:
    """The sample of a cube that has one subject and one replicate left."""
    networks = _networks(cube)
    number = 0
    for axis in sample_axes(networks.header):
        value = _one_value(cube, axis)
        if value not in axis["values"]:
            raise InputError(f"This cube was computed with no {axis['name']} {value!r}. Keep its own labels.")
        number = number * len(axis["values"]) + axis["values"].index(value)
    return networks.samples[number]


def network_at(cube: "xr.Dataset") -> Network:
    """The whole network at the cube's one point, whichever items the cube has left."""
    return sample_at(cube).layered.at(**_scales(cube))[0]


def changes_at(cube: "xr.Dataset") -> tuple[Network, Changes, np.ndarray]:
    """The network at the cube's one point, the change for each of the cube's items that is present there,
    and those items' places on the cube's item dimension, in ascending order."""
    networks = _networks(cube)
    network, changes, positions = sample_at(cube).at(**_scales(cube))
    item = networks.header["dimension"]
    labels = np.atleast_1d(cube[item].values) if item in cube.coords else None
    in_whole = None if labels is None else pd.Index(networks.items).get_indexer(labels)
    if in_whole is None or (in_whole < 0).any():
        raise InputError(f"This cube's `{item}` coordinate was dropped or changed. Keep it as it was.")
    change = np.full(len(networks.items), -1)
    change[positions] = np.arange(len(positions))
    places = np.flatnonzero(change[in_whole] >= 0)
    return network, changes.take(change[in_whole[places]]), places


def _find(cube: "xr.Dataset") -> Networks | None:
    for encoding in (cube.encoding, *(coordinate.encoding for coordinate in cube.coords.values())):
        if NETWORKS_KEY in encoding:
            return encoding[NETWORKS_KEY]
    if "source" not in cube.encoding:
        return None
    # Opened by plain xarray.
    try:
        store = Store.open(cube.encoding["source"])
    except InputError:
        return None
    items = store.coordinate(store.header["dimension"])[1]
    return cube.encoding.setdefault(NETWORKS_KEY, Networks(store.header, store.samples, items))


def _networks(cube: "xr.Dataset") -> Networks:
    networks = _find(cube)
    if networks is None:
        raise InputError(
            "This needs the cube's network, which a copy that xarray has saved or rebuilt no longer holds. "
            "Pass the cube as `dvne.open_cube` gives it, or a part of that."
        )
    return networks


def _scales(cube: "xr.Dataset") -> dict[str, float]:
    axes = _networks(cube).header["axes"]
    return {axis["name"]: _one_value(cube, axis) for axis in axes if axis["name"] in ("chi", "omega")}


def _one_value(cube: "xr.Dataset", axis: Mapping[str, Any]) -> Any:
    name = axis["name"]
    values = cube[name].values.ravel().tolist() if name in cube.coords else axis["values"]
    if len(values) != 1:
        raise InputError(
            f"The network differs along {name}, so choose one value: --at {name}={values[0]}, "
            f"or cube.sel({name}={values[0]!r})."
        )
    return values[0]
