"""Exact values from selected inversion of L + s at a few shifts, for networks with small separators."""

from functools import reduce
from itertools import islice

import numpy as np

from dvne.engines.protocol import Arrays, Task, Workspace
from dvne.engines.sparse.base import base_from, trace_at
from dvne.engines.sparse.costs import budget, keeps_accuracy, plan
from dvne.engines.sparse.fitted import fitted_rule
from dvne.engines.sparse.ladder import LadderedRule, climb, rungs
from dvne.engines.sparse.logarithms import logarithms
from dvne.engines.sparse.pattern import entry_places, groups, pattern, pattern_key
from dvne.errors import RunError
from dvne.measures.diffusion import Traces
from dvne.measures.estimate import Estimate
from dvne.measures.scores import Scores
from dvne.numerics.compiled import in_threads
from dvne.numerics.connectivity import new_components
from dvne.numerics.integrals import diffusion_value, uniform_value
from dvne.numerics.machine import available_memory, blas_threads
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import Rule, plain_rule
from dvne.numerics.selinv import LANES, analyse, cost, selected_inverse
from dvne.numerics.spectra import entropy_of
from dvne.units import format_bytes

__all__ = ["keeps_accuracy", "plan", "run"]

_SCORED_AT_ONCE = 2**15


def run(task: Task) -> Arrays:
    if task.stage.name == "analyse":
        return _analyse(task)
    parts = (task.workspace.load("analyse", index) for index in range(task.schedule.stages[0].tasks))
    saved = {name: array for part in parts for name, array in part.items()}
    plain = Rule(saved["shifts"], saved["weights"], saved["errors"], saved["misfit"])
    rule = LadderedRule(plain, task.problem, saved["rung_column"], saved["rung_origin"])
    return _invert(task, saved, rule) if task.stage.name == "invert" else _score(task, saved, rule)


def _analysis(problem: Problem, workspace: Workspace, source: np.ndarray, target: np.ndarray) -> Arrays:
    """It depends on the pattern alone, so all points of a sweep over χ and ω share it."""
    count = problem.network.node_count
    return workspace.shared(pattern_key(count, source, target), lambda: analyse(count, source, target))


def _analyse(task: Task) -> Arrays:
    """The first task orders the pattern. The last, which may be the same, finds the changes in it."""
    source, target = pattern(task.problem)
    rule = _rule(task.problem, task.workspace, source, target) if task.index == 0 else {}
    places = _places(task.problem, source, target) if task.index == task.stage.tasks - 1 else {}
    return {**rule, **places}


def _rule(problem: Problem, workspace: Workspace, source: np.ndarray, target: np.ndarray) -> Arrays:
    """It is saved, since a fit on another processor might end at other shifts."""
    factor = cost(_analysis(problem, workspace, source, target))
    # The plan had only an estimate of the fill, which can miss a dense part.
    if factor.thread_bytes > available_memory():
        raise RunError(
            f"The sparse engine's factor needs {format_bytes(factor.thread_bytes)} of memory, more than was "
            f"projected, and {format_bytes(available_memory())} is free. "
            "Use the engine polynomial, or a machine with more memory."
        )
    spending = budget(problem, factor)
    rule = fitted_rule(problem, spending.even_gain) if spending.fits else None
    column, origin = rungs(problem, spending.rungs, spending.rungs_in_all)
    return {**vars(rule or plain_rule(problem)), "rung_column": column, "rung_origin": origin}


def _places(problem: Problem, source: np.ndarray, target: np.ndarray) -> Arrays:
    edges = problem.network.edge_count
    return {
        "splits": _splits(problem),
        "extra_pairs": np.stack([source[edges:], target[edges:]]),
        **{f"places{group}": places for group, places in enumerate(entry_places(problem, source, target))},
    }


def _splits(problem: Problem) -> np.ndarray:
    """(K,) whether each change is known to split a component. Those round worse, and get their own error."""
    changes = problem.changes
    splits = np.zeros(len(changes), bool)
    single = np.flatnonzero(changes.size == 1)
    splits[single] = new_components(problem.network, changes.take(single)) > 0
    return splits


