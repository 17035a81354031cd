"""The network, coloured by rank."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm

from dvne.analysis.groups import group_codes
from dvne.analysis.ranking import checked_items, unranked
from dvne.cube.network import changes_at
from dvne.errors import InputError
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.network.naming import advice, find_labels
from dvne.plots.labels import literal, only
from dvne.plots.positions import has_coordinates, node_places, own_labels, with_attributes_from
from dvne.plots.style import (
    INK,
    PALETTE,
    RANKED,
    add_note,
    category_colors,
    mark_incomplete,
    rank_ticks,
    styled,
)

_UNRANKED = "#C4C4C4"
_MOST_ADDITIONS = 50
_MOST_VECTOR_MARKS = 10_000
# A group with less than this share of the edges would be lost among the others, unless drawn thick.
_SMALL_GROUP = 0.03


def network(
    cube: xr.Dataset,
    *,
    positions: Any = None,
    node_color: str | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The network at one point and one β, with its edges, nodes, sets or additions coloured by rank.

    Args:
        positions: a mapping from node labels to (x, y), an (N, 2) array, or the path of a node table. By
            default, the network's own coordinates, or else a layout.
        node_color: a node attribute, such as `party`, to colour the nodes by.
    """
    item = checked_items(cube)
    cube = only(cube, (item,), "network")
    graph, changes, present = changes_at(cube)
    if isinstance(positions, str | os.PathLike):
        table, graph, positions = positions, with_attributes_from(graph, positions), None
        if not has_coordinates(graph) and node_color is None:
            raise InputError(f"{table} has no coordinates. Name two columns x and y, or lon and lat.")
    cube = cube.compute()
    hidden = unranked(cube).values[present]
    rank = np.where(hidden, np.nan, cube["rank"].values[present])
    places, aspect = node_places(graph, positions)
    node_groups = None if node_color is None else _node_groups(graph, node_color, item)

    ax = styled(ax)
    norm = PowerNorm(0.5, 1, np.nanmax([2, len(rank), *rank]))
    canvas = _Canvas(ax, graph, places, norm)
    if item == "node":
        canvas.background()
        canvas.ranked_nodes(_node_ranks(graph, cube["node"].values[present], rank))
    elif cube.attrs.get("change") == "addition":
        canvas.background()
        _draw_additions(canvas, changes, rank, cube["delta_entropy"].values[present])
    else:
        ranked = ~np.isnan(rank)
        if item == "set" or np.count_nonzero(ranked) < graph.edge_count:
            canvas.background()
        thick = _small_groups(ax, cube)[present] if item == "edge" else np.zeros(len(rank), bool)
        canvas.ranked_edges(changes, rank, thick)
    if item != "node":
        canvas.plain_nodes(node_groups)
    if item == "set":
        canvas.name_sets(cube["set"].values[present], rank)

    _finish(ax, places, aspect)
    mark_incomplete(ax, cube)
    if hidden.any():
        add_note(ax, f"noise swamps this ranking: {hidden.sum():,} grey {item}s have no rank")
    elif np.isnan(rank).all():
        add_note(ax, "no ranking at this point")
    if colorbar and not np.isnan(rank).all():
        _add_colorbar(ax, norm, item)
    return ax


