"""Two rankings side by side: two methods, two points of a sweep, or two cubes."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from dvne.analysis.ranking import believed_rank, checked_items, described, edge_ends, over_items
from dvne.analysis.similarity import overlaps, spearman
from dvne.cube.variables import item_dimension
from dvne.errors import DvneWarning, InputError


def rank_correlation(first: xr.Dataset, second: xr.Dataset) -> xr.DataArray:
    """Spearman's correlation of two rankings, over the items that are present in both.

    Items are matched by label. A dimension of both cubes is matched by its coordinate, and a dimension of
    only one is kept, so `rank_correlation(cube, dvne.select(cube, beta=1))` compares every β with β = 1.
    """
    result = over_items(spearman, item_dimension(first), *matched_ranks(first, second))
    return described(result.rename("correlation"), first, second, long_name="rank correlation")


def top_overlap(
    first: xr.Dataset, second: xr.Dataset, top: int | Sequence[int] | None = None
) -> xr.DataArray:
    """The share, from 0 to 1, of the `top` items of one ranking that are among those of the other.

    The cubes are matched as in `rank_correlation`. A list for `top` becomes a dimension. A tie across the
    cut counts by the fraction of it that fits. By default, `top` is a tenth of the items, and at most 100.
    """
    ranks = matched_ranks(first, second)
    return _overlap(
        *ranks, _usual_top(ranks[0].sizes[item_dimension(first)]) if top is None else top, first, second
    )


def _usual_top(items: int) -> int:
    return min(100, -(-items // 10))


def _overlap(
    first: xr.DataArray, second: xr.DataArray, top: int | Sequence[int], *cubes: xr.Dataset
) -> xr.DataArray:
    sizes = top_sizes(top)
    result = over_items(
        lambda one, other: overlaps(one, other, sizes),
        item_dimension(first),
        first,
        second,
        gives={"top": len(sizes)},
    ).assign_coords(top=sizes)
    result = result if np.ndim(top) else result.isel(top=0)
    return described(result.rename("overlap"), *cubes, long_name="overlap")


def first_order_trust(cube: xr.Dataset, *, top: int | None = None, threshold: float = 0.9) -> xr.Dataset:
    """Where first order can stand in for exact. The cube must hold both methods.

    Args:
        top: how many top items to compare; by default a tenth of the items, and at most 100.
        threshold: the least correlation and overlap that count as agreement.

    Returns:
        `correlation`, `overlap` and `trusted` at each β, and `trusted_up_to`: the greatest trusted β before
        the first disagreement, or NaN if there is none.
    """
    item = checked_items(cube)
    check_threshold(threshold)
    if "beta" not in cube.dims:
        cube = cube.expand_dims("beta").assign(weight=cube["weight"])
    exact, first_order = matched_ranks(*both_methods(cube))
    top = _usual_top(cube.sizes[item]) if top is None else top
    overlap = _overlap(exact, first_order, top, cube)
    correlation = described(
        over_items(spearman, item, exact, first_order), cube, long_name="rank correlation"
    )
    # The correlation is NaN where all items tie, and then the overlap decides.
    fails = (overlap < threshold - 1e-12) | (correlation < threshold)
    trusted = overlap.notnull() & ~fails
    beta = cube["beta"]
    limit = beta.where(trusted & (beta < beta.where(fails, np.inf).min("beta")), 0).max("beta")
    variables = {
        "correlation": correlation,
        "overlap": overlap,
        "trusted": described(trusted, long_name="first order agrees with exact"),
        "trusted_up_to": described(limit.where(limit > 0), cube, long_name="first order is trusted up to β"),
    }
    return described(xr.Dataset(variables), cube).assign_attrs(threshold=threshold)


def has_both_methods(cube: xr.Dataset) -> bool:
    return "method" in cube.dims and {"exact", "first-order"} <= set(cube["method"].values)


def both_methods(cube: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The exact and the first-order part of a cube."""
    if not has_both_methods(cube):
        raise InputError(
            'This needs both methods. Compute the cube with method = ["exact", "first-order"], '
            "and select neither."
        )
    return cube.sel({"method": "exact"}), cube.sel({"method": "first-order"})


def matched_ranks(first: xr.Dataset, second: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """Both rankings on one item axis, which starts with the first's items, and on the points they share."""
    ranks = believed_rank(first), believed_rank(second)
    item = item_dimension(first)
    if "method" in first.dims and first is not second and _is_same_cube(first, second):
        message = (
            'Both cubes are the same. If you wrote .sel(method="exact"), xarray took `method` for its own '
            'keyword and selected nothing. Write dvne.select(cube, method="exact").'
        )
        warnings.warn(message, DvneWarning, stacklevel=3)
    if item_dimension(second) != item:
        raise InputError(f"A ranking of {item}s cannot be compared with one of {item_dimension(second)}s.")
    bare = [rank.drop_vars([name for name in rank.coords if item in rank[name].dims]) for rank in ranks]
    names = {"source", "target", "source_layer", "target_layer"} if item == "edge" else {item}
    if not all(
        name in first.coords and name in second.coords and np.array_equal(first[name], second[name])
        for name in names & {*first.coords, *second.coords}
    ):
        keys = _keys(first), _keys(second)
        if keys[0].intersection(keys[1]).empty:
            raise InputError(f"The two cubes have no {item} in common. They are matched by their labels.")
        union = keys[0].union(keys[1], sort=False)
        bare = [
            rank.assign_coords({item: key}).reindex({item: union})
            for rank, key in zip(bare, keys, strict=True)
        ]
    one, other = xr.align(*bare, join="inner")
    for name, size in one.sizes.items():
        if size == 0:
            raise InputError(
                f"The two cubes share no value of {name}. To compare different values, select one in each, "
                f"as in dvne.select(cube, {name}=value)."
            )
    return one, other


def _is_same_cube(first: xr.Dataset, second: xr.Dataset) -> bool:
    """Judged by the small variables, so that a lazy cube stays unread."""
    large = ["delta_entropy", "rank", "weight"]
    return first.attrs == second.attrs and first.drop_vars(large).equals(second.drop_vars(large))


def _keys(cube: xr.Dataset) -> pd.Index:
    item = item_dimension(cube)
    if item != "edge":
        return pd.Index([str(label) for label in cube[item].values], dtype=object)
    return pd.Index([repr(sorted(ends)) for ends in zip(*edge_ends(cube), strict=True)], dtype=object)


def top_sizes(top: int | Sequence[int]) -> np.ndarray:
    sizes = np.atleast_1d(top)
    if sizes.dtype.kind not in "iu" or sizes.ndim != 1 or not sizes.size or sizes.min() < 1:
        raise InputError(f"top must be a whole number of at least 1, but is {top!r}.")
    return sizes


def check_threshold(threshold: float) -> None:
    if not 0 < threshold <= 1:
        raise InputError(f"threshold must be above 0 and at most 1, but is {threshold}.")
