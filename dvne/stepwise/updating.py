"""The quick way to choose: update what is known after each step, and ask an engine only when in doubt."""

from contextlib import suppress

import numpy as np

from dvne.engines.sparse.pattern import pattern
from dvne.measures import diffusion
from dvne.measures.estimate import Estimate
from dvne.measures.ranks import RELATIVE_ERROR
from dvne.numerics.machine import available_memory
from dvne.numerics.problem import Problem
from dvne.stepwise.afresh import Afresh, Choice, as_good_as_best, first_of, merit
from dvne.stepwise.changing import ChangingNetwork
from dvne.stepwise.updates.resolvent import Resolvent
from dvne.stepwise.updates.scoreboard import Scoreboard

# The noise floor that is accepted, as a share of the greatest |Q|. The sparse engine promises the same.
_GREATEST_FLOOR = 1e-8
# Starting again costs a few rankings. It is not tried until rounding has had this many steps to build up.
_LEAST_STEPS = 20
_BYTES_A_PAIR = 100


class Updating(Afresh):
    """For the diffusion density. Raises MemoryError if what it keeps would not fit.

    Args:
        steps: about how many will be taken.
        chooses: False if only the entropy is wanted.
    """

    _resolvent: Resolvent
    _board: Scoreboard

    def __init__(
        self, state: ChangingNetwork, problem: Problem, engine: str, steps: int, chooses: bool
    ) -> None:
        super().__init__(state, problem, engine)
        self._links, self._chooses = steps * float(state.candidates.size.mean()), chooses
        self._start()

    def best(self, items: np.ndarray, goal: str) -> Choice:
        with np.errstate(all="ignore"):
            close, accepted = _contending(self._board.bounded(items), goal, 0.0)
            exact = self._board.exact(items[close])
            closer, accepted = _contending(exact, goal, accepted)
        contenders, values, errors = items[close][closer], exact.value[closer, 0], exact.error[closer, 0]
        # Half the allowance, since two values that should tie can each be off.
        covered = errors <= RELATIVE_ERROR / 2 * np.abs(values)
        if (covered | (errors <= accepted / 2)).all():
            floor = float(2 * errors.max(where=~covered, initial=errors.min()))
            return first_of(contenders, values, floor, as_good_as_best(values, floor, goal))
        if self._age >= _LEAST_STEPS:
            self._start()
            return self.best(items, goal)
        return super().best(contenders, goal)

    def entropy(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            found = diffusion.entropy(self._resolvent.traces)
        value, error = found.value.item(), found.error.item()
        if error <= RELATIVE_ERROR / 2 * value:
            return value, error
        if self._age >= _LEAST_STEPS:
            self._start()
            return self.entropy()
        return super().entropy()

    def take(self, item: int) -> None:
        links, moved = list(self.state.links(item)), np.zeros(len(self._resolvent.noise))
        super().take(item)
        self._age += 1
        with np.errstate(all="ignore"):
            for link in links:
                self._resolvent.change(*link, moved)
        if self.state.adds and not self._resolvent.follow(self.state.network):
            self._start()
        elif self._chooses:
            self._board.note(moved, [(p, q) for p, q, step in links if step < 0])

    def _start(self) -> None:
        problem = self.now(np.arange(len(self.state.candidates)))
        network, sizes = problem.network, problem.changes.size
        if (
            self._chooses
            and _BYTES_A_PAIR * min(sizes @ sizes, network.node_count**2) / 2 > available_memory()
        ):
            raise MemoryError
        pairs = pattern(problem) if self._chooses else (network.source, network.target)
        # The old ones go first, so that both are never held at once.
        with suppress(AttributeError):
            del self._resolvent, self._board
        self._resolvent, self._age = Resolvent(problem, pairs, self._links, self.engine), 0
        if self._chooses:
            self._board = Scoreboard(self._resolvent, problem.changes)


def _contending(estimate: Estimate, goal: str, accepted: float) -> tuple[np.ndarray, float]:
    """Which of these Q may be the best or tie with it; and the `accepted` floor, raised to suit them."""
    values, errors = estimate.value[:, 0], estimate.error[:, 0]
    accepted = max(accepted, _GREATEST_FLOOR * np.fmax.reduce(np.abs(values) - errors, initial=0))
    own = merit(values, goal)
    assured = np.fmax.reduce(own - errors)
    # Written so that a value that is not a number stays in the running.
    return ~(own + errors < assured - 2 * (RELATIVE_ERROR * abs(assured) + accepted)), accepted
