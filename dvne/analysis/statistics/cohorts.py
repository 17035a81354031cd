"""Where, and at what timescale, do groups of subjects differ?"""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy import stats

from dvne.analysis.statistics.corrections import critical_value, false_discovery, share_at_least
from dvne.analysis.statistics.linear.components import Edges
from dvne.analysis.statistics.linear.design import Design, build_design
from dvne.analysis.statistics.linear.fit import evidence, statistic_of
from dvne.analysis.statistics.linear.permuting import Permuted, Scheme, permute_all
from dvne.analysis.statistics.quantities import check_dimension, quantity_of
from dvne.analysis.statistics.results import result_of, statistic_name, untested
from dvne.analysis.statistics.settings import DIRECTIONS, GroupSettings, checked_settings
from dvne.batch.progress import Progress
from dvne.clusters.calls import Runner, runner
from dvne.errors import DvneWarning, InputError

if TYPE_CHECKING:
    from distributed import Client


class _NothingToTest(InputError):
    pass


def compare_groups(
    values: xr.Dataset | xr.DataArray,
    by: str,
    covariates: str | Sequence[str] | None = (),
    permutations: int = 5000,
    seed: int = 0,
    *,
    groups: Sequence[object] | None = None,
    paired: str | None = None,
    variable: str | None = None,
    absent: str = "skip",
    min_count: int | None = None,
    alternative: str = "two-sided",
    alpha: float = 0.05,
    nbs: float | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Test every item at every point of a sweep for an effect of `by`, and correct for all the tests at once.

    Args:
        values: a cohort's cube, or any array with a subject dimension. Only a cube can say where noise is.
        by: an attribute of the subjects. Text makes groups, and numbers make a score.
        covariates: attributes to adjust for, by Freedman–Lane permutations.
        groups: the groups to compare. The effect of two is the first less the second.
        paired: the attribute that a participant's several scans share.
        variable: of a cube, `delta_entropy` (the default), `rank`, `entropy`, `weight`, `mean_rank` or
            `mean_percentile`.
        absent: `skip` a subject that lacks an item, or count its Q or weight as `zero`.
        min_count: the subjects of each group that a test needs. By default half of them, and at least 3.
        alternative: `two-sided`, or an effect that is `greater` or `less` than 0.
        alpha: the level that `critical`, tables and figures use.
        nbs: the |t| or F above which edges are joined for the network-based statistic.
        workers: how many local Dask workers to use. By default, threads of this process do the work.
        client: or a Dask client.

    Returns:
        `effect`, `t` (or `F`, for three groups or more), `p`, `p_fwe`, `p_fdr`, `count` and more, over the
        other dimensions of `values`. They are NaN where no test was made.

    >>> coordinates = {"diagnosis": ("subject", list("aaaaabbbbb"))}
    >>> scores = xr.DataArray([9, 8, 9, 7, 9, 2, 3, 1, 2, 4], coordinates, "subject")
    >>> result = compare_groups(scores, by="diagnosis")
    >>> round(float(result["effect"]), 9), bool(result["p_fwe"] < 0.05)
    (6.0, True)
    """
    settings = checked_settings(
        GroupSettings,
        by=by,
        covariates=covariates,
        permutations=permutations,
        seed=seed,
        groups=groups,
        paired=paired,
        variable=variable,
        absent=absent,
        min_count=min_count,
        alternative=alternative,
        alpha=alpha,
        nbs=nbs,
    )
    with runner(workers, client=client) as run:
        return compare_cohort(values, settings, run, Progress())


def compare_cohort(
    values: xr.Dataset | xr.DataArray, settings: GroupSettings, run: Runner, progress: Progress
) -> xr.Dataset:
    check_dimension(values, "subject", "Run a job with {subject} in its paths, and keep several subjects.")
    if values.sizes.get("replicate", 1) > 1:
        raise InputError("Replicates are not subjects. Keep one of them, such as replicate=0.")
    design = build_design(values, settings)
    for warning in design.warnings:
        warnings.warn(warning, DvneWarning, stacklevel=3)
    if len(design.subjects) < values.sizes["subject"]:
        values = values.isel(subject=design.subjects)
    result = _compare(values, design, settings, run, progress)
    if isinstance(values, xr.Dataset) and result.attrs["variable"] in ("delta_entropy", "rank"):
        # Q follows an item's own weight, so a finding is read beside the same test of the weights.
        of_weights = settings.model_copy(update={"variable": "weight"})
        with suppress(_NothingToTest), warnings.catch_warnings(action="ignore", category=DvneWarning):
            weights = _compare(values, design, of_weights, run, progress)
            for name in (statistic_name(weights), "p_fwe", "p_fdr", *(["p_nbs"] if settings.nbs else [])):
                result[f"weight_{name}"] = weights[name].variable
    return result


def _compare(
    values: xr.Dataset | xr.DataArray,
    design: Design,
    settings: GroupSettings,
    run: Runner,
    progress: Progress,
) -> xr.Dataset:
    quantity = quantity_of(values, "subject", settings.variable, settings.absent)
    edges = Edges.of(quantity.values) if settings.nbs else None
    threshold = (settings.nbs or 0.0) ** (2 if design.tested == 1 else 1)
    direction = DIRECTIONS[settings.alternative]
    scheme = Scheme(design, direction, settings.permutations, settings.seed, threshold, edges)
    permuted = permute_all(quantity, scheme, run, progress)
    made = ~np.isnan(permuted.tests["share"])
    notes = untested(quantity, made, permuted.tests["is_constant"], _too_few(design))
    if not made.any():
        raise _NothingToTest(
            f"Nothing can be tested. {' '.join(notes)} Try another `variable`, or a lower `min_count`."
        )
    arrays = _arrays(permuted, scheme, settings)
    if (arrays["p_fdr"][made & (permuted.tests["reached"] == 0)] > settings.alpha).any():
        notes.append(
            f"No p can be below 1 / {settings.permutations + 1:,}, which limits p_fdr even for the "
            "strongest effects. More permutations may lower it; p_fwe does not need them."
        )
    sizes = zip(design.groups, design.members.sum(axis=0), strict=False)
    about = {
        "contrast": design.contrast,
        "subjects": ", ".join(f"{size:.0f} {name}" for name, size in sizes) or str(len(design.subjects)),
        "notes": notes,
        "warnings": list(design.warnings),
    }
    return result_of(arrays, quantity, values, settings.model_dump(exclude={"variable"}) | about)


def _too_few(design: Design) -> str:
    needed = " and ".join(f"{n:.0f} {name}" for n, name in zip(design.fewest, design.groups, strict=False))
    return f"too few subjects have a value (a test needs {needed or int(design.fewest[0])})"


def _arrays(permuted: Permuted, scheme: Scheme, settings: GroupSettings) -> dict[str, np.ndarray]:
    tests, tested, direction = permuted.tests, scheme.design.tested, scheme.direction
    statistic, freedom = tests["statistic"], tests["freedom"]
    # The size of the statistic in the direction that counts.
    signed = direction * statistic if direction else np.abs(statistic)
    tail = (
        stats.f.sf(signed, tested, freedom)
        if tested > 1
        else stats.t.sf(signed, freedom) * (2 - abs(direction))
    )
    p = np.where(np.isnan(statistic), np.nan, (1 + tests["reached"]) / (1 + tests["tried"]))
    arrays = {
        "effect": tests["effect"],
        "t" if tested == 1 else "F": statistic,
        "p": p,
        "p_fwe": share_at_least(permuted.greatest, evidence(tests["share"], freedom, tested)),
        "p_fdr": false_discovery(p),
        "count": tests["count"],
        "p_parametric": tail,
        "critical": statistic_of(critical_value(permuted.greatest, settings.alpha), freedom, tested),
    }
    for group in scheme.design.groups:
        # NetCDF takes no slash in a name, and a CSV heading no comma.
        word = re.sub(r"[^\w.+-]+", "_", group)
        while f"mean_{word}" in arrays:
            word += "_"
        arrays |= {f"{what}_{word}": tests[f"{what}_{group}"] for what in ("mean", "count")}
    if scheme.edges:
        number, size = scheme.edges.components(signed > settings.nbs)
        p_nbs = share_at_least(permuted.largest, np.where(np.isnan(statistic), np.nan, size))
        arrays |= {"p_nbs": p_nbs, "component": number, "component_size": size}
    return arrays
