"""The network, coloured by rank."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm

from dvne.analysis.groups import group_codes
from dvne.analysis.ranking import checked_items, unranked
from dvne.analysis.similarity import places as item_places
from dvne.cube.network import changes_at
from dvne.cube.select.choices import one_point
from dvne.errors import InputError
from dvne.network.changes import Changes
from dvne.network.naming import find_labels
from dvne.plots.labels import literal
from dvne.plots.maps.canvas import THICK, Canvas, checked_top
from dvne.plots.maps.panels import Where, layer_panels, placed
from dvne.plots.maps.positions import own_labels
from dvne.plots.maps.scene import Scene
from dvne.plots.style import INK, RANKED, TOP_RANKED, add_colorbar, add_note, mark_incomplete

_MOST_ADDITIONS = 20
_ADDITIONS_LABEL = "place from the bottom\n(1 lowers the entropy most)"
_NAMED_SETS = 6
_TANGLE_EDGES, _TANGLE_PER_NODE, _TANGLE_TOP = 500, 5, 100
# A group with less than this share of the edges would be lost among the others, unless drawn thick.
_SMALL_GROUP = 0.03


def network(
    cube: xr.Dataset,
    *,
    positions: Any = None,
    node_color: str | None = None,
    top: int | None = None,
    colorbar: bool = True,
    ax: Where = None,
) -> Axes:
    """The network at one point and one β, with its edges, nodes, sets or additions coloured by rank.

    Args:
        positions: a mapping from node labels to (x, y), an (N, 2) array, or the path of a node table. By
            default, the network's own coordinates, or else a layout.
        node_color: a node attribute, such as `party`, to colour the nodes by.
        top: how many items to colour in each panel. By default all, but 100 edges of a dense network, and
            the 20 additions that lower the entropy most.
        ax: the edges of a multiplex take one axes for each layer, and one for the edges between layers; the
            first is returned. On a single axes the layers are laid over each other.
    """
    item = checked_items(cube)
    cube = one_point(cube, (item,), "network").compute()
    if item == "node" and node_color is not None:
        raise InputError("The nodes of this cube are coloured by their rank, so choose no node colour.")
    graph, changes, present = changes_at(cube)
    layers = layer_panels(cube)
    is_apart = len(layers) == 1 or (bool(layers) and not isinstance(ax, Axes))
    scene = Scene.of(graph, positions, node_color, copies_together=is_apart)
    hidden = np.zeros(cube.sizes[item], bool)
    hidden[present] = unranked(cube.isel({item: present})).values if len(present) else False
    rank = np.where(hidden, np.nan, cube["rank"].values)
    is_addition = cube.attrs.get("change") == "addition"
    if is_addition:
        # The additions that matter lower the entropy, so they are at the bottom of the ranking.
        rank = np.where(hidden, np.nan, len(present) + 1 - item_places(cube["rank"].values, "max"))
    top = checked_top(top)
    panels = placed(layers, len(rank), ax, scene.panel_size)
    counts = [int(panel.members[present].sum()) for _, panel in panels]
    if top is None:
        is_dense = item == "edge" and is_tangle(max(counts), scene.place_count)
        top = _MOST_ADDITIONS if is_addition else _TANGLE_TOP if is_dense else len(rank)

    is_cut = top < max(counts)
    own = [np.where(panel.members, rank, np.nan) for _, panel in panels]
    shown = [_top_places(each, top) for each in own] if is_cut else own
    last = np.fmax.reduce(np.concatenate(shown), initial=max(2, min(top, max(counts))))
    colors = ScalarMappable(PowerNorm(0.5 if last > 50 else 1, 1, last), TOP_RANKED if is_cut else RANKED)
    for (axes, panel), count, ranks, places in zip(panels, counts, own, shown, strict=True):
        canvas = Canvas(axes, scene, colors)
        coloured = ~np.isnan(places)
        if is_cut and coloured.any():
            canvas.caption(_cut_caption("addition" if is_addition else item, ranks[coloured], count))
        background = scene.edges_of(panel.layer)
        if is_addition or item != "edge" or coloured.sum() < len(background):
            canvas.background(background)
        kept = np.flatnonzero(panel.members[present])
        draw = {"edge": _draw_edges, "node": _draw_nodes, "set": _draw_sets}[item]
        draw(canvas, cube.isel({item: present[kept]}), changes.take(kept), places[present[kept]])
        if item != "node":
            canvas.plain_nodes(always=is_cut and not is_addition)
        canvas.frame()
        mark_incomplete(axes, cube)
        if lost := np.count_nonzero(hidden & panel.members):
            add_note(axes, f"noise swamps this ranking:\n{lost:,} {item}s have no rank and no colour")
        elif not coloured.any():
            add_note(axes, "no ranking at this point")
    if colorbar and not np.isnan(rank).all():
        is_rank = all(
            (np.isnan(places) | (places == ranks)).all() for ranks, places in zip(own, shown, strict=True)
        )
        label = f"rank of the {item}" if is_rank else f"place among the panel's {item}s"
        _add_colorbar(panels[-1][0], colors, _ADDITIONS_LABEL if is_addition else f"{label} (1 is the top)")
    return panels[0][0]


def is_tangle(edges: int, nodes: int) -> bool:
    """Whether so many edges would hide one another on a map."""
    return edges > max(_TANGLE_EDGES, _TANGLE_PER_NODE * nodes)


def _top_places(rank: np.ndarray, top: int) -> np.ndarray:
    """The place among these of each of the `top`, with their ties, and NaN for the rest."""
    places = item_places(rank, "min")
    return np.where(places <= top, places, np.nan)


def _add_colorbar(ax: Axes, colors: ScalarMappable, label: str) -> None:
    norm: Any = colors.norm
    *inner, last = norm.inverse(np.array([0, 0.2, 0.45, 0.7, 1]))
    ticks = np.unique([*(int(float(f"{tick:.1g}")) for tick in inner), round(last)])
    add_colorbar(ax, colors, label, ranks=True, shrink=0.75, ticks=ticks)


def _cut_caption(item: str, ranks: np.ndarray, count: int) -> str:
    text = f"{len(ranks):,} of {count:,} {item}s are coloured"
    is_overall_top = ranks.max() <= len(ranks) or item == "addition"
    return text if is_overall_top else f"{text}:\nranks {ranks.min():,.0f} to {ranks.max():,.0f}"


def _draw_edges(canvas: Canvas, cube: xr.Dataset, changes: Changes, rank: np.ndarray) -> None:
    codes, names = group_codes(cube, "group", "edge")
    small = np.bincount(codes, minlength=len(names)) < min(_SMALL_GROUP * len(codes), 150)
    small &= small.sum() <= 3
    if (small[codes] & ~np.isnan(rank)).any():
        canvas.ax.plot([], [], color=INK, linewidth=THICK, label=literal(", ".join(map(str, names[small]))))
    canvas.ranked_edges(changes, rank, small[codes])
    # Each of these changes has one term.
    canvas.rings((canvas.scene.places[changes.source] + canvas.scene.places[changes.target]) / 2, rank)


def _draw_sets(canvas: Canvas, cube: xr.Dataset, changes: Changes, rank: np.ndarray) -> None:
    canvas.ranked_edges(changes, rank, np.zeros(len(rank), bool), taper=len(rank) > _NAMED_SETS)
    for index in np.argsort(rank, kind="stable")[: min(_NAMED_SETS, np.count_nonzero(~np.isnan(rank)))]:
        label = f"{cube['rank'].values[index]:.0f}. {literal(cube['set'].values[index])}"
        canvas.ax.plot([], [], color=canvas.colors.to_rgba(rank[index]), linewidth=2, label=label)


def _draw_nodes(canvas: Canvas, cube: xr.Dataset, _: Changes, rank: np.ndarray) -> None:
    # In a multiplex, all copies of a node share its rank.
    rows = find_labels(cube["node"].values, own_labels(canvas.scene.graph))
    node_rank = np.append(rank, np.nan)[rows]
    canvas.ranked_nodes(node_rank)
    canvas.rings(canvas.scene.places, node_rank)
