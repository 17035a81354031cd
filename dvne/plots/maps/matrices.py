"""Values on edges, drawn as a matrix over the nodes."""

import os
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from dvne.errors import InputError
from dvne.network.naming import find_labels
from dvne.plots.labels import literal, value_text
from dvne.plots.maps.panels import BETWEEN, Panel, Where, layer_panels, placed
from dvne.plots.maps.positions import with_attributes_from
from dvne.plots.maps.scene import node_codes
from dvne.plots.maps.values import EdgeValues
from dvne.plots.style import INK, add_note, mark_incomplete

PANEL_SIZE = (4.1, 4.3)
# With more nodes, a cell would be smaller than a dot of the page.
MOST_NODES = 1000
_NAMED = 40
# Longer names would leave no room for the matrix.
_LONGEST_NAME = 24
# So few cells among many would be hard to see, so each also gets a mark.
_FEW_CELLS = 300


def matrix(
    values: xr.Dataset | xr.DataArray,
    *,
    by: str | None = None,
    node_table: str | os.PathLike[str] | None = None,
    colorbar: bool = True,
    ax: Where = None,
) -> Axes:
    """The ranks of a cube at one point, or any array along edges, as a node × node matrix.

    A cell is blank where there is no edge or no value. The diagonal holds the edges between layers.

    Args:
        by: a node attribute, such as a brain system, to sort the nodes into blocks.
        node_table: a table with that attribute, if the network lacks it.
        ax: for a multiplex, one axes for each layer. The first is returned.
    """
    edges = EdgeValues.of(values, "matrix")
    graph = with_attributes_from(edges.graph, node_table) if node_table else edges.graph
    if graph.node_count > MOST_NODES:
        raise InputError(
            f"A matrix of {graph.node_count:,} nodes would be too fine to see; the limit is {MOST_NODES:,}. "
            "Draw the network instead."
        )
    codes, blocks = node_codes(graph, by) if by else (np.zeros(graph.node_count, int), np.empty(0))
    order = np.argsort(codes, kind="stable")
    labels = graph.labels[order]
    row, column = (find_labels(labels, edges.array[end].values) for end in ("source", "target"))
    layers = matrix_panels(edges.array)
    if len(layers) > 1 and isinstance(ax, Axes):
        raise InputError(
            f"A matrix shows one layer. Give an axes for each, or choose one, as in "
            f"dvne.select(cube, layer={layers[0].layer!r})."
        )
    panels = placed(layers, len(row), ax, PANEL_SIZE)
    colors = edges.colors(edges.weakest_first(np.ones(len(row), bool)), pale=True)
    for axes, panel in panels:
        shown = edges.weakest_first(panel.members)
        cells = np.full((len(labels), len(labels)), np.nan)
        # Of several edges between a node's copies, the most extreme is written last.
        cells[row[shown], column[shown]] = cells[column[shown], row[shown]] = edges.numbers[shown]
        scale: dict[str, Any] = {"cmap": colors.cmap, "norm": colors.norm}
        axes.imshow(cells, interpolation="none", **scale)
        if len(labels) > 100 and len(shown) <= _FEW_CELLS:
            down, across = np.nonzero(~np.isnan(cells))
            axes.scatter(across, down, 9, colors.to_rgba(cells[down, across]), marker="s", linewidths=0)
        _label_sides(axes, labels, codes[order], blocks, is_first=axes is panels[0][0])
        if (row[shown] == column[shown]).any():
            axes.set_xlabel(f"{axes.get_xlabel()}\nthe diagonal holds the edges between layers".strip())
        mark_incomplete(axes, edges.array)
        if not len(shown):
            add_note(axes, "no values here")
        elif isinstance(values, xr.Dataset) and int(values["rank"].count()) > edges.array.count():
            add_note(axes, "noise swamps this ranking: what it hides is blank")
    if colorbar:
        edges.add_colorbar(panels[-1][0], colors)
    return panels[0][0]


def matrix_panels(values: xr.Dataset | xr.DataArray) -> list[Panel]:
    """One for each layer, which also takes the edges that leave that layer."""
    panels = layer_panels(values)
    if len(panels) < 2:
        return panels
    ends = values["source_layer"].values, values["target_layer"].values
    layers = [panel.layer for panel in panels if panel.layer != BETWEEN]
    return [Panel(layer, (ends[0] == layer) | (ends[1] == layer)) for layer in layers]


def _label_sides(ax: Axes, labels: np.ndarray, codes: np.ndarray, blocks: np.ndarray, is_first: bool) -> None:
    """By the names of the blocks, or else of all the nodes if they are few, or else of some."""
    count = len(labels)
    is_numbered = False
    if 1 < len(blocks) <= _NAMED:
        starts = np.searchsorted(codes, np.arange(len(blocks) + 1)) - 0.5
        ticks, names = (starts[:-1] + starts[1:]) / 2, blocks
        for draw in (ax.hlines, ax.vlines):
            draw(starts[:-1], -0.5, count - 0.5, INK, linewidth=0.4)
    else:
        step = 1 if count <= _NAMED else 10 * -(-count // 60)
        ticks, names = np.arange(0.0, count, step), labels[::step]
        # A few long names out of many say no more than their places do.
        is_numbered = step > 1 and max(len(value_text(name)) for name in names) > 8
    texts = [literal(_shortened(value_text(name))) for name in (ticks if is_numbered else names)]
    if is_numbered and is_first:
        ax.set_ylabel("nodes in their order, from 0", fontsize="small")
    size = "small" if len(texts) <= 16 and max(map(len, texts)) <= 12 else "xx-small"
    ax.set_xticks(ticks, texts, fontsize=size, rotation=90 if sum(map(len, texts)) > 30 else 0)
    ax.set_yticks(ticks, texts if is_first else [""] * len(texts), fontsize=size)
    ax.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5))
    ax.spines[:].set(visible=True, color=INK, linewidth=0.5)
    ax.xaxis.label.set_fontsize("small")


def _shortened(name: str) -> str:
    """Both ends are kept, since the regions of an atlas differ at either."""
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 10]}…{name[-9:]}"
