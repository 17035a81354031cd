"""A comparison as a table, and in words."""

import numpy as np
import pandas as pd
import xarray as xr

from dvne.analysis.comparison import top_sizes
from dvne.analysis.statistics.results import statistic_name
from dvne.cube.variables import ITEM_DIMENSIONS
from dvne.errors import InputError
from dvne.network.naming import advice

CORRECTIONS = {
    "fwe": "family-wise error",
    "fdr": "false discovery rate",
    "nbs": "network-based statistic",
}


def findings(result: xr.Dataset, correction: str | None = "fwe", *, top: int | None = None) -> pd.DataFrame:
    """A row for each significant test of a comparison, with its labels, strongest first.

    Args:
        result: of `compare_groups` or `compare_nulls`, or a selection from it. Its `alpha` is the level.
        correction: `fwe`, `fdr` or `nbs`; or None for every test that was made.
        top: the most rows to give.
    """
    chosen = significant(result, correction)
    return _rows_at(result, strongest(result, chosen)[: None if top is None else top_sizes(top)[0]])


def significant(result: xr.Dataset, correction: str | None) -> xr.DataArray:
    if not isinstance(result, xr.Dataset) or "p_fwe" not in result or "alpha" not in result.attrs:
        raise InputError("Give the whole result of compare_groups or compare_nulls, or a selection from it.")
    if correction is None:
        return result["p"].notnull()
    check_correction(correction, has_nbs="p_nbs" in result)
    return result[f"p_{correction}"] <= result.attrs["alpha"]


def check_correction(correction: str, has_nbs: bool) -> None:
    if correction not in CORRECTIONS:
        raise InputError(f"There is no correction `{correction}`. {advice(correction, CORRECTIONS)}")
    if correction == "nbs" and not has_nbs:
        raise InputError("The network-based statistic needs a threshold. Give one as `nbs`, such as 3.1.")


def leading_rows(result: xr.Dataset, correction: str, top: int) -> tuple[str, pd.DataFrame]:
    """A heading, and the strongest findings; or the strongest tests, if none is significant."""
    count, by = int(significant(result, correction).sum()), f"by the {CORRECTIONS[correction]}"
    if not count:
        return f"Nothing is significant {by}. The strongest tests:", findings(result, None, top=top)
    some = f", the strongest {top:,} of {count:,}" if count > top else ""
    return f"Significant {by}{some}:", findings(result, correction, top=top)


def strongest(result: xr.Dataset, chosen: xr.DataArray) -> np.ndarray:
    """The flat places of the chosen tests, strongest first."""
    places = np.flatnonzero(chosen.values)
    finer = result["p_parametric"] if "p_parametric" in result else -abs(result["z"])
    return places[np.lexsort([each.values.ravel()[places] for each in (finer, result["p_fwe"])])]


def _rows_at(result: xr.Dataset, places: np.ndarray) -> pd.DataFrame:
    shape = result["p"].sizes
    at = dict(zip(shape, np.unravel_index(places, tuple(shape.values())) if shape else (), strict=True))
    labels = [name for name, each in result.coords.items() if name != "edge" or "source" not in result.coords]
    first = [name for name in labels if set(result[name].dims) & {*ITEM_DIMENSIONS, "group"}]
    columns = {}
    for name in [*first, *(name for name in labels if name not in first), *result.data_vars]:
        column = result[name].values[tuple(at[each] for each in result[name].dims)]
        columns[name] = np.broadcast_to(column, len(places))
    return pd.DataFrame(columns)


def summary(result: xr.Dataset) -> list[tuple[str, str]]:
    """What was compared and what was found, as names and phrases."""
    attrs, alpha = result.attrs, result.attrs["alpha"]
    sided = "" if attrs["alternative"] == "two-sided" else f", one-sided ({attrs['alternative']})"
    fields = [("compared", f"{attrs['variable']}: {attrs['contrast']}{sided}")]
    if "nulls" in attrs:
        fields.append(("nulls", f"{attrs['nulls']:,}"))
    else:
        paired = f", paired by {attrs['paired']}" if "paired" in attrs else ""
        fields += [
            ("subjects", attrs["subjects"] + paired),
            ("covariates", ", ".join(np.atleast_1d(attrs.get("covariates", "none")))),
            ("permutations", f"{attrs['permutations']:,}, with seed {attrs['seed']}"),
        ]
    fields.append(("tests", f"{int(result['p'].count()):,} of {result['p'].size:,}"))
    for correction, name in CORRECTIONS.items():
        if (p := f"p_{correction}") in result:
            weights = (
                f"; the weights: {_found(result[f'weight_{p}'], alpha)}" if f"weight_{p}" in result else ""
            )
            fields.append((name, f"at {alpha:g}, {_found(result[p], alpha)}{weights}"))
    return fields


def _found(p: xr.DataArray, alpha: float) -> str:
    passes = p <= alpha
    if not passes.any():
        return f"nothing (least p {float(p.min()):.2g})"
    counts = {"test": int(passes.sum())}
    for item in set(ITEM_DIMENSIONS) & set(p.dims):
        items = int(passes.any([name for name in p.dims if name != item]).sum())
        counts = (counts if items < counts["test"] else {}) | {item: items}
    found = " of ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items())
    return f"{found} (least p {float(p.min()):.2g})"


def brief(table: pd.DataFrame, result: xr.Dataset) -> pd.DataFrame:
    """The columns of `findings` that fit on a page, as text. In a multiplex, a node carries its layer."""
    statistic = statistic_name(result)
    text = {str(name): column.map(_cell) for name, column in table.items()}
    for end in ("source", "target"):
        if f"{end}_layer" in text:
            text[end] = text[end] + "@" + text.pop(f"{end}_layer")
    labels = [name for name in text if name in result.coords and (result[name].dims or name == "beta")]
    if "group" in labels and result["group"].dims != ("group",):
        labels.remove("group")
    numbers = ["count", "effect", statistic, "p", "p_fwe", "p_fdr", "component", "p_nbs"]
    numbers += [f"weight_{statistic}", "weight_p_fwe"]
    return pd.DataFrame({name: text[name] for name in (*labels, *numbers) if name in text})


def _cell(value: object) -> str:
    text = ("–" if np.isnan(value) else f"{value:.3g}") if isinstance(value, float) else str(value)
    return text if text.isprintable() else repr(text)
