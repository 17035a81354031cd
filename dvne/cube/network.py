"""The network, and the changes to it, at one point of a cube."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dvne.cube.attached import NETWORKS_KEY, Networks, sample_axes
from dvne.cube.saved.archive import read_extras
from dvne.cube.storage.store import Store
from dvne.errors import InputError
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.network.sample import Sample

if TYPE_CHECKING:
    import xarray as xr

    Labelled = xr.Dataset | xr.DataArray


def has_network(cube: "Labelled") -> bool:
    return _find(cube) is not None


def has_one_network(cube: "Labelled") -> bool:
    """Whether the cube has a network, and no more than one value of each axis along which that differs."""
    networks = _find(cube)
    return networks is not None and all(len(values_left(cube, a)) == 1 for a in networks.header["axes"])


def networks_in(cube: "Labelled") -> Networks:
    """Those of the whole cube that this one was taken from."""
    networks = _find(cube)
    if networks is None:
        raise InputError(
            "This needs the cube's network, which a copy that xarray has saved or rebuilt no longer holds. "
            "Start from the cube as dvne gave it, and save it with dvne.save_cube."
        )
    return networks


def sample_at(cube: "Labelled") -> Sample:
    """The sample of a cube that has one subject and one replicate left."""
    networks = networks_in(cube)
    return _sample(networks, [_one_value(cube, axis) for axis in sample_axes(networks.header)])


def samples_in(cube: "Labelled") -> Iterator[Sample]:
    """The sample of each subject and replicate that the cube has left, or has been averaged over."""
    networks = networks_in(cube)
    for point in itertools.product(*(values_left(cube, axis) for axis in sample_axes(networks.header))):
        yield _sample(networks, list(point))


def nodes_in(cube: "Labelled") -> pd.DataFrame:
    """The same for every part of a cube, so that the matrices of two subjects have the same rows."""
    return networks_in(cube).nodes


def node_ids(cube: "Labelled") -> dict[str, str]:
    """For each label, as text, the id that a node table replaced with it. Empty if none did."""
    table = nodes_in(cube) if has_network(cube) else pd.DataFrame()
    return dict(zip(map(str, table.index), map(str, table["id"]), strict=True)) if "id" in table else {}


def network_at(cube: "Labelled") -> Network:
    """The whole network at the cube's one point, whichever items the cube has left."""
    return sample_at(cube).layered.at(**_scales(cube))[0]


def changes_at(cube: "xr.Dataset") -> tuple[Network, Changes, np.ndarray]:
    """The network at the cube's one point, the change for each of the cube's items that is present there,
    and those items' places on the cube's item dimension, in ascending order."""
    networks = networks_in(cube)
    network, changes, positions = sample_at(cube).at(**_scales(cube))
    in_whole = places_in_whole(cube)
    change = np.full(len(networks.items), -1)
    change[positions] = np.arange(len(positions))
    places = np.flatnonzero(change[in_whole] >= 0)
    return network, changes.take(change[in_whole[places]]), places


def places_in_whole(cube: "xr.Dataset") -> np.ndarray:
    """The place of each of the cube's items among those of the whole cube, as the samples number them."""
    networks = networks_in(cube)
    item = networks.header["dimension"]
    labels = np.atleast_1d(cube[item].values) if item in cube.coords else None
    places = None if labels is None else pd.Index(networks.items).get_indexer(labels)
    if places is None or (places < 0).any():
        raise InputError(f"This cube's `{item}` coordinate was dropped or changed. Keep it as it was.")
    return places


def values_left(cube: "Labelled", axis: Mapping[str, Any]) -> list[Any]:
    """The cube's values along an axis of its sweep; all of them if it has lost that coordinate."""
    name = axis["name"]
    return cube[name].values.ravel().tolist() if name in cube.coords else axis["values"]


def _find(cube: "Labelled") -> Networks | None:
    for encoding in (cube.encoding, *(coordinate.encoding for coordinate in cube.coords.values())):
        if NETWORKS_KEY in encoding:
            return encoding[NETWORKS_KEY]
    if "source" not in cube.encoding:
        return None
    # Opened by plain xarray.
    if extras := read_extras(Path(cube.encoding["source"])):
        return extras.networks and cube.encoding.setdefault(NETWORKS_KEY, extras.networks)
    try:
        store = Store.open(cube.encoding["source"])
    except InputError:
        return None
    items = store.coordinate(store.header["dimension"])[1]
    return cube.encoding.setdefault(NETWORKS_KEY, Networks(store.header, store.samples, items))


def _sample(networks: Networks, point: list[Any]) -> Sample:
    number = 0
    for axis, value in zip(sample_axes(networks.header), point, strict=True):
        if value not in axis["values"]:
            raise InputError(
                f"This cube was computed with no {axis['name']} {value!r}. Keep its own labels, and join "
                "cubes with dvne.merge_cubes."
            )
        number = number * len(axis["values"]) + axis["values"].index(value)
    return networks.samples[number]


def _scales(cube: "Labelled") -> dict[str, float]:
    axes = networks_in(cube).header["axes"]
    return {axis["name"]: _one_value(cube, axis) for axis in axes if axis["name"] in ("chi", "omega")}


def _one_value(cube: "Labelled", axis: Mapping[str, Any]) -> Any:
    name, values = axis["name"], values_left(cube, axis)
    if len(values) != 1:
        raise InputError(
            f"The network differs along {name}, so choose one value: --at {name}={values[0]}, "
            f"or dvne.select(cube, {name}={values[0]!r})."
        )
    return values[0]
