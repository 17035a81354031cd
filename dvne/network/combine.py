"""Layers into one network: laid over each other on shared nodes, or joined as a multiplex."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dvne.network.core import Network
from dvne.network.groups import INTERLAYER, is_missing
from dvne.network.layered import Layered
from dvne.network.naming import as_text, find_labels, joined, pair_keys


def overlay(layers: Mapping[str, Network]) -> Layered:
    """The layers added up. A pair in several is one edge, placed by the first and grouped by the last."""
    labels, attributes, source, target, layer, share = _on_shared_nodes(layers)
    edge, pairs = pd.factorize(pair_keys(source, target))
    first = np.unique(edge, return_index=True)[1]
    last_layer = np.zeros(len(pairs), np.int64)
    np.maximum.at(last_layer, edge, layer)
    group = np.array(list(layers), dtype=object)[last_layer]
    weight = np.bincount(edge, share, len(pairs))
    union = Network(labels, source[first], target[first], weight, attributes, {"group": group})
    return Layered(union, tuple(layers), False, edge, layer, share)


def multiplex(layers: Mapping[str, Network], chain: bool = False) -> Layered:
    """A copy of every node in every layer. The copies are all joined, or with `chain` each to the next."""
    labels, attributes, source, target, layer, share = _on_shared_nodes(layers)
    nodes, count = len(labels), len(layers)
    coupled = itertools.pairwise(range(count)) if chain else itertools.combinations(range(count), 2)
    lower, upper = np.array(list(coupled), dtype=np.int64).reshape(-1, 2).T[:, :, None] * nodes + np.arange(
        nodes
    )
    source = np.concatenate([source + layer * nodes, lower.ravel()])
    target = np.concatenate([target + layer * nodes, upper.ravel()])
    layer = np.concatenate([layer, np.full(lower.size, count)])
    share = np.concatenate([share, np.ones(lower.size)])

    names = np.array([*layers, INTERLAYER], dtype=object)
    attributes = {name: np.tile(column, count) for name, column in attributes.items()}
    attributes |= {"node": np.tile(labels, count), "layer": np.repeat(names[:count], nodes)}
    copies = as_text(attributes["node"]) + "@" + attributes["layer"]
    union = Network(copies, source, target, share, attributes, {"group": names[layer]})
    return Layered(union, tuple(layers), True, np.arange(len(share)), layer, share)


def largest_joint_component(layers: Mapping[str, Network]) -> dict[str, Network]:
    """Each layer, cut down to the nodes of the largest component that the layers form together."""
    kept = overlay(layers).union.largest_component().labels
    return {name: each.subnetwork(find_labels(kept, each.labels) >= 0) for name, each in layers.items()}


def _on_shared_nodes(
    layers: Mapping[str, Network],
) -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The labels and attributes of all nodes; then the source, target, layer and weight of every edge."""
    networks = list(layers.values())
    every = joined([network.labels for network in networks])
    number, labels = pd.factorize(every, sort=every.dtype.kind == "i")
    numbers = np.split(number, np.cumsum([network.node_count for network in networks])[:-1])
    placed = list(zip(networks, numbers, strict=True))
    names = dict.fromkeys(name for network in networks for name in network.node_attributes)
    return (
        labels,
        {name: _merged_attribute(name, placed, len(labels)) for name in names},
        np.concatenate([number[network.source] for network, number in placed]),
        np.concatenate([number[network.target] for network, number in placed]),
        np.repeat(np.arange(len(networks)), [network.edge_count for network in networks]),
        np.concatenate([network.weight for network in networks]),
    )


def _merged_attribute(name: str, placed: list[tuple[Network, np.ndarray]], nodes: int) -> np.ndarray:
    """Each node's value from the first layer that gives one."""
    columns = [
        (each.node_attributes[name], number) for each, number in placed if name in each.node_attributes
    ]
    kinds = {column.dtype.kind for column, _ in columns}
    is_numeric = kinds <= set("iuf")
    merged = np.full(nodes, np.nan) if is_numeric else np.full(nodes, "", dtype=object)
    for column, number in reversed(columns):
        given = ~is_missing(column)
        merged[number[given]] = column[given] if is_numeric else as_text(column[given])
    return merged.astype(np.int64) if kinds <= set("iu") and not np.isnan(merged).any() else merged
