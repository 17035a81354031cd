"""Ranking regimes: the ranges of β over which the ranking holds still."""

import numpy as np
import xarray as xr

from dvne.analysis.comparison import check_threshold, top_sizes
from dvne.analysis.ranking import believed_rank, checked_items, described, item_names, over_items
from dvne.analysis.similarity import top_down_correlations
from dvne.errors import InputError

# Any ranking holds still over a short enough range, so a regime must span this factor in β.
_LEAST_SPAN = 3

_FIELDS = {
    "start": "least β of the regime",
    "stop": "greatest β of the regime",
    "typical": "β whose ranking is most like the regime's others",
    "stability": "least similarity of two of the regime's rankings",
    "transition": "β at which the next regime takes over",
}


def ranking_regimes(cube: xr.Dataset, *, threshold: float = 0.9, top: int = 10) -> xr.Dataset:
    """The ranges of β over which the ranking holds still, the transitions, and each range's top items.

    Two rankings' `similarity` is the correlation of their log ranks, in which the top counts for most. A
    regime spans at least a factor of 3 in β, and every two of its rankings are at least `threshold` alike.
    The widest is found first, then the widest of what is left, and so on.

    Returns:
        Along `regime`, numbered from 1 by β: `start`, `stop`, the `typical` β, `stability` (the least
        similarity within), `transition` (the β at which the ranking becomes more like the next regime's), and
        `leaders` (the `top` items at the typical β as text, with `leader_rank`). Points with fewer regimes
        are padded with NaN and "". Also `similarity` over `beta` and `other_beta`. This is never lazy.
    """
    item = checked_items(cube)
    check_threshold(threshold)
    top = min(int(top_sizes(top).item()), cube.sizes[item])
    if cube.sizes.get("beta", 1) < 2:
        raise InputError(
            "Regimes need several values of β, and this cube has one. Compute it on a grid of β."
        )
    cube = cube.sortby("beta")
    beta = cube["beta"].values
    similarity = over_items(
        top_down_correlations,
        item,
        believed_rank(cube),
        also=("beta",),
        gives={"beta": 0, "other_beta": len(beta)},
    ).compute()
    others, shape = similarity.dims[:-2], similarity.shape[:-2]
    found = {point: _regimes(similarity.values[point], beta, threshold) for point in np.ndindex(shape)}

    count = max(map(len, found.values()))
    fields = np.full((count, len(_FIELDS), *shape), np.nan)
    leaders = np.full((count, top, *shape), "", dtype=object)
    leader_rank = np.full(leaders.shape, np.nan)
    labels = cube.coords.to_dataset().compute()
    for point, regimes in found.items():
        typical = [regime[list(_FIELDS).index("typical")] for regime in regimes]
        ranks = cube["rank"].isel(dict(zip(others, point, strict=True))).sel(beta=typical)
        for number, rank in enumerate(ranks.transpose("beta", item).values):
            best = np.argsort(rank, kind="stable")[: min(top, np.count_nonzero(~np.isnan(rank)))]
            fields[..., *point][number] = regimes[number]
            leaders[..., *point][number, : len(best)] = item_names(labels.isel({item: best}))
            leader_rank[..., *point][number, : len(best)] = rank[best]

    variables: dict[str, object] = {
        name: (("regime", *others), fields[:, column], {"long_name": meaning})
        for column, (name, meaning) in enumerate(_FIELDS.items())
    }
    variables["leaders"] = (("regime", "place", *others), leaders)
    variables["leader_rank"] = (("regime", "place", *others), leader_rank)
    variables["similarity"] = described(similarity, cube, long_name="similarity of the rankings")
    coordinates = {"regime": np.arange(count) + 1, "place": np.arange(top) + 1, "other_beta": beta}
    return described(xr.Dataset(variables, coordinates), cube).assign_attrs(threshold=threshold)


def _regimes(similarity: np.ndarray, beta: np.ndarray, threshold: float) -> list[tuple[float, ...]]:
    """The `_FIELDS` of each regime."""
    runs = _steady_runs(similarity >= threshold - 1e-12, beta, 0, len(beta))
    typical = [run.start + int(similarity[run, run].sum(axis=1).argmax()) for run in runs]
    transitions = [
        _crossing(
            similarity[typical[k + 1]] - similarity[typical[k]], beta, runs[k].stop - 1, runs[k + 1].start
        )
        for k in range(len(runs) - 1)
    ]
    return [
        (beta[run][0], beta[run][-1], beta[middle], similarity[run, run].min(), transition)
        for run, middle, transition in zip(runs, typical, [*transitions, np.nan], strict=False)
    ]


def _steady_runs(alike: np.ndarray, beta: np.ndarray, low: int, high: int) -> list[slice]:
    """The widest run in low … high − 1 whose members are all alike, and likewise on either side of it."""
    widest, span, first = None, 0.99 * _LEAST_SPAN, low
    for last in range(low, high):
        unlike = np.flatnonzero(~alike[last, first : last + 1])
        first += unlike[-1] + 1 if len(unlike) else 0
        # The margin lets the earliest of equally wide runs win, whatever the rounding of the grid.
        if first <= last and beta[last] / beta[first] > span * (1 + 1e-9):
            widest, span = slice(first, last + 1), beta[last] / beta[first]
    if widest is None:
        return []
    return [
        *_steady_runs(alike, beta, low, widest.start),
        widest,
        *_steady_runs(alike, beta, widest.stop, high),
    ]


def _crossing(lead: np.ndarray, beta: np.ndarray, last: int, first: int) -> float:
    """Between two regimes, the β at which the later one's `lead` in similarity first reaches 0."""
    between = last + np.flatnonzero(~np.isnan(lead[last : first + 1]))
    return float(np.exp(np.interp(0, np.maximum.accumulate(lead[between]), np.log(beta[between]))))
