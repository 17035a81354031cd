"""Whole figures by name, for the command line and the report."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dvne.analysis.centrality import centrality_correlation
from dvne.analysis.comparison import both_methods
from dvne.analysis.groups import group_codes, mean_rank
from dvne.analysis.ranking import checked_items
from dvne.errors import DvneWarning, InputError
from dvne.network.naming import advice
from dvne.plots import grids, histograms, lines, pairs, timescales
from dvne.plots.cohorts import as_groups
from dvne.plots.framing import PLAIN, beta_panels, narrowed, single, spread_beta
from dvne.plots.labels import COHORT, SWEPT, fixed_values, literal
from dvne.plots.maps.figures import matrix_figure, network_figure
from dvne.plots.style import PALETTE

_CURVES = 5


@dataclass(frozen=True, eq=False)
class Choices:
    """What the flags of `dvne plot` ask for. `against` is the second cube of a comparison."""

    x: str = "beta"
    y: str | None = None
    by: str | None = None
    group: str | None = None
    each: bool = False
    percentile: bool = False
    against: xr.Dataset | None = None
    top: int | None = None
    node_table: Any = None
    node_color: str | None = None
    centrality: list[str] | None = None


def _network(cube: xr.Dataset, choices: Choices) -> Figure:
    return network_figure(cube, choices.node_table, choices.node_color, choices.top)


def _matrix(cube: xr.Dataset, choices: Choices) -> Figure:
    return matrix_figure(cube, choices.node_table, choices.by)


def _distributions(cube: xr.Dataset, choices: Choices) -> Figure:
    def draw(part: xr.Dataset, ax: Axes, _: bool) -> None:
        histograms.distributions(part, by=choices.by or "group", ax=ax)

    return beta_panels(narrowed(cube, "beta", *COHORT), draw, PLAIN, (3.8, 3.2))


def _rank_curves(cube: xr.Dataset, choices: Choices) -> Figure:
    by, x = choices.by or "group", choices.x
    # With one group, a second parameter takes the place of the groups and the methods.
    free = [name for name in ("beta", "chi", "omega") if name != x and name in cube.dims]
    cube = narrowed(cube, x, *COHORT, free[0] if free and choices.group else "method")
    cube = cube if x == "beta" else spread_beta(cube, _CURVES)
    options: dict[str, Any] = {"group": choices.group, "each": choices.each, "percentile": choices.percentile}
    return single(cube, lambda ax: lines.rank_curves(cube, x=x, by=by, ax=ax, **options))


def _group_mean(cube: xr.Dataset, by: str, choices: Choices) -> tuple[xr.DataArray, str]:
    """The mean rank of the chosen group, by default the smallest, and that group's name."""
    codes, names = group_codes(cube, by, checked_items(cube))
    if len(names) == 1 and choices.group is None:
        raise InputError(
            f"This figure shows a group's mean rank, and the cube has only one {by}. "
            "Give the job layers or a `group`, or the edge list a column `group`."
        )
    group = choices.group or names[np.bincount(codes[codes >= 0]).argmin()]
    return lines.one_group(mean_rank(cube, by, percentile=choices.percentile), by, group), literal(group)


def _heatmap(cube: xr.Dataset, choices: Choices) -> Figure:
    free = [name for name in SWEPT[1:] if name != choices.x and cube.sizes.get(name, 1) > 1]
    y = choices.y or next(iter(free), None)
    if y not in free:
        remedy = f"Choose from {', '.join(free)}." if free else "Sweep chi or omega, or run a cohort."
        raise InputError(f"A heatmap needs a second swept parameter beside {choices.x}. {remedy}")
    cube = narrowed(cube, choices.x, y)
    values, group = _group_mean(cube, choices.by or "group", choices)

    def draw(ax: Axes) -> None:
        bar = grids.heatmap(values, x=choices.x, ax=ax).figure.axes[-1]
        bar.set_ylabel(f"{group}: {bar.get_ylabel()}")

    return single(cube, draw)


def _cohort_curves(cube: xr.Dataset, choices: Choices) -> Figure:
    over = next((name for name in COHORT if name in cube.dims), None)
    if over is None:
        raise InputError("Cohort curves need several subjects or replicates, and this cube has one.")
    cube = narrowed(cube, choices.x, over)
    is_grouped = choices.group or len(group_codes(cube, "group", checked_items(cube))[1]) > 1
    values, group = _group_mean(cube, "group", choices) if is_grouped else (cube["entropy"], "")

    def draw(ax: Axes) -> None:
        lines.cohort_curves(values.assign_attrs(status=cube.attrs.get("status")), **options, ax=ax)
        ax.set_ylabel(f"{group}: {ax.get_ylabel()}" if group else ax.get_ylabel())

    options: dict[str, Any] = {"x": choices.x, "by": choices.by, "over": over}
    return single(cube.drop_vars("method") if not is_grouped else cube, draw)


