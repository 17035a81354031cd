"""NumPy, SciPy and pandas objects, and Networks that a user built."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.readers.formats.matrices import matrix_listing
from dvne.readers.formats.tabular.choice import grid_listing
from dvne.readers.formats.tabular.edge_lists import edge_listing
from dvne.readers.labels import object_labels
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions, flag
from dvne.readers.stacks import Stack, is_stack, slices
from dvne.readers.tables.frames import frame_grid, with_index_as_columns
from dvne.readers.tables.vocabulary import end_columns, paired_columns


def checked_network(network: Network) -> Network:
    """A Network must be clean already. Only its labels are converted, to int64 or Python strings."""
    if (fault := _fault(network)) is not None:
        raise InputError(
            f"This Network {fault}. Correct it, or let dvne.read_network build it from a list of edges."
        )
    labels = network.labels
    strings = labels.dtype == object and pd.api.types.infer_dtype(labels) == "string"
    if (strings or labels.dtype == np.int64) and pd.Index(labels).is_unique:
        return network
    return replace(network, labels=object_labels(labels.tolist(), "the network"))


def _fault(network: Network) -> str | None:
    source, target, weight, count = network.source, network.target, network.weight, network.node_count
    by_node = [network.labels, *network.node_attributes.values()]
    by_edge = [source, target, weight, *network.edge_attributes.values()]
    if any(np.shape(column) != (count,) for column in by_node):
        return "needs one label, and one value of each node attribute, for each node"
    if any(np.shape(column) != (len(weight),) for column in by_edge):
        return "needs one source, target, weight and value of each edge attribute for each edge"
    low, high = np.minimum(source, target), np.maximum(source, target)
    for wrong, fault in (
        ((low < 0) | (high >= count), f"a node number outside 0 to {count - 1}"),
        (~(np.isfinite(weight) & (weight > 0)), "a weight that is not positive and finite"),
        (low == high, "a self-loop"),
        (pd.Index(low * count + high).duplicated(), "a pair for the second time"),
    ):
        if wrong.any():
            return f"has {fault} at edge {wrong.argmax()}"
    return None


def array_listing(
    array: Any, options: ReadOptions, origin: str, understood: tuple[str, ...], first: int = 0
) -> Listing | Stack:
    """A square matrix with nodes numbered from `first`, a stack of them, or on request an edge a row."""
    if not sp.issparse(array):
        array = np.ma.filled(array, 0) if np.ma.isMaskedArray(array) else array
        array = np.asarray(array)
        array = array.squeeze() if array.ndim > 2 else array
    if is_stack(array):
        return stack_of(slices(array, origin, first), origin, understood, first)
    if array.ndim == 2 and (options.format in ("edges", "multiplex") or options.columns):
        frame = pd.DataFrame(array.toarray() if sp.issparse(array) else array)
        return edge_listing(
            replace(frame_grid(frame, origin, header=False), understood=understood), None, options
        )
    return _square_listing(array, origin, understood, first)


def stack_of(matrices: Mapping[str, Any], origin: str, understood: tuple[str, ...], first: int) -> Stack:
    understood = (*understood, f"stack of {len(matrices):,} matrices")
    return Stack(origin, understood, matrices, partial(_square_listing, understood=understood, first=first))


def _square_listing(array: Any, origin: str, understood: tuple[str, ...], first: int) -> Listing:
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        shape = " × ".join(f"{length:,}" for length in array.shape) or "()"
        advice = f"If each row is an edge, give {flag('format', 'edges')}"
        raise InputError(
            f"{origin} has the shape {shape}, but an adjacency matrix is square. "
            f"{advice if array.ndim == 2 else 'Give one matrix, or a stack of them in three dimensions'}."
        )
    if array.dtype.kind not in "biuf":
        raise InputError(f"{origin} holds {array.dtype.name} values. Convert the weights to real numbers.")
    listing = matrix_listing(array, origin, understood)
    return replace(
        listing,
        labels=listing.labels + first,
        understood=(*listing.understood, f"nodes numbered from {first}"),
    )


def frame_listing(frame: pd.DataFrame, options: ReadOptions) -> Listing:
    origin = "the data frame"
    if frame.empty:
        raise InputError(f"{origin} is empty, so the network has no edges.")
    if _is_labelled_matrix(frame, options):
        labels = object_labels(frame.index, origin)
        order = pd.Index(object_labels(frame.columns, origin)).get_indexer(labels)
        matrix = frame.to_numpy(dtype=float, na_value=np.nan)[:, order]
        return matrix_listing(matrix, origin, ("data frame",), labels)
    header = not frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    if not pd.api.types.is_integer_dtype(frame.index) or _index_is_an_end(frame):
        frame, header = with_index_as_columns(frame), True
    chosen = options.model_copy(update={"header": header, "decimal": options.decimal or "."})
    return grid_listing(frame_grid(frame, origin, header), chosen)


def _index_is_an_end(frame: pd.DataFrame) -> bool:
    """Whole numbers in the index count the rows, unless they have a name and no two columns are the ends."""
    names = list(map(str, frame.columns))
    return frame.index.name not in (None, *names) and not (end_columns(names) or paired_columns(names))


def _is_labelled_matrix(frame: pd.DataFrame, options: ReadOptions) -> bool:
    if options.format not in (None, "matrix") or options.columns or frame.shape[0] != frame.shape[1]:
        return False
    if set(map(str, frame.index)) != set(map(str, frame.columns)):
        return False
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return False
    # Three edges in three unnamed columns have the same labels along both sides.
    unnamed = len(frame) <= 3 and frame.columns.equals(pd.RangeIndex(len(frame)))
    return not unnamed or options.format == "matrix" or np.array_equal(frame, frame.T)
