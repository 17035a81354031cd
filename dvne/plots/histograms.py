"""Distributions by group."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dvne.analysis.groups import group_codes
from dvne.analysis.ranking import checked_items, unranked
from dvne.cube.select.choices import one_point
from dvne.errors import InputError
from dvne.plots.labels import COHORT, literal, quantity_label
from dvne.plots.style import add_legend, add_note, category_colors, mark_incomplete, styled


def distributions(
    cube: xr.Dataset, *, by: str = "group", variable: str = "delta_entropy", ax: Axes | None = None
) -> Axes:
    """A histogram of `delta_entropy`, or of `weight`, for each group. Subjects and replicates are pooled."""
    item = checked_items(cube)
    if variable not in ("delta_entropy", "weight"):
        raise InputError(f"variable must be delta_entropy or weight, but is {variable!r}.")
    codes, names = group_codes(cube, by, item)
    colors = category_colors(by, len(names))
    values = one_point(cube[variable], (item, *COHORT), "distributions").compute()
    hidden = (
        unranked(cube).squeeze().compute() if variable == "delta_entropy" else xr.zeros_like(values, bool)
    )
    rows = values.where(~hidden).transpose(item, ...).values.reshape(len(codes), -1)
    rows = np.where(rows == 0, np.nan, rows) if variable == "weight" else rows

    ax = styled(ax)
    whose = "the group's " if len(names) > 1 else ""
    pooled = "".join(f"\n{values.sizes[name]} {name}s pooled" for name in COHORT if name in values.dims)
    ax.set(xlabel=quantity_label(values), ylabel=f"share of {whose}{item}s{pooled}")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    mark_incomplete(ax, cube)
    if hidden.any():
        add_note(ax, f"{int(hidden.sum()):,} values are lost in noise and left out")
    if np.isnan(rows).all():
        add_note(ax, "no values at this point")
        return ax
    bins = _bins(ax, rows[~np.isnan(rows)])
    for code, (name, color) in enumerate(zip(names, colors, strict=True)):
        part = rows[codes == code]
        if count := np.count_nonzero(~np.isnan(part)):
            share = np.histogram(part[~np.isnan(part)], bins)[0] / count
            label = f"{literal(name)} ({count:,})"
            ax.stairs(share, bins, fill=True, facecolor=(color, 0.3), edgecolor=color, lw=1.1, label=label)
    ax.set_ylim(0, max(0.04, ax.get_ylim()[1] * 1.15))
    if len(names) > 1:
        add_legend(ax)
    return ax


def _bins(ax: Axes, values: np.ndarray) -> np.ndarray:
    """Even bins on a scale, set here, that is linear unless a long tail would put most values in one."""
    count = int(np.clip(2 * np.sqrt(len(values)), 8, 50))
    size = np.abs(values[values != 0])
    low, high = values.min(), values.max()
    all_tie = high - low <= 1e-7 * size.max(initial=0)
    if all_tie or size.max() < 50 * np.median(size):
        ax.ticklabel_format(axis="x", style="sci", scilimits=(-2, 4), useMathText=True)
        ax.locator_params(axis="x", nbins=5)
        return (
            high + (abs(high) or 1) * np.linspace(-0.11, 0.11, 12)
            if all_tie
            else np.linspace(low, high, count + 1)
        )
    if low > 0:
        ax.set_xscale("log")
        ax.locator_params(axis="x", numticks=6)
    else:
        linear = max(np.quantile(size, 0.03), size.max() * 1e-14)
        ax.set_xscale("asinh", linear_width=linear)
        first, last = np.ceil(np.log10(10 * linear)), np.floor(np.log10(size.max()))
        powers = 10 ** np.arange(last, min(first, last) - 1, -max(1, np.ceil((last - first + 1) / 3)))
        ticks = np.concatenate([-powers, [0], powers])
        ax.set_xticks(ticks[(low <= ticks) & (ticks <= high)])
        ax.set_xticks([], minor=True)
    scale = ax.xaxis.get_transform()
    start, stop = scale.transform([low, high])
    inner = scale.inverted().transform(np.linspace(start, stop, count + 1)[1:-1])
    return np.concatenate([[low], inner, [high]])