@dataclass(frozen=True, eq=False)
class _Canvas:
    ax: Axes
    graph: Network
    places: np.ndarray
    norm: PowerNorm

    @property
    def width(self) -> float:
        """Of an ordinary edge, in points: the more edges, the finer."""
        return float(np.clip(9 / max(1, self.graph.edge_count) ** 0.3, 0.22, 2.2))

    @property
    def node_area(self) -> float:
        return float(np.clip(1800 / self.graph.node_count, 0.3, 45))

    def background(self) -> None:
        self._lines(self.graph.source, self.graph.target, colors=_UNRANKED, linewidths=0.6 * self.width)

    def ranked_edges(self, changes: Changes, rank: np.ndarray, thick: np.ndarray) -> None:
        """The top is drawn last and widest, so an edge in several sets shows the best of their ranks."""
        order = np.lexsort((-rank, thick))
        changes = changes.take(order := order[~np.isnan(rank[order])])
        shade = np.asarray(self.norm(rank[order]))[changes.owner]
        widths = self.width * (0.7 + 1.6 * (1 - shade) ** 3)
        widths[thick[order][changes.owner]] = 2.6
        self._lines(changes.source, changes.target, colors=RANKED(shade), linewidths=widths)
        # The copies of a node in a multiplex share one place on a map.
        dots = (self.places[changes.source] == self.places[changes.target]).all(axis=1)
        if dots.any():
            self._dots(changes.source[dots], c=RANKED(shade[dots]), s=2.5 * self.node_area + 6, zorder=4)
        if self.graph.edge_count > _MOST_VECTOR_MARKS * 5 and len(rank) > 10:
            self._ring(changes.take(np.arange(len(changes))[-10:]))

    def ranked_nodes(self, rank: np.ndarray) -> None:
        order = np.argsort(-rank)[: np.count_nonzero(~np.isnan(rank))]
        shade = np.asarray(self.norm(rank[order]))
        self._dots(np.flatnonzero(np.isnan(rank)), c=_UNRANKED, s=self.node_area)
        self._dots(order, c=RANKED(shade), s=self.node_area * (1.5 + 4 * (1 - shade) ** 2))

    def plain_nodes(self, groups: tuple[np.ndarray, np.ndarray] | None) -> None:
        if groups is None:
            if self.graph.node_count <= 200:
                self._dots(np.arange(self.graph.node_count), c=INK, s=0.5 * self.node_area)
            return
        codes, names = groups
        for code, (name, color) in enumerate(zip(names, PALETTE, strict=False)):
            self._dots(np.flatnonzero(codes == code), c=color, s=self.node_area)
            self.ax.scatter([], [], c=color, s=24, linewidths=0, label=literal(name))

    def name_sets(self, names: np.ndarray, rank: np.ndarray) -> None:
        for index in np.argsort(rank)[: min(6, np.count_nonzero(~np.isnan(rank)))]:
            label = f"{rank[index]:.0f}. {literal(names[index])}"
            self.ax.plot([], [], color=RANKED(self.norm(rank[index])), linewidth=2, label=label)

    def _ring(self, top: Changes) -> None:
        """In a huge network a single edge is too short to see."""
        middles = (self.places[top.source] + self.places[top.target]) / 2
        self.ax.scatter(*middles.T, s=45, facecolors="none", edgecolors=PALETTE[0], zorder=5, label="top 10")

    def _lines(self, source: np.ndarray, target: np.ndarray, **style: Any) -> None:
        segments = np.stack([self.places[source], self.places[target]], axis=1)
        lines = LineCollection(
            segments, capstyle="round", rasterized=len(source) > _MOST_VECTOR_MARKS, **style
        )  # type: ignore[arg-type]
        self.ax.add_collection(lines, autolim=False)

    def _dots(self, nodes: np.ndarray, **style: Any) -> None:
        outline = 0.4 if self.graph.node_count <= 500 else 0
        defaults = {"edgecolors": "white", "linewidths": outline, "zorder": 3}
        if len(nodes):
            self.ax.scatter(
                *self.places[nodes].T, rasterized=len(nodes) > _MOST_VECTOR_MARKS, **defaults | style
            )


def _draw_additions(canvas: _Canvas, changes: Changes, rank: np.ndarray, values: np.ndarray) -> None:
    shown = np.zeros(len(rank), bool)
    shown[np.argsort(-np.abs(values), kind="stable")[:_MOST_ADDITIONS]] = True
    canvas.ranked_edges(changes, np.where(shown, rank, np.nan), shown)
    if not shown.all():
        canvas.ax.plot([], [], color=INK, lw=2, label=f"the {_MOST_ADDITIONS} additions of greatest |Q|")


def _small_groups(ax: Axes, cube: xr.Dataset) -> np.ndarray:
    """Which items are in a small group. Names those groups in the legend."""
    codes, names = group_codes(cube, "group", "edge")
    small = np.bincount(codes, minlength=len(names)) < min(_SMALL_GROUP * len(codes), 150)
    if not 0 < small.sum() <= 3:
        return np.zeros(len(codes), bool)
    ax.plot([], [], color=INK, linewidth=2.6, label=literal(", ".join(map(str, names[small]))))
    return small[codes]


def _node_ranks(graph: Network, labels: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """(N,) from the ranks of the nodes with these labels. In a multiplex, all copies of a node share one."""
    rows = find_labels(labels, graph.labels)
    rows = np.where(rows < 0, find_labels(labels, own_labels(graph)), rows)
    return np.append(rank, np.nan)[rows]


def _node_groups(graph: Network, attribute: str, item: str) -> tuple[np.ndarray, np.ndarray]:
    if item == "node":
        raise InputError("The nodes of this cube are coloured by their rank, so leave out node_color.")
    if attribute not in graph.node_attributes:
        raise InputError(
            f"The nodes have no attribute `{attribute}`. {advice(attribute, graph.node_attributes)}"
        )
    codes, names = pd.factorize(graph.node_attributes[attribute], sort=True)
    category_colors(attribute, len(names))
    return codes, names


def _finish(ax: Axes, places: np.ndarray, aspect: float) -> None:
    known = np.isfinite(places).all(axis=1)
    low, high = places[known].min(axis=0), places[known].max(axis=0)
    margin = 0.03 * ((high - low).max() or 1)
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect=aspect)
    ax.set_axis_off()
    if not known.all():
        add_note(ax, f"{np.count_nonzero(~known):,} nodes have no coordinates and are left out")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize="small")


def _add_colorbar(ax: Axes, norm: PowerNorm, item: str) -> None:
    last = float(norm.vmax or 2)
    ticks = np.unique(
        [max(1, int(float(f"{last * share**2:.1g}"))) for share in (0, 0.2, 0.45, 0.7)] + [last]
    )
    bar = ax.figure.colorbar(
        ScalarMappable(norm, RANKED), ax=ax, shrink=0.7, aspect=24, pad=0.02, ticks=ticks
    )
    bar.set_label(f"rank of the {item} (1 is the top)")
    bar.outline.set_visible(False)  # type: ignore[operator]
    bar.ax.invert_yaxis()
    bar.ax.yaxis.set_major_formatter(rank_ticks())
    bar.ax.tick_params(labelsize="small")
