"""Groups of edges from an attribute of their nodes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.network.naming import advice

INTERLAYER = "interlayer"
# The one group of a network that has no others.
UNGROUPED = "all"


def is_missing(column: np.ndarray) -> np.ndarray:
    """Where an attribute has no value: NaN among numbers, and the empty string among text."""
    return pd.isna(column) | (column == "" if column.dtype.kind in "OU" else False)


def grouped_by(network: Network, attribute: str) -> Network:
    """Each edge in the group `within` if its ends agree on a node attribute, and otherwise in `between`.

    Edges between a node's copies stay `interlayer`. Each node's own group is its value of the attribute.
    """
    if attribute not in network.node_attributes:
        known = network.node_attributes
        remedy = advice(attribute, known) if known else "Add attributes with `node_table`."
        raise InputError(f"The nodes have no attribute `{attribute}` to make groups from. {remedy}")
    column = network.node_attributes[attribute]
    lacking = is_missing(column) & (network.strength > 0)
    if lacking.any():
        raise InputError(
            f"Node {network.labels[lacking.argmax()]} has no `{attribute}` ({lacking.sum():,} in all), "
            "so its edges have no group. Give every node a value."
        )
    names = np.array(["between", "within"], dtype=object)
    group = names[(column[network.source] == column[network.target]).astype(int)]
    if "group" in network.edge_attributes:
        group[network.edge_attributes["group"] == INTERLAYER] = INTERLAYER
    return replace(
        network,
        node_attributes={**network.node_attributes, "group": column},
        edge_attributes={**network.edge_attributes, "group": group},
    )
