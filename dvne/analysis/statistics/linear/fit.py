"""The linear model of each test, on the subjects that have a value there."""

from dataclasses import dataclass

import numpy as np

from dvne.analysis.statistics.linear.design import Design, centred, pair_sums
from dvne.analysis.statistics.linear.kernels import TIE, factorise
from dvne.analysis.statistics.quantities import ROUNDING


@dataclass(frozen=True, eq=False)
class Residuals:
    """The T tests that some permutation could allow, sorted by their pattern: which subjects have a value.

    Attributes:
        places: (T,) where each test was among those given.
        values: (T, n) what the covariates leave of the values, of length 1, and 0 where there is no value.
        pattern: (T,) the row of `masks` (m, n) for each test.
        present, spare: (m,) the subjects in each pattern, and how many are left after the intercepts.
    """

    places: np.ndarray
    values: np.ndarray
    pattern: np.ndarray
    masks: np.ndarray
    present: np.ndarray
    spare: np.ndarray


def fit(values: np.ndarray, design: Design, direction: int) -> tuple[dict[str, np.ndarray], Residuals]:
    """Fit (K, n) values, with NaN where there is none.

    Returns:
        (K,) arrays: `count`, `is_constant`, and with NaN where no test is made `effect`, `statistic`
        (t or F), `share` and `freedom`; `count_` and `mean_` with each group's name. Then the residuals.
    """
    has = ~np.isnan(values)
    if design.pair is not None:
        has = (pair_sums((~has).T, design.pair) == 0)[design.pair].T
    counts = (has @ design.members).astype(np.int32)
    enough = np.flatnonzero(counts.sum(axis=1) >= design.fewest.sum())
    places, pattern, masks = _by_pattern(has, enough)
    present = masks.sum(axis=1)
    spare = present - (
        1 if design.pair is None else np.rint(masks @ (1 / np.bincount(design.pair))[design.pair])
    )
    columns, tested = design.columns.shape[1], design.tested
    factor, freedom = np.zeros((columns, columns, len(masks))), np.empty(len(masks))
    sums = np.ascontiguousarray((masks @ design.features).T)
    factorise(sums, present, spare, tested, design.fewest, factor, freedom)
    factor, freedom, has = factor[..., pattern], freedom[pattern], has[places]

    def about_the_mean(rows: np.ndarray) -> np.ndarray:
        if design.pair is not None:
            return centred(rows.T, design.pair).T * has
        return (rows - (np.einsum("ij,ij->i", rows, has) / present[pattern])[:, None]) * has

    def regression(rows: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The parts u and the coefficients of the first columns, and what they leave."""
        parts, coefficients = _solve(factor[:terms, :terms], design.columns[:, :terms].T @ rows.T)
        return parts, coefficients, rows - about_the_mean(coefficients.T @ design.columns[:, :terms].T)

    # Q can be so small that its square underflows.
    scaled = np.where(has, values[places], 0)
    size = np.abs(scaled).max(axis=1, initial=np.finfo(float).tiny)
    scaled /= size[:, None]
    residuals = regression(about_the_mean(scaled), columns - tested)[2]
    length = np.linalg.norm(residuals, axis=1)
    varies = length > ROUNDING
    residuals /= np.where(varies, length, np.inf)[:, None]
    parts, coefficients, errors = regression(residuals, columns)
    explained = (parts[-tested:] ** 2).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = explained / tested / (np.einsum("ij,ij->i", errors, errors) / freedom)
    offsets = np.vstack([coefficients[-tested:] * length * size / design.unit, np.zeros(len(places))])
    sign = np.sign(parts[-1])
    fitted = {
        "effect": offsets[0] if tested == 1 else np.ptp(offsets, axis=0),
        "statistic": sign * np.sqrt(ratio) if tested == 1 else ratio,
        "share": explained * (direction * sign if direction else 1),
        "freedom": freedom,
    }
    # Each group's mean, had it the same covariates as all the subjects together.
    base = (scaled.sum(axis=1) * size - (offsets.T * counts[places]).sum(axis=1)) / present[pattern]
    fitted |= {f"mean_{name}": base + offsets[code] for code, name in enumerate(design.groups)}

    found = {name: np.full(len(values), np.nan) for name in fitted}
    made = varies & (freedom > 0)
    for name, column in fitted.items():
        found[name][places[made]] = column[made]
    found |= {f"count_{name}": counts[:, code] for code, name in enumerate(design.groups)}
    found |= {"count": counts.sum(axis=1, dtype=np.int32), "is_constant": np.zeros(len(values), bool)}
    found["is_constant"][places[~varies & (freedom > 0)]] = True
    used, pattern = np.unique(pattern[varies], return_inverse=True)
    return found, Residuals(
        places[varies], residuals[varies], pattern, masks[used], present[used], spare[used]
    )


def evidence(share: np.ndarray, freedom: np.ndarray, tested: int) -> np.ndarray:
    """Bartlett's corrected likelihood ratio, one scale for tests with different numbers of subjects.

    For one number of subjects, it orders tests as |t| or F does. It errs a little low, so that ties count.
    """
    return -(freedom + tested / 2 - 1) * np.log1p(-(np.minimum(share, 1 - TIE) - TIE))


def statistic_of(evidence: float, freedom: np.ndarray, tested: int) -> np.ndarray:
    """The |t| or F that has this much evidence."""
    with np.errstate(over="ignore"):
        ratio = np.expm1(evidence / (freedom + tested / 2 - 1)) * freedom / tested
    return np.sqrt(ratio) if tested == 1 else ratio


def _by_pattern(has: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    packed = np.ascontiguousarray(np.packbits(has[places], axis=1))
    _, first, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    order = np.argsort(pattern, kind="stable")
    return places[order], pattern[order], has[places[first]].astype(float)


def _solve(factor: np.ndarray, products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """u = C⁻¹ W'e and the coefficients C'⁻¹ u, both (p, T), from (p, p, T) factors."""
    parts, coefficients = np.zeros_like(products), np.zeros_like(products)
    for row in range(len(products)):
        parts[row] = (products[row] - (factor[row] * parts).sum(axis=0)) * factor[row, row]
    for row in reversed(range(len(products))):
        coefficients[row] = (parts[row] - (factor[:, row] * coefficients).sum(axis=0)) * factor[row, row]
    return parts, coefficients
