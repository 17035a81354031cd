"""What changes with β: the specific heat, the trust in first order, and the ranking's regimes."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from dvne.analysis.comparison import first_order_trust
from dvne.analysis.ranking import believed_rank, checked_items, described, item_names
from dvne.analysis.regimes import ranking_regimes
from dvne.cube.select.choices import one_point
from dvne.errors import InputError
from dvne.plots.labels import NO_RANKING, literal
from dvne.plots.lines import curves
from dvne.plots.scales import set_parameter_axis, shade
from dvne.plots.style import (
    DASHES,
    INK,
    MISSING,
    PALETTE,
    add_legend,
    add_note,
    mark_incomplete,
    styled,
    tick_ranks,
)

_LEADERS = 3
_UNITS = {"slowest": "β, in units of 1 / λ₂", "strength": "β, in units of 1 / mean strength"}


def specific_heat(found: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The specific heat with its peaks, and the entropy, from `dvne.timescales`."""
    if not isinstance(found, xr.Dataset) or "specific_heat" not in found or "beta" not in found.dims:
        raise InputError("This figure takes the result of `dvne.timescales`, with all its β.")
    found, ax = found.sortby("beta"), styled(ax)
    beta = set_parameter_axis(ax, "x", "beta", found["beta"].values)
    ax.plot(beta, found["specific_heat"], color=PALETTE[0], linewidth=1.8, marker="." * (len(beta) < 12))
    ax.plot(found["peak_beta"], found["peak_heat"], "o", color=PALETTE[0])
    for peak, heat in zip(found["peak_beta"].values, found["peak_heat"].values, strict=True):
        ax.annotate(
            f"β = {peak:g}",
            (peak, heat),
            (0, 6),
            textcoords="offset points",
            ha="center",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
        )
    for name, text in (("fastest", r"$1/\lambda_\mathrm{max}$"), ("slowest", r"$1/\lambda_2$")):
        if beta[0] <= (end := found[name].item()) <= beta[-1]:
            ax.axvline(end, color=INK, linewidth=0.6, linestyle=":")
            ax.text(end, 1.01, text, transform=ax.get_xaxis_transform(), ha="center", va="bottom", c=INK)
    ax.set_ylim(0, 1.14 * ax.dataLim.ymax or 1)
    ax.set_ylabel("specific heat", color=PALETTE[0])
    if "beta_unit" in found.attrs:
        ax.set_xlabel(_UNITS[found.attrs["beta_unit"]])
    right = styled(ax.twinx())
    right.spines["right"].set_visible(True)
    right.plot(beta, found["entropy"], color=PALETTE[1], linewidth=1.2, linestyle="--")
    right.set_ylim(bottom=0)
    right.set_ylabel("entropy (bits)", color=PALETTE[1])
    return ax


def trust(cube: xr.Dataset, *, top: int | None = None, ax: Axes | None = None) -> Axes:
    """The agreement of first order with exact against β, shaded where it is trusted at every point."""
    found = first_order_trust(cube, top=top).sortby("beta").compute()
    names = ["rank correlation", f"overlap of the top {int(found['top'])}"]
    both = xr.concat([found["correlation"], found["overlap"]], pd.Index(names, name="measure"))
    ax = curves(
        described(both.rename("agreement"), found, long_name="agreement of first order with exact"), ax=ax
    )
    others = [name for name in found["trusted"].dims if name != "beta"]
    everywhere = (found["trusted"] | found["overlap"].isnull()).all(others) & found["trusted"].any(others)
    shade(
        ax,
        found["beta"].values,
        everywhere.values,
        color=PALETTE[2],
        alpha=0.13,
        label="first order is trusted",
    )
    ax.axhline(found.attrs["threshold"], color=INK, linewidth=0.6, linestyle=":")
    ax.set_ylim(min(0, float(both.fillna(0).min())) - 0.03, 1.03)
    add_legend(ax)
    return ax


def regimes(cube: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The `ranking_regimes` as bands, and the ranks of each one's top three items against β."""
    item = checked_items(cube)
    cube = one_point(cube, (item, "beta"), "regimes")
    found = ranking_regimes(cube)
    rank = believed_rank(cube).sortby("beta").transpose(item, "beta").compute()

    ax = styled(ax)
    beta = set_parameter_axis(ax, "x", "beta", rank["beta"].values)
    drawn: list[int] = []
    for number in found["regime"].values:
        regime, color = found.sel(regime=number), PALETTE[(number - 1) % len(PALETTE)]
        start, stop = float(regime["start"]), float(regime["stop"])
        ax.axvspan(start, stop, color=color, alpha=0.11, linewidth=0, zorder=0)
        ax.text(
            np.sqrt(start * stop),
            0.99,
            number,
            transform=ax.get_xaxis_transform(),
            ha="center",
            va="top",
            c=color,
        )
        if regime["transition"].notnull():
            ax.axvline(float(regime["transition"]), color=INK, linewidth=0.6, linestyle=":")
        best = np.argsort(rank.sel(beta=regime["typical"]).values, kind="stable")[:_LEADERS]
        new = [index for index in best if index not in drawn]
        for index, label, dash in zip(new, item_names(cube.isel({item: new})), DASHES, strict=False):
            ax.plot(beta, rank[index], color=color, linestyle=dash, linewidth=1.4, label=literal(label))
        drawn += new
    shade(ax, beta, rank.isnull().all(item).values, color=MISSING, label=NO_RANKING)
    last = max(10, int(rank.count(item).max()))
    ax.set(
        yscale="log", ylim=(last * 1.1, last**-0.09), xlim=(beta[0], beta[-1]), ylabel="rank (1 is the top)"
    )
    tick_ranks(ax.yaxis, locate=False)
    ax.tick_params(axis="y", which="minor", left=False, labelleft=False)
    mark_incomplete(ax, cube)
    if not drawn:
        add_note(ax, "the ranking holds still over no range of these β")
    labels = ax.get_legend_handles_labels()[1]
    if labels:
        columns = min(-(-len(labels) // _LEADERS), max(1, 90 // (8 + max(map(len, labels)))))
        ax.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=columns, frameon=False, fontsize="small"
        )
    return ax
