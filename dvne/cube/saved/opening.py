"""Opening a cube: a run's store, one that `save_cube` wrote, or one that xarray did."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from dvne.cube.labels import as_cube
from dvne.cube.saved.archive import CHECKSUMS, is_saved, read_extras
from dvne.cube.storage import store
from dvne.cube.storage.files import is_intact, read_json
from dvne.cube.variables import FORMAT_VERSION, VARIABLES, is_complete
from dvne.errors import DvneError, DvneWarning, InputError, RunError

# As for a run's store, a cube up to this size is loaded, and a larger one is opened as Dask arrays.
_SMALL_BYTES = 500_000_000


def open_cube(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a cube, as Zarr or NetCDF, with a warning if it is incomplete and an error if it is damaged."""
    place = Path(path).expanduser()
    if not place.exists() or (place / store.OWN_FOLDER).is_dir():
        return store.open_cube(path)
    try:
        cube = _read(place)
    except (DvneError, PermissionError):
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise RunError(f"{path} is damaged: {error}. Copy it or save it again.") from None
    if not is_complete(cube):
        warnings.warn(
            f"{path} is incomplete: it was saved before its run had finished, and the missing points read "
            "as NaN. Finish the run, and save it again.",
            DvneWarning,
            stacklevel=2,
        )
    return cube


def _read(path: Path) -> xr.Dataset:
    options = _options(path)
    files = _checked_files(path) if path.is_dir() and is_saved(path) else {}
    extras = read_extras(path)
    stored = xr.open_dataset(path, decode_times=False, decode_timedelta=False, **options)
    if "format_version" not in stored.attrs or any(each.name not in stored for each in VARIABLES):
        stored.close()
        raise _no_cube(path)
    if (version := stored.attrs["format_version"]) > FORMAT_VERSION:
        stored.close()
        raise InputError(
            f"{path} has cube format {version}, and this dvne reads formats up to {FORMAT_VERSION}. "
            "Upgrade dvne."
        )
    if stored.nbytes <= _SMALL_BYTES:
        _check_sums(path, files, thorough=True)
        stored.load().close()
    else:
        stored = stored.chunk(stored["rank"].encoding.get("preferred_chunks") or "auto")
    names = extras.names if extras else list(stored.variables)
    cube = xr.Dataset(
        {name: stored.variables[name].drop_encoding() for name in names if name in stored.data_vars},
        {name: _coordinate(stored.variables[name]) for name in names if name in stored.coords},
        {name: _attribute(name, value) for name, value in stored.attrs.items()},
    )
    cube = as_cube(cube, "dvne")
    return extras.networks.attached_to(cube) if extras and extras.networks else cube


def _options(path: Path) -> dict[str, Any]:
    if path.is_dir():
        from dvne.cube.storage import shutdown  # noqa: F401

        if not (is_saved(path) or (path / ".zgroup").exists() or (path / "zarr.json").exists()):
            raise _no_cube(path)
        return {"engine": "zarr", "consolidated": (path / ".zmetadata").exists()}
    with path.open("rb") as file:
        if file.read(4) != b"\x89HDF" or path.suffix.lower() == ".mat":
            raise _no_cube(path)
    return {"engine": "h5netcdf", "phony_dims": "access"}


def _no_cube(path: Path) -> InputError:
    return InputError(
        f"{path} is not a dvne cube. Name the .zarr folder or .nc file of a cube with all its variables."
    )


def _checked_files(path: Path) -> dict[str, Any]:
    """The files of a saved Zarr store with their checksums, once each is known to have the right size."""
    files = read_json(path / CHECKSUMS)
    if files is None:
        raise OSError(f"{CHECKSUMS} is missing")
    _check_sums(path, files, thorough=False)
    return files


def _check_sums(path: Path, files: dict[str, Any], thorough: bool) -> None:
    for file, sums in files.items():
        if not is_intact(path / file, sums, thorough):
            raise OSError(f"the checksum fails for {file}")


def _coordinate(stored: xr.Variable) -> tuple[Any, ...]:
    values = stored.values
    return stored.dims, values.astype(object) if values.dtype.kind in "UT" else values, stored.attrs


def _attribute(name: str, value: Any) -> Any:
    """NetCDF gives back numbers as NumPy's, and a list of one sentence as that sentence."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return [value] if name in ("notes", "warnings") and isinstance(value, str) else value
