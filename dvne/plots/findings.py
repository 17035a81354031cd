"""What a comparison found: the effect against β, and the significant edges as a matrix and on the map."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dvne.analysis.comparison import top_sizes
from dvne.analysis.ranking import item_names
from dvne.analysis.statistics.findings import CORRECTIONS, significant, strongest
from dvne.analysis.statistics.results import statistic_name
from dvne.cube.network import has_network, nodes_in
from dvne.cube.variables import ITEM_DIMENSIONS
from dvne.errors import InputError
from dvne.plots.framing import title_of
from dvne.plots.labels import SYMBOLS, literal, value_label
from dvne.plots.maps.chosen import edge_map
from dvne.plots.maps.matrices import MOST_NODES, PANEL_SIZE, matrix, matrix_panels
from dvne.plots.maps.panels import grid, layer_panels
from dvne.plots.scales import set_parameter_axis
from dvne.plots.style import INK, MISSING, category_colors, mark_incomplete, new_figure, styled

KINDS = ("effects", "matrix", "map")

_FEW_NODES = 40
_INCHES_A_LETTER = 0.06
_LABELS = {
    "t": "effect in standard errors (t)",
    "F": "difference among the groups (F)",
    "z": "effect in the nulls' standard deviations (z)",
}


def effects(result: xr.Dataset, *, top: int = 5, ax: Axes | None = None) -> Axes:
    """The strongest items' effects against β, the range of all tests, and the family-wise threshold.

    Args:
        result: of `compare_groups` or `compare_nulls`, or a selection from it.
        top: how many items get a curve. Each is drawn at the χ and ω where it is strongest.
    """
    made = significant(result, None)
    if "beta" not in result.coords:
        raise InputError("This comparison has no β to draw along. Use `findings`, `matrix` or `edge_map`.")
    name = statistic_name(result)
    result = result[[name, "critical", "p", "p_fwe", *({"p_parametric"} & set(result))]]
    leaders = _leaders(result, made, int(top_sizes(top)[0]))
    result = result.sortby("beta") if "beta" in result.dims else result.expand_dims("beta")
    ax = styled(ax)
    beta = set_parameter_axis(ax, "x", "beta", result["beta"].values)
    # One β has no width of its own.
    across = beta if len(beta) > 1 else beta * np.array([0.8, 1.25])

    def span(values: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
        rows = values.where(np.isfinite(values)).transpose("beta", ...).values.reshape(len(beta), -1)
        return np.resize(np.fmin.reduce(rows, 1), len(across)), np.resize(
            np.fmax.reduce(rows, 1), len(across)
        )

    ax.fill_between(across, *span(result[name]), color=MISSING, linewidth=0, label="range of all tests")
    low, high = span(result["critical"])
    signs = {"two-sided": (1,) if name == "F" else (1, -1), "greater": (1,), "less": (-1,)}
    for sign in signs[result.attrs["alternative"]] if np.isfinite(low).any() else ():
        label = f"threshold for a family-wise error of {result.attrs['alpha']:g}"
        ax.plot(across, sign * low, "--", color=INK, linewidth=1, label=label)
        if (high > low).any():
            style: dict[str, Any] = {"facecolor": "none", "edgecolor": INK, "linewidth": 0, "alpha": 0.4}
            label = "the same, for items with fewer values"
            ax.fill_between(across, sign * low, sign * high, hatch="....", label=label, **style)
    for at, color in zip(leaders, category_colors("top", len(leaders)), strict=True):
        curve = result.isel(at)
        values, passes = curve[name].values, (curve["p_fwe"] <= result.attrs["alpha"]).values
        ax.plot(beta, values, ".-", color=color, linewidth=1.3, markersize=3, label=_curve_label(result, at))
        if passes.any():
            ax.plot(beta[passes], values[passes], "o", color=color, markersize=6)
            ax.plot([], [], "o", color=INK, markersize=6, label="significant")
    ax.axhline(0, color=INK, linewidth=0.5)
    ax.set_ylabel(_LABELS[name])
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(sorted(zip(labels, handles, strict=True), key=lambda entry: entry[0] == "significant"))
    ax.legend(
        entries.values(),
        entries,
        loc="upper left",
        bbox_to_anchor=(0, -0.18),
        fontsize="small",
        frameon=False,
    )
    mark_incomplete(ax, result)
    return ax


def _leaders(result: xr.Dataset, made: xr.DataArray, top: int) -> list[dict[Any, int]]:
    """The place, along every dimension but β, of the strongest test of each of the strongest items."""
    others = [name for name in made.dims if name != "beta"]
    items = [name for name in others if name in ITEM_DIMENSIONS] or others
    leaders: dict[tuple[int, ...], dict[Any, int]] = {}
    for place in strongest(result, made):
        if len(leaders) == top:
            break
        at = dict(zip(made.dims, map(int, np.unravel_index(place, made.shape)), strict=True))
        leaders.setdefault(tuple(at[name] for name in items), {name: at[name] for name in others})
    return list(leaders.values())


def _curve_label(result: xr.Dataset, at: dict[Any, int]) -> str:
    parts = [
        item_names(result.isel({name: [place]}))[0]
        if name in ITEM_DIMENSIONS and (name != "edge" or "source" in result.coords)
        else value_label(name, result[name].values[place])
        for name, place in at.items()
    ]
    return literal(", ".join(parts) or result.attrs["variable"])


def finding_figures(result: xr.Dataset, correction: str, node_table: Any = None) -> dict[str, Figure]:
    """Those of `KINDS` that suit the result. The matrix and the map need a significant edge."""
    title = literal(f"{result.attrs['variable']}: {result.attrs['contrast']}")
    title += f"; {point}" if (point := title_of(result, 90)) else ""
    figures = {}
    if "beta" in result.coords:
        figures["effects"], ax = new_figure(size=(7.5, 5.6))
        effects(result, ax=ax).set_title(title, fontsize="medium")
    chosen = significant(result, correction)
    if "edge" not in chosen.dims or not chosen.any() or not has_network(result):
        return figures
    values = _strongest_of_each_edge(result[statistic_name(result)].where(chosen))
    swept = " and ".join(SYMBOLS.get(str(name), str(name)) for name in chosen.dims if name != "edge")
    title += (
        f"\nedges significant by the {CORRECTIONS[correction]}"
        + f", each at its strongest {swept}" * bool(swept)
    )

    def axes(kind: str, panels: int, margin: float = 0) -> list[Axes]:
        figures[kind] = figure = Figure(layout="constrained")
        figure.suptitle(title, fontsize="medium")
        made = grid(figure, 1, max(1, panels), PANEL_SIZE if panels > 1 else (6, 5.6))[0]
        figure.set_size_inches(figure.get_size_inches() + margin)
        return made

    cells = _among_their_own_nodes(values)
    labels = nodes_in(cells).index if has_network(cells) else _ends(cells)
    if len(labels) <= MOST_NODES:
        margin = _INCHES_A_LETTER * max(len(str(label)) for label in labels)
        layers = matrix_panels(cells)
        ax = matrix(cells, ax=axes("matrix", len(layers), margin))
        if len(layers) == 1:
            ax.set_title(literal(layers[0].layer or ""), fontsize="medium")
    edge_map(values, positions=node_table, ax=axes("map", len(layer_panels(values))))
    return figures


def _among_their_own_nodes(values: xr.DataArray) -> xr.DataArray:
    """If the edges with a value touch few nodes, those edges without their network, so each node is named."""
    drawn = values.dropna("edge")
    return drawn.drop_encoding() if len(_ends(drawn)) <= _FEW_NODES else values


def _ends(values: xr.DataArray) -> set[Any]:
    return {*values["source"].values, *values["target"].values}


def _strongest_of_each_edge(values: xr.DataArray) -> xr.DataArray:
    others = [name for name in values.dims if name != "edge"]
    high, low = values.max(others), values.min(others)
    return high.copy(data=np.where(high >= -low, high, low)).assign_attrs(long_name=_LABELS[str(values.name)])
