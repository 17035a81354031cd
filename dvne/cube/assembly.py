"""A cube's coordinates and attributes, which are the same in memory and in a store."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

import dvne
from dvne.cube.attached import attach_networks
from dvne.cube.layout import Header, Layout
from dvne.cube.points import Remarks, SolvedPoint
from dvne.cube.variables import FORMAT_VERSION, VARIABLES, progress_attributes
from dvne.network.sample import Sample

# A coordinate's dimensions, none or one, and its values.
Coordinate = tuple[tuple[str, ...], np.ndarray]


def coordinates(header: Header, item_columns: Mapping[str, np.ndarray]) -> dict[str, Coordinate]:
    """Text is held as Python strings."""
    item = header["dimension"]
    columns = {item: np.arange(header["item_count"]), **item_columns}
    found: dict[str, Coordinate] = {name: ((item,), _column(values)) for name, values in columns.items()}
    found["beta"] = (("beta",), np.array(header["beta"], dtype=float))
    method = {"name": "method", "values": header["methods"], "is_dimension": header["method_is_dimension"]}
    for axis in (method, *header["axes"]):
        for name, values in {axis["name"]: axis["values"], **axis.get("attributes", {})}.items():
            column = _column(np.array(values))
            found[name] = ((axis["name"],), column) if axis["is_dimension"] else ((), column.reshape(()))
    return found


def attributes(header: Header, remarks: Remarks, complete: bool) -> dict[str, Any]:
    """Nested values are JSON text, so that NetCDF can hold them too."""
    return {
        "format_version": FORMAT_VERSION,
        "dvne_version": dvne.__version__,
        **progress_attributes(complete, remarks.engines or [header["engine"]], remarks.sentences()),
        "density": header["density"],
        **{name: header[name] for name in ("tolerance", "beta_unit") if header.get(name)},
        "change": header["change"],
        "fraction": header["fraction"],
        "units": "bits",
        "notes": list(header["notes"]),
        "job": json.dumps(header["job"], ensure_ascii=False),
        "checksums": json.dumps(header["checksums"], ensure_ascii=False),
    }


def assemble_cube(
    header: Header,
    item_columns: Mapping[str, np.ndarray],
    samples: Sequence[Sample],
    points: Iterable[SolvedPoint],
) -> xr.Dataset:
    """The cube in memory, from all its points in any order."""
    layout = Layout.of(header)
    region = {name: range(size) for name, size in layout.sizes.items()}
    arrays = {variable: layout.blank_chunk(variable) for variable in VARIABLES}
    remarks = Remarks()
    for solved in points:
        remarks.add(Remarks.of([solved]))
        for variable, array in arrays.items():
            solved.place_in(array, layout, variable, region)
    data = {
        variable.name: (
            layout.dimensions(variable),
            array.reshape(layout.along_dimensions(variable, layout.sizes)),
            variable.attrs,
        )
        for variable, array in arrays.items()
    }
    # Without `fastpath`, xarray passes text through pandas, which makes a new string for every item.
    columns = {
        name: xr.Variable(*column, fastpath=True)
        for name, column in coordinates(header, item_columns).items()
    }
    cube = xr.Dataset(data, columns, attributes(header, remarks, complete=True))
    return attach_networks(cube, header, samples)


def _column(values: np.ndarray) -> np.ndarray:
    return values if values.dtype.kind in "biuf" else values.astype(object)
