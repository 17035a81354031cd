"""Whole figures of maps and matrices: a panel for each of a few β, and in a multiplex for each layer."""

from collections.abc import Callable
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from dvne.cube.network import network_at
from dvne.plots.framing import Size, beta_panels, narrowed, spread_beta, title_of
from dvne.plots.labels import fixed_values
from dvne.plots.maps.matrices import PANEL_SIZE, matrix, matrix_panels
from dvne.plots.maps.panels import MOST_COLUMNS, grid, layer_panels
from dvne.plots.maps.positions import has_coordinates, with_attributes_from
from dvne.plots.maps.ranked import network
from dvne.plots.maps.scene import Scene

_BETA_ROWS = 3


def network_figure(cube: xr.Dataset, node_table: Any, node_color: str | None, top: int | None) -> Figure:
    cube = narrowed(cube, "beta")
    graph, layers = network_at(cube), len(layer_panels(cube))
    graph = with_attributes_from(graph, node_table) if node_table else graph
    scene = Scene.of(graph, None, None, copies_together=layers > 0)
    # A layout is worked out once for all panels.
    positions = node_table or (None if has_coordinates(graph) else scene.places)

    def draw(part: xr.Dataset, ax: Any, colorbar: bool) -> None:
        network(part, positions=positions, node_color=node_color, top=top, colorbar=colorbar, ax=ax)

    return _figure(cube, layers, draw, (6.8, 5.8 * scene.shape + 0.6), scene.panel_size)


def matrix_figure(cube: xr.Dataset, node_table: Any, by: str | None) -> Figure:
    def draw(part: xr.Dataset, ax: Any, colorbar: bool) -> None:
        matrix(part, by=by, node_table=node_table, colorbar=colorbar, ax=ax)

    return _figure(narrowed(cube, "beta"), len(matrix_panels(cube)), draw, (6.8, 6), PANEL_SIZE)


def _figure(
    cube: xr.Dataset, layers: int, draw: Callable[[xr.Dataset, Any, bool], None], alone: Size, beside: Size
) -> Figure:
    if layers < 2:
        return beta_panels(cube, draw, alone, beside)
    cube = spread_beta(cube, _BETA_ROWS) if layers <= MOST_COLUMNS else narrowed(cube)
    parts = [cube.isel(beta=place, missing_dims="ignore") for place in range(cube.sizes.get("beta", 1))]
    figure = Figure(layout="constrained")
    for part, axes in zip(parts, grid(figure, len(parts), layers, beside), strict=True):
        draw(part, axes, True)
        for ax in axes if len(parts) > 1 else ():
            ax.set_title(f"{ax.get_title()}, {fixed_values(part)['beta']}", fontsize="medium")
    figure.suptitle(title_of(cube, 90), fontsize="medium")
    return figure
