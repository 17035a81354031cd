"""Plan a problem on the engine that the user named, or on the cheapest one that is accurate and fits."""

import importlib
import logging
from dataclasses import replace
from typing import cast

from dvne.engines.protocol import Engine, Resources, Schedule
from dvne.engines.support import check_support, refusal
from dvne.errors import InputError
from dvne.numerics.compiled import starting_seconds
from dvne.numerics.problem import Problem
from dvne.units import format_bytes, format_seconds

_FAST_ENGINES = ("spectral", "sparse", "polynomial", "pruned")
# When the most accurate engine is this quick, weighing up the others would cost more than it could save.
_NOT_WORTH_CHOOSING_SECONDS = 0.03
# An engine that keeps Q's relative accuracy is preferred, unless it is both slow and this many times slower.
_PATIENCE_SECONDS = 1200
_PATIENCE_FACTOR = 100
# Projections are rough, and `spectral` has the lowest floors, so it wins the near ties.
_SPECTRAL_HANDICAP = 0.75
# From this much core time on, the user is told what so many times the workers, or this tolerance, would save.
_LONG_SECONDS, _MORE_WORKERS, _USUAL_TOLERANCE = 120, 8, 1e-3
# Where an engine's kernels are, and half the seconds that they take to compile: later runs gain too.
_KERNELS = {
    "sparse": ("numerics.selinv", 10),
    "polynomial": ("engines.polynomial", 6),
    "pruned": ("engines.pruned", 4),
}


def engine_module(name: str) -> Engine:
    """An engine is one module, or a folder with an `engine` module."""
    module = importlib.import_module(f"dvne.engines.{name}")
    is_folder = hasattr(module, "__path__")
    return cast(Engine, importlib.import_module(f"{module.__name__}.engine") if is_folder else module)


def plan(problem: Problem, engine: str, resources: Resources) -> Schedule:
    """Raises InputError if the engine cannot do the problem, or needs more memory than a task has."""
    check_support(problem, engine)
    schedule = _choose(problem, resources) if engine == "auto" else schedule_on(problem, engine, resources)
    if schedule.memory > resources.memory:
        others = [schedule_on(problem, name, resources) for name in _able(problem) if name != engine]
        raise _too_large(problem, schedule, others, resources)
    if schedule.seconds < _LONG_SECONDS:
        return schedule
    return replace(schedule, advice=_advice(problem, schedule, engine, resources))


def warn_of_wait(schedule: Schedule) -> None:
    """Through the log, so that it reaches users of Python too."""
    if schedule.advice:
        logging.getLogger("dvne").warning(schedule.advice)


def _advice(problem: Problem, schedule: Schedule, asked: str, resources: Resources) -> str:
    sentences = [f"One ranking is projected to take {format_seconds(schedule.seconds)} of core time."]
    more = replace(resources, slots=_MORE_WORKERS * max(2, resources.slots))
    spread = [schedule_on(problem, name, more) for name in (_able(problem) if asked == "auto" else [asked])]
    soonest = min((each.elapsed(more.slots) for each in spread if each.memory <= more.memory), default=None)
    if soonest is not None and soonest < schedule.elapsed(resources.slots) / 2:
        sentences.append(f"On {more.slots} workers it would be done in about {format_seconds(soonest)}.")
    tolerance = 10 * problem.tolerance if problem.tolerance else _USUAL_TOLERANCE
    rough = replace(problem, tolerance=tolerance)
    if tolerance <= 0.1 and "pruned" in _able(rough) and engine_module("pruned").keeps_accuracy(problem):
        quick = schedule_on(rough, "pruned", resources)
        if quick.seconds < schedule.seconds / 2 and quick.memory <= resources.memory:
            engine = "" if asked in ("auto", "pruned") else " and the engine auto"
            sentences.append(
                f"With a tolerance of {tolerance:g} (--tolerance){engine}, which allows errors of that "
                f"share of the greatest value, it would take roughly {format_seconds(quick.seconds)}."
            )
    return " ".join(sentences)


def _able(problem: Problem) -> list[str]:
    return [name for name in _FAST_ENGINES if refusal(problem, name) is None]


def schedule_on(problem: Problem, engine: str, resources: Resources) -> Schedule:
    """For an engine that can do the problem, whether or not it fits."""
    return Schedule(engine, engine_module(engine).plan(problem, resources))


def _choose(problem: Problem, resources: Resources) -> Schedule:
    schedules = []
    able = _able(problem)
    # Even to plan the other engines is to start their compiled code.
    starting = min((_starting(name, resources) for name in able[1:]), default=0.0)
    for name in able:
        schedules.append(schedule_on(problem, name, resources))
        if schedules[0].seconds < _NOT_WORTH_CHOOSING_SECONDS and schedules[0].memory <= resources.memory:
            return Schedule(name, schedules[0].stages, "the network is small")
        if schedules[0].seconds < starting and schedules[0].memory <= resources.memory:
            return Schedule(name, schedules[0].stages, "it is done before the others could start")
    fitting = sorted(
        (s for s in schedules if s.memory <= resources.memory), key=lambda s: _wait(s, resources)
    )
    if not fitting:
        raise _too_large(problem, min(schedules, key=lambda schedule: schedule.memory), [], resources)
    patience = max(_PATIENCE_SECONDS, _PATIENCE_FACTOR * fitting[0].seconds)
    accurate = (
        s for s in fitting if s.seconds <= patience and engine_module(s.engine).keeps_accuracy(problem)
    )
    best = next(accurate, fitting[0])

    def verdict(schedule: Schedule) -> str:
        if schedule not in fitting:
            return f"{schedule.engine} needs {format_bytes(schedule.memory)}"
        loss = " but less accurate" if fitting.index(schedule) < fitting.index(best) else ""
        return f"{schedule.engine} {format_seconds(schedule.seconds)}{loss}"

    return Schedule(best.engine, best.stages, "projected core time: " + ", ".join(map(verdict, schedules)))


def _starting(engine: str, resources: Resources) -> float:
    """One problem's share of the wait for the engine's compiled code."""
    return starting_seconds(*_KERNELS[engine]) / resources.repeats if engine in _KERNELS else 0.0


def _wait(schedule: Schedule, resources: Resources) -> float:
    seconds = schedule.elapsed(resources.slots) + _starting(schedule.engine, resources)
    return seconds * (_SPECTRAL_HANDICAP if schedule.engine == "spectral" else 1)


def _too_large(
    problem: Problem, schedule: Schedule, others: list[Schedule], resources: Resources
) -> InputError:
    fitting = sorted((s for s in others if s.memory <= resources.memory), key=lambda other: other.seconds)
    remedy = (
        f"Use the engine {fitting[0].engine}, which needs {format_bytes(fitting[0].memory)}, or auto."
        if fitting
        else "Give each worker more memory, by running fewer of them or on a larger machine, or use fewer β."
    )
    return InputError(
        f"The {schedule.engine} engine needs {format_bytes(schedule.memory)} of memory for a network of "
        f"{problem.network.node_count:,} nodes, and a task has {format_bytes(resources.memory)}. {remedy}"
    )
