"""A map of chosen edges, coloured by any values."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from dvne.network.naming import find_labels
from dvne.plots.maps.canvas import Canvas, checked_top
from dvne.plots.maps.panels import Where, layer_panels, placed
from dvne.plots.maps.scene import Scene
from dvne.plots.maps.values import EdgeValues
from dvne.plots.style import add_note, mark_incomplete


def edge_map(
    values: xr.DataArray,
    *,
    positions: Any = None,
    node_color: str | None = None,
    top: int | None = None,
    colorbar: bool = True,
    ax: Where = None,
) -> Axes:
    """The edges that have a value, such as a group's mean or a significant t, on a map of the nodes.

    NaN or False leaves an edge out. `top` keeps the most extreme of each panel. The other arguments are
    those of `network`.
    """
    edges, top = EdgeValues.of(values, "edge_map"), checked_top(top)
    scene = Scene.of(edges.graph, positions, node_color, copies_together=True)
    source, target = (
        find_labels(scene.graph.labels, edges.array[end].values) for end in ("source", "target")
    )
    panels = placed(layer_panels(edges.array), len(source), ax, scene.panel_size)
    present = [edges.weakest_first(panel.members) for _, panel in panels]
    drawn = [each[-top:] if top else each for each in present]
    colors = edges.colors(np.concatenate(drawn))
    for (axes, _), own, shown in zip(panels, present, drawn, strict=True):
        canvas = Canvas(axes, scene, colors)
        if len(own):
            cut = f" of {len(own):,}" * (len(shown) < len(own))
            canvas.caption(f"{len(shown):,}{cut} edge{'s' * (len(own) > 1)}")
        else:
            add_note(axes, "no edges")
        canvas.valued_edges(source[shown], target[shown], edges.numbers[shown])
        canvas.plain_nodes(always=True)
        canvas.frame()
        mark_incomplete(axes, edges.array)
    if colorbar:
        edges.add_colorbar(panels[-1][0], colors)
    return panels[0][0]
