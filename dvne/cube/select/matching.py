"""Finding the values that a user asks for among those of one coordinate."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.network.naming import advice, as_text

# A number matches a value that differs by this share of it, or that has the same first three digits.
_NEAR = 1e-3


class Typed(list[str]):
    """Texts from the command line. Each may list values with commas, and a range as LOW:HIGH."""


def is_one_value(wanted: Any) -> bool:
    """Whether a choice that finds one place leaves a scalar. A list or a range never does."""
    if isinstance(wanted, Typed):
        return not any(_range(text) for text in wanted)
    return not isinstance(wanted, slice) and not _is_several(wanted)


def shown(wanted: Any) -> str:
    """A choice as it would be typed."""
    if isinstance(wanted, slice):
        return ":".join("" if end is None else str(end) for end in (wanted.start, wanted.stop))
    if _is_several(wanted) and not isinstance(wanted, tuple):
        parts = [shown(part) for part in wanted]
        return ",".join(parts[:5]) + ",…" * (len(parts) > 5)
    return str(_plain(wanted))


def find_values(
    name: str, values: np.ndarray, wanted: Any, ids: Callable[[], dict[str, str]], hint: Callable[[], str]
) -> np.ndarray:
    """True where `values` has one of the wanted, each of which must be there.

    For one that is not, `ids` gives the nodes' ids by label, and `hint` may say where else it is.
    """
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    labels = pd.Index(as_text(distinct), dtype=object)
    found = np.zeros(len(distinct), bool)
    for part in _parts(wanted, labels, values.dtype.kind in "iuf"):
        if isinstance(part, slice):
            found |= _within(name, distinct, part)
        elif values.dtype.kind == "f":
            found[_nearest(name, distinct, part)] = True
        elif len(places := _labelled(name, labels, part, ids)):
            found[places] = True
        else:
            raise InputError(f"The cube has no {name}={part}. {hint() or advice(part, labels[:100_000])}")
    return found[codes]


def _is_several(wanted: Any) -> bool:
    return isinstance(wanted, Iterable) and not isinstance(wanted, str) and getattr(wanted, "ndim", 1) > 0


def _plain(value: Any) -> Any:
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _parts(wanted: Any, labels: pd.Index, is_numeric: bool) -> list[Any]:
    # A label may have a comma in it, and a node may be a tuple.
    if isinstance(wanted, Typed):
        parts = [part for text in wanted for part in ([text] if text in labels else text.split(","))]
        return [part if part in labels else (is_numeric and _range(part)) or part.strip() for part in parts]
    if not _is_several(wanted) or (isinstance(wanted, tuple) and str(wanted) in labels):
        return [_plain(wanted)]
    return [_plain(part) for part in wanted]


def _range(text: str) -> slice | None:
    try:
        low, high = (float(end) if end.strip() else None for end in text.split(":"))
    except ValueError:
        return None
    return slice(low, high)


def _labelled(name: str, labels: pd.Index, part: Any, ids: Callable[[], dict[str, str]]) -> np.ndarray:
    # A row of a table holds a whole number as a float.
    for text in (str(part), str(part).removesuffix(".0") if isinstance(part, float) else None):
        if text in labels:
            return np.atleast_1d(labels.get_loc(text))
    if name not in ("node", "source", "target"):
        return np.empty(0, int)
    # Nodes that share a name are labelled `name (id)`, and the name stands for them all.
    places = np.flatnonzero(labels.str.fullmatch(rf"{re.escape(str(part))} \([^()]+\)"))
    return places if len(places) else np.flatnonzero(labels.map(ids()) == str(part))


def _within(name: str, values: np.ndarray, span: slice) -> np.ndarray:
    if values.dtype.kind not in "iuf" or span.step is not None:
        raise InputError(f"A range of {name} needs numbers, and no step. List the values instead.")
    inside = np.ones(len(values), bool)
    for end, sign in ((span.start, 1), (span.stop, -1)):
        if end is not None:
            number = _number(end)
            nearest = _agreeing(values, number) if values.dtype.kind == "f" else None
            inside &= sign * values >= sign * (number if nearest is None else values[nearest])
    if not inside.any():
        raise InputError(f"The cube has no {name} in the range {shown(span)}. {_span(values)}")
    return inside


def _nearest(name: str, values: np.ndarray, part: Any) -> int:
    number = _number(part)
    if (place := _agreeing(values, number)) is not None:
        return place
    offer = f"The nearest is {values[_closest(values, number)]:.3g}. " if np.isfinite(number) else ""
    raise InputError(f"The cube has no {name}={part}. {offer}{_span(values)}")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def _closest(values: np.ndarray, number: float) -> int:
    return int(np.nan_to_num(np.abs(values - number), nan=np.inf).argmin())


def _agreeing(values: np.ndarray, number: float) -> int | None:
    place = _closest(values, number)
    agrees = f"{values[place]:.3g}" == f"{number:.3g}" or abs(values[place] - number) <= _NEAR * abs(number)
    return place if np.isfinite(number) and agrees else None


def _span(values: np.ndarray) -> str:
    if len(values) > 24:
        return f"It has {len(values):,} values from {np.nanmin(values):.3g} to {np.nanmax(values):.3g}."
    return f"It has {', '.join(f'{value:.3g}' for value in values)}."
