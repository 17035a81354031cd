"""Results in forms that travel: tables, networks, matrices and saved cubes."""

from pathlib import Path

import xarray as xr

from dvne.cube.export.destination import check_destination
from dvne.cube.export.graphml import write_graphml
from dvne.cube.export.saving import save_cube
from dvne.cube.export.tables import write_csv, write_parquet
from dvne.cube.rankings import check_finished

__all__ = ["SUFFIXES", "check_destination", "export"]

_WRITERS = {".csv": write_csv, ".parquet": write_parquet, ".graphml": write_graphml}
# Of the formats that are one file.
SUFFIXES = (*_WRITERS, ".nc")


def export(cube: xr.Dataset, out: Path, overwrite: bool = False) -> list[str]:
    """Write the cube, whole or not at all, in the format that the name ends with. Returns notes."""
    suffix = out.suffix.lower()
    if suffix in (".nc", ".zarr"):
        save_cube(cube, out, overwrite=overwrite)
        return []
    check_destination(out, overwrite, (*SUFFIXES, ".zarr"))
    check_finished(cube, "a file")
    return _WRITERS[suffix](cube, out)