def _points(rule: LadderedRule, tasks: int, index: int) -> slice:
    """A task's shifts."""
    return slice(*(len(rule.shifts) * bound // tasks for bound in (index, index + 1)))


def _invert(task: Task, saved: Arrays, rule: LadderedRule) -> Arrays:
    """Returns log φ summed with the rule's weights, or at each shift where that is the smaller."""
    problem, network = task.problem, task.problem.network
    points = _points(rule, task.stage.tasks, task.index)
    shifts, count, methods = rule.shifts[points], len(problem.changes), len(problem.methods)
    extra, splits = saved["extra_pairs"], np.asarray(saved["splits"])
    analysis = _analysis(problem, task.workspace, *np.hstack([(network.source, network.target), extra]))
    off_diagonal = np.concatenate([-network.weight, np.zeros(extra.shape[1])])
    threads = int(np.clip(available_memory() // (2 * cost(analysis).thread_bytes + 1), 1, task.threads))
    inverses = selected_inverse(analysis, network.strength, off_diagonal, problem.mass, shifts, threads)
    sized = [(rows, terms, saved[f"places{group}"]) for group, (rows, terms) in enumerate(groups(problem))]

    traces, trace_noise = np.empty(len(shifts), complex), np.empty(len(shifts))
    greatest = np.zeros((len(shifts), 2, 2, 2))
    which = [("exact", "first-order").index(method) for method in problem.methods]

    def at_shift(item: tuple[int, tuple[np.ndarray, np.ndarray], np.ndarray]) -> None:
        point, inverse, values = item
        traces[point], trace_noise[point] = trace_at(problem, shifts[point], *inverse)
        entries = np.concatenate([*inverse, [0]])
        outputs = [values[which.index(kind)] if kind in which else values[0, :0] for kind in (0, 1)]
        for rows, terms, places in sized:
            found = logarithms(entries, places, terms, rows, splits, shifts[point], problem.ceiling, *outputs)
            greatest[point] = np.maximum(greatest[point], found)

    keeps_points = 2 * len(shifts) <= rule.columns
    sums = np.zeros((methods, count, 2 * len(shifts) if keeps_points else rule.columns))
    batch = max(LANES * threads, _SCORED_AT_ONCE * 8 // (count + network.node_count))
    for first in range(0, len(shifts), batch):
        values = np.zeros((min(batch, len(shifts) - first), methods, count), complex)
        end = first + len(values)
        in_threads(
            at_shift, zip(range(first, end), islice(inverses, len(values)), values, strict=True), threads
        )
        for method in range(methods):
            if keeps_points:
                sums[method].view(complex)[:, first:end] = values[:, method].T
            else:
                part = slice(points.start + first, points.start + end)
                sums[method] += rule.integrate(np.ascontiguousarray(values[:, method].T), part)
    return {
        "values" if keeps_points else "integrals": sums,
        "greatest": greatest[:, which],
        "traces": traces,
        "trace_noise": trace_noise,
    }


def _score(task: Task, saved: Arrays, rule: LadderedRule) -> Arrays:
    problem, component = task.problem, task.problem.network.component
    tasks = task.schedule.stages[1].tasks
    parts = [task.workspace.load("invert", index) for index in range(tasks)]
    traces, trace_noise, greatest = (
        np.concatenate([part[name] for part in parts]) for name in ("traces", "trace_noise", "greatest")
    )
    base = base_from(problem, rule, traces, trace_noise)
    moved = problem.greatest_norm if rule.plain.misfit.any() else 0.0
    errors = [rule.error(size, noise, moved) for size, noise in greatest.transpose(1, 3, 2, 0)]
    first, end, _ = task.share(len(problem.changes)).indices(len(problem.changes))

    def score(block: np.ndarray) -> Scores:
        changes, rows = problem.changes.take(first + block), first + block
        joins = np.bincount(changes.owner, component[changes.source] != component[changes.target], len(block))
        estimates = []
        for place, method in enumerate(problem.methods):
            shares = (
                part["integrals"][place, rows]
                if "integrals" in part
                else rule.integrate(np.asarray(part["values"][place, rows]), _points(rule, tasks, index))
                for index, part in enumerate(parts)
            )
            integrals = reduce(np.add, shares)
            error = errors[place][saved["splits"][rows].astype(int)]
            if isinstance(base, Traces):
                change = climb(integrals, error, problem.beta, rule.ladder, joins == 0, method == "exact")
                estimates.append(diffusion_value(base, change, changes, problem.beta, method))
            else:
                estimates.append(
                    uniform_value(problem, base, rule.plain, changes, Estimate(integrals, error), method)
                )
        return Scores.of(block, estimates, entropy_of(base), problem.relative_error)

    blocks = np.array_split(np.arange(end - first), 1 + (end - first) * len(problem.beta) // _SCORED_AT_ONCE)
    with blas_threads(1):
        scores = Scores.join(in_threads(score, blocks, task.threads), end - first)
    return scores.to_arrays() | {"rows": np.arange(first, end)}
