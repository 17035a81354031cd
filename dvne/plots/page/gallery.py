"""The figures that suit a cube, as images to embed."""

import base64
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dvne.analysis.comparison import has_both_methods
from dvne.analysis.regimes import ranking_regimes
from dvne.cube.network import has_network, network_at, nodes_in
from dvne.cube.variables import item_dimension
from dvne.plots.catalog import draw_figure
from dvne.plots.framing import narrowed
from dvne.plots.labels import COHORT, SYMBOLS, value_text
from dvne.plots.maps.matrices import MOST_NODES
from dvne.plots.maps.ranked import is_tangle
from dvne.plots.style import PALETTE, render

# Betweenness costs nodes × edges; this many take a few seconds.
_MOST_CENTRALITY_WORK = 2e7

_CAPTIONS = {
    "network": "The network, coloured by the ranking.",
    "matrix": "Every edge's rank, as a matrix over the nodes.",
    "regimes": "The ranking holds still over each numbered band of β. Curves follow each band's top three.",
    "rank-curves": "Mean rank against {x}.",
    "heatmap": "The smallest group's mean rank over β and {y}.",
    "distributions": "How Q is distributed.",
    "trust": "Where first order can stand in for exact: in the shaded range, both measures are at least 0.9.",
    "overlap-curves": "How much of the exact top ℓ first order finds.",
    "rank-scatter": "First-order against exact ranks.",
    "cohort-curves": "A thin curve for each member of the cohort, and a thick one for a mean.",
    "centrality": "Agreement with classical centralities: +1 if the most central rank top.",
}


@dataclass(frozen=True)
class Picture:
    source: str
    caption: str
    command: str
    is_wide: bool


def figures(cube: xr.Dataset, node_table: Any) -> list[Picture]:
    pictures = []
    for kind, choices in suitable_figures(cube):
        table = {"node_table": node_table} if kind in ("network", "matrix") and node_table else {}
        # A matrix is too fine to share its width with others.
        part = narrowed(cube) if kind == "matrix" else cube
        figure = draw_figure(part, kind, **choices, **table)
        flags = [f"--{name} {value}" for name, value in choices.items()]
        flags += (
            [f"--at beta={value_text(part['beta'].item())}"]
            if kind == "matrix" and "beta" in part.coords
            else []
        )
        symbols = {name: SYMBOLS.get(choices.get(name, "beta"), choices.get(name)) for name in "xy"}
        pictures.append(
            Picture(
                embedded(figure),
                _CAPTIONS[kind].format(**symbols),
                " ".join(["dvne plot CUBE", kind, *flags]),
                figure.get_figwidth() > 8.5,
            )
        )
    return sorted(pictures, key=lambda picture: not picture.is_wide)


def embedded(figure: Figure) -> str:
    image = io.BytesIO()
    render(figure, image, "webp", dpi=170, pil_kwargs={"quality": 88})
    return f"data:image/webp;base64,{base64.b64encode(image.getvalue()).decode()}"


def suitable_figures(cube: xr.Dataset) -> Iterator[tuple[str, dict[str, Any]]]:
    item = item_dimension(cube)
    groups = cube["group"].to_series().value_counts()
    swept = [name for name in ("beta", "chi", "omega") if cube.sizes.get(name, 1) > 1]
    cohort = [name for name in COHORT if cube.sizes.get(name, 1) > 1]
    across = {"x": swept[0]} if swept and swept[0] != "beta" else {}
    if has_network(cube):
        yield "network", {}
        # A map of a dense network shows only its top.
        if (
            item == "edge"
            and is_tangle(cube.sizes[item], nodes := len(nodes_in(cube)))
            and nodes <= MOST_NODES
        ):
            yield "matrix", {}
    if len(groups) <= len(PALETTE) and cube.sizes[item] >= 20:
        yield "distributions", {}
    if _has_regimes(cube):
        yield "regimes", {}
    if swept and item == "set" and 1 < cube.sizes[item] <= len(PALETTE):
        yield "rank-curves", across | {"by": "set"}
    elif swept and 1 < len(groups) <= len(PALETTE):
        yield "rank-curves", across
        for name in swept[1:]:
            yield "rank-curves", {"x": name, "group": groups.idxmin()}
    if "beta" in swept and len(groups) > 1:
        for name in swept[1:]:
            yield "heatmap", {"y": name}
    if cohort:
        yield "cohort-curves", across | _cohort_attribute(cube, cohort[0])
    if has_both_methods(cube):
        yield "trust" if "beta" in swept else "rank-scatter", {}
        if cube.sizes[item] >= 20:
            yield "overlap-curves", {}
    if swept and cube.sizes[item] >= 20 and has_network(cube):
        network = network_at(narrowed(cube))
        points = cube.sizes[swept[0]] if across else 1
        if points * network.node_count * (network.edge_count + network.node_count) <= _MOST_CENTRALITY_WORK:
            yield "centrality", across


def _cohort_attribute(cube: xr.Dataset, over: str) -> dict[str, str]:
    """The first attribute that splits the cohort into a few parts."""
    for name in cube.coords:
        parts = len(set(cube[name].values.tolist())) if cube[name].dims == (over,) else 0
        if 1 < parts <= min(len(PALETTE), cube.sizes[over] // 2):
            return {"by": str(name)}
    return {}


def _has_regimes(cube: xr.Dataset) -> bool:
    return cube.sizes.get("beta", 1) >= 4 and cube.sizes[item_dimension(cube)] > 1


def regime_rows(cube: xr.Dataset) -> list[dict[str, Any]]:
    """The regimes of the point that the figure shows."""
    if not _has_regimes(cube):
        return []
    found = ranking_regimes(narrowed(cube, "beta"), top=5)
    return [
        {
            "range": f"{value_text(float(regime['start']))} to {value_text(float(regime['stop']))}",
            "transition": "" if np.isnan(regime["transition"]) else value_text(float(regime["transition"])),
            "leaders": [name for name in regime["leaders"].values if name],
        }
        for regime in (found.sel(regime=number) for number in found["regime"].values)
    ]
