"""The network at one point of a cube, with the cube's values as attributes of its edges or nodes."""

import numpy as np
import pandas as pd
import xarray as xr

from dvne.cube.network import changes_at, networks_in, sample_at
from dvne.cube.rankings import rankings
from dvne.cube.variables import item_dimension
from dvne.network.core import Network
from dvne.network.naming import pair_keys

Columns = dict[str, np.ndarray]


def is_on_nodes(cube: xr.Dataset) -> bool:
    """Nodes and sets of nodes put their values on nodes; all else goes on edges."""
    return sample_at(cube).items.kind in ("nodes", "entanglement")


def valued_network(cube: xr.Dataset) -> Network:
    """It is for writing out, not for computing: a candidate addition is an edge of weight 0."""
    network, changes, places = changes_at(cube)
    source, target = network.source, network.target
    nodes, edges = dict(network.node_attributes), {**network.edge_attributes, "weight": network.weight}
    items = sample_at(cube).items
    if is_on_nodes(cube):
        whole, own = networks_in(cube).items, cube.indexes[item_dimension(cube)]
        place, element = own.get_indexer(whole[items.position])[items.owner], items.members
        nodes |= _values(cube, place[place >= 0], element[place >= 0], network.node_count)
    else:
        element = pd.Index(pair_keys(source, target)).get_indexer(pair_keys(changes.source, changes.target))
        new = element < 0
        element[new] = len(source) + np.arange(new.sum())
        source, target = np.append(source, changes.source[new]), np.append(target, changes.target[new])
        edges = {name: _extended(name, column, int(new.sum())) for name, column in edges.items()}
        if items.kind == "additions":
            edges["added_weight"] = np.full(len(source), np.nan)
            edges["added_weight"][element] = changes.step
        edges |= _values(cube, places[changes.owner], element, len(source))
    overlap = "set" in cube.dims and len(np.unique(element)) < len(element)
    notes = ("Some sets overlap. What is in several has the values of the one that ranks highest.",) * overlap
    return Network(network.labels, source, target, edges.pop("weight"), nodes, edges, notes)


def _extended(name: str, column: np.ndarray, count: int) -> np.ndarray:
    filler = 0.0 if name == "weight" else np.nan if column.dtype.kind in "biuf" else ""
    return np.append(column, np.full(count, filler)) if count else column


def _values(cube: xr.Dataset, place: np.ndarray, element: np.ndarray, count: int) -> Columns:
    """Each ranking as columns over `count` nodes or edges, where item place[j] has the member element[j]."""
    varying = [name for name in ("beta", "method") if cube.sizes.get(name, 1) > 1]
    columns: Columns = {}
    for ranking in rankings(cube):
        suffix = "".join(f" {name}={ranking.at[name]}" for name in varying)
        order = np.argsort(ranking.rank[place], kind="stable")
        members, first = np.unique(element[order], return_index=True)
        named = {"delta_entropy": ranking.delta_entropy, "rank": ranking.rank}
        if "set" in cube.dims:
            named["set"] = cube["set"].values.astype(object)
        for name, values in named.items():
            columns[name + suffix] = np.full(count, np.nan, dtype=values.dtype)
            columns[name + suffix][members] = values[place[order[first]]]
    return columns
