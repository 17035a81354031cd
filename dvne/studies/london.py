"""London's roads and metro lines: section 4.2 of the paper."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dvne import analysis, plots
from dvne.cube.network import network_at
from dvne.studies.claims import METHODS, TOP, Claim, Finding, count_claim, listed, near, rank_claim
from dvne.studies.comparisons import STRONG, compare_centralities, compare_methods
from dvne.studies.folder import Folder, Study, study_job
from dvne.studies.panels import (
    METHOD_NAMES,
    at,
    legend_below,
    legend_under_each,
    lettered,
    page,
    without_legend,
)
from dvne.studies.sources import LONDON_SHA256, fetch, london_source

CHI = 0.6


def london_study(data_dir: Path | None) -> Study:
    inputs = {name: fetch(london_source(name), data_dir).read_bytes() for name in LONDON_SHA256}
    return Study("london", "London's roads and metro lines", _work, inputs)


def _work(folder: Folder) -> list[Claim]:
    cube = folder.cube("london", study_job("london")).load()
    point = cube.sel(chi=CHI)
    folder.save("summary", _summary(point))
    folder.save("maps", _maps(point))
    folder.save("metro_rank", _metro_rank(cube))
    folder.save("metro_rank_heatmap", _heatmaps(cube))
    statement = "First order can stand in for exact, which the paper could not compute here"
    return [
        _counts(point),
        rank_claim("4.2", "Metro lines rank top at β = 0.1, χ = 0.6", point, "metro", 0.1, "top"),
        rank_claim("4.2", "Metro lines rank lowest at β = 1, χ = 0.6", point, "metro", 1, "lowest"),
        _fast_and_early(cube),
        compare_methods(folder, point, "App. C", statement),
        _weak_correlations(compare_centralities(folder, point)),
    ]


def _counts(point: xr.Dataset) -> Claim:
    metro = point["group"].values == "metro"
    stations = len(np.union1d(point["source"].values[metro], point["target"].values[metro]))
    counted = network_at(point).node_count, int((~metro).sum()), int(metro.sum()), stations
    statement = "2,217 intersections; 2,854 roads; 15 metro lines; 11 stations"
    return count_claim("4.2", statement, (2217, 2854, 15, 11), counted)


def _fast_and_early(cube: xr.Dataset) -> Claim:
    metro = analysis.mean_rank(cube, percentile=True).sel(group="metro")

    def check(method: str) -> Finding:
        points = ((0.8, 0.1), (0.2, 0.1), (0.8, 10))
        values = [float(near(metro.sel({"method": method}), chi=chi, beta=beta)) for chi, beta in points]
        return Finding.of(f"percentiles {listed(values, '.0f')}", values[0] >= TOP > max(values[1:]), values)

    return Claim.by_method(
        "4.2",
        "Metro lines rank top when χ is large and β is small",
        "top quarter at (χ, β) = (0.8, 0.1), but not at (0.2, 0.1) or (0.8, 10)",
        check,
    )


def _weak_correlations(correlation: xr.DataArray) -> Claim:
    def check(method: str) -> Finding:
        values = correlation.sel({"method": method}).dropna("beta")
        weak = (abs(values) < STRONG).all("centrality")
        return Finding.of(f"at {int(weak.sum())} of {weak.size} values of β", weak.mean() > 0.5, weak.mean())

    statement = "The ranking is weakly correlated with the classical centralities for most β"
    return Claim.by_method("4.4", statement, f"all three within ±{STRONG} at over half of the β", check)


def _summary(point: xr.Dataset) -> Figure:
    """Where first order misleads: both maps at β = 1, and the metro lines' mean rank by either method."""
    figure, axes = page(1, 3, 3.4, width=11.5)
    for ax, method in zip(axes, METHODS, strict=False):
        plots.network(at(point, method, 1), colorbar=method == METHODS[-1], ax=ax)
    without_legend(*axes[:2])
    axes[0].set_anchor("E")
    axes[2].axvline(1, color="0.6", linewidth=0.6)
    plots.rank_curves(point, group="metro", ax=axes[2])
    axes[2].set_ylabel("mean rank")
    figure.set_layout_engine("constrained", wspace=0.04)
    lettered(axes, ["First order, β = 1", "Exact, β = 1", f"Metro lines (thick in A and B), χ = {CHI}"])
    return figure


def _maps(point: xr.Dataset) -> Figure:
    figure, axes = page(2, 3, 6.8, width=10.6)
    panels = [(method, beta) for method in METHODS for beta in (0.1, 1, 10)]
    for ax, (method, beta) in zip(axes.flat, panels, strict=True):
        plots.network(at(point, method, beta), colorbar=beta == 10, ax=ax)
    lettered(
        axes.flat,
        [f"{METHOD_NAMES[method].capitalize()}, β = {beta:g}, χ = {CHI}" for method, beta in panels],
    )
    legend_below(figure, axes.ravel())
    return figure


def _metro_rank(cube: xr.Dataset) -> Figure:
    figure, axes = page(2, 2, 7.6)
    for (against_beta, against_chi), method in zip(axes, METHODS, strict=True):
        ranks = cube.sel({"method": method})
        plots.rank_curves(ranks.sel(chi=[0.3, CHI, 0.9]), group="metro", each=True, ax=against_beta)
        several = ranks.sel(beta=[0.01, 0.3, 1, 3], method="nearest")
        plots.rank_curves(several, x="chi", group="metro", ax=against_chi)
    for ax in axes.flat:
        ax.set_ylim(cube.sizes["edge"] * 1.02, cube.sizes["edge"] * -0.02)
    without_legend(*axes[0])
    legend_under_each(*axes[1])
    names = [METHOD_NAMES[method].capitalize() for method in METHODS]
    lettered(axes.flat, [f"{name}{what}" for name in names for what in (", mean and single lines", "")])
    return figure


def _heatmaps(cube: xr.Dataset) -> Figure:
    metro = analysis.mean_rank(cube, percentile=True).sel(group="metro")
    figure, axes = page(1, 2, 3.9)
    for ax, method in zip(axes, METHODS, strict=True):
        plots.heatmap(metro.sel({"method": method}), ax=ax)
    lettered(axes, [f"Metro lines, {METHOD_NAMES[method]}" for method in METHODS])
    return figure