def _pair(cube: xr.Dataset, choices: Choices, *keep: str) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """The two cubes to compare, and the coordinates that they share."""
    first, second = both_methods(cube) if choices.against is None else as_groups(cube, choices.against)
    first, second = narrowed(first, *keep), narrowed(second, *keep)
    one, other = fixed_values(first), fixed_values(second)
    if one == other and choices.against is not None:
        raise InputError("--against chooses the same ranking as --at. Give it another value.")
    return first, second, first.drop_vars([name for name in one if one[name] != other.get(name)])


def _overlap_curves(cube: xr.Dataset, choices: Choices) -> Figure:
    first, second, shared = _pair(cube, choices, "beta")
    first = spread_beta(first, _CURVES)

    def draw(ax: Axes) -> None:
        pairs.overlap_curves(first, second.sel(beta=first["beta"]) if both else second, ax=ax)
        if any(names := pairs.differences(first, second)):
            ax.set_ylabel(
                f"{ax.get_ylabel()}\n{literal(' against '.join(name or 'each β' for name in names))}"
            )

    both = "beta" in first.dims and "beta" in second.dims
    return single(shared, draw)


def _rank_scatter(cube: xr.Dataset, choices: Choices) -> Figure:
    first, second, shared = _pair(cube, choices)
    by = choices.by or "group"
    return single(shared, lambda ax: pairs.rank_scatter(first, second, by=by, ax=ax), (4.8, 4.6))


def _trust(cube: xr.Dataset, choices: Choices) -> Figure:
    cube = narrowed(cube, "beta", "method", *COHORT)
    return single(cube, lambda ax: timescales.trust(cube, top=choices.top, ax=ax))


def _regimes(cube: xr.Dataset, _: Choices) -> Figure:
    cube = narrowed(cube, "beta")
    return single(cube, lambda ax: timescales.regimes(cube, ax=ax), (6.4, 4.5))


def _centrality(cube: xr.Dataset, choices: Choices) -> Figure:
    cube = narrowed(cube, choices.x, "method")

    def draw(ax: Axes) -> None:
        lines.curves(centrality_correlation(cube, choices.centrality), x=choices.x, ax=ax)
        ax.set(ylim=(-1.03, 1.03), ylabel="rank correlation with the centrality")
        ax.axhline(0, color=PALETTE[-1], linewidth=0.6, zorder=1)

    return single(cube, draw)


# Each kind of figure, and the choices that it uses.
KINDS: dict[str, tuple[Callable[[xr.Dataset, Choices], Figure], tuple[str, ...]]] = {
    "network": (_network, ("node_table", "node_color", "top")),
    "matrix": (_matrix, ("node_table", "by")),
    "rank-curves": (_rank_curves, ("x", "by", "group", "each", "percentile")),
    "heatmap": (_heatmap, ("x", "y", "by", "group", "percentile")),
    "distributions": (_distributions, ("by",)),
    "overlap-curves": (_overlap_curves, ("against",)),
    "rank-scatter": (_rank_scatter, ("against", "by")),
    "cohort-curves": (_cohort_curves, ("x", "by", "group", "percentile")),
    "centrality": (_centrality, ("x", "centrality")),
    "trust": (_trust, ("top",)),
    "regimes": (_regimes, ()),
}


def draw_figure(cube: xr.Dataset, kind: str, **choices: Any) -> Figure:
    """The figure of this kind. A choice that it has no use for is refused."""
    if kind not in KINDS:
        raise InputError(f"There is no figure `{kind}`. {advice(kind, KINDS)}")
    draw, used = KINDS[kind]
    for name in choices.keys() - used:
        users = ", ".join(other for other, (_, theirs) in KINDS.items() if name in theirs)
        raise InputError(f"--{name.replace('_', '-')} has no effect on {kind}. It is for {users}.")
    axes = [name for name in SWEPT[1:] if name in cube.coords]
    if choices.get("x", "beta") not in axes:
        raise InputError(f"--x cannot be {choices['x']}. Choose from {', '.join(axes)}.")
    with warnings.catch_warnings():
        # The figure itself says that the cube is incomplete.
        warnings.simplefilter("ignore", DvneWarning)
        return draw(cube, Choices(**choices))
