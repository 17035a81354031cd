"""The figures of the brain study."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dvne import plots
from dvne.network.groups import INTERLAYER
from dvne.plots.labels import literal
from dvne.plots.style import PALETTE, add_legend, new_figure
from dvne.studies.claims import METHODS
from dvne.studies.panels import METHOD_NAMES, legend_below, lettered, page, without_legend


def weights(layers: Mapping[str, np.ndarray], threshold: float | str, subject: str) -> Figure:
    """The weights before the threshold, which no cube holds."""
    figure, ax = new_figure(size=(6, 4))
    every = np.concatenate(list(layers.values()))
    long_tailed = every.max() > 50 * np.median(every)
    bins = np.geomspace(every.min(), every.max(), 41) if long_tailed else np.histogram_bin_edges(every, 50)
    for (name, values), color in zip(layers.items(), cycle(PALETTE)):
        cut = values.mean() if isinstance(threshold, str) else threshold
        share = np.histogram(values, bins)[0] / len(values)
        label = f"{literal(name)}: {(values > cut).sum():,} edges above {cut:.4g}"
        ax.stairs(share, bins, fill=True, facecolor=(color, 0.3), edgecolor=color, linewidth=1.1, label=label)
        ax.axvline(cut, color=color, linestyle="--", linewidth=1)
    ax.set(
        xlabel="weight, before the threshold",
        ylabel="share of pairs",
        xscale="log" if long_tailed else "linear",
    )
    ax.locator_params(axis="y", steps=[1, 2, 5, 10])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_title(f"Subject {literal(subject)}", loc="left", fontsize="medium")
    add_legend(ax)
    return figure


def interlayer_rank(brain: xr.Dataset, random: xr.Dataset) -> Figure:
    figure, axes = page(2, 2, 7.2)
    titles = []
    for row, method in zip(axes, METHODS, strict=True):
        names = f"Subject {literal(brain['subject'].item())}", "Random layers of the same size"
        for ax, cube, name in zip(row, (brain, random), names, strict=True):
            plots.rank_curves(cube.sel({"method": method}), group=INTERLAYER, ax=ax)
            ax.set_ylim(cube.sizes["edge"] * 1.02, cube.sizes["edge"] * -0.02)
            titles.append(f"{name}, {METHOD_NAMES[method]}")
    lettered(axes.flat, titles)
    if np.array_equal(brain["omega"], random["omega"]):
        legend_below(figure, axes.ravel())
    else:
        without_legend(*axes[1])
    return figure


def cohort(percentile: xr.DataArray) -> Figure:
    figure, axes = page(1, 2, 4.2)
    for ax, method in zip(axes, METHODS, strict=True):
        plots.cohort_curves(percentile.sel({"method": method}), ax=ax)
        ax.set_ylabel(f"{INTERLAYER}: {ax.get_ylabel()}")
    omega = percentile["omega"].item()
    lettered(axes, [f"{METHOD_NAMES[method].capitalize()}, ω = {omega:g}" for method in METHODS])
    return figure


def cohort_agreement(correlation: xr.DataArray) -> Figure:
    figure, ax = new_figure(size=(6, 4))
    plots.cohort_curves(correlation, ax=ax)
    ax.set_ylabel("rank correlation of first order with exact")
    return figure
