"""What the panels of a map share: the network, where its nodes are, and their colours."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.network.naming import advice
from dvne.plots.maps.positions import has_coordinates, node_places, with_attributes_from
from dvne.plots.style import category_colors


@dataclass(frozen=True, eq=False)
class Scene:
    """`places` is (N, 2). Each of the `node_groups` is a name, a colour and its nodes."""

    graph: Network
    places: np.ndarray
    aspect: float
    node_groups: list[tuple[Any, str, np.ndarray]]

    @classmethod
    def of(cls, graph: Network, positions: Any, node_color: str | None, copies_together: bool) -> "Scene":
        """With `copies_together`, a layout gives a node the same place in every layer."""
        if isinstance(positions, str | os.PathLike):
            table, graph, positions = positions, with_attributes_from(graph, positions), None
            if not has_coordinates(graph) and node_color is None:
                raise InputError(f"{table} has no coordinates. Name two columns x and y, or lon and lat.")
        groups = []
        if node_color is not None:
            codes, names = node_codes(graph, node_color)
            colors = category_colors(node_color, len(names))
            groups = [(name, colors[code], np.flatnonzero(codes == code)) for code, name in enumerate(names)]
        return cls(graph, *node_places(graph, positions, copies_together), groups)

    @cached_property
    def place_count(self) -> int:
        """The nodes that can be told apart on the page."""
        return len(np.unique(self.places @ [1, 1j]))

    @property
    def shape(self) -> float:
        """The height of a panel over its width."""
        across, up = np.nanmax(self.places, axis=0) - np.nanmin(self.places, axis=0)
        return float(np.clip(self.aspect * up / (across or 1), 0.5, 1.3))

    @property
    def panel_size(self) -> tuple[float, float]:
        """Of one of several, in inches."""
        return 3.8, 3.7 * self.shape + 0.9

    def edges_of(self, layer: str | None) -> np.ndarray:
        """The numbers of the edges within a layer, or of all."""
        graph = self.graph
        if layer is None:
            return np.arange(graph.edge_count)
        inside = graph.node_attributes["layer"] == layer
        return np.flatnonzero(inside[graph.source] & inside[graph.target])


def node_codes(graph: Network, attribute: str) -> tuple[np.ndarray, np.ndarray]:
    """The number of each node's value of an attribute, or −1, and the values in ascending order."""
    if attribute not in graph.node_attributes:
        raise InputError(
            f"The nodes have no attribute `{attribute}`. {advice(attribute, graph.node_attributes)}"
        )
    return pd.factorize(graph.node_attributes[attribute], sort=True)
