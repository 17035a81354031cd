"""A matrix over the nodes as a file for other tools."""

from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
import xarray as xr

from dvne.cube.export.destination import replacing
from dvne.cube.export.tables import formula_notes, without_formulas
from dvne.cube.select.choices import one_point
from dvne.network.naming import as_text

SUFFIXES = (".csv", ".edge", ".npy", ".mat", ".nc")


def write_matrix(matrix: xr.DataArray, out: Path) -> list[str]:
    """A text format holds one matrix, and the others any number. Returns notes."""
    suffix = out.suffix.lower()
    if suffix in (".csv", ".edge"):
        matrix = one_point(matrix, ("source", "target"), f"A {suffix} matrix")
    matrix = matrix.squeeze([name for name in matrix.dims[2:] if matrix.sizes[name] == 1])
    guarded: set[str] = set()
    with replacing(out) as path:
        if suffix == ".csv":
            labels = without_formulas(as_text(matrix["source"].values), guarded)
            pd.DataFrame(matrix.values, labels, labels).to_csv(path)
        elif suffix == ".edge":
            # BrainNet Viewer's format, in which 0 is no edge.
            np.savetxt(path, np.nan_to_num(matrix.values), "%.17g", "\t")
        elif suffix == ".npy":
            with path.open("wb") as file:
                np.save(file, matrix.values)
        elif suffix == ".mat":
            axes = {str(name): matrix[name].values for name in matrix.coords}
            scipy.io.savemat(path, {str(matrix.name): matrix.values, **axes}, appendmat=False)
        else:
            matrix.drop_encoding().to_netcdf(path, engine="h5netcdf")
    axes_note = [f"Its axes are {', '.join(map(str, matrix.dims))}."] if matrix.ndim > 2 else []
    return formula_notes(guarded) + axes_note
