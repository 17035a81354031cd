"""Curves against a parameter of the sweep."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from dvne.analysis.groups import cohort_summary, group_codes, mean_rank, percentiles
from dvne.analysis.ranking import described, over_items, unranked
from dvne.cube.select.choices import one_point
from dvne.cube.variables import item_dimension
from dvne.errors import InputError
from dvne.plots.labels import (
    COHORT,
    NO_RANKING,
    axis_label,
    literal,
    quantity_label,
    value_label,
    with_dimension,
)
from dvne.plots.scales import is_logarithmic, is_numeric, set_parameter_axis, shade
from dvne.plots.style import (
    DASHES,
    INK,
    MISSING,
    ORDERED,
    PALETTE,
    add_colorbar,
    add_legend,
    category_colors,
    is_rank,
    mark_incomplete,
    styled,
    tick_ranks,
)

_MOST_THIN_CURVES = 300
_RANGES = {"mean_percentile": (-2, 102), "overlap": (-0.02, 1.02)}

Styles = dict[Hashable, list[dict[str, Any]]]


def curves(values: xr.DataArray, *, x: str = "beta", ax: Axes | None = None, **line: Any) -> Axes:
    """Any variable or analysis against `x`.

    Subjects and replicates become a mean with a band of one standard deviation. Up to two further
    dimensions become colours and dashes. `line` goes to `Axes.plot`: give a `label` and a `color` to draw
    several cubes on the same axes.
    """
    return _draw(values, None, x, ax, line)


def rank_curves(
    cube: xr.Dataset,
    *,
    x: str = "beta",
    by: str = "group",
    group: Any = None,
    each: bool = False,
    percentile: bool = False,
    ax: Axes | None = None,
    **line: Any,
) -> Axes:
    """The mean rank of each group, or of one `group`, against `x`, drawn as in `curves`.

    `each` adds a thin curve for every item of the group.
    """
    means = mean_rank(cube, by, percentile=percentile)
    item = item_dimension(cube)
    codes, names = group_codes(cube, by, item)
    if group is not None:
        means = one_group(means, by, group)
    members = None
    if each:
        chosen = np.flatnonzero(names[codes] == means[by].values.item()) if means[by].size == 1 else codes[:0]
        if not 0 < len(chosen) <= _MOST_THIN_CURVES:
            raise InputError(
                f"A curve for each {item} needs one group, of at most {_MOST_THIN_CURVES} {item}s."
            )
        members = cube["rank"]
        members = over_items(percentiles, item, members, gives={item: 0}) if percentile else members
        members = members.where(~unranked(cube)).isel({item: chosen})
    ax = _draw(means, members, x, ax, line)
    if group is not None:
        ax.set_ylabel(literal(f"{group}: ") + ax.get_ylabel())
    return ax


def one_group(means: xr.DataArray, by: str, group: Any) -> xr.DataArray:
    names = [str(name) for name in means[by].values]
    if str(group) not in names:
        raise InputError(f"There is no {by} {group!r}. Choose from {', '.join(names[:20])}.")
    return means.isel({by: names.index(str(group))})


def cohort_curves(
    values: xr.DataArray,
    *,
    x: str = "beta",
    by: str | None = None,
    over: str = "subject",
    ax: Axes | None = None,
) -> Axes:
    """A thin curve for each subject and a thick one for their mean, by an attribute if `by` names one."""
    values = one_point(with_dimension(values, x), (x, over), "cohort_curves").compute()
    values = _sorted(with_dimension(values, over), x).transpose(x, over)
    codes, names = group_codes(values, by, over) if by else (np.zeros(values.sizes[over]), np.array(["mean"]))
    colors = category_colors(by, len(names))
    ax = styled(ax)
    places = _frame(ax, values, x)
    for code, (name, color) in enumerate(zip(names, colors, strict=True)):
        part = values.isel({over: codes == code})
        count = int(part.notnull().any(x).sum())
        label = f"{literal(name)} (n = {count})" if by else f"mean of {count} {over}s"
        ax.plot(places, part, color=color, linewidth=0.6, alpha=0.4, marker=_marker(places), markersize=3)
        mean = cohort_summary(part, over=over)["mean"]
        ax.plot(
            places, mean, color=color if by else "black", lw=2, marker=_marker(places), label=label, zorder=3
        )
    add_legend(ax)
    return ax


def _draw(
    values: xr.DataArray, members: xr.DataArray | None, x: str, ax: Axes | None, line: dict[str, Any]
) -> Axes:
    values = with_dimension(values, x)
    values = _sorted(
        values.squeeze([name for name in values.dims if name != x and values.sizes[name] == 1]), x
    )
    cohort = [name for name in COHORT if name in values.dims and name != x]
    color, dash = _color_and_dash(values, [name for name in values.dims if name not in (x, *cohort)])
    values, spread = _pooled(values.compute(), cohort)
    if members is not None:
        members = _pooled(_sorted(with_dimension(members, x), x).compute(), cohort)[0]

    ax = styled(ax)
    places = _frame(ax, values, x)
    styles = _styles(ax, values, color, dash, line)
    for point in np.ndindex(*map(len, styles.values())):
        at = dict(zip(styles, point, strict=True))
        style: dict[str, Any] = {"linewidth": 1.8, "marker": _marker(places), "markersize": 3.5, "zorder": 3}
        for name, index in at.items():
            style |= styles[name][index]
        mean = values.isel(at).values
        style.setdefault("color", _next_color(ax))
        (drawn,) = ax.plot(places, mean, **_overridden(style, line))
        if spread is not None:
            band = spread.isel(at).values
            ax.fill_between(
                places, mean - band, mean + band, color=drawn.get_color(), alpha=0.18, linewidth=0
            )
        if members is not None:
            thin = members.isel(at, missing_dims="ignore").transpose(x, ...).values.reshape(len(places), -1)
            ax.plot(
                places, thin, color=drawn.get_color(), ls=drawn.get_linestyle(), linewidth=0.5, alpha=0.35
            )
    if cohort and "label" not in line:
        label = f"± 1 s.d. over {' and '.join(name + 's' for name in cohort)}"
        ax.fill_between([], [], color=INK, alpha=0.18, linewidth=0, label=label)
    add_legend(ax)
    return ax


def _sorted(values: xr.DataArray, x: str) -> xr.DataArray:
    return values.sortby(x) if is_numeric(x, values[x].values) else values


def _pooled(values: xr.DataArray, cohort: list[str]) -> tuple[xr.DataArray, xr.DataArray | None]:
    if not cohort:
        return values, None
    summary = cohort_summary(values.stack(member=cohort, create_index=False), over="member")
    return described(summary["mean"].rename(values.name), **values.attrs), summary["std"]


def _frame(ax: Axes, values: xr.DataArray, x: str) -> np.ndarray:
    """Label both axes and shade where there is nothing to draw. Returns the places along x."""
    places = set_parameter_axis(ax, "x", x, values[x].values)
    ax.margins(x=0 if len(places) > 8 else 0.04)
    ax.set_ylabel(quantity_label(values))
    if is_rank(values):
        ax.yaxis.set_inverted(True)
        tick_ranks(ax.yaxis)
    if values.name in _RANGES:
        ax.set_ylim(_RANGES[str(values.name)])
    empty = values.isnull().all([name for name in values.dims if name != x]).values
    shade(ax, places, empty, color=MISSING, label=NO_RANKING)
    mark_incomplete(ax, values)
    return places


def _overridden(style: dict[str, Any], line: dict[str, Any]) -> dict[str, Any]:
    """The user may write `lw` for `linewidth`, and Matplotlib refuses both at once."""
    return style | normalize_kwargs(line, Line2D)


def _marker(places: np.ndarray) -> str:
    return "o" if len(places) <= 8 else ""


def _next_color(ax: Axes) -> str:
    used = {str(drawn.get_color()) for drawn in ax.lines}
    return next((color for color in PALETTE if color not in used), PALETTE[-1])


def _color_and_dash(values: xr.DataArray, names: list[Hashable]) -> tuple[Hashable | None, Hashable | None]:
    """Which dimension is told apart by colour, and which by dashes: the method, or else the shorter."""
    names = sorted(names, key=lambda name: (name == "method", -values.sizes[name]))
    color, dash, *rest = [*names, None, None]
    if len(names) > 2:
        one_point(values, set(values.dims) - set(rest), "Beside colours and dashes, a plot of curves")
    if dash is not None and values.sizes[dash] > len(DASHES):
        one_point(values, set(values.dims) - {dash}, f"Beside {color}, a plot of curves")
    return color, dash


def _styles(
    ax: Axes, values: xr.DataArray, color: Hashable | None, dash: Hashable | None, line: dict[str, Any]
) -> Styles:
    """The line style for each value of the two dimensions. Adds their legend entries, or a colour bar."""
    styles: Styles = {}
    if color is not None:
        steps = values[color].values
        if not is_numeric(color, steps):
            styles[color] = [{"color": each} for each in category_colors(color, len(steps))]
        elif len(steps) <= len(PALETTE):
            order = np.argsort(np.argsort(steps)) / (len(steps) - 1)
            styles[color] = [{"color": ORDERED(place)} for place in order]
        else:
            norm = (LogNorm if is_logarithmic(color, steps) else Normalize)(steps.min(), steps.max())
            styles[color] = [{"color": ORDERED(norm(step)), "linewidth": 1.2} for step in steps]
            add_colorbar(ax, ScalarMappable(norm, ORDERED), axis_label(color))
        if color == "method":
            styles[color] = [style | {"linestyle": DASHES[k]} for k, style in enumerate(styles[color])]
    if dash is not None:
        styles[dash] = [{"linestyle": pattern} for pattern in DASHES[: values.sizes[dash]]]
    for name, choices in styles.items():
        if len(choices) <= len(PALETTE) and "label" not in line:
            for value, style in zip(values[name].values, choices, strict=True):
                label = literal(value_label(name, value))
                ax.plot([], [], **_overridden({"color": INK, "linewidth": 1.8} | style, line), label=label)
    return styles
