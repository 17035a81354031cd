"""The figures of the voting network."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dvne import plots
from dvne.network.core import Network
from dvne.plots.style import DASHES, PALETTE, RANKED
from dvne.studies.claims import METHODS
from dvne.studies.panels import METHOD_NAMES, at, legend_below, lettered, page

_PANELS = [(method, beta) for method in METHODS for beta in (0.01, 0.1, 1)]
_TITLES = [f"{METHOD_NAMES[method].capitalize()}, β = {beta:g}" for method, beta in _PANELS]


def networks(cube: xr.Dataset) -> Figure:
    figure, axes = page(2, 3, 4.4)
    for ax, (method, beta) in zip(axes.flat, _PANELS, strict=True):
        point = at(cube, method, beta)
        plots.network(point, node_color="party", top=cube.sizes["edge"], colorbar=beta == 1, ax=ax)
        ax.set_anchor("C")
    for bar in figure.axes[axes.size :]:
        bar.set_ylabel("rank")
    lettered(axes.flat, _TITLES)
    legend_below(figure, axes.ravel())
    return figure


def distributions(cube: xr.Dataset) -> Figure:
    figure, axes = page(2, 3, 6.4)
    for ax, (method, beta) in zip(axes.flat, _PANELS, strict=True):
        plots.distributions(at(cube, method, beta), ax=ax)
    lettered(axes.flat, _TITLES)
    legend_below(figure, axes.ravel())
    return figure


def interparty_rank(cube: xr.Dataset, models: Mapping[float, xr.Dataset]) -> Figure:
    figure, axes = page(1, 2, 4.2)
    for ax, method in zip(axes, METHODS, strict=True):
        plots.rank_curves(
            cube.sel({"method": method}), group="between", ax=ax, color="black", label="voting network"
        )
        for (gap, model), color, dash in zip(models.items(), PALETTE, DASHES[1:], strict=False):
            label = rf"blocks, $p_\mathrm{{in}} - p_\mathrm{{out}}$ = {gap:g}"
            plots.rank_curves(
                model.sel({"method": method}),
                group="between",
                ax=ax,
                color=color,
                linestyle=dash,
                label=label,
            )
        ax.set_ylabel("mean rank of edges between the two sides")
        ax.fill_between([], [], color="0.3", alpha=0.18, linewidth=0, label="± 1 s.d. over graphs")
    lettered(axes, [METHOD_NAMES[method].capitalize() for method in METHODS])
    legend_below(figure, axes)
    return figure


def weights(cube: xr.Dataset, network: Network) -> Figure:
    figure, (matrix, histogram) = page(1, 2, 4.6)
    adjacency = network.adjacency.toarray()
    image = matrix.imshow(np.ma.masked_equal(adjacency, 0), cmap=RANKED.reversed(), interpolation="nearest")
    figure.colorbar(image, ax=matrix, label="weight (white: no edge)", aspect=28)
    # Members are in the order of their parties.
    parties, sizes = np.unique(network.node_attributes["party"], return_counts=True)
    middles = np.cumsum(sizes) - sizes / 2
    matrix.set_xticks(middles, parties)
    matrix.set_yticks(middles, parties, rotation=90, va="center")
    matrix.tick_params(length=0, labelsize="medium")
    matrix.spines[:].set_visible(True)
    plots.distributions(cube, variable="weight", ax=histogram)
    histogram.set_xlabel("weight: the share of roll calls in agreement")
    lettered([matrix, histogram], ["Adjacency matrix", "Edges between and within parties"])
    return figure
