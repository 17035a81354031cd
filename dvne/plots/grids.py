"""Heat maps over two parameters."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from dvne.cube.select.choices import one_point
from dvne.errors import InputError
from dvne.plots.labels import NO_RANKING, quantity_label, with_dimension
from dvne.plots.scales import cell_edges, is_logarithmic, is_numeric, set_parameter_axis
from dvne.plots.style import MISSING, RANKED, add_colorbar, is_rank, mark_incomplete, styled


def heatmap(values: xr.DataArray, *, x: str = "beta", ax: Axes | None = None) -> Axes:
    """Any variable or analysis over its two dimensions. `x` is the horizontal one."""
    values = with_dimension(values, x)
    others = sorted((name for name in values.dims if name != x), key=lambda name: -values.sizes[name])
    if not others:
        raise InputError(f"A heatmap needs a second dimension beside {x}, such as chi, omega or subject.")
    y = others[0]
    values = one_point(values, (x, y), f"A heatmap over {x} and {y}").transpose(y, x).compute()
    values = values.sortby([name for name in (x, y) if is_numeric(name, values[name].values)])

    ax = styled(ax)
    across, up = (
        cell_edges(set_parameter_axis(ax, which, name, steps), is_logarithmic(name, steps))  # type: ignore[arg-type]
        for which, name, steps in (("x", x, values[x].values), ("y", y, values[y].values))
    )
    ax.yaxis.set_inverted(not is_numeric(y, values[y].values))
    ax.set_facecolor(MISSING)
    mesh = ax.pcolormesh(across, up, values.values, rasterized=True, **_colors(values))
    missing = f"\ngrey: {NO_RANKING}" if values.isnull().any() else ""
    add_colorbar(ax, mesh, quantity_label(values) + missing, ranks=is_rank(values))
    mark_incomplete(ax, values)
    return ax


def _colors(values: xr.DataArray) -> dict[str, Any]:
    """Dark is the top of a ranking, or much of anything else; a quantity with both signs diverges from 0."""
    if is_rank(values):
        return {"cmap": RANKED}
    if values.name in ("mean_percentile", "overlap"):
        return {"cmap": RANKED.reversed(), "vmin": 0, "vmax": 1 if values.name == "overlap" else 100}
    if np.any(values.values < 0) and np.any(values.values > 0):
        return {"cmap": "RdBu", "norm": CenteredNorm()}
    return {"cmap": RANKED.reversed()}
