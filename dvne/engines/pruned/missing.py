"""From probes to what pruning took from Z and βE, and how well that is known.

Q depends on βE only through the mean m = βE / Z, and most of a probe's noise moves Z and βE together. So the
errors are those of Z and of βE − m Z, with m held fixed.
"""

from typing import NamedTuple

import numpy as np

from dvne.engines.pruned.probes import Prober
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads

PROBES = 16
# In cheap probes: the cost of a whole one, and how many times the most that are allowed is far out of reach.
_WHOLE_COST, _HOPELESS = 6, 8


class Probing(NamedTuple):
    """How to probe a level.

    Attributes:
        accuracy: that of each probe's recurrence, or 0 for no probes.
        wanted: the standard error of βE − m Z that would do.
        most: so many cheap probes are worth adding to reach it.
    """

    accuracy: float
    wanted: float
    most: int


def missing_traces(
    samples: np.ndarray,
    network: Network,
    traces: np.ndarray,
    probing: Probing,
    prober: Prober | None,
    threads: int,
) -> tuple[np.ndarray, np.ndarray]:
    """(2,) what Z and βE lack, and (2,) the standard errors, from `Prober.sample`s and the `traces`."""
    # The rule turns a change of log det into ΔZ and ΔY = ΔZ + Δ(βE).
    to_traces = np.array([[1, -1], [0, 1]])
    linear, rest = samples[:, :2] @ to_traces, samples[:, 2:4] @ to_traces
    best = (linear + rest).std(axis=0).sum(axis=1).argmin()
    linear, rest = linear[:, best], rest[:, best]
    partition, energy = (traces + (linear + rest).mean(axis=0)).clip(0)
    to_errors = np.array([[1, -energy / (network.component_count + partition)], [0, 1]])
    truncation = samples[:, 4].mean(axis=0) @ np.abs(to_traces @ to_errors) / 2

    def spread(values: np.ndarray) -> np.ndarray:
        return (values @ to_errors).std(axis=0, ddof=1) / np.sqrt(len(values))

    while prober:
        noise, cost = spread(linear)[1] + spread(rest)[1], len(linear) + _WHOLE_COST * len(rest)
        is_in_reach = len(linear) * noise**2 < _HOPELESS * probing.most * probing.wanted**2
        if noise <= probing.wanted or cost > probing.most or not is_in_reach:
            break
        # Add half as many again of the kind that removes more noise for its cost.
        is_whole = spread(rest)[1] / (_WHOLE_COST * len(rest)) > spread(linear)[1] / len(linear)
        seeds = range(len(linear), len(linear) + len(rest if is_whole else linear) // 2)
        more = np.array(in_threads(prober.sample if is_whole else prober.linear_sample, seeds, threads))
        linear = np.vstack([linear, more[:, best] @ to_traces])
        if is_whole:
            rest = np.vstack([rest, more[:, 2 + best] @ to_traces])
    return linear.mean(axis=0) + rest.mean(axis=0), spread(linear) + spread(rest) + truncation
