"""Dropping a network's weak edges. The nodes all stay."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.network.core import Network

# A weight, "mean", or {"density": a share of all pairs}.
Threshold = float | str | dict[str, float]


def checked_threshold(given: Any) -> Threshold | None:
    """A threshold as a job, a function or the command line gives it, in one form. Raises ValueError.

    >>> checked_threshold("0.4"), checked_threshold("density=0.1"), checked_threshold({"density": 1})
    (0.4, {'density': 0.1}, {'density': 1.0})
    """
    if given is None or (isinstance(given, str) and given == "mean"):
        return given
    if isinstance(given, str) and "=" in given:
        key, _, value = given.partition("=")
        given = {key.strip(): value}
    if isinstance(given, Mapping) and list(given) == ["density"]:
        if not 0 < (density := _number(given["density"])) <= 1:
            raise ValueError(
                "must have a density above 0 and at most 1, such as 0.1 for a tenth of all pairs"
            )
        return {"density": density}
    if not 0 <= (weight := _number(given)) < math.inf:
        raise ValueError('must be a weight of at least 0, "mean", or a density such as "density=0.1"')
    return weight


def _number(given: Any) -> float:
    """NaN if it is none."""
    if isinstance(given, str | Real | np.ndarray) and not isinstance(given, bool):
        with suppress(TypeError, ValueError):
            return float(given)
    return math.nan


def thresholded(network: Network, threshold: Threshold | None, title: str) -> Network:
    """The network with the edges that pass, and a note that counts them. `title` names it in messages."""
    if threshold is None or not network.edge_count:
        return network
    if isinstance(threshold, dict):
        kept = strongest(network, threshold["density"])
    else:
        kept = above_mean(network) if isinstance(threshold, str) else above(network, threshold)
    if not kept.edge_count:
        raise InputError(
            f"{title} has no edges left after the threshold: its weights run from {network.weight.min():g} "
            f"to {network.weight.max():g}. Set a `threshold` that keeps some."
        )
    note = f"{title}: the threshold kept {kept.edge_count:,} of {network.edge_count:,} edges."
    return replace(kept, notes=(*kept.notes, note))


def keep_edges(network: Network, keep: np.ndarray) -> Network:
    """The edges where the (M,) mask `keep` is true."""
    return replace(
        network,
        source=network.source[keep],
        target=network.target[keep],
        weight=network.weight[keep],
        edge_attributes={name: column[keep] for name, column in network.edge_attributes.items()},
    )


def above(network: Network, cut: float) -> Network:
    """The edges whose weight is greater than `cut`."""
    return keep_edges(network, network.weight > cut)


def above_mean(network: Network) -> Network:
    """The edges whose weight is greater than the mean over the edges."""
    # An exact sum keeps the cut the same in any order of rows; the clip undoes the division's rounding.
    mean = math.fsum(network.weight) / network.edge_count
    return above(network, np.clip(mean, network.weight.min(), network.weight.max()))


def strongest(network: Network, density: float) -> Network:
    """The strongest edges, as many as this share of all pairs of nodes.

    Edges that tie with the last one stay too, since otherwise the order of rows would choose among them.
    """
    count = min(round(density * math.comb(network.node_count, 2)), network.edge_count)
    weakest = np.partition(network.weight, -count)[-count] if count else np.inf
    return keep_edges(network, network.weight >= weakest)
