"""What makes a short command start sooner."""

import atexit
import gc
import sys


def collect_garbage_seldom() -> None:
    """Imports make many objects and free none. Searching them is a fifth of a short command's time."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def import_xarray_alone() -> None:
    """xarray's first array imports `dask.array`, only to learn its type, and no command makes such arrays.

    xarray remembers that the import failed. A process that already has either module is left as it is.
    """
    if {"xarray", "dask.array"} & sys.modules.keys():
        return
    sys.modules["dask.array"] = None  # type: ignore[assignment]
    try:
        import xarray as xr

        xr.Dataset({"first": ("along", [0])}, {"along": [0]})
    finally:
        del sys.modules["dask.array"]
