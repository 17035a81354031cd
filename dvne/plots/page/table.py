"""Both ends of each ranking, as data for the page's script."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from dvne.analysis.ranking import edge_ends, item_names
from dvne.cube.rankings import Ranking, ranking_count, rankings
from dvne.cube.variables import item_dimension
from dvne.network.groups import UNGROUPED
from dvne.plots.framing import narrowed
from dvne.plots.labels import SWEPT, SYMBOLS, value_text
from dvne.plots.scales import is_numeric

# These bound the page's size, whatever the cube's.
MOST_RANKINGS = 3000
_MOST_ROWS = 60_000
_DEEPEST = 50


@dataclass
class Accuracy:
    """Over the rankings in the table. `worst` is the greatest ratio of the noise floor to the greatest |Q|
    among those that are not swamped."""

    rankings: int = 0
    worst: float = 0.0
    swamped_beta: list[float] = field(default_factory=list)

    @property
    def swamped_range(self) -> str:
        return " to ".join(dict.fromkeys(value_text(end(self.swamped_beta)) for end in (min, max)))


def thinned(cube: xr.Dataset, most: int) -> xr.Dataset:
    """The cube with about `most` rankings at most, at evenly spread values of its longest dimensions."""
    sizes = {name: cube.sizes[name] for name in SWEPT if name in cube.dims}
    while math.prod(sizes.values()) > most and max(sizes.values()) > 2:
        longest = max(sizes, key=sizes.__getitem__)
        sizes[longest] -= max(1, sizes[longest] // 20)
    places = {
        name: np.linspace(0, cube.sizes[name] - 1, size).round().astype(int) for name, size in sizes.items()
    }
    return cube.isel({name: kept for name, kept in places.items() if len(kept) < cube.sizes[name]})


def table_data(cube: xr.Dataset) -> tuple[dict[str, Any], Accuracy]:
    """The controls, the labels of the items that appear, and each ranking's rows by the controls' places."""
    names = [name for name in ("beta", *SWEPT[2:], "method") if cube.sizes.get(name, 1) > 1]
    steps = {name: cube[name].values.tolist() for name in names}
    steps = {
        name: sorted(each) if is_numeric(name, cube[name].values) else each for name, each in steps.items()
    }
    depth = int(np.clip(_MOST_ROWS // (2 * ranking_count(cube)), 1, _DEEPEST))
    item = item_dimension(cube)
    numbers: dict[int, int] = {}
    accuracy = Accuracy()
    entries = {
        ",".join(str(steps[name].index(ranking.at[name])) for name in names): _entry(
            ranking, depth, item, numbers, accuracy
        )
        for ranking in rankings(cube)
    }
    listed = cube.coords.to_dataset().isel({item: np.array(list(numbers), dtype=int)})
    columns = (
        dict(zip(("source", "target"), edge_ends(listed), strict=True))
        if item == "edge"
        else {item: item_names(listed)}
    )
    if (cube["group"] != UNGROUPED).any():
        columns["group"] = [str(name) for name in listed["group"].values]
    start = narrowed(cube)
    return {
        "controls": [_control(cube, name, steps[name], start[name].values.item()) for name in names],
        "columns": list(columns),
        "items": list(zip(*columns.values(), strict=True)),
        "rankings": entries,
        "end": "bottom" if cube.attrs.get("change") == "addition" else "top",
    }, accuracy


def _control(cube: xr.Dataset, name: str, steps: list[Any], initial: Any) -> dict[str, Any]:
    texts = [value_text(step) for step in steps]
    texts = texts if len(set(texts)) == len(texts) else [str(step) for step in steps]
    is_slider = is_numeric(name, cube[name].values)
    attributes = [
        cube[other].values for other in cube.coords if other != name and cube[other].dims == (name,)
    ]
    if attributes and not is_slider:
        texts = [
            f"{text} ({', '.join(value_text(a[k]) for a in attributes[:3])})" for k, text in enumerate(texts)
        ]
    label = SYMBOLS.get(name, name)
    return {
        "name": name,
        "label": label,
        "values": texts,
        "initial": steps.index(initial),
        "slider": is_slider,
    }


def _entry(
    ranking: Ranking, depth: int, item: str, numbers: dict[int, int], accuracy: Accuracy
) -> dict[str, Any]:
    """Numbers the items that appear, and counts this ranking into `accuracy`."""
    if not ranking.is_computed:
        return {"warning": "This point is not computed yet."}
    rank, values = ranking.rank, ranking.delta_entropy
    hidden = ranking.hidden
    shown = np.flatnonzero(~np.isnan(rank) & ~hidden)
    entry: dict[str, Any] = {"entropy": _short(ranking.entropy), "floor": _short(ranking.noise_floor, 2)}
    accuracy.rankings += 1
    if hidden.any():
        accuracy.swamped_beta.append(ranking.at["beta"])
        method = f"{ranking.at['method']} " if "method" in ranking.at else ""
        entry["warning"] = (
            f"Noise swamps this {method}ranking: the order of {hidden.sum():,} of its "
            f"{hidden.sum() + len(shown):,} {item}s is unknown, and they are left out."
        )
    elif not len(shown):
        entry["warning"] = f"None of the {item}s is present at this point."
    elif ((values == 0) & (ranking.weight > 0)).any():
        entry["warning"] = "A Q of 0 here is too small for a double. The ranks come from its logarithm."
    elif greatest := np.abs(values[shown]).max():
        accuracy.worst = max(accuracy.worst, float(ranking.noise_floor / greatest))
    for end, keys in (("top", rank[shown]), ("bottom", -rank[shown])):
        near = np.flatnonzero(keys <= np.partition(keys, depth)[depth]) if depth < len(keys) else slice(None)
        best = shown[near][np.argsort(keys[near], kind="stable")][:depth]
        entry[end] = [
            [
                numbers.setdefault(int(k), len(numbers)),
                int(rank[k]),
                _short(values[k]),
                _short(ranking.weight[k]),
            ]
            for k in best
        ]
        if len(best) and (
            tied := (rank[shown] == rank[best[-1]]).sum() - (rank[best] == rank[best[-1]]).sum()
        ):
            entry[f"{end}Tied"] = int(tied)
    return entry


def _short(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")
