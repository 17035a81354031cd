"""Putting networks, or the layers of one, on a common scale of weights."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from dvne.network.core import Network

Scale = Literal["total", "max"]

_UNLIKE_RATIO = 10


def scaled(network: Network, scale: Scale | None) -> Network:
    """The network with its weights divided by their total, or by the greatest of them."""
    if scale is None or not network.edge_count:
        return network
    # Dividing by the greatest first keeps the total from overflowing.
    weight = network.weight / network.weight.max()
    return replace(network, weight=weight / math.fsum(weight) if scale == "total" else weight)


def unlike_scales(layers: Mapping[str, Network]) -> list[str]:
    """The note for layers whose mean weights differ tenfold, if they do."""
    means = {name: float(layer.weight.mean()) for name, layer in layers.items() if layer.edge_count}
    ordered = sorted(means, key=means.__getitem__)
    if not ordered or (ratio := means[ordered[-1]] / means[ordered[0]]) < _UNLIKE_RATIO:
        return []
    return [
        f"The mean weight in layer {ordered[-1]} is {ratio:,.0f} times that in layer {ordered[0]}, so the "
        'heavier layer dominates, and χ and ω mean little. To put them on one scale, set scale = "total" '
        'or "max" under [network].'
    ]
