"""Two rankings against each other."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.stats import rankdata

from dvne.analysis.comparison import matched_ranks, top_overlap
from dvne.analysis.groups import group_codes
from dvne.analysis.ranking import checked_items
from dvne.analysis.similarity import spearman
from dvne.cube.select.choices import one_point
from dvne.cube.variables import item_dimension
from dvne.plots.cohorts import POOLED, are_separate_groups, as_groups
from dvne.plots.labels import NO_RANKING, fixed_values, literal
from dvne.plots.lines import curves
from dvne.plots.style import INK, PALETTE, add_legend, add_note, mark_incomplete, styled, tick_ranks


def overlap_curves(first: xr.Dataset, second: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The share of the top ℓ that two rankings have in common, against ℓ, drawn as in `curves`.

    Two groups with no subject in common are compared as in `rank_scatter`.
    """
    first, second = as_groups(first, second) if are_separate_groups(first, second) else (first, second)
    item = checked_items(first)
    count = max(1, int((first["weight"].notnull()).sum(item).max()))
    sizes = np.unique(np.geomspace(1, count, 60).round().astype(int))
    ax = curves(top_overlap(first, second, sizes.tolist()), x="top", ax=ax)
    ax.plot(sizes, sizes / count, color=INK, linewidth=0.8, linestyle=":", label="chance")
    ax.set(xlabel=f"number of top {item}s ℓ", ylabel="share of the top ℓ in common")
    add_legend(ax)
    return ax


def rank_scatter(first: xr.Dataset, second: xr.Dataset, *, by: str = "group", ax: Axes | None = None) -> Axes:
    """Each item's rank in the second ranking against its rank in the first, coloured by group.

    Where the cubes have different subjects, each ranks its items by their mean percentile over its own.
    """
    first, second = as_groups(first, second)
    ranks = matched_ranks(first, second)
    item = item_dimension(first)
    codes, names = group_codes(first, by, item)
    across, up = (one_point(rank, (item,), "rank_scatter").values[: len(codes)] for rank in ranks)
    if POOLED in first.attrs or POOLED in second.attrs:
        # Groups of unequal size keep unequal numbers of items, which would tilt the cloud off the diagonal.
        across, up = rankdata(
            np.where(np.isnan(across + up), np.nan, [across, up]), "min", axis=1, nan_policy="omit"
        )
    if not 1 < len(names) <= len(PALETTE):
        codes, names = np.zeros_like(codes), np.array([None])

    ax = styled(ax)
    for code in np.argsort(-np.bincount(codes[codes >= 0]), kind="stable"):
        members = codes == code
        count = np.count_nonzero(members)
        ax.scatter(
            across[members],
            up[members],
            s=np.clip(250 / np.sqrt(count), 0.5, 22),
            alpha=np.clip(30 / np.sqrt(count), 0.12, 0.9),
            color=PALETTE[code],
            linewidths=0,
            rasterized=count > 5000,
        )
        if names[code] is not None:
            ax.scatter([], [], s=22, color=PALETTE[code], linewidths=0, label=literal(names[code]))
    last = np.nanmax([2, *across, *up])
    limits = (last + 0.03 * last, 1 - 0.03 * last)
    ax.plot(limits, limits, color=INK, linewidth=0.6, zorder=0)
    ax.set(xlim=limits, ylim=limits, aspect="equal")
    for axis, name, which in zip(
        (ax.xaxis, ax.yaxis), differences(first, second), ("first", "second"), strict=True
    ):
        axis.set_label_text(f"rank, {literal(name)}" if name else f"rank in the {which} cube")
        tick_ranks(axis)
    mark_incomplete(ax, first, second)
    correlation = spearman(across, up)
    if np.isnan(across + up).all():
        add_note(ax, NO_RANKING)
    elif not np.isnan(correlation):
        ax.plot([], [], " ", label=f"Spearman {correlation:.3f}")
    add_legend(ax)
    return ax


def differences(first: xr.Dataset, second: xr.Dataset) -> tuple[str, str]:
    """What tells the two apart, such as `exact` and `first-order`."""
    one, other = fixed_values(first), fixed_values(second)
    return (
        ", ".join(label for name, label in one.items() if other.get(name) != label),
        ", ".join(label for name, label in other.items() if one.get(name) != label),
    )
