"""The checks that what a user passes is still a cube, and that its labels can be believed."""

import warnings

import xarray as xr

from dvne.cube.attached import NETWORKS_KEY
from dvne.cube.variables import VARIABLES, is_complete, item_dimension
from dvne.errors import DvneWarning, InputError
from dvne.network.naming import advice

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
    if not along and _has_foreign_subjects(values):
        message = (
            "This cube has subjects from outside its own run. If xarray joined them, it matched edges by "
            "number, which is wrong unless all have the same edges in the same order. Use dvne.merge_cubes."
        )
        warnings.warn(message, DvneWarning, stacklevel=2)


def _has_foreign_subjects(values: xr.Dataset | xr.DataArray) -> bool:
    """The only trace of a join in which xarray kept the first cube's labels and dropped the others'."""
    networks = values["edge"].encoding.get(NETWORKS_KEY) if "edge" in values.coords else None
    if networks is None or "subject" not in values.coords:
        return False
    own = {value for axis in networks.header["axes"] if axis["name"] == "subject" for value in axis["values"]}
    subjects = set(values["subject"].values.ravel().tolist())
    return bool(subjects & own and subjects - own)


def as_cube(cube: object, what: str) -> xr.Dataset:
    """A cube in its usual shape, whichever of xarray's selections it has been through."""
    names = [variable.name for variable in VARIABLES]
    if not isinstance(cube, xr.Dataset):
        raise InputError(f"{what} takes a cube, as dvne.open_cube gives it, and not a {type(cube).__name__}.")
    if lacking := [name for name in names if name not in cube.data_vars]:
        raise InputError(f"{what} takes a cube with all its variables, and this lacks {', '.join(lacking)}.")
    check_labels(cube)
    item = item_dimension(cube)
    if empty := [str(name) for name, size in cube.sizes.items() if not size]:
        raise InputError(f"This selection has no {empty[0]} left. Select with dvne.select.")
    whole = cube.copy()
    if item not in cube.dims:
        whole = whole.assign_coords(
            {name: (item, cube[name].values[None]) for name in (*EDGE_LABELS, "group") if name in cube.coords}
            | {item: xr.Variable(item, cube[item].values[None], encoding=cube[item].encoding)}
        )
    for variable in VARIABLES:
        values = cube[variable.name].variable
        if "item" in variable.leading:
            whole[variable.name] = values if item in values.dims else values.set_dims((item, *values.dims))
        elif item in values.dims:
            # `where` spreads every variable over the items.
            whole[variable.name] = values.max(item, keep_attrs=True)
    return whole


def edge_values(source: object, variable: str, what: str) -> xr.DataArray:
    """An array of numbers along labelled edges: the one given, or this variable of a dataset."""
    if not isinstance(source, xr.Dataset | xr.DataArray):
        raise InputError(f"{what} is made from a cube or an array, and not from a {type(source).__name__}.")
    values = source
    if isinstance(values, xr.Dataset):
        if variable not in values.data_vars:
            raise InputError(f"There is no variable `{variable}`. {advice(variable, values.data_vars)}")
        values = values[variable].copy(deep=False)
        values.encoding = source.encoding
        values.attrs = values.attrs | ({} if is_complete(source) else {"status": "incomplete"})
    check_labels(values)
    is_labelled = all(end in values.coords and values[end].dims == ("edge",) for end in EDGE_LABELS[:2])
    if not is_labelled or values.dtype.kind not in "biuf":
        raise InputError(
            f"{what} needs numbers along `edge`, with the coordinates `source` and `target`, and these run "
            f"along {', '.join(map(str, values.dims)) or 'nothing'}. Start from a cube of edges. To work "
            "with two, join them with dvne.merge_cubes."
        )
    return values
