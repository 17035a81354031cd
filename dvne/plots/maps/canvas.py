"""Marks for a network's edges and nodes, sized to suit the network."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from dvne.errors import InputError
from dvne.network.changes import Changes
from dvne.plots.labels import literal
from dvne.plots.maps.positions import own_labels
from dvne.plots.maps.scene import Scene
from dvne.plots.style import INK, PALETTE, add_note

THICK = 2.6
_UNRANKED = "#C4C4C4"
_DRAWN_NODES, _LABELLED_NODES = 200, 40
# More marks than this are embedded as an image, so that an SVG or a PDF stays small.
_MOST_VECTOR_MARKS = 10_000


def checked_top(top: Any) -> int | None:
    if top is not None and (not isinstance(top, Integral) or int(top) < 1):
        raise InputError(f"top must be a whole number of at least 1, but is {top!r}.")
    return None if top is None else int(top)


@dataclass(frozen=True, eq=False)
class Canvas:
    """One panel of a map. `colors` gives the colour of a rank, or of another value."""

    ax: Axes
    scene: Scene
    colors: ScalarMappable

    @cached_property
    def node_area(self) -> float:
        return float(np.clip(1800 / self.scene.place_count, 0.3, 45))

    def background(self, edges: np.ndarray) -> None:
        """These edges of the network, in grey."""
        graph = self.scene.graph
        # Many edges to a node would add up to a blot that hides the colours.
        color = _UNRANKED if len(edges) < 5 * self.scene.place_count else (0.87, 0.87, 0.87, 0.25)
        self._lines(
            graph.source[edges], graph.target[edges], colors=[color], linewidths=0.6 * _width(len(edges))
        )

    def ranked_edges(self, changes: Changes, rank: np.ndarray, thick: np.ndarray, taper: bool = True) -> None:
        """The changes that have a rank. The top is drawn last, so an edge in two sets shows the better."""
        order = np.lexsort((-rank, thick))
        order = order[~np.isnan(rank[order])]
        changes = changes.take(order)
        shade = self._shades(rank[order])[changes.owner]
        widths = np.where(taper, 0.7 + 1.6 * (1 - shade) ** 3, 1.5) * self._usual_width(len(shade))
        widths[thick[order][changes.owner]] = THICK
        self._edges(changes.source, changes.target, shade, widths)

    def valued_edges(self, source: np.ndarray, target: np.ndarray, values: np.ndarray) -> None:
        """In this order, all of one width."""
        self._edges(
            source, target, self._shades(values), np.full(len(source), self._usual_width(len(source)))
        )

    def ranked_nodes(self, rank: np.ndarray) -> None:
        order = np.argsort(-rank)[: np.count_nonzero(~np.isnan(rank))]
        shade = self._shades(rank[order])
        self._dots(np.flatnonzero(np.isnan(rank)), c=_UNRANKED, s=self.node_area)
        self._dots(order, c=self.colors.cmap(shade), s=self.node_area * (1.5 + 4 * (1 - shade) ** 2))

    def plain_nodes(self, always: bool) -> None:
        """In their groups' colours; otherwise small and dark, if they are few or `always`."""
        for name, color, members in self.scene.node_groups:
            self._dots(members, c=color, s=self.node_area)
            self.ax.scatter([], [], c=color, s=24, linewidths=0, label=literal(name))
        if not self.scene.node_groups and (always or self.scene.place_count <= _DRAWN_NODES):
            self._dots(np.arange(self.scene.graph.node_count), c=INK, s=0.5 * self.node_area)

    def caption(self, text: str) -> None:
        self.ax.plot([], [], " ", label=text)

    def frame(self) -> None:
        """Fit the axes to the nodes, name those if they are few, and put the legend underneath."""
        ax, places = self.ax, self.scene.places
        known = np.isfinite(places).all(axis=1)
        low, high = places[known].min(axis=0), places[known].max(axis=0)
        margin = 0.03 * ((high - low).max() or 1)
        limits = np.column_stack([low - margin, high + margin])
        ax.set(xlim=limits[0], ylim=limits[1], aspect=self.scene.aspect)
        ax.set_axis_off()
        if not known.all():
            add_note(ax, f"{np.count_nonzero(~known):,} nodes have no coordinates and are left out")
        if labels := ax.get_legend_handles_labels()[1]:
            columns = max(1, 45 // (6 + max(map(len, labels))))
            ax.legend(
                loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, fontsize="small"
            )
        if self.scene.place_count <= _LABELLED_NODES:
            self._name_nodes(np.flatnonzero(known))

    def rings(self, places: np.ndarray, rank: np.ndarray) -> None:
        """Around the top ten, with their ties, where the items are too many to be seen one by one."""
        top = rank <= 10
        if np.count_nonzero(~np.isnan(rank)) >= 20_000 and top.sum() <= 200:
            style: dict[str, Any] = {"s": 50, "facecolors": "none", "edgecolors": PALETTE[0], "zorder": 5}
            self.ax.scatter(*places[top].T, label="rank 10 or better", **style)

    def _name_nodes(self, nodes: np.ndarray) -> None:
        graph, halo = self.scene.graph, [withStroke(linewidth=2, foreground="white")]
        labels = own_labels(graph) if self.scene.place_count < graph.node_count else graph.labels
        places = map(tuple, self.scene.places[nodes])
        for label, place in dict.fromkeys(zip(labels[nodes], places, strict=True)):
            self.ax.annotate(
                literal(label),
                place,
                (4, 4),
                textcoords="offset points",
                fontsize="x-small",
                path_effects=halo,
            )

    def _shades(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.colors.norm(values))

    def _usual_width(self, count: int) -> float:
        return _width(max(count, self.scene.place_count))

    def _edges(self, source: np.ndarray, target: np.ndarray, shade: np.ndarray, widths: np.ndarray) -> None:
        self._lines(source, target, colors=self.colors.cmap(shade), linewidths=widths)
        # The copies of a node in a multiplex share one place on a map.
        labels, places = own_labels(self.scene.graph), self.scene.places
        dots = (places[source] == places[target]).all(axis=1) & (labels[source] == labels[target])
        self._dots(source[dots], c=self.colors.cmap(shade[dots]), s=4 * self.node_area + 8, zorder=4)
        if dots.any():
            self.ax.scatter([], [], c=INK, s=30, linewidths=0, label="edge between a node's layers")

    def _lines(self, source: np.ndarray, target: np.ndarray, **style: Any) -> None:
        segments: Any = np.stack([self.scene.places[source], self.scene.places[target]], axis=1)
        lines = LineCollection(
            segments, capstyle="round", rasterized=len(source) > _MOST_VECTOR_MARKS, **style
        )
        # They lie within the axes, and measuring each for the page's layout is slow.
        lines.set_in_layout(False)
        self.ax.add_collection(lines, autolim=False)

    def _dots(self, nodes: np.ndarray, **style: Any) -> None:
        defaults: dict[str, Any] = {
            "edgecolors": "white",
            "linewidths": 0.4 if self.scene.place_count <= 500 else 0,
            "zorder": 3,
        }
        if len(nodes):
            self.ax.scatter(
                *self.scene.places[nodes].T, rasterized=len(nodes) > _MOST_VECTOR_MARKS, **defaults | style
            )


def _width(count: int) -> float:
    """Of an ordinary edge, in points: the more there are, the finer."""
    return float(np.clip(9 / max(1, count) ** 0.3, 0.15, 2.2))
