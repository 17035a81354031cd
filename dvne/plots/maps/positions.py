"""The places of a network's nodes: given, carried by the network, or laid out."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.network.naming import as_text, find_labels, pair_keys
from dvne.plots.maps.layout import layout
from dvne.readers.nodes import with_node_table


def own_labels(network: Network) -> np.ndarray:
    """(N,) the user's label of each node. A multiplex has it once for each layer."""
    is_multiplex = {"node", "layer"} <= set(network.node_attributes)
    return network.node_attributes["node"] if is_multiplex else network.labels


def with_attributes_from(network: Network, table: str | os.PathLike[str]) -> Network:
    """The network with the columns of a node table as further attributes. Its labels stay."""
    copy_of, labels = pd.factorize(own_labels(network))
    nodes = Network(labels, copy_of[network.source], copy_of[network.target], network.weight)
    columns = with_node_table(nodes, Path(table)).node_attributes
    added = {name: column[copy_of] for name, column in columns.items()}
    return replace(network, node_attributes={**added, **network.node_attributes, **_coordinates(added)})


def _coordinates(attributes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    numeric = all(name in attributes and attributes[name].dtype.kind in "fiu" for name in "xy")
    return {name: attributes[name] for name in "xy"} if numeric else {}


def merged_edges(
    source: np.ndarray, target: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of different nodes once, with the sum of its weights."""
    apart = source != target
    _, first, pair = np.unique(pair_keys(source, target)[apart], return_index=True, return_inverse=True)
    return source[apart][first], target[apart][first], np.bincount(pair, weight[apart])


def _laid_out(network: Network, copies_together: bool) -> np.ndarray:
    copy_of, labels = pd.factorize(own_labels(network))
    if not copies_together or len(labels) == network.node_count:
        return layout(network)
    edges = merged_edges(copy_of[network.source], copy_of[network.target], network.weight)
    return layout(Network(labels, *edges))[copy_of]


def node_places(network: Network, positions: Any, copies_together: bool) -> tuple[np.ndarray, float]:
    """(N, 2) places, NaN where the network's own coordinates lack one, and the aspect to draw them at."""
    if positions is not None:
        places = _given(network, positions)
    elif carried := _coordinates(network.node_attributes):
        places = np.column_stack(list(carried.values())).astype(float)
    else:
        return _laid_out(network, copies_together), 1.0
    known = places[np.isfinite(places).all(axis=1)]
    if not len(known):
        return _laid_out(network, copies_together), 1.0
    # A small patch far from the origin, within the range of degrees, is longitude and latitude.
    latitude = np.abs(known[:, 1]).mean()
    in_degrees = (np.abs(known) < (180, 85)).all() and np.ptp(known[:, 1]) < latitude / 2
    return places, 1 / np.cos(np.radians(latitude)) if in_degrees else 1.0


def _given(network: Network, positions: Any) -> np.ndarray:
    if isinstance(positions, Mapping):
        keys = np.array([str(key) for key in positions], dtype=object)
        rows = find_labels(keys, as_text(network.labels))
        rows = np.where(rows < 0, find_labels(keys, as_text(own_labels(network))), rows)
        if (rows < 0).any():
            lacking = network.labels[rows < 0]
            raise InputError(
                f"positions lacks the node {lacking[0]} ({len(lacking):,} in all). Place every node."
            )
        pairs = list(positions.values())
        positions = [pairs[row] for row in rows]
    try:
        places = np.array(positions, dtype=float)
    except (TypeError, ValueError):
        places = np.empty(0)
    if places.shape != (network.node_count, 2) or not np.isfinite(places).all():
        raise InputError(
            f"positions must give a finite x and y for each of the {network.node_count:,} nodes: a mapping "
            "from labels to pairs, an array with two columns, or the path of a node table."
        )
    return places


def has_coordinates(network: Network) -> bool:
    return bool(_coordinates(network.node_attributes))
