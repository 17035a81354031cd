"""The network, coloured by rank."""

import os
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm
from matplotlib.patheffects import withStroke

from dvne.analysis.groups import group_codes
from dvne.analysis.ranking import checked_items, unranked
from dvne.analysis.similarity import places as item_places
from dvne.cube.network import changes_at
from dvne.errors import InputError
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.network.naming import advice, find_labels
from dvne.plots.canvas import THICK, Canvas
from dvne.plots.labels import literal, only
from dvne.plots.positions import has_coordinates, node_places, own_labels, with_attributes_from
from dvne.plots.style import INK, RANKED, add_colorbar, add_note, category_colors, mark_incomplete, styled

_MOST_ADDITIONS = 20
_NAMED_SETS = 6
_LABELLED_NODES = 40
# Where edges are this many, and this many for each node, they hide one another, so only the top is coloured.
_TANGLE_EDGES, _TANGLE_PER_NODE, _TANGLE_TOP = 5000, 15, 300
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
    node_groups = [] if node_color is None else _node_groups(graph, node_color, item)
    places, aspect = node_places(graph, positions)
    cube = cube.isel({item: present}).compute()
    hidden = unranked(cube).values if len(present) else np.zeros(0, bool)
    rank = np.where(hidden, np.nan, cube["rank"].values)

    ax = styled(ax)
    is_addition = cube.attrs.get("change") == "addition"
    is_tangle = item == "edge" and len(rank) > max(_TANGLE_EDGES, _TANGLE_PER_NODE * graph.node_count)
    label, shown = f"rank of the {item} (1 is the top)", len(rank)
    if is_addition and shown:
        # The additions that matter lower the entropy, so they are at the bottom of the ranking.
        rank = np.where(hidden, np.nan, shown + 1 - item_places(cube["rank"].values, "max"))
        label = "place from the bottom\n(1 lowers the entropy most)"
    if is_addition or is_tangle:
        shown = min(shown, _MOST_ADDITIONS if is_addition else _TANGLE_TOP)
        rank[rank > shown] = np.nan
        count, noun = np.count_nonzero(~np.isnan(rank)), "additions" if is_addition else "edges"
        ax.plot(
            [],
            [],
            color=INK,
            label=f"{count:,} of {len(rank):,} {noun} are coloured",
        )
    last = np.fmax.reduce(rank, initial=max(2, shown))
    canvas = Canvas(ax, graph, places, PowerNorm(0.5 if last > 50 else 1, 1, last))
    if is_addition or item != "edge" or np.count_nonzero(~np.isnan(rank)) < graph.edge_count:
        canvas.background()
    {"edge": _draw_edges, "node": _draw_nodes, "set": _draw_sets}[item](canvas, cube, changes, rank)
    for name, color, members in node_groups:
        canvas.nodes(members, color)
        ax.scatter([], [], c=color, s=24, linewidths=0, label=literal(name))
    if item != "node" and not node_groups and (graph.node_count <= 200 or is_tangle):
        canvas.nodes(np.arange(graph.node_count))

    _frame(ax, places, aspect)
    mark_incomplete(ax, cube)
    if hidden.any():
        add_note(ax, f"noise swamps this ranking:\n{hidden.sum():,} {item}s have no rank and no colour")
    elif np.isnan(rank).all():
        add_note(ax, "no ranking at this point")
    if graph.node_count <= _LABELLED_NODES:
        _label_nodes(ax, graph, places)
    if colorbar and not np.isnan(rank).all():
        shares = canvas.norm.inverse(np.array([0, 0.2, 0.45, 0.7]))
        ticks = np.unique([*(int(float(f"{tick:.1g}")) for tick in shares), last])
        add_colorbar(ax, ScalarMappable(canvas.norm, RANKED), label, ranks=True, shrink=0.75, ticks=ticks)
    return ax


def _draw_edges(canvas: Canvas, cube: xr.Dataset, changes: Changes, rank: np.ndarray) -> None:
    codes, names = group_codes(cube, "group", "edge")
    small = np.bincount(codes, minlength=len(names)) < min(_SMALL_GROUP * len(codes), 150)
    small &= small.sum() <= 3
    if small.any():
        canvas.ax.plot([], [], color=INK, linewidth=THICK, label=literal(", ".join(map(str, names[small]))))
    canvas.ranked_edges(changes, rank, small[codes])
    # Each of these changes has one term.
    canvas.rings((canvas.places[changes.source] + canvas.places[changes.target]) / 2, rank)


def _draw_sets(canvas: Canvas, cube: xr.Dataset, changes: Changes, rank: np.ndarray) -> None:
    canvas.ranked_edges(changes, rank, np.zeros(len(rank), bool), taper=len(rank) > _NAMED_SETS)
    for index in np.argsort(rank, kind="stable")[: min(_NAMED_SETS, np.count_nonzero(~np.isnan(rank)))]:
        label = f"{rank[index]:.0f}. {literal(cube['set'].values[index])}"
        canvas.ax.plot([], [], color=RANKED(canvas.norm(rank[index])), linewidth=2, label=label)


def _draw_nodes(canvas: Canvas, cube: xr.Dataset, _: Changes, rank: np.ndarray) -> None:
    # In a multiplex, all copies of a node share its rank.
    rows = find_labels(cube["node"].values, own_labels(canvas.graph))
    node_rank = np.append(rank, np.nan)[rows]
    canvas.ranked_nodes(node_rank)
    canvas.rings(canvas.places, node_rank)


def _node_groups(graph: Network, attribute: str, item: str) -> list[tuple[Any, str, np.ndarray]]:
    """The name, colour and nodes of each value of the attribute."""
    if item == "node":
        raise InputError("The nodes of this cube are coloured by their rank, so choose no node colour.")
    if attribute not in graph.node_attributes:
        raise InputError(
            f"The nodes have no attribute `{attribute}`. {advice(attribute, graph.node_attributes)}"
        )
    codes, names = pd.factorize(graph.node_attributes[attribute], sort=True)
    colors = category_colors(attribute, len(names))
    return [(name, colors[code], np.flatnonzero(codes == code)) for code, name in enumerate(names)]


def _label_nodes(ax: Axes, graph: Network, places: np.ndarray) -> None:
    halo = [withStroke(linewidth=2, foreground="white")]
    for label, place in zip(graph.labels, places, strict=True):
        if np.isfinite(place).all():
            ax.annotate(
                literal(label),
                place,
                (4, 4),
                textcoords="offset points",
                fontsize="x-small",
                path_effects=halo,
            )


def _frame(ax: Axes, places: np.ndarray, aspect: float) -> None:
    known = np.isfinite(places).all(axis=1)
    low, high = places[known].min(axis=0), places[known].max(axis=0)
    margin = 0.03 * ((high - low).max() or 1)
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect=aspect)
    ax.set_axis_off()
    if not known.all():
        add_note(ax, f"{np.count_nonzero(~known):,} nodes have no coordinates and are left out")
    if labels := ax.get_legend_handles_labels()[1]:
        columns = max(1, 45 // (6 + max(map(len, labels))))
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, fontsize="small")
