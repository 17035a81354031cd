"""The coordinates that say which item is which, and the check that they can be believed."""

import xarray as xr

from dvne.errors import InputError

EDGE_LABELS = ("source", "target", "source_layer", "target_layer")


def check_labels(values: xr.Dataset | xr.DataArray) -> None:
    """Refuse what `xarray.concat` makes of cubes with different edges: it aligns them on their numbers."""
    differs = xr.Variable((), False)
    along: set[str] = set()
    for name in EDGE_LABELS:
        if name in values.coords and "edge" in values.coords and name not in values.dims:
            labels = values[name].variable
            if others := [str(dim) for dim in labels.dims if dim != "edge"]:
                differs = differs | (labels != labels.isel(dict.fromkeys(others, 0))).any(others)
                along.update(others)
    if count := int(differs.sum()):
        raise InputError(
            f"{count:,} of these {differs.size:,} edge numbers name different edges along "
            f"{' and '.join(sorted(along))}, so their values cannot be compared. This happens when xarray "
            "joins cubes. Join them with dvne.merge_cubes, which matches edges by their labels."
        )
