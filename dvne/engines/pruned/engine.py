"""Values to within a tolerance, for large networks with hubs, whose exact factor has a huge dense core.

Each β stands alone. `refine` prunes less and less until the estimated floor meets the tolerance. `check`
computes some edges exactly, by another method. `score` refines again if they belie the estimate, and ranks.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from dvne.engines import solve
from dvne.engines.protocol import Arrays, Result, Schedule, Task
from dvne.engines.pruned.approximation import Approximation
from dvne.engines.pruned.costs import keeps_accuracy, plan
from dvne.engines.pruned.leaders import accuracy, mended, ranks, suspects, to_check
from dvne.engines.pruned.levels import sharp_rule
from dvne.engines.pruned.refinement import first_approximation, refine
from dvne.errors import InputError, RunError
from dvne.numerics.lanczos.ballast import caps_to_try
from dvne.numerics.lanczos.recurrence import BLOCK
from dvne.numerics.lanczos.traces import trace_changes
from dvne.numerics.machine import available_memory
from dvne.numerics.problem import Problem
from dvne.units import format_bytes

__all__ = ["finish", "keeps_accuracy", "plan", "run"]

# Where pruning fails or would take longer, an exact engine takes over if it needs at most this core time.
_EXACT_SECONDS = 1200
# A level that takes less is not weighed against that, since planning an exact engine takes time too.
_SHORT_SECONDS, _SHORT_SECONDS_AN_EDGE = 3.0, 3e-5
_PARTS = ("delta_entropy", "rank", "noise_floor")


def run(task: Task) -> Arrays:
    each = task.stage.tasks // len(task.problem.beta)
    column, part = divmod(task.index, each)
    problem = replace(task.problem, beta=task.problem.beta[[column]])
    if task.stage.name == "refine":
        found = _refined(first_approximation(problem, task.threads), task.threads)
        return {**found.to_arrays(), "to_check": to_check(found) if found.is_probed else found.checked}
    saved = dict(task.workspace.load("refine", column))
    rows = saved.pop("to_check")
    found = Approximation(problem, **saved)
    if task.stage.name == "check":
        return _check(found, rows[np.arange(len(rows)) // BLOCK % each == part], task.threads)
    each = task.schedule.stages[1].tasks // task.stage.tasks
    checks = [task.workspace.load("check", column * each + index) for index in range(each)]
    found = _with_checks(found, checks)
    # A finer level has worst edges of its own.
    while (finer := _refined(found, task.threads)) is not found:
        found = _with_checks(
            finer, [_check(finer, np.setdiff1d(suspects(finer), finer.checked), task.threads)]
        )
    return _score(found, task.threads)


def _with_checks(found: Approximation, checks: Sequence[Arrays]) -> Approximation:
    exact, error = np.concatenate(
        [[found.exact, found.exact_error], *(each["exact"] for each in checks)], axis=2
    )
    checked = np.concatenate([found.checked, *(each["rows"] for each in checks)])
    return replace(found, checked=checked, exact=exact, exact_error=error)


def _refined(found: Approximation, threads: int) -> Approximation:
    short = _SHORT_SECONDS + _SHORT_SECONDS_AN_EDGE * found.problem.network.edge_count
    schedule = cache(lambda: _exact_schedule(found.problem))

    def is_worth(seconds: float) -> bool:
        exact = schedule() if seconds > short else None
        return exact is None or exact.seconds > seconds

    # Other tasks on this machine may want their memory at the same moment.
    return refine(found, available_memory() // 2, is_worth, threads)


def _exact_schedule(problem: Problem) -> Schedule | None:
    """None if no exact engine can take over in this task."""
    try:
        schedule = solve.plan(replace(problem, tolerance=None), "auto", solve.local_resources())
    except InputError:
        return None
    return schedule if schedule.seconds <= _EXACT_SECONDS else None


def _check(found: Approximation, rows: np.ndarray, threads: int) -> Arrays:
    problem = found.problem
    if not len(rows):
        return {"rows": rows, "exact": np.empty((2, len(problem.methods), 0, 2))}
    changes, rule = problem.changes.take(rows), sharp_rule(problem)
    caps = caps_to_try(problem.network, problem.beta.item())
    exact = trace_changes(
        problem.network, changes, rule, problem.methods, accuracy(found, rows), threads, caps
    )
    return {"rows": rows, "exact": np.array([exact.value, exact.error])}


def _score(found: Approximation, threads: int) -> Arrays:
    if not found.is_done and (schedule := _exact_schedule(found.problem)):
        result = solve.solve(replace(found.problem, tolerance=None), schedule, threads=threads)
        return {name: getattr(result, name)[..., 0] for name in _PARTS} | {"entropy": result.entropy}
    if not found.is_probed:
        raise RunError(
            f"At β = {found.problem.beta.item():.3g}, the pruned engine cannot bound its errors in the "
            f"{format_bytes(available_memory())} of memory that is free. Use a larger tolerance, "
            "a smaller β, or a machine with more memory."
        )
    values, margins = mended(found)
    return {
        "delta_entropy": values,
        "rank": np.array([ranks(*pair) for pair in zip(values, margins, strict=True)]),
        "noise_floor": found.floor,
        "entropy": found.entropy,
    }


def finish(problem: Problem, results: Sequence[Arrays]) -> Result:
    """One result from those of each β."""
    values, rank, floor = (np.stack([result[name] for result in results], axis=-1) for name in _PARTS)
    greatest = np.abs(values).max(axis=1)
    missed = ~(floor <= (problem.tolerance or 0.0) * greatest).all(axis=0)
    warnings = tuple(
        f"At β = {beta:.3g}, the tolerance is not met: noise_floor is {noise:.2g} and the greatest |Q| is "
        f"{size:.2g}. Try a larger tolerance, a smaller β, more memory, or no tolerance."
        for beta, noise, size in zip(
            problem.beta[missed], floor.max(0)[missed], greatest.max(0)[missed], strict=True
        )
    )
    return Result(
        values, rank, np.concatenate([result["entropy"] for result in results]), floor, "pruned", warnings
    )
