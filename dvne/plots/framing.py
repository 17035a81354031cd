"""Which point a whole figure shows, its panels, and the titles that say so.

A figure shows only some of a cube's dimensions. Along each other one it takes a default: the exact method,
the first subject, the middle χ or ω.
"""

import textwrap
from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dvne.cube.variables import beta_unit, is_complete
from dvne.plots.labels import COHORT, SWEPT, fixed_values, literal
from dvne.plots.style import new_figure

Size = tuple[float, float]

PLAIN = (6.4, 3.9)
_PANELS = 3


def narrowed(cube: xr.Dataset, *keep: str | None) -> xr.Dataset:
    """The cube at the default of each swept dimension but those to keep."""
    for name in SWEPT:
        if name in cube.dims and name not in keep:
            cube = cube.isel({name: _default_place(cube, name)})
    return cube


def _default_place(cube: xr.Dataset, name: str) -> int:
    values = cube[name].values
    if name == "method":
        return int(np.argmax(values == "exact"))
    places = np.arange(len(values)) if name in COHORT else np.argsort(values)
    if not is_complete(cube):
        done = (
            cube["entropy"].notnull().any([other for other in cube["entropy"].dims if other != name]).values
        )
        places = places[done[places]] if done.any() else places
    return int(places[0 if name in COHORT else (len(places) - 1) // 2])


def spread_beta(cube: xr.Dataset, count: int) -> xr.Dataset:
    """The cube at up to `count` values of β: all of them, or ones evenly spread inside the range."""
    if cube.sizes.get("beta", 1) <= max(count, _PANELS + 1):
        return cube
    places = np.linspace(0, cube.sizes["beta"] - 1, count + 2)[1:-1].round().astype(int)
    return cube.sortby("beta").isel(beta=np.unique(places))


def title_of(cube: xr.Dataset, width: int) -> str:
    """The point shown, in lines of `width` characters that break only at commas."""
    labels = [*fixed_values(cube).values(), *([f"β in units of {unit}"] if (unit := beta_unit(cube)) else [])]
    title = ", ".join(label.replace(" ", "\N{NO-BREAK SPACE}") for label in labels)
    rows = textwrap.wrap(title, width, break_long_words=False, break_on_hyphens=False)
    return literal("\n".join(rows).replace("\N{NO-BREAK SPACE}", " "))


def single(cube: xr.Dataset, draw: Callable[[Axes], object], size: Size = PLAIN) -> Figure:
    figure, ax = new_figure(size=size)
    draw(ax)
    ax.set_title(title_of(cube, 60), fontsize="medium")
    return figure


def beta_panels(
    cube: xr.Dataset, draw: Callable[[xr.Dataset, Axes, bool], object], alone: Size, beside: Size
) -> Figure:
    """A panel for each of a few β, of one size if `alone` and another `beside` others.

    `draw` is told whether its panel is the last.
    """
    cube = spread_beta(cube, _PANELS)
    count = cube.sizes.get("beta", 1)
    if count == 1:
        return single(cube, lambda ax: draw(cube, ax, True), alone)
    figure, axes = new_figure(1, count, (beside[0] * count + 0.6, beside[1]))
    for place, ax in enumerate(axes):
        part = cube.isel(beta=place)
        draw(part, ax, place == count - 1)
        ax.set_title(title_of(part, 36), fontsize="medium")
    return figure
