"""What every analysis starts from: the ranks of a cube that can be believed."""

import uuid
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from dvne.cube.labels import check_labels
from dvne.cube.variables import POINT_AXES, is_complete, item_dimension
from dvne.errors import DvneWarning, InputError
from dvne.measures.noise import hidden_by_noise

Result = TypeVar("Result", xr.DataArray, xr.Dataset)

_CHUNK_VALUES = 2_000_000


def checked_items(cube: xr.Dataset) -> str:
    """The item dimension of a cube that can be analysed. Warns if the cube is incomplete."""
    needed = {"delta_entropy", "rank", "noise_floor", "weight"}
    if not isinstance(cube, xr.Dataset) or not needed <= set(cube.data_vars):
        raise InputError(
            f"Expected a whole cube, with {', '.join(sorted(needed))}, but got a {type(cube).__name__} "
            "without them. Pass the cube as dvne or xarray.open_zarr gave it, or a part taken with `sel`."
        )
    check_labels(cube)
    item = item_dimension(cube)
    if item not in cube.dims or 0 in cube.sizes.values():
        raise InputError(
            f"This selection leaves no ranking. Keep the {item} dimension and some of each other."
        )
    if not is_complete(cube):
        message = (
            "The cube is incomplete, so its unfinished points are left out. Run its job again to finish it."
        )
        warnings.warn(message, DvneWarning, stacklevel=3)
    return item


def unranked(cube: xr.Dataset) -> xr.DataArray:
    """Where noise swamps a ranking, true for the items that it hides. Elsewhere false."""
    item = item_dimension(cube)
    arrays = (cube[name] for name in ("delta_entropy", "rank", "weight", "noise_floor"))
    rule = partial(hidden_by_noise, tolerance=cube.attrs.get("tolerance"))
    return over_items(rule, item, *arrays, gives={item: 0}, dtype=bool)


def believed_rank(cube: xr.Dataset) -> xr.DataArray:
    """The cube's ranks, and NaN for the whole of a ranking that noise swamps."""
    item = checked_items(cube)
    return cube["rank"].where(~unranked(cube).any(item))


def over_items(
    function: Callable[..., np.ndarray],
    item: str,
    *arrays: xr.DataArray,
    also: tuple[str, ...] = (),
    gives: Mapping[str, int] | None = None,
    dtype: type = float,
) -> xr.DataArray:
    """Apply `function` to whole rankings, lazily if they are lazy.

    It gets the dimensions `also` and then `item` as last axes, and gives the dimensions `gives`, whose
    lengths matter only if they are new.
    """
    cores = [[name for name in (*also, item) if name in array.dims] for array in arrays]
    known = {name for core in cores for name in core}
    is_lazy = any(array.chunks for array in arrays)
    # A large array in memory is also worked on in chunks, which bounds the temporary arrays.
    is_chunked = is_lazy or max(array.size for array in arrays) > 4 * _CHUNK_VALUES
    if is_chunked:
        arrays = tuple(
            _in_chunks(array, core, arrays[0].sizes[item]) for array, core in zip(arrays, cores, strict=True)
        )
    result = xr.apply_ufunc(
        function,
        *arrays,
        input_core_dims=cores,
        output_core_dims=[list(gives or ())],
        dask="parallelized",
        output_dtypes=[dtype],
        dask_gufunc_kwargs={
            "output_sizes": {name: size for name, size in (gives or {}).items() if name not in known},
            "allow_rechunk": True,
        },
    )
    return result.compute(scheduler="threads") if is_chunked and not is_lazy else result


def _in_chunks(array: xr.DataArray, core: list[str], items: int) -> xr.DataArray:
    """Chunks that hold whole rankings, and few of them if they are long."""
    points = {} if array.chunks else {name: 1 for name in array.dims if name in POINT_AXES}
    beta = {"beta": max(1, _CHUNK_VALUES // items)} if "beta" in array.dims else {}
    # Left to itself, Dask would name the chunks by hashing the whole array.
    variable = array.variable.chunk(points | beta | dict.fromkeys(core, -1), name=uuid.uuid4().hex)
    return array.copy(deep=False, data=variable.data)


def described(result: Result, *sources: Any, **attrs: str) -> Result:
    """The result with only these attributes, and marked incomplete if one of its sources is."""
    result = result.copy(deep=False)
    result.attrs = attrs | ({} if all(map(is_complete, sources)) else {"status": "incomplete"})
    return result


def item_names(cube: xr.Dataset) -> list[str]:
    """Each item as text, such as `44 – 255`. Select the items first if they are many."""
    item = item_dimension(cube)
    if item != "edge":
        return [str(label) for label in cube[item].values]
    return [f"{one} – {other}" for one, other in zip(*edge_ends(cube), strict=True)]


def edge_ends(cube: xr.Dataset | xr.DataArray) -> list[list[str]]:
    """The sources and the targets as text, each with its layer in a multiplex."""
    ends = []
    for end in ("source", "target"):
        labels = [str(label) for label in cube[end].values]
        if f"{end}_layer" in cube.coords:
            labels = [f"{a}@{b}" for a, b in zip(labels, cube[f"{end}_layer"].values, strict=True)]
        ends.append(labels)
    return ends
