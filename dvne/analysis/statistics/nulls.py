"""What in a network's ranking is more than its degrees, or its weights, would give by chance?"""

import json

import numpy as np
import xarray as xr

from dvne.analysis.statistics.corrections import critical_value, false_discovery, share_at_least
from dvne.analysis.statistics.quantities import ROUNDING, Quantity, check_dimension, quantity_of
from dvne.analysis.statistics.results import result_of, untested
from dvne.analysis.statistics.settings import DIRECTIONS, NullSettings, checked_settings
from dvne.errors import InputError
from dvne.network.item_axis import MIXED

_HOW = 'Run a job that has null = "rewire" or "shuffle" under [network], and `replicates` under [sweep].'
# Standard scores this close are equal.
_TIE = 1e-9


def compare_nulls(
    cube: xr.Dataset, variable: str | None = None, *, alternative: str = "two-sided", alpha: float = 0.05
) -> xr.Dataset:
    """Test a network against the null models that its job made as replicates.

    Args:
        variable: `delta_entropy` (the default), `rank`, `entropy`, `weight`, `mean_rank` or
            `mean_percentile`.
        alternative: `two-sided`, or a value that is `greater` or `less` than the nulls'.
        alpha: the level that `critical`, tables and figures use.

    Returns:
        `observed`, the nulls' `mean`, `std` and `count`, `effect`, `z`, and the empirical `p`, `p_fwe` and
        `p_fdr`, over the cube's dimensions other than replicate.
    """
    settings = checked_settings(NullSettings, variable=variable, alternative=alternative, alpha=alpha)
    check_dimension(cube, "replicate", _HOW)
    if not isinstance(cube, xr.Dataset) or "null" not in cube.coords:
        raise InputError(f"This is not a whole cube with null models among its replicates. {_HOW}")
    is_own = cube["null"].values == "none"
    if is_own.sum() != 1 or len(is_own) < 3:
        raise InputError("Keep replicate 0, which is the network itself, and at least two of its nulls.")
    model = str(cube["null"].values[~is_own][0])
    if model == "rewire":
        _check_matched(cube, variable or "delta_entropy")
    quantity, direction = quantity_of(cube, "replicate", variable), DIRECTIONS[alternative]
    tests, greatest = _scores(quantity, is_own, direction)
    extreme, made = tests.pop("extreme"), ~np.isnan(tests["z"])
    notes = untested(
        quantity, made, tests.pop("is_constant"), "the network or most of its nulls have no value"
    )
    if not made.any():
        raise InputError(f"Nothing can be tested. {' '.join(notes)} Try another `variable`.")
    if len(is_own) * settings.alpha < 1:
        notes.append(
            f"With {len(is_own) - 1} nulls, no p can be below 1 / {len(is_own)}. Raise `replicates`."
        )
    nulls = greatest[~is_own]
    tests["p_fwe"], tests["p_fdr"] = share_at_least(nulls, extreme - _TIE), false_discovery(tests["p"])
    tests["critical"] = np.where(
        made, _z_of(critical_value(nulls, settings.alpha) + _TIE, tests["count"]), np.nan
    )
    about = {"contrast": f"the network − its nulls ({model})", "nulls": len(is_own) - 1, "notes": notes}
    return result_of(tests, quantity, cube, settings.model_dump(exclude={"variable"}) | about)


def _check_matched(cube: xr.Dataset, variable: str) -> None:
    if "edge" not in cube.dims or variable == "entropy":
        return
    if not variable.startswith("mean_"):
        raise InputError(
            "Rewired networks have other edges, so edges cannot be matched. Compare the variable `entropy` "
            'or `mean_percentile`, rank nodes or sets, or use null = "shuffle".'
        )
    is_overlay = json.loads(cube.attrs.get("job", "{}")).get("network", {}).get("combine") == "overlay"
    if is_overlay or MIXED in cube["group"].values:
        raise InputError(
            "Rewiring puts one pair of nodes in different groups in different replicates, so these groups "
            'have no mean rank. Rank whole groups instead, with items = "sets" and `by` under [rank].'
        )


def _scores(
    quantity: Quantity, is_own: np.ndarray, direction: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The arrays of all tests, and each replicate's most extreme score."""
    tests: dict[str, np.ndarray] = {}
    greatest = np.zeros(len(is_own))
    for region in quantity.regions(copies=8):
        found, extremes = _score_rows(
            quantity.read(region).values.reshape(-1, len(is_own)), is_own, direction
        )
        quantity.add(found, tuple(region[name] for name in quantity.sizes), tests)
        greatest = np.fmax(greatest, np.fmax.reduce(extremes))
    return tests, greatest


def _score_rows(
    values: np.ndarray, is_own: np.ndarray, direction: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """(K, R) values to (K,) arrays, and to (K, R) scores that say how extreme each replicate is.

    Those scores measure from the mean of all replicates, the network too. That treats all alike, so the
    p-values are exact.
    """
    own, count = is_own.argmax(), (~np.isnan(values[:, ~is_own])).sum(axis=1)
    size = np.fmax.reduce(np.abs(values), axis=1, initial=np.finfo(float).tiny)
    scaled = values / size[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        mean, std = _moments(scaled[:, ~is_own])
        pooled_mean, pooled_std = _moments(scaled)
        scores = (scaled - pooled_mean[:, None]) / np.where(pooled_std > ROUNDING, pooled_std, np.nan)[
            :, None
        ]
        scores = direction * scores if direction else np.abs(scores)
        enough = ~np.isnan(values[:, own]) & (count >= max(2, (~is_own).sum() / 2))
        scores[~enough] = np.nan
        effect = np.where(np.isnan(scores[:, own]), np.nan, scaled[:, own] - mean)
        reached = (scores >= scores[:, [own]] - _TIE).sum(axis=1)
        found = {
            "observed": values[:, own],
            "mean": mean * size,
            "std": std * size,
            "effect": effect * size,
            "z": effect / std,
            "p": np.where(np.isnan(effect), np.nan, reached / (1 + count)),
            "count": count,
        }
    return found | {"extreme": scores[:, own], "is_constant": enough & np.isnan(effect)}, scores


def _moments(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = (~np.isnan(rows)).sum(axis=1)
    mean = np.nansum(rows, axis=1) / count
    return mean, np.sqrt(
        np.nansum((rows - mean[:, None]) ** 2, axis=1) / np.where(count > 1, count - 1, np.nan)
    )


def _z_of(score: float, nulls: np.ndarray) -> np.ndarray:
    """The z against the nulls alone of a value that has this standard score among all replicates."""
    n = nulls + 1.0
    with np.errstate(divide="ignore", invalid="ignore"):
        return n * np.sqrt((n - 2) / (n - 1) / np.maximum((n - 1) ** 2 / score**2 - n, 0))
