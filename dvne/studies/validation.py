"""The paper's checks of its method on random graphs: section 3.3 and appendix B."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from dvne import analysis, plots
from dvne.errors import InputError
from dvne.network.models import gnm
from dvne.plots.style import PALETTE, add_legend
from dvne.studies.claims import Claim, Finding, listed
from dvne.studies.folder import Folder, Study, study_job
from dvne.studies.panels import lettered, page
from dvne.studies.runtime import LEAST_NODES, time_rankings

NODES = (1000, 2000, 3000, 4000)
_MOST_REMOVED = 20
_FITTED = [1, 10, 20]
_FRACTIONS = (0.001, 0.003, 0.01, 0.03, 0.1)


def validation_study(nodes: Sequence[int] = NODES) -> Study:
    """`nodes` are the sizes of the graphs whose ranking is timed."""
    nodes = sorted(set(nodes))
    if len(nodes) < 2 or nodes[0] < LEAST_NODES:
        raise InputError(f"--nodes needs two or more sizes of at least {LEAST_NODES}, as in 2000,4000,8000.")
    rng = np.random.default_rng(0)
    graph = gnm(100, 1500, rng)
    edges = pd.DataFrame({"source": graph.source, "target": graph.target})
    removed = edges.iloc[rng.choice(len(edges), _MOST_REMOVED, replace=False)]
    sets = pd.concat(removed[:k].assign(set=k) for k in range(1, _MOST_REMOVED + 1))
    inputs = {
        "random_graph.csv": edges.to_csv(index=False).encode(),
        "sets.csv": sets.to_csv(index=False).encode(),
    }
    return Study("validation", "Checks of the method on random graphs", partial(_work, nodes=nodes), inputs)


def _work(folder: Folder, nodes: Sequence[int]) -> list[Claim]:
    return [*time_rankings(folder, nodes), *_overlap(folder), *_removal(folder)]


def _overlap(folder: Folder) -> list[Claim]:
    cube = folder.cube("overlap", study_job("overlap")).load().squeeze("beta")
    exact, first_order = cube.sel({"method": "exact"}), cube.sel({"method": "first-order"})
    figure, axes = page(1, 2, 4.4, width=10)
    plots.overlap_curves(exact, first_order, ax=axes[0])
    plots.rank_scatter(exact, first_order, ax=axes[1])
    lettered(axes, ["Top edges in common, G(100, 1000), β = 1", "All edges"])
    folder.save("overlap", figure)

    correlation = float(analysis.rank_correlation(exact, first_order))
    least = float(analysis.top_overlap(exact, first_order, list(range(10, cube.sizes["edge"]))).min())
    return [
        Claim.of_both(
            "3.3",
            "On G(100, 1000) at β = 1, the two rankings correlate at 0.996",
            "within 0.005",
            Finding.of(f"{correlation:.3f}", abs(correlation - 0.996) <= 0.005, correlation),
        ),
        Claim.of_both(
            "3.3",
            "Their top ℓ edges overlap greatly",
            "by three quarters or more at every ℓ from 10",
            Finding.of(f"least overlap {least:.2f}", least >= 0.75, least),
        ),
    ]


def _removal(folder: Folder) -> list[Claim]:
    def removed(fraction: float) -> xr.Dataset:
        cube = folder.cube(f"removal_{fraction:g}", study_job("removal", rank={"fraction": fraction}))
        return cube.load().squeeze("beta").assign_coords(set=cube["set"].astype(int)).sortby("set")

    def error(cube: xr.Dataset) -> xr.DataArray:
        return abs(
            cube["delta_entropy"].sel({"method": "exact"})
            - cube["delta_entropy"].sel({"method": "first-order"})
        )

    whole = removed(1)
    errors = np.array([error(removed(fraction)).sel(set=_FITTED) for fraction in _FRACTIONS])
    slopes = np.polyfit(np.log(_FRACTIONS), np.log(errors), 1)[0]
    folder.save("first_order_error", _error_figure(whole, errors, slopes))
    growth = error(whole).sel(set=_FITTED).values
    return [
        Claim.of_both(
            "App. B",
            "First order grows less accurate as more edges are removed",
            "the error rises over k = 1, 10 and 20",
            Finding.of(f"{listed(growth.tolist(), '.1e')} bits", (np.diff(growth) > 0).all(), growth),
        ),
        Claim.of_both(
            "App. B",
            "Its error falls as ε²",
            "fitted slopes within 0.05 of 2 for k = 1, 10 and 20",
            Finding.of(f"slopes {listed(slopes.tolist(), '.3f')}", (abs(slopes - 2) <= 0.05).all(), slopes),
        ),
    ]


def _error_figure(whole: xr.Dataset, errors: np.ndarray, slopes: np.ndarray) -> Figure:
    figure, (entropy, decay) = page(1, 2, 4.2)
    after = whole["entropy"] + whole["delta_entropy"].reindex(set=[0, *whole["set"].values], fill_value=0)
    power = int(np.floor(np.log10(after.max())))
    for method, color, style in zip(after["method"].values, PALETTE, ("o-", "s--"), strict=False):
        entropy.plot(
            after["set"],
            after.sel({"method": method}) / 10.0**power,
            style,
            color=color,
            markersize=4,
            label=method,
        )
    entropy.set(
        xlabel="number of edges removed k",
        ylabel=f"entropy after the removal ($10^{{{power}}}$ bits)",
        xticks=range(0, 21, 5),
    )
    for k, values, slope, color in zip(_FITTED, errors.T, slopes, PALETTE[2:], strict=False):
        decay.loglog(_FRACTIONS, values, "o-", color=color, markersize=4, label=f"k = {k}, slope {slope:.3f}")
    decay.set(xlabel="share of the k edges' weight removed ε", ylabel="error of first order (bits)")
    for ax in (entropy, decay):
        add_legend(ax)
    lettered([entropy, decay], ["Random edges removed from G(100, 1500), β = 1", "The same edges weakened"])
    return figure
