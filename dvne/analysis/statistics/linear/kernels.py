"""The inner loops of the permutation test. Each runs along a last axis of b permutations.

With the design's columns W, a test's residuals e of length 1 and W'W = C C' over the subjects that have a
value, u = C⁻¹ W'e splits the sum of squares among the columns. The tested columns' part of what the
covariates leave is the *share* R², which is negative here if the effect goes against the alternative.
"""

import numpy as np

from dvne.numerics.compiled import kernel

# A column whose centred sum of squares is below this, for each subject, repeats the earlier columns.
_LEAST_PIVOT = 1e-10
# Shares this close are equal, and no share is closer to 1.
TIE = 1e-11


@kernel
def factorise(
    sums: np.ndarray,
    present: np.ndarray,
    spare: np.ndarray,
    tested: int,
    fewest: np.ndarray,
    factor: np.ndarray,
    freedom: np.ndarray,
) -> None:
    """Fill (p, p, b) `factor` with C, whose diagonal is inverted, and (b,) `freedom` with the residual
    degrees of freedom, or 0 where no test can be made. A covariate that repeats the others is dropped.

    `sums` (f, b) are those of `Design.features` over the `present` (b,) subjects, of whom `spare` (b,)
    are left after the intercepts.
    """
    columns, width = len(factor), len(freedom)
    for k in range(width):
        freedom[k] = spare[k]
    product = columns
    for row in range(columns):
        for column in range(row + 1):
            entry = factor[row, column]
            for k in range(width):
                entry[k] = sums[product, k] - sums[row, k] * sums[column, k] / present[k]
            product += 1
            for inner in range(column):
                for k in range(width):
                    entry[k] -= factor[row, inner, k] * factor[column, inner, k]
            if column < row:
                for k in range(width):
                    entry[k] *= factor[column, column, k]
            else:
                if_dropped = 0.0 if row < columns - tested else np.inf
                for k in range(width):
                    is_kept = entry[k] > _LEAST_PIVOT * present[k]
                    freedom[k] -= 1.0 if is_kept else if_dropped
                    entry[k] = 1 / np.sqrt(entry[k]) if is_kept else 0.0
    for group in range(len(fewest)):
        for k in range(width):
            if sums[product + group, k] < fewest[group] or freedom[k] < 1:
                freedom[k] = 0.0


@kernel
def tally(
    products: np.ndarray,
    sums: np.ndarray,
    pattern: np.ndarray,
    present: np.ndarray,
    spare: np.ndarray,
    tested: int,
    fewest: np.ndarray,
    direction: int,
    observed: np.ndarray,
    nbs: float,
    reached: np.ndarray,
    tried: np.ndarray,
    greatest: np.ndarray,
    above: np.ndarray,
) -> None:
    """Fit T tests under b permutations.

    Args:
        products: (T, p, b) W'e, which is overwritten.
        sums, present, spare: as for `factorise`, but (m, f, b), (m,) and (m,) for m patterns of presence.
        pattern: (T,) each test's pattern, in ascending order.
        observed: (T,) the share to reach.
        nbs: the F above which a test is marked in `above` (T, b); or 0 to leave that alone.
        reached, tried: (T,) raised by the permutations that reach the share, and that allow a test at all.
        greatest: (b,) raised to each permutation's greatest `evidence`.
    """
    columns, width = products.shape[1:]
    factor = np.empty((columns, columns, width))
    freedom, best, cut = np.empty(width), np.empty(width), np.empty(width)
    left, share = np.empty(width), np.empty(width)
    each_present, each_spare = np.empty(width), np.empty(width)
    test = 0
    for number in range(len(sums)):
        each_present[:], each_spare[:], best[:] = present[number], spare[number], 0.0
        factorise(sums[number], each_present, each_spare, tested, fewest, factor, freedom)
        allowed = 0
        for k in range(width):
            allowed += freedom[k] > 0
            cut[k] = nbs * tested / (nbs * tested + freedom[k])
        while test < len(pattern) and pattern[test] == number:
            _shares(products[test], factor, tested, direction, left, share)
            count, target = 0, observed[test]
            for k in range(width):
                value = share[k] if freedom[k] > 0 else -2.0
                count += value >= target
                best[k] = value if value > best[k] else best[k]
            reached[test] += count
            tried[test] += allowed
            if nbs:
                marks = above[test]
                for k in range(width):
                    marks[k] = (share[k] > cut[k]) & (freedom[k] > 0)
            test += 1
        for k in range(width):
            value, weight = min(best[k], 1 - TIE), freedom[k] + tested / 2 - 1
            # −ln(1 − x) ≤ x / (1 − x), which spares nearly every logarithm.
            if weight * value > greatest[k] * (1 - value):
                greatest[k] = max(greatest[k], -weight * np.log1p(-value))


@kernel(inline="always")
def _shares(
    parts: np.ndarray, factor: np.ndarray, tested: int, direction: int, left: np.ndarray, share: np.ndarray
) -> None:
    """Turn (p, b) `parts` from W'e into u, and fill (b,) `share`."""
    columns, width = parts.shape
    for k in range(width):
        left[k], share[k] = 1.0, 0.0
    for row in range(columns):
        part = parts[row]
        for column in range(row):
            for k in range(width):
                part[k] -= factor[row, column, k] * parts[column, k]
        for k in range(width):
            part[k] *= factor[row, row, k]
        if row < columns - tested:
            for k in range(width):
                left[k] -= part[k] * part[k]
        elif direction:
            for k in range(width):
                share[k] = direction * part[k] * abs(part[k])
        else:
            for k in range(width):
                share[k] += part[k] * part[k]
    for k in range(width):
        share[k] /= left[k] if left[k] > TIE else TIE


@kernel
def largest_components(
    above: np.ndarray, rows: np.ndarray, ends: np.ndarray, nodes: int, largest: np.ndarray
) -> None:
    """Raise (b,) `largest` to the most edges in one component of the edges marked in `above` (T, b).

    `rows` (points, edges) gives each edge's row of `above` at each point, or −1. `ends` is (edges, 2).
    """
    width = above.shape[1]
    # A root holds −1 − its component's edges, and any other node its parent.
    parent = np.empty((width, nodes), np.int32)
    for point in rows:
        parent[:] = -1
        for edge, row in enumerate(point):
            if row < 0:
                continue
            marks, marked = above[row], 0
            for k in range(width):
                marked += marks[k]
            k = -1
            for _ in range(marked):
                k += 1
                while not marks[k]:
                    k += 1
                forest = parent[k]
                one, other = _root(forest, ends[edge, 0]), _root(forest, ends[edge, 1])
                if forest[other] < forest[one]:
                    one, other = other, one
                if one != other:
                    forest[one] += forest[other] + 1
                    forest[other] = one
                forest[one] -= 1
                largest[k] = max(largest[k], -1 - forest[one])


@kernel(inline="always")
def _root(forest: np.ndarray, node: int) -> int:
    while forest[node] >= 0:
        node = forest[node]
    return node
