"""Greedy choice: at each step, the one candidate that comes nearest the goal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dvne.engines.eigensolve import solve_seconds
from dvne.numerics.problem import Problem
from dvne.stepwise.afresh import Afresh, Choice
from dvne.stepwise.changing import ChangingNetwork
from dvne.stepwise.rules import Rules

# Ranking anew at every step is the quicker way while it all takes less time than loading the compiler.
_AFRESH_SECONDS = 0.5


class Step(NamedTuple):
    """The choice, the weight that it removed or added, and the entropy after it with its noise floor."""

    choice: Choice
    weight: float
    entropy: float
    noise_floor: float


def follower(
    state: ChangingNetwork, problem: Problem, engine: str, steps: int, chooses: bool = True
) -> Afresh:
    """What follows the entropy, and if it `chooses` the candidates' values, through about so many steps."""
    nodes, sizes = state.original.node_count, state.candidates.size
    each = 4e-3 + 4e-7 * nodes**2 + chooses * 2e-8 * (nodes + 100) * float(sizes @ sizes)
    if engine == "auto" and steps * each < _AFRESH_SECONDS:
        return Afresh(state, problem, engine)
    # Where most nodes are neighbours, a step changes every determinant, each dearer than an eigensolve.
    dense = chooses and engine == "auto" and 5e-9 * (sizes**3.0).mean() > solve_seconds(nodes)
    if not dense and problem.density == "diffusion" and engine in ("auto", "sparse", "polynomial"):
        from dvne.stepwise.updating import Updating

        try:
            return Updating(state, problem, engine, steps, chooses)
        except MemoryError:
            # An engine scores in blocks, or else says how much memory it needs.
            pass
    return Afresh(state, problem, engine)


def greedy_steps(following: Afresh, rules: Rules) -> Iterator[Step]:
    """Ends early when no candidate is allowed, or when `until` is reached."""
    state = following.state
    for _ in range(rules.steps):
        items = np.flatnonzero(rules.allowed(state))
        if not len(items) or rules.is_dismantled(state):
            return
        choice = following.best(items, rules.goal)
        weight = sum(abs(step) for _, _, step in state.links(choice.item))
        following.take(choice.item)
        yield Step(choice, weight, *following.entropy())
