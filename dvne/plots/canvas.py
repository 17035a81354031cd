"""Marks for a network's edges and nodes, sized to suit the network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm

from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.plots.positions import own_labels
from dvne.plots.style import INK, PALETTE, RANKED

THICK = 2.6
_UNRANKED = "#C4C4C4"
# More marks than this are embedded as an image, so that an SVG or a PDF stays small.
_MOST_VECTOR_MARKS = 10_000


@dataclass(frozen=True, eq=False)
class Canvas:
    """`places` is (N, 2), and `norm` takes a rank to a place on the colour scale."""

    ax: Axes
    graph: Network
    places: np.ndarray
    norm: PowerNorm

    @cached_property
    def node_area(self) -> float:
        return float(np.clip(1800 / len(np.unique(self.places @ [1, 1j])), 0.3, 45))

    def background(self) -> None:
        """Every edge, in grey."""
        graph = self.graph
        # Many edges to a node would add up to a blot that hides the colours.
        color = _UNRANKED if graph.edge_count < 15 * graph.node_count else (0.87, 0.87, 0.87, 0.25)
        self._lines(graph.source, graph.target, colors=[color], linewidths=0.6 * _width(graph.edge_count))

    def ranked_edges(self, changes: Changes, rank: np.ndarray, thick: np.ndarray, taper: bool = True) -> None:
        """The changes that have a rank. The top is drawn last, so an edge in two sets shows the better."""
        order = np.lexsort((-rank, thick))
        order = order[~np.isnan(rank[order])]
        changes = changes.take(order)
        shade = np.asarray(self.norm(rank[order]))[changes.owner]
        widths = _width(max(len(shade), self.graph.node_count)) * np.where(
            taper, 0.7 + 1.6 * (1 - shade) ** 3, 1.5
        )
        widths[thick[order][changes.owner]] = THICK
        self._lines(changes.source, changes.target, colors=RANKED(shade), linewidths=widths)
        # The copies of a node in a multiplex share one place on a map.
        labels = own_labels(self.graph)
        dots = (self.places[changes.source] == self.places[changes.target]).all(axis=1)
        dots &= labels[changes.source] == labels[changes.target]
        self._dots(changes.source[dots], c=RANKED(shade[dots]), s=2.5 * self.node_area + 6, zorder=4)

    def ranked_nodes(self, rank: np.ndarray) -> None:
        order = np.argsort(-rank)[: np.count_nonzero(~np.isnan(rank))]
        shade = np.asarray(self.norm(rank[order]))
        self._dots(np.flatnonzero(np.isnan(rank)), c=_UNRANKED, s=self.node_area)
        self._dots(order, c=RANKED(shade), s=self.node_area * (1.5 + 4 * (1 - shade) ** 2))

    def nodes(self, which: np.ndarray, color: str | None = None) -> None:
        self._dots(which, c=color or INK, s=self.node_area * (1 if color else 0.5))

    def rings(self, places: np.ndarray, rank: np.ndarray) -> None:
        """Around the top ten, with their ties, where the items are too many to be seen one by one."""
        top = rank <= 10
        if np.count_nonzero(~np.isnan(rank)) >= 20_000 and top.sum() <= 200:
            style: dict[str, Any] = {"s": 50, "facecolors": "none", "edgecolors": PALETTE[0], "zorder": 5}
            self.ax.scatter(*places[top].T, label="rank 10 or better", **style)

    def _lines(self, source: np.ndarray, target: np.ndarray, **style: Any) -> None:
        segments: Any = np.stack([self.places[source], self.places[target]], axis=1)
        lines = LineCollection(
            segments, capstyle="round", rasterized=len(source) > _MOST_VECTOR_MARKS, **style
        )
        # They lie within the axes, and measuring each for the page's layout is slow.
        lines.set_in_layout(False)
        self.ax.add_collection(lines, autolim=False)

    def _dots(self, nodes: np.ndarray, **style: Any) -> None:
        defaults: dict[str, Any] = {
            "edgecolors": "white",
            "linewidths": 0.4 if self.graph.node_count <= 500 else 0,
            "zorder": 3,
        }
        if len(nodes):
            self.ax.scatter(
                *self.places[nodes].T, rasterized=len(nodes) > _MOST_VECTOR_MARKS, **defaults | style
            )


def _width(count: int) -> float:
    """Of an ordinary edge, in points: the more there are, the finer."""
    return float(np.clip(9 / max(1, count) ** 0.3, 0.15, 2.2))
