"""The plain way to choose: rank the candidates on an engine, anew at each step."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dvne.engines.protocol import Result
from dvne.engines.solve import solve
from dvne.measures.ranks import RELATIVE_ERROR
from dvne.numerics.problem import Problem
from dvne.stepwise.changing import ChangingNetwork


class Choice(NamedTuple):
    """The candidate, its Q with the noise floor, and how many others were as good."""

    item: int
    value: float
    noise_floor: float
    ties: int


def merit(values: np.ndarray, goal: str) -> np.ndarray:
    """The greater, the nearer each Q comes to the goal."""
    return values if goal == "raise" else -values if goal == "lower" else -np.abs(values)


def as_good_as_best(values: np.ndarray, noise_floor: float, goal: str) -> np.ndarray:
    """Whether each Q is within the promised error of the best one, as for a shared rank."""
    own = merit(values, goal)
    return own + RELATIVE_ERROR * np.abs(own) + noise_floor >= own.max()


def first_of(items: np.ndarray, values: np.ndarray, noise_floor: float, tied: np.ndarray) -> Choice:
    first = tied.argmax()
    return Choice(int(items[first]), float(values[first]), noise_floor, int(tied.sum()) - 1)


def rank_merit(result: Result, goal: str) -> np.ndarray:
    """Like `merit`, but from the ranks, which keep their order where Q is too small for a double."""
    rank, negative = result.rank[0, :, 0], np.signbit(result.delta_entropy[0, :, 0])
    return -rank if goal == "raise" else rank if goal == "lower" else np.where(negative, -rank, rank)


@dataclass
class Afresh:
    """`problem` gives the one β and the density."""

    state: ChangingNetwork
    problem: Problem
    engine: str

    def now(self, items: np.ndarray) -> Problem:
        """The problem of these candidates on the network as changed so far."""
        return replace(self.problem, network=self.state.network, changes=self.state.changes(items))

    def best(self, items: np.ndarray, goal: str) -> Choice:
        """Of these ascending candidates, the first that is as good as any."""
        result = solve(self.now(items), self.engine)
        values, floor = result.delta_entropy[0, :, 0], float(result.noise_floor[0, 0])
        tied = as_good_as_best(values, floor, goal)
        if np.abs(values[tied]).max() + floor < np.finfo(float).tiny:
            order = rank_merit(result, goal)
            tied &= order == order[tied].max()
        return first_of(items, values, floor, tied)

    def entropy(self) -> tuple[float, float]:
        """h of the network as changed so far, and its noise floor."""
        result = solve(self.now(np.empty(0, np.int64)), self.engine)
        return float(result.entropy[0]), float(result.noise_floor[0, 0])

    def take(self, item: int) -> None:
        self.state.take(item)
