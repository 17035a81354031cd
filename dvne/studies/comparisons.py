"""The two comparisons that the paper makes on each of its networks: of the methods, and with centralities."""

from collections.abc import Callable

import xarray as xr

from dvne import analysis, plots
from dvne.studies.claims import METHODS, Claim, Finding, near
from dvne.studies.folder import Folder
from dvne.studies.panels import METHOD_NAMES, at, legend_below, legend_under_each, lettered, page

SIMILAR = 0.9
STRONG = 0.5
PATHS = ["betweenness", "current-flow"]


def compare_methods(folder: Folder, cube: xr.Dataset, section: str, statement: str, beta: float = 1) -> Claim:
    """Draw exact against first order for one network, and test whether they rank alike at `beta`."""
    exact, first_order = at(cube, "exact", beta), at(cube, "first-order", beta)
    top = min(100, -(-cube.sizes["edge"] // 10))
    figure, axes = page(1, 3, 4.4)
    plots.overlap_curves(exact, first_order, ax=axes[0])
    plots.rank_scatter(exact, first_order, ax=axes[1])
    plots.trust(cube, top=top, ax=axes[2])
    lettered(axes, [f"Top edges in common, β = {beta:g}", f"All edges, β = {beta:g}", "At every β"])
    legend_under_each(*axes)
    folder.save("exact_against_first_order", figure)

    correlation = float(analysis.rank_correlation(exact, first_order))
    overlap = float(analysis.top_overlap(exact, first_order, top))
    finding = Finding.of(
        f"correlation {correlation:.3f}; {overlap:.0%} of the top {top} shared",
        correlation >= SIMILAR,
        correlation,
    )
    return Claim.of_both(section, statement, f"rank correlation at least {SIMILAR} at β = {beta:g}", finding)


def compare_centralities(folder: Folder, cube: xr.Dataset) -> xr.DataArray:
    """Draw and return each method's correlation with the classical centralities, against β."""
    correlation = analysis.centrality_correlation(cube).compute()
    figure, axes = page(1, 2, 3.9)
    for ax, method in zip(axes, METHODS, strict=True):
        ax.axhline(0, color="0.6", linewidth=0.6)
        plots.curves(correlation.sel({"method": method}), ax=ax)
        ax.set(ylim=(-1.02, 1.02), ylabel="rank correlation with the centrality")
    lettered(axes, [METHOD_NAMES[method].capitalize() for method in METHODS])
    legend_below(figure, axes)
    folder.save("centralities", figure)
    return correlation


def centrality_claim(
    correlation: xr.DataArray,
    beta: float | None,
    statement: str,
    test: str,
    holds: Callable[[float, xr.DataArray], object],
) -> Claim:
    """`holds` gets the correlation with degree at `beta`, and those with the two kinds of betweenness.

    None stands for the largest β at which both methods have a ranking.
    """
    if beta is None:
        ranked = correlation.notnull().any("centrality").all("method")
        beta = float(correlation["beta"].where(ranked).fillna(correlation["beta"][0]).max())

    def check(method: str) -> Finding:
        values = near(correlation.sel({"method": method}), beta=beta)
        measured = "; ".join(f"{value.centrality.item()} {value.item():+.3f}" for value in values)
        return Finding.of(
            measured, holds(float(values.sel(centrality="degree")), values.sel(centrality=PATHS)), values
        )

    return Claim.by_method("4.4", statement, f"at β = {beta:.3g}: {test}", check)
