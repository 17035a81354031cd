"""What a saved cube holds beside its variables: a zip archive, as the bytes of an array in the group `dvne`.

The group is out of sight of readers that open the cube without dvne. docs/cube.md has the format.
"""

import io
import json
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dvne.cube.attached import Networks
from dvne.cube.storage.files import read_json
from dvne.errors import InputError, RunError
from dvne.network.packing import pack_columns, unpack_columns
from dvne.network.sample import Sample

if TYPE_CHECKING:
    import xarray as xr

SAVED_FORMAT = 1
GROUP = "dvne"
# Zarr reads a missing chunk as NaN, so a saved Zarr store lists its files.
CHECKSUMS = f"{GROUP}/checksums.json"


@dataclass(frozen=True)
class Extras:
    """`names` are the cube's variables and coordinates in their order, which Zarr does not keep."""

    names: list[str]
    networks: Networks | None


def extras_group(names: Iterable[str], networks: Networks | None) -> "xr.Dataset":
    import xarray as xr

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        description = {"names": list(names), "header": networks and networks.header}
        archive.writestr("description.json", json.dumps(description))
        if networks:
            labels = {"items": networks.items, "nodes": networks.nodes.index.to_numpy()}
            columns = {str(name): column.to_numpy() for name, column in networks.nodes.items()}
            archive.writestr(
                "whole.npz", _npz(pack_columns(labels, "labels") | pack_columns(columns, "nodes"))
            )
            for number, sample in enumerate(networks.samples):
                archive.writestr(f"samples/{number}.npz", _npz(sample.to_arrays()))
    content = np.frombuffer(buffer.getvalue(), np.uint8)
    return xr.Dataset({"archive": ("byte", content)}, attrs={"saved_format": SAVED_FORMAT})


def is_saved(path: Path) -> bool:
    """Whether `save_cube` wrote this, even if some of it is lost."""
    import h5py

    if path.is_dir():
        listed = read_json(path / ".zmetadata") or {}
        return (path / CHECKSUMS).exists() or f"{GROUP}/archive/.zarray" in listed.get("metadata", ())
    if not h5py.is_hdf5(path):
        return False
    with h5py.File(path) as file:
        return f"{GROUP}/archive" in file


def read_extras(path: Path) -> Extras | None:
    """None unless `save_cube` wrote the file."""
    import xarray as xr

    if not is_saved(path):
        return None
    with xr.open_dataset(path, group=GROUP, engine="zarr" if path.is_dir() else "h5netcdf") as group:
        if (version := group.attrs["saved_format"]) > SAVED_FORMAT:
            raise InputError(
                f"{path} was saved in format {version}, and this dvne reads formats up to {SAVED_FORMAT}. "
                "Upgrade dvne."
            )
        content = group["archive"].values.tobytes()
    description = json.loads(_entry(content, "description.json"))
    if description["header"] is None:
        return Extras(description["names"], None)
    whole = _arrays(content, "whole.npz")
    items, labels = unpack_columns(whole, "labels").values()
    nodes = pd.DataFrame(unpack_columns(whole, "nodes"), pd.Index(labels, dtype=labels.dtype))
    return Extras(
        description["names"], Networks(description["header"], _ArchivedSamples(content), items, nodes)
    )


class _ArchivedSamples(Sequence[Sample]):
    """Unpacks a sample when it is asked for."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._count = sum(name.startswith("samples/") for name in _archive(content).namelist())

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: Any) -> Any:
        return Sample.from_arrays(_arrays(self._content, f"samples/{range(self._count)[number]}.npz"))


def _npz(arrays: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _archive(content: bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(content))


def _entry(content: bytes, name: str) -> bytes:
    try:
        return _archive(content).read(name)
    except (zipfile.BadZipFile, KeyError):
        raise RunError("The networks of this saved cube are damaged. Copy it or save it again.") from None


def _arrays(content: bytes, name: str) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(_entry(content, name)), allow_pickle=False) as arrays:
        return dict(arrays)
