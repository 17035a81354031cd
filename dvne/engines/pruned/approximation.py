"""One β's values from the finest level so far, and the floor that their errors are estimated to keep."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from dvne.engines.protocol import Arrays
from dvne.measures import diffusion
from dvne.measures.estimate import Estimate
from dvne.numerics.problem import Problem

# Errors fall about in proportion to the cutoff. The estimate assumes a lower power, and a safety factor.
# Where steps shrink more slowly than that, as among the cliques of a web site, they show the power.
POWERS, _FIRST_POWER, SAFETY = np.linspace(0.3, 0.8, 11), 0.6, 2.0
# However small the steps, allow so many cutoffs times the greatest |Q|, or so many cutoffs in ΔY.
UNSEEN_SHARE, _UNSEEN = 80.0, 4.0


@dataclass(frozen=True, eq=False)
class Approximation:
    """The finest level so far for a problem with one β. Last axes are those of `Level`.

    Attributes:
        changes, step: (methods, K, 2) the level's ΔZ and ΔY, and how far they moved from the level before.
        rounding, blur: (methods, 2) their errors that no finer pattern would remove: that of arithmetic, and
            that of the quick rule on what the first pattern lacked.
        traces, trace_error: (2,) the best Z and βE so far, and their errors as `missing` defines them.
        cutoffs: (3,) of the two levels before, and of this one.
        earlier_step: (methods,) the greatest change of a Q from the first of those to the second.
        cohesion: (N,) the greatest so far, so that each pattern holds the one before. See `prune`.
        exposure: (K,) that of the level.
        bias, trace_bias: what the sharp rule adds to the quick one. It hardly depends on the pattern, so it
            is measured on the first, and the dearer ones need only the quick rule. `trace_bias` (3, 2)
            has the sharp rule's own error and traces too.
        checked, exact, exact_error: (n,) changes that were computed exactly, and (methods, n, 2) the results.
    """

    problem: Problem
    changes: np.ndarray
    step: np.ndarray
    rounding: np.ndarray
    blur: np.ndarray
    traces: np.ndarray
    trace_error: np.ndarray
    cutoffs: np.ndarray
    earlier_step: np.ndarray
    cohesion: np.ndarray
    exposure: np.ndarray
    bias: np.ndarray
    trace_bias: np.ndarray
    checked: np.ndarray
    exact: np.ndarray
    exact_error: np.ndarray

    def to_arrays(self) -> Arrays:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    @property
    def tolerance(self) -> float:
        return self.problem.tolerance or 0.0

    @property
    def is_probed(self) -> bool:
        return bool(np.isfinite(self.trace_error).all())

    @property
    def is_done(self) -> bool:
        return self.is_probed and self.excess <= 1

    @property
    def total(self) -> float:
        """Z."""
        return self.problem.network.component_count + max(self.traces[0], 0.0)

    @property
    def mean_energy(self) -> float:
        """m = βE / Z."""
        return max(self.traces[1], 0.0) / self.total

    @property
    def entropy(self) -> np.ndarray:
        """(1,) h in bits."""
        return diffusion.entropy(self._base(self.traces)).unscaled().clip(0)

    @property
    def entropy_error(self) -> float:
        return self.trace_error.sum() / self.total / diffusion.LN2 if self.is_probed else 0.0

    def _base(self, traces: np.ndarray) -> diffusion.Traces:
        return diffusion.Traces(
            self.problem.network.component_count, *traces.clip(0)[:, None], *np.zeros((2, 1))
        )

    def values_of(self, changes: np.ndarray, errors: np.ndarray, nudge: np.ndarray | float = 0.0) -> Estimate:
        """(methods, K) Q from ΔZ and ΔY, with the error that their `errors` cause. `nudge` moves traces."""
        found = [
            (diffusion.exact if method == "exact" else diffusion.first_order)(
                self._base(self.traces + nudge),
                diffusion.TraceChange.from_columns(own, np.broadcast_to(error, own.shape)),
            )
            for method, own, error in zip(self.problem.methods, changes, errors, strict=True)
        ]
        return Estimate(np.array([q.value[:, 0] for q in found]), np.array([q.error[:, 0] for q in found]))

    @cached_property
    def values(self) -> Estimate:
        """(methods, K) Q, with the error of its own arithmetic."""
        return self.values_of(self.changes, (self.rounding + self.blur)[:, None])

    def trace_effect(self, error: np.ndarray) -> np.ndarray:
        """(methods,) the most that such a `trace_error` moves a Q. The extremes of Q and ΔZ move most."""
        keys = (self.values.value, self.changes[..., 0])
        extremes = self.changes[
            :, np.concatenate([pick(key, axis=1) for key in keys for pick in (np.argmin, np.argmax)])
        ]
        exactly = np.zeros((len(extremes), 1, 2))
        value = self.values_of(extremes, exactly).value
        nudges = np.array([[1, self.mean_energy], [0, 1]]) * error[:, None]
        moved = [[self.values_of(extremes, exactly, way * each).value for way in (-1, 1)] for each in nudges]
        return np.abs(moved - value).max(axis=(1, 3)).sum(axis=0)

    @cached_property
    def common_error(self) -> np.ndarray:
        """(methods,) all but that of pruning near an edge. Before any probes it is only a forecast."""
        return self.values.error.max(axis=1) + (self.trace_effect(self.trace_error) if self.is_probed else 0)

    @cached_property
    def greatest(self) -> np.ndarray:
        """(methods,) max|Q|."""
        return np.abs(self.values.value).max(axis=1)

    @cached_property
    def moves(self) -> np.ndarray:
        """(methods, K) how far each Q moved in the last step."""
        return np.abs(
            self.values.value - self.values_of(self.changes - self.step, self.rounding[:, None]).value
        )

    @cached_property
    def power(self) -> np.ndarray:
        """(methods,) that of the cutoff with which the errors are taken to fall."""
        if np.isinf(self.cutoffs[0]):
            return np.full(len(self.changes), _FIRST_POWER)
        first, second = -np.diff(self.cutoffs[:, None] ** POWERS, axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.interp(
                np.nan_to_num(self.earlier_step / self.moves.max(axis=1)), first / second, POWERS
            )

    @cached_property
    def pruning_error(self) -> np.ndarray:
        """(methods, K) from each value's last step. Its greatest is far more reliable than any one."""
        return self.moves * SAFETY / ((self.cutoffs[1] / self.cutoffs[2]) ** self.power[:, None] - 1)

    @property
    def unseen(self) -> np.ndarray:
        """(methods,) the error to allow for even where no step shows any."""
        reach = min(1.0, self.problem.beta.item() * np.abs(self.problem.changes.step).max())
        absolute = _UNSEEN * reach / self.total / diffusion.LN2
        return self.cutoffs[2] * np.maximum(absolute, UNSEEN_SHARE * self.greatest)

    @cached_property
    def revealed(self) -> np.ndarray:
        """(methods,) the greatest error that the exact values show."""
        exact = self.values_of(self.exact, self.exact_error)
        return (np.abs(exact.value - self.values.value[:, self.checked]) - exact.error).max(axis=1, initial=0)

    @cached_property
    def seen(self) -> np.ndarray:
        """(methods,) the greatest error of pruning that the last step or the exact values point to."""
        return np.maximum(self.pruning_error.max(axis=1), SAFETY * self.revealed)

    @cached_property
    def floor(self) -> np.ndarray:
        return np.maximum(self.seen, self.unseen) + self.common_error

    @property
    def allowed(self) -> np.ndarray:
        """(methods,) the floor that the tolerance allows, with room for the error of max|Q| itself."""
        return 0.99 * self.tolerance / (1 + self.tolerance) * self.greatest

    @property
    def excess(self) -> float:
        """How many times the floor is what is allowed, or how many times h is further off than it may be."""
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.append(self.floor / self.allowed, self.entropy_error / self.tolerance)
        return float(np.nan_to_num(shares, nan=np.inf, posinf=np.inf).max())
