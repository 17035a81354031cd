"""Axes for the parameters of a sweep."""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from dvne.plots.labels import axis_label, literal, value_text

_MOST_NAMES = 40


def is_numeric(name: Hashable, values: np.ndarray) -> bool:
    """Whether the values measure something, and do not just name it."""
    return values.dtype.kind == "f" or name == "top"


def is_logarithmic(name: Hashable, values: np.ndarray) -> bool:
    if not is_numeric(name, values) or name == "chi" or values.min() <= 0:
        return False
    return name in ("beta", "other_beta") or values.max() >= 20 * values.min()


def set_parameter_axis(ax: Axes, which: Literal["x", "y"], name: Hashable, values: np.ndarray) -> np.ndarray:
    """Scale, tick and label an axis for these sorted values, and return their places on it."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_label_text(axis_label(name))
    if is_logarithmic(name, values):
        ax.set(**{f"{which}scale": "log"})
        if values.max() >= 10 * values.min():
            axis.set_minor_formatter(NullFormatter())
        return values
    if name == "top":
        axis.set_major_locator(MaxNLocator(integer=True))
    if is_numeric(name, values) and not _crowds_at_zero(values):
        if len(values) <= 6:
            axis.set_ticks(values, [value_text(value) for value in values])
        return values
    places = np.arange(len(values))
    step = -(-len(values) // (_MOST_NAMES if which == "y" else 10))
    texts = [literal(value_text(value)) for value in values[::step]]
    axis.set_ticks(places[::step], texts)
    if which == "x" and sum(map(len, texts)) > 45:
        axis.set_ticklabels(texts, rotation=40, ha="right")
    return places


def _crowds_at_zero(values: np.ndarray) -> bool:
    """True of 0, 0.01, 0.1, 1, which suit neither a linear nor a logarithmic axis."""
    return len(values) > 3 and values[0] == 0 and np.diff(values).max() >= 20 * values[1]


def cell_edges(places: np.ndarray, logarithmic: bool) -> np.ndarray:
    """(P + 1,) the borders halfway between sorted places, and as far again at both ends."""
    centres = np.log10(places) if logarithmic else np.asarray(places, dtype=float)
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    edges = np.concatenate([centres[:1] - half[0], centres[:-1] + half, centres[-1:] + half[-1]])
    return 10**edges if logarithmic else edges


def shade(ax: Axes, places: np.ndarray, where: np.ndarray, **style: Any) -> None:
    """A band behind each run of places on the x axis at which `where` is true."""
    edges = cell_edges(places, ax.get_xscale() == "log")
    if len(places) > 1:
        edges = np.clip(edges, places[0], places[-1])
    for first, last in np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2):
        ax.axvspan(edges[first], edges[last], linewidth=0, zorder=0, **style)
