"""What the studies' figures share: lettered panels, legends, and the way of naming things."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dvne.plots.style import new_figure

METHOD_NAMES = {"first-order": "first order", "exact": "exact"}


def page(rows: int, columns: int, height: float, width: float = 12) -> tuple[Figure, Any]:
    return new_figure(rows, columns, (width, height))


def lettered(axes: Sequence[Axes], titles: Sequence[str]) -> None:
    for ax, letter, title in zip(axes, ascii_uppercase, titles, strict=False):
        ax.set_title(rf"$\bf{{{letter}}}$  {title}", loc="left", fontsize="medium")


def without_legend(*axes: Axes) -> None:
    for ax in axes:
        if (legend := ax.get_legend()) is not None:
            legend.remove()


def legend_under_each(*axes: Axes) -> None:
    """Move each panel's legend to where it hides no data."""
    for ax in axes:
        if entries := _entries([ax]):
            ax.legend(
                list(entries.values()),
                list(entries),
                loc="upper center",
                bbox_to_anchor=(0.5, -0.17),
                ncols=2,
                frameon=False,
                fontsize="small",
            )


def legend_below(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend for the figure, in the place of those that these panels repeat."""
    entries = _entries(axes)
    without_legend(*axes)
    figure.legend(
        list(entries.values()), list(entries), loc="outside lower center", ncols=len(entries), frameon=False
    )


def _entries(axes: Sequence[Axes]) -> dict[str, Any]:
    """One handle for each label."""
    return {
        label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }


def at(cube: xr.Dataset, method: str, beta: float) -> xr.Dataset:
    return cube.sel({"method": method}).sel(beta=beta, method="nearest")
