"""The curves of a greedy run."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dvne.errors import InputError
from dvne.network.naming import advice
from dvne.plots.style import INK, PALETTE, add_note, new_figure, styled

_STYLES = {
    "greedy": (PALETTE[0], "-"),
    "one-shot": (PALETTE[1], "--"),
    "first-order": (PALETTE[4], "-."),
    "degree": (PALETTE[2], "--"),
    "betweenness": (PALETTE[3], "-."),
    "random": (PALETTE[7], ":"),
}
_MEASURES = {
    "entropy": ("entropy", "entropy (bits)"),
    "largest_component": ("component", "largest component's share"),
}
_CHANGED = {"edges": "edges removed", "nodes": "nodes removed", "additions": "links added"}


def greedy_curves(result: xr.Dataset, measure: str = "entropy", *, ax: Axes | None = None) -> Axes:
    """`entropy` or `largest_component` against the number of items changed, from `dvne.greedy`.

    There is one curve for each order, and the legend gives their areas.
    """
    if not isinstance(result, xr.Dataset) or "initial_entropy" not in result:
        raise InputError("This figure takes the result of `dvne.greedy`.")
    if measure not in _MEASURES:
        raise InputError(f"`measure` cannot be {measure!r}. {advice(measure, _MEASURES)}")
    prefix, label = _MEASURES[measure]
    if "changed" in result.dims:
        result = result if "order" in result.dims else result.expand_dims("order")
        curves = {order: result[f"{prefix}_curve"].sel(order=order) for order in result["order"].values}
    else:
        curves = {"greedy": result[measure].rename(step="changed")}
    ax = styled(ax)
    for (order, curve), area in zip(curves.items(), np.atleast_1d(result[f"{prefix}_area"]), strict=True):
        color, dash = _STYLES[order]
        width, layer = (2.2, 2) if order == "greedy" else (1.3, 3)
        ax.plot(
            curve["changed"],
            curve,
            color=color,
            ls=dash,
            lw=width,
            zorder=layer,
            label=f"{order}: {area:.4g}",
        )
    if measure == "largest_component":
        ax.set_ylim(0, 1.03)
        if "until" in result.attrs:
            ax.axhline(result.attrs["until"], color=INK, linewidth=0.6)
    ax.set(xlabel=_CHANGED[result.attrs["items"]], ylabel=label)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.legend(title="order: area", title_fontsize="small", fontsize="small", edgecolor="none", framealpha=0.8)
    if result.attrs["status"] == "incomplete":
        add_note(ax, "this run was cut short", PALETTE[1])
    return ax


def greedy_figure(result: xr.Dataset) -> Figure:
    figure, axes = new_figure(1, 2)
    for measure, ax in zip(_MEASURES, axes, strict=True):
        greedy_curves(result, measure, ax=ax)
    unit = f" ({result.attrs['beta_unit']})" if "beta_unit" in result.attrs else ""
    figure.suptitle(f"goal: {result.attrs['goal']}, β = {result['beta'].item():g}{unit}", fontsize="medium")
    return figure
