"""A panel for each layer of a multiplex."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dvne.cube.export.matrix import edge_layers
from dvne.errors import InputError
from dvne.plots.framing import Size
from dvne.plots.labels import literal
from dvne.plots.style import styled

BETWEEN = "between layers"
MOST_COLUMNS = 4

# One axes for everything, one for each panel, or none for a new figure.
Where = Axes | Sequence[Axes] | np.ndarray | None


@dataclass(frozen=True, eq=False)
class Panel:
    """`members` is true for the items that it shows. `layer` is None unless they are those of one layer."""

    layer: str | None
    members: np.ndarray


def layer_panels(values: xr.Dataset | xr.DataArray) -> list[Panel]:
    """One for each layer with edges, and one for all the edges between layers; none without layers."""
    if "source_layer" not in values.coords or "edge" not in values.dims:
        return []
    number, names = edge_layers(values)
    is_between = values["source_layer"].values != values["target_layer"].values
    panels = [Panel(names[own], number == own) for own in np.unique(number[~is_between])]
    return panels + [Panel(BETWEEN, is_between)] * bool(is_between.any())


def placed(panels: list[Panel], count: int, where: Where, size: Size) -> list[tuple[Axes, Panel]]:
    """Each panel with its axes, titled if there are several. One axes gets all `count` items together."""
    if len(panels) != 1 and (isinstance(where, Axes) or not panels):
        panels = [Panel(None, np.ones(count, bool))]
    if where is None and len(panels) > 1:
        from matplotlib import pyplot

        where = grid(pyplot.figure(layout="constrained"), 1, len(panels), size)[0]
    axes = [styled(ax) for ax in np.ravel(np.array(where, dtype=object))]
    if len(axes) != len(panels):
        names = ", ".join(str(panel.layer or "the network") for panel in panels)
        raise InputError(f"There are {len(axes)} axes for {len(panels)} panels: {names}. Give one for each.")
    if len(axes) > 1:
        for ax, panel in zip(axes, panels, strict=True):
            ax.set_title(literal(panel.layer), fontsize="medium")
    return list(zip(axes, panels, strict=True))


def grid(figure: Figure, series: int, panels: int, size: Size) -> list[list[Any]]:
    """Resize the figure, and give the axes of each series of panels. A long series takes several rows."""
    rows = -(-panels // MOST_COLUMNS)
    columns = -(-panels // rows)
    figure.set_size_inches(size[0] * columns + 0.8, size[1] * rows * series)
    cells = figure.add_gridspec(rows * series, columns)
    return [[figure.add_subplot(cells[k * rows * columns + n]) for n in range(panels)] for k in range(series)]
