"""The paper's claims, each with a test and what the test finds by either method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from dvne.analysis import mean_rank

METHODS = ("first-order", "exact")

# A group "ranks top" or "ranks lowest" when its mean percentile is in the first or the last quarter.
TOP, LOWEST = 75, 25
_PLACES = {
    "top": ("top quarter", TOP, 100),
    "middling": ("middle half", LOWEST, TOP),
    "lowest": ("bottom quarter", 0, LOWEST),
}


@dataclass(frozen=True)
class Finding:
    measured: str
    verdict: Literal["holds", "fails", "unknown"]

    @classmethod
    def of(cls, measured: str, holds: object, basis: ArrayLike = ()) -> "Finding":
        """`basis` is the numbers behind it. A NaN among them is no evidence either way."""
        if np.isnan(basis).any():
            return cls("there is no ranking to test (absent edges, or noise)", "unknown")
        return cls(measured, "holds" if holds else "fails")

    def __str__(self) -> str:
        return f"{self.verdict}: {self.measured}"


@dataclass(frozen=True)
class Claim:
    """What the paper says in one of its sections, our test of that, and the outcome by each method."""

    section: str
    statement: str
    test: str
    first_order: Finding
    exact: Finding

    @classmethod
    def by_method(cls, section: str, statement: str, test: str, check: Callable[[str], Finding]) -> "Claim":
        return cls(section, statement, test, *map(check, METHODS))

    @classmethod
    def of_both(cls, section: str, statement: str, test: str, finding: Finding) -> "Claim":
        """A claim about the network itself, or about how the two methods compare."""
        return cls(section, statement, test, finding, finding)


def count_claim(section: str, statement: str, printed: Sequence[int], counted: Sequence[int]) -> Claim:
    finding = Finding.of(listed(counted, ",d"), list(counted) == list(printed))
    return Claim.of_both(section, statement, "the same count", finding)


def rank_claim(section: str, statement: str, cube: xr.Dataset, group: str, beta: float, place: str) -> Claim:
    """The claim that at `beta` a group of edges ranks `top`, `middling` or `lowest`."""
    test, low, high = _PLACES[place]

    def check(method: str) -> Finding:
        point = cube.sel({"method": method}).sel(beta=beta, method="nearest")
        rank, percentile = (
            float(mean_rank(point, percentile=each).sel(group=group)) for each in (False, True)
        )
        measured = f"mean rank {rank:,.0f} of {int(point['rank'].count()):,}"
        return Finding.of(measured, low <= percentile <= high, rank)

    return Claim.by_method(section, statement, f"mean rank in the {test}", check)


def near(values: xr.DataArray, **point: float) -> xr.DataArray:
    """The values at the nearest grid point. A log grid holds 0.1 only to rounding."""
    return values.sel(point, method="nearest")


def listed(values: Sequence[float], style: str) -> str:
    """
    >>> listed([2217, 15], ",d")
    '2,217; 15'
    """
    return "; ".join(format(value, style) for value in values)


def at_largest_beta(values: xr.DataArray) -> xr.DataArray:
    """Each curve's last value before noise ends it."""
    return values.where(values["beta"] == values["beta"].where(values.notnull()).max("beta")).max("beta")


def curves_claim(
    section: str,
    statement: str,
    test: str,
    percentile: xr.DataArray,
    passes: Callable[[xr.DataArray], xr.DataArray],
    things: str,
) -> Claim:
    """The claim that every one of these curves against β `passes`. There is a curve for each of `things`."""

    def check(method: str) -> Finding:
        curves = percentile.sel({"method": method})
        passed = passes(curves)
        measured = f"{int(passed.sum())} of {passed.size} {things}"
        if passed.dims == ("omega",) and not passed.all():
            measured += f", not {listed(passed['omega'].values[~passed.values].tolist(), 'g')}"
        return Finding.of(measured, passed.all(), curves.isel(beta=0))

    return Claim.by_method(section, statement, test, check)


def dip_claim(section: str, statement: str, percentile: xr.DataArray, things: str) -> Claim:
    """The claim that a group's mean percentile falls as β grows, and then rises to the top."""

    def passes(curves: xr.DataArray) -> xr.DataArray:
        return (curves.min("beta") <= curves.isel(beta=0) - 5) & (at_largest_beta(curves) >= TOP)

    test = "the mean percentile drops by 5 and ends in the top quarter"
    return curves_claim(section, statement, test, percentile, passes, things)


def write_claims(folder: Path, title: str, notes: Sequence[str], claims: Sequence[Claim]) -> None:
    """Write claims.md to read and claims.csv to compute with."""
    lines = [f"# {title}", "", *(f"{note}\n" for note in notes)]
    lines += ["| Section | The paper says | Test | First order | Exact |", "|---|---|---|---|---|"]
    for claim in claims:
        cells = (claim.section, claim.statement, claim.test, claim.first_order, claim.exact)
        lines.append("| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |")
    (folder / "claims.md").write_text("\n".join(lines) + "\n", encoding="utf-8")

    rows = [
        (title, claim.section, claim.statement, claim.test, method, finding.measured, finding.verdict)
        for claim in claims
        for method, finding in zip(METHODS, (claim.first_order, claim.exact), strict=True)
    ]
    columns = ["data", "section", "claim", "test", "method", "measured", "verdict"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "claims.csv", index=False)
