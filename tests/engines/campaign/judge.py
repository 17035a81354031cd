"""Every engine against the oracle, on the problems of a range of seeds.

A ranking is the values and ranks of one problem's items from one engine, for one method, at one β.
"""

import warnings
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from unittest import mock

import numpy as np

from dvne.engines.solve import solve
from dvne.engines.sparse import costs, fitted
from dvne.engines.support import refusal
from dvne.numerics.selinv import layout, supernodes
from tests.engines import oracle
from tests.engines.campaign.problems import awkward

# `fitted` and `panels` are `sparse` with the shifts and the arithmetic that it keeps for large networks.
_AS_IF_LARGE = {
    "fitted": [(costs, "_FITTING_SECONDS", 0)],
    "panels": [(supernodes, "LONGEST_FRINGE_COLUMN", 0), (layout, "panel_width", lambda height: 4)],
}
ENGINES = ("eigensolve", "spectral", "sparse", *_AS_IF_LARGE, "polynomial")
# The polynomial's cost grows with β λ_max, so only a few problems take it far.
_POLYNOMIAL_REACH, _RARE_POLYNOMIAL_REACH = 2e5, 5e6
# No double is nearer than this to a value that underflows.
_UNDERFLOW = 1e-323


@dataclass
class Tally:
    """`worst` has each engine's greatest ratio of error to bound, for each check, and where it was."""

    problems: int = 0
    rankings: Counter = field(default_factory=Counter)
    values: int = 0
    worst: dict = field(default_factory=dict)
    faults: list = field(default_factory=list)

    def record(self, engine, check, ratios, where):
        ratio = float(np.max(ratios, initial=0))
        self.worst[engine, check] = max(self.worst.get((engine, check), (0, "")), (ratio, where))
        if not ratio <= 1:
            self.faults.append(f"{where}: the {check} on {engine} is off by {ratio:.3g} times its bound")

    def __str__(self):
        lines = [f"{self.problems:,} problems, {self.rankings.total():,} rankings, {self.values:,} values"]
        lines += [f"{engine}: {count:,} rankings" for engine, count in self.rankings.items()]
        for (engine, check), (ratio, where) in sorted(self.worst.items()):
            lines.append(f"{engine}, {check}: at most {ratio:.2g} of the bound ({where})")
        return "\n".join([*lines, f"{len(self.faults)} faults", *self.faults])


@dataclass(frozen=True)
class Truth:
    """β is the last axis of each. `above` (methods, K, K, B) says that one item's Q surely exceeds another's.

    `unknown` marks the pairs that even the oracle cannot order, since it cannot tell one of them from 0.
    """

    value: np.ndarray
    radius: np.ndarray
    entropy: np.ndarray
    above: np.ndarray
    unknown: np.ndarray

    @classmethod
    def of(cls, problem):
        balls, entropy = oracle.balls(problem)
        radius = np.vectorize(lambda ball: float(ball.rad()))(balls)
        vague = np.vectorize(lambda ball: ball.rel_accuracy_bits() < 30)(balls)
        above = balls[:, :, None] > balls[:, None]
        unknown = (vague[:, :, None] | vague[:, None]) & ~above & ~above.swapaxes(1, 2)
        return cls(balls.astype(float), radius, entropy.astype(float), above, unknown)

    def at(self, columns):
        return Truth(*(each[..., columns] for each in vars(self).values()))

    def share_of_bound(self, values, floor):
        error = np.abs(values - self.value) - self.radius
        return error / (1e-7 * np.abs(self.value) + floor[:, None] + _UNDERFLOW)

    def misordered(self, rank):
        """The pairs that are reversed, however close, plus the ranks that count more than are greater."""
        reversed_pairs = self.above & (rank[:, :, None] > rank[:, None])
        overcounted = rank - 1 > (self.above | self.unknown).sum(axis=1)
        return int(reversed_pairs.sum() + overcounted.sum())


def campaign(seeds):
    tally = Tally()
    for seed in seeds:
        problem, where = awkward(seed)
        truth = Truth.of(problem)
        tally.problems += 1
        for engine in ENGINES:
            if len(columns := _columns(problem, engine, seed)):
                part = replace(problem, beta=problem.beta[columns])
                try:
                    judge(part, truth.at(columns), engine, [seed % len(columns)], where, tally)
                except Exception as error:
                    tally.faults.append(f"{where}: {engine} raised {error!r}")
    return tally


def judge(problem, truth, engine, single, where, tally):
    """If the β numbered `single` has three good digits alone, it must keep that bound among the others."""
    result = _solve(problem, engine)
    tally.rankings[engine] += result.noise_floor.size
    tally.values += result.delta_entropy.size
    tally.record(engine, "value", truth.share_of_bound(result.delta_entropy, result.noise_floor), where)
    bound = 1e-7 * truth.entropy + result.noise_floor + _UNDERFLOW
    tally.record(engine, "entropy", np.abs(result.entropy - truth.entropy) / bound, where)
    if count := truth.misordered(result.rank):
        tally.faults.append(f"{where}: {engine} has {count} items in the wrong order")
    if len(problem.beta) > 1:
        floor = _solve(replace(problem, beta=problem.beta[single]), engine).noise_floor
        shares = truth.at(single).share_of_bound(result.delta_entropy[..., single], floor)
        is_right_alone = floor[:, 0] <= 1e-3 * np.abs(truth.at(single).value).max(axis=(1, 2))
        tally.record(engine, "value among other β", shares[is_right_alone], where)


def _columns(problem, engine, seed):
    """The β that this engine gets."""
    beta, reach = problem.beta, problem.beta * problem.ceiling
    able = np.full(len(beta), refusal(problem, engine) is None)
    if engine == "polynomial":
        able &= reach < (_POLYNOMIAL_REACH if seed % 101 else _RARE_POLYNOMIAL_REACH)
    if engine == "fitted":
        able &= [fitted.expected_points(time, problem.ceiling) is not None for time in beta[:, None]]
        first = beta[able.argmax()]
        able &= (first <= beta) & (beta <= 20 * first)
        able &= able.any() and fitted.suits(replace(problem, beta=beta[able]))
    return np.flatnonzero(able)


def _solve(problem, engine):
    with warnings.catch_warnings(action="error", category=RuntimeWarning), ExitStack() as patches:
        for patch in _AS_IF_LARGE.get(engine, ()):
            patches.enter_context(mock.patch.object(*patch))
        return solve(problem, "sparse" if engine in _AS_IF_LARGE else engine, threads=1)
