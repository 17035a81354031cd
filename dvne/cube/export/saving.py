"""Any cube or selection as one NetCDF file or Zarr folder, with its networks."""

import os
import warnings
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import xarray as xr

from dvne.cube.attached import Networks, sample_axes
from dvne.cube.export.destination import check_destination, replacing
from dvne.cube.labels import as_cube
from dvne.cube.layout import CHUNK_VALUES
from dvne.cube.network import has_network, networks_in, places_in_whole, samples_in, values_left
from dvne.cube.rankings import is_finished
from dvne.cube.saved.archive import CHECKSUMS, GROUP, extras_group, is_saved
from dvne.cube.storage.files import checksum, write_json
from dvne.cube.variables import FORMAT_VERSION
from dvne.errors import DvneWarning, InputError


def save_cube(cube: xr.Dataset, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a cube, or any part of one, as NetCDF (`.nc`) or Zarr (`.zarr`). `open_cube` reads it back.

    The networks of the subjects that are left go with it, and those of the others do not.
    """
    out = Path(path).expanduser()
    check_cube_destination(out, overwrite)
    cube = as_cube(cube, "save_cube")
    extras = extras_group(map(str, cube.variables), _own_networks(cube))
    status = "complete" if is_finished(cube) else "incomplete"
    plain = cube.drop_encoding().assign_attrs(format_version=FORMAT_VERSION, status=status)
    write = _write_netcdf if out.suffix.lower() == ".nc" else _write_zarr
    try:
        with replacing(out) as partial:
            write(_rechunked(plain), extras, partial)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Cannot save {out}: {str(error).rstrip('.')}. Labels and attributes must be numbers or text."
        ) from None


def check_cube_destination(out: Path, overwrite: bool) -> None:
    is_zarr = out.suffix.lower() == ".zarr"
    if is_zarr and out.exists() and not (out.is_dir() and is_saved(out)):
        raise InputError(
            f"{out} exists, and is a run's store or something else that dvne did not save. "
            "It is never replaced, so choose another name."
        )
    check_destination(out, overwrite, (".nc", ".zarr"), is_folder=is_zarr)


def _own_networks(cube: xr.Dataset) -> Networks | None:
    if not has_network(cube):
        return None
    whole = networks_in(cube)
    try:
        places_in_whole(cube)
        for axis in sample_axes(whole.header):
            if axis["name"] not in cube.coords and len(axis["values"]) > 1:
                raise InputError(f"Its `{axis['name']}` coordinate was dropped.")
        samples = list(samples_in(cube))
    except InputError as error:
        warnings.warn(f"The cube is saved without its network. {error}", DvneWarning, stacklevel=3)
        return None
    axes = [{"name": axis["name"], "values": values_left(cube, axis)} for axis in whole.header["axes"]]
    return Networks({"dimension": whole.header["dimension"], "axes": axes}, samples, whole.items, whole.nodes)


def _chunks(cube: xr.Dataset) -> dict[Hashable, int]:
    """Whole rankings where they fit, since those are what is read."""
    chunks, room = {}, CHUNK_VALUES
    for name in dict.fromkeys([*(cube["rank"].dims if "rank" in cube else ()), *cube.dims]):
        chunks[name] = max(1, min(cube.sizes[name], room))
        room //= cube.sizes[name]
    return chunks


def _rechunked(cube: xr.Dataset) -> xr.Dataset:
    """Lazy variables in the chunks of the file, so that each is written once; coordinates in memory."""
    chunks, cube = _chunks(cube), cube.copy()
    for name, each in cube.variables.items():
        if each.chunks:
            lazy = each.chunk({dim: chunks[dim] for dim in each.dims})
            each.data = lazy.data if name in cube.data_vars else each.values
    return cube


def _encoding(cube: xr.Dataset, key: str, **numeric: Any) -> dict[Hashable, dict[str, Any]]:
    """For each array of numbers: its chunks, under the format's own `key`, and the `numeric` settings."""
    chunks = _chunks(cube)
    return {
        name: {key: tuple(chunks[dim] for dim in each.dims), **numeric}
        for name, each in cube.variables.items()
        if each.ndim and each.dtype.kind in "iuf"
    }


def _write_netcdf(cube: xr.Dataset, extras: xr.Dataset, path: Path) -> None:
    # Fletcher-32 is HDF5's own checksum, which every reader tests.
    encoding = _encoding(cube, "chunksizes", fletcher32=True, zlib=True, complevel=1, shuffle=True)
    cube.to_netcdf(path, engine="h5netcdf", encoding=encoding)
    encoding = _encoding(extras, "chunksizes", fletcher32=True)
    extras.to_netcdf(path, mode="a", group=GROUP, engine="h5netcdf", encoding=encoding)


def _write_zarr(cube: xr.Dataset, extras: xr.Dataset, path: Path) -> None:
    from dvne.cube.storage import shutdown  # noqa: F401

    for group, content in ((None, cube), (GROUP, extras)):
        content.to_zarr(path, group=group, zarr_format=2, encoding=_encoding(content, "chunks"))
    files = (file for file in path.rglob("*") if file.is_file())
    write_json(path / CHECKSUMS, {file.relative_to(path).as_posix(): checksum(file) for file in files})
