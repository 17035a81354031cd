"""Dropping a network's weak edges. The nodes all stay."""

import math
from dataclasses import replace

import numpy as np

from dvne.network.core import Network


def keep_edges(network: Network, keep: np.ndarray) -> Network:
    """The edges where the (M,) mask `keep` is true."""
    return replace(
        network,
        source=network.source[keep],
        target=network.target[keep],
        weight=network.weight[keep],
        edge_attributes={name: column[keep] for name, column in network.edge_attributes.items()},
    )


def above(network: Network, cut: float) -> Network:
    """The edges whose weight is greater than `cut`."""
    return keep_edges(network, network.weight > cut)


def above_mean(network: Network) -> Network:
    """The edges whose weight is greater than the mean over the edges."""
    # An exact sum keeps the cut the same in any order of rows; the clip undoes the division's rounding.
    mean = math.fsum(network.weight) / network.edge_count
    return above(network, np.clip(mean, network.weight.min(), network.weight.max()))


def strongest(network: Network, density: float) -> Network:
    """The strongest edges, as many as this share of all pairs of nodes.

    Edges that tie with the last one stay too, since otherwise the order of rows would choose among them.
    """
    count = min(round(density * math.comb(network.node_count, 2)), network.edge_count)
    weakest = np.partition(network.weight, -count)[-count] if count else np.inf
    return keep_edges(network, network.weight >= weakest)
