"""Values on edges as a symmetric matrix over the nodes."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import psutil
import xarray as xr

from dvne.cube.labels import edge_values
from dvne.cube.network import has_network, nodes_in
from dvne.errors import DvneWarning, InputError
from dvne.network.naming import as_text, find_labels, joined
from dvne.units import format_bytes

# Between the names of two layers, for the edges that join a node's copies in them.
LAYER_JOINER = "–"


def to_matrix(
    cube: xr.Dataset | xr.DataArray, variable: str = "delta_entropy", *, nodes: Iterable[Any] | None = None
) -> xr.DataArray:
    """A symmetric array over (source, target, …), with NaN where there is no edge.

    Rows and columns are all the network's nodes, in its own order. The nodes' `x`, `y` and `z`, if they have
    any, are coordinates along `source`. A multiplex has a matrix for each `layer`, and after those one for
    each two coupled layers, such as `dti–fmri`, whose diagonal holds the edges between a node's copies.

    Args:
        cube: a cube of edges, or any array along them, such as the result of an analysis.
        variable: the variable of a cube to take.
        nodes: the labels of the rows, for another order or for further nodes.
    """
    values = edge_values(cube, variable, "A matrix")
    table = _rows(values, nodes)
    labels = table.index.to_numpy()
    row, column = (find_labels(labels, values[end].values) for end in ("source", "target"))
    if len(lacking := np.append(values["source"].values[row < 0], values["target"].values[column < 0])):
        raise InputError(f"The list of nodes lacks {lacking[0]}. List every node that has an edge.")
    layer, layers = edge_layers(values)
    values = values.transpose("edge", ...)
    shape = (len(labels), len(labels), len(layers), *values.shape[1:])
    if (size := 8 * math.prod(shape)) > psutil.virtual_memory().available:
        raise InputError(
            f"The matrices of {len(labels):,} nodes would take {format_bytes(size)}, more than is free. "
            "Select fewer points, or export a table or a network."
        )
    matrix = np.zeros(shape, bool) if values.dtype == bool else np.full(shape, np.nan)
    matrix[row, column, layer] = matrix[column, row, layer] = values.values
    coordinates: dict[Any, Any] = {"source": labels, "target": labels, "layer": layers}
    coordinates |= {name: ("source", table[name].to_numpy()) for name in "xyz" if name in table}
    coordinates |= {name: each.variable for name, each in values.coords.items() if "edge" not in each.dims}
    dims = ("source", "target", "layer", *values.dims[1:])
    result = xr.DataArray(matrix, coordinates, dims, values.name, values.attrs)
    return result if len(layers) > 1 else result.squeeze("layer", drop="source_layer" not in values.coords)


def edge_layers(values: xr.Dataset | xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """The number of each edge's layer, and the layers' names: first the true ones, then the couplings."""
    if "source_layer" not in values.coords:
        return np.zeros(values.sizes["edge"], int), np.array([""], dtype=object)
    ends = np.stack([values[f"{end}_layer"].values.astype(object) for end in ("source", "target")])
    codes, names = pd.factorize(ends.ravel())
    low, high = np.sort(codes.reshape(2, -1), axis=0)
    shape = (2, len(names), len(names))
    kinds, layer = np.unique(np.ravel_multi_index((low < high, low, high), shape), return_inverse=True)
    _, low, high = np.unravel_index(kinds, shape)
    return layer, np.where(low == high, names[low], names[low] + LAYER_JOINER + names[high])


def _rows(values: xr.DataArray, nodes: Iterable[Any] | None) -> pd.DataFrame:
    """The nodes' attributes, by label, in the order of the matrix."""
    known = nodes_in(values) if has_network(values) else None
    if nodes is not None:
        labels = [label if isinstance(label, int | np.integer) else str(label) for label in nodes]
        index = pd.Index(labels)
        texts = pd.Index(as_text(index.to_numpy()))
        if texts.has_duplicates:
            raise InputError(f"The list of nodes has {texts[texts.duplicated()][0]} twice. List each once.")
        known = pd.DataFrame() if known is None else known.set_axis(as_text(known.index.to_numpy()))
        return known.reindex(texts).set_axis(index)
    if known is not None:
        return known
    warnings.warn(
        "These values no longer carry their network, so the matrix has only the nodes with edges, sorted by "
        "label. Give their order with `nodes`.",
        DvneWarning,
        stacklevel=3,
    )
    return pd.DataFrame(index=np.unique(joined([values["source"].values, values["target"].values])))
