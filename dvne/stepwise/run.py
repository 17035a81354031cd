"""A whole greedy run: the steps, the baselines, and what is kept when it is cut short."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from dvne.batch.progress import Progress
from dvne.engines.support import check_support
from dvne.errors import DvneError, InputError
from dvne.measures.noise import near_zero
from dvne.network.core import Network
from dvne.network.naming import find_labels
from dvne.numerics.machine import blas_threads
from dvne.numerics.problem import Problem
from dvne.stepwise.changing import ChangingNetwork
from dvne.stepwise.choose import Step, follower, greedy_steps
from dvne.stepwise.curves import Curves, baseline_curves, largest_component
from dvne.stepwise.names import BASELINES, DEFAULT_STEPS
from dvne.stepwise.rules import Rules
from dvne.stepwise.settings import GreedySettings
from dvne.sweep.core import Sweep

# Betweenness visits every edge once for each node. This many visits take about a minute.
_MOST_VISITS = 3e8


@dataclass
class Run:
    """`initial` is the unchanged network's entropy, and `stopped` says what cut the run short."""

    state: ChangingNetwork
    initial: float = np.nan
    steps: list[Step] = field(default_factory=list)
    baselines: dict[str, Curves] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stopped: str = ""

    @property
    def items(self) -> np.ndarray:
        return np.array([step.choice.item for step in self.steps], dtype=np.int64)

    def curves(self) -> Curves:
        entropy = np.array([self.initial, *(step.entropy for step in self.steps)])
        return Curves.of(entropy, largest_component(self.state, self.items))

    def changed_network(self) -> Network:
        state = self.state.restarted()
        for item in self.items:
            state.take(item)
        return state.network


def run_greedy(sweep: Sweep, settings: GreedySettings, progress: Progress) -> Run:
    """For the sweep of one network, whose items are the candidates."""
    if len(sweep.beta) != 1:
        some = ", ".join(f"{beta:g}" for beta in sweep.beta[:8])
        raise InputError(f"Greedy choice is made at one β, not at {len(sweep.beta):,}. Choose one of {some}.")
    problem = sweep.problem(0)[0]
    network, count = problem.network, len(problem.changes)
    nodes = find_labels(network.labels, sweep.coordinates["node"]) if settings.items == "nodes" else None
    asked = settings.steps or (count if settings.until else DEFAULT_STEPS)
    rules = Rules(min(asked, count), settings.goal, settings.connected, settings.in_largest, settings.until)
    run = Run(ChangingNetwork(network, problem.changes, nodes))
    names = _baseline_names(settings, problem, run)

    # A step's matrix products are too small to gain from threads. The engines set their own.
    with _keeping_steps(run), blas_threads(1):
        following = follower(run.state, problem, sweep.engine, rules.steps)
        run.initial = following.entropy()[0]
        for step in greedy_steps(following, rules):
            run.steps.append(step)
            of = "" if settings.until and not settings.steps else f" of {rules.steps:,}"
            progress.advance(len(run.steps) / rules.steps, f"step {len(run.steps):,}{of}")
        del following
        run.notes += _ending(run, rules, asked)
        if names and run.steps:
            start = follower(run.state.restarted(), problem, sweep.engine, len(run.steps), chooses=False)
            for number, name in enumerate(names):

                def advance(share: float, number: int = number, name: str = name) -> None:
                    progress.advance((number + share) / len(names), f"baseline {name}")

                run.baselines[name] = baseline_curves(
                    name, start, rules, len(run.steps), settings.seed, advance
                )
    run.warnings += _noise_warning(run.steps, settings.goal)
    return run


@contextmanager
def _keeping_steps(run: Run) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MemoryError, DvneError) as error:
        if not run.steps:
            raise
        if isinstance(error, KeyboardInterrupt):
            cause = f"Stopped by {error.args[0] if error.args else 'Ctrl-C'}."
        else:
            cause = "Out of memory." if isinstance(error, MemoryError) else str(error)
        run.stopped = f"{cause} The steps made so far are kept: {len(run.steps):,}."


def _baseline_names(settings: GreedySettings, problem: Problem, run: Run) -> list[str]:
    """Those that the user named, or else all that are defined and affordable here."""
    if settings.baselines is False:
        return []
    named = isinstance(settings.baselines, list)
    names = list(settings.baselines if isinstance(settings.baselines, list) else BASELINES)
    if "first-order" in names:
        try:
            check_support(replace(problem, methods=("first-order",)))
        except InputError:
            if named:
                raise
            names.remove("first-order")
            run.notes.append(
                "The baseline first-order is left out, since some candidates have no such value."
            )
    if not named and settings.items == "additions":
        names.remove("betweenness")
    elif not named and problem.network.node_count * problem.network.edge_count > _MOST_VISITS:
        names.remove("betweenness")
        run.notes.append("The baseline betweenness is left out, since it is slow on a network of this size.")
    return names


def _ending(run: Run, rules: Rules, asked: int) -> list[str]:
    """Why the run is not as long as the user will expect, if it is not."""
    if rules.is_dismantled(run.state):
        return (
            []
            if run.steps
            else [f"The largest component holds at most {rules.until:g} of the nodes already."]
        )
    if len(run.steps) < asked or (rules.until and not rules.allowed(run.state).any()):
        which = " that keeps the network connected" if rules.connected and not run.state.adds else ""
        which = " in the largest component" * rules.in_largest + which
        return [f"No candidate{which} is left after step {len(run.steps):,}."]
    return [f"The steps ran out before the largest component fell to {rules.until:g}."] if rules.until else []


def _noise_warning(steps: list[Step], goal: str) -> list[str]:
    """For the goal `keep`, any value that is lost in noise serves."""
    choices = enumerate((step.choice for step in steps), 1)
    lost = [
        n for n, choice in choices if choice.ties and near_zero(np.array(choice.value), choice.noise_floor)
    ]
    if not lost or goal == "keep":
        return []
    return [
        f"At {len(lost):,} of the steps, the first being step {lost[0]:,}, the best values cannot be told "
        "from 0 or from each other, so the order of the input decided. Try a smaller β."
    ]
