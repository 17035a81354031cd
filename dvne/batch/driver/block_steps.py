"""The steps that take one block from nothing to done.

A flow is a generator. It yields a step, and is sent the value of the step's last task once all have
succeeded; if one fails for good, `StepFailed` is thrown into it instead.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from dvne.batch import tasks
from dvne.batch.driver.faults import Fault, Kind
from dvne.batch.plan import Plan
from dvne.batch.records.scratch import Scratch

ATTEMPTS = 3


@dataclass(frozen=True)
class Step:
    """Independent tasks: `task(index)` for each of `indices`.

    Attributes:
        name: `points`, `plan`, `finish` or the name of an engine's stage.
        point: the first of its points.
        memory: the bytes of one task.
        worth: the progress that one task makes, in points.
        indices: the tasks' numbers in their stage; for `points`, how many points the one task has.
        saved: how many more tasks the stage has, which an earlier run finished.
    """

    name: str
    point: int
    task: Callable[[int], Callable[[tasks.Context], Any]]
    memory: int
    worth: float = 0.0
    indices: Sequence[int] = (0,)
    attempts: int = ATTEMPTS
    saved: int = 0


class StepFailed(Exception):
    def __init__(self, fault: Fault) -> None:
        self.fault = fault


# It returns the fault of each point that it gave up.
Flow = Generator[Step, Any, dict[int, Fault]]


def packed_flow(plan: Plan, block: int, points: Sequence[int]) -> Flow:
    """One task for all the points. If it fails they are halved, until the ones to blame stand alone."""
    task = partial(tasks.solve_points, block, points, plan.resources)
    attempts = ATTEMPTS if len(points) == 1 else 1
    try:
        yield Step(
            "points", points[0], lambda _: task, plan.whole_memory, len(points), (len(points),), attempts
        )
    except StepFailed as failure:
        if len(points) == 1:
            return {points[0]: failure.fault}
    else:
        return {}
    half = len(points) // 2
    first = yield from packed_flow(plan, block, points[:half])
    return first | (yield from packed_flow(plan, block, points[half:]))


def split_flow(plan: Plan, scratch: Scratch, block: int, point: int) -> Flow:
    """The engine's stages, then the ranking. A damaged intermediate file starts the flow again."""
    for _ in range(ATTEMPTS):
        try:
            yield from _stages(plan, scratch, block, point)
        except StepFailed as failure:
            fault = failure.fault
            if fault.kind is not Kind.SCRATCH:
                break
        else:
            return {}
    return {point: fault}


def _stages(plan: Plan, scratch: Scratch, block: int, point: int) -> Generator[Step, Any, None]:
    planning = partial(tasks.plan_point, point, plan.resources, scratch.schedule(point))
    schedule, missing = yield Step("plan", point, lambda _: planning, 0)
    if missing is None:
        scratch.begin(point, schedule)
        missing = [range(stage.tasks) for stage in schedule.stages]
    for stage, indices in zip(schedule.stages, missing, strict=True):
        task = partial(partial, tasks.run_stage_task, point, schedule, stage.name)
        worth = stage.seconds / (schedule.seconds or 1) / max(1, stage.tasks)
        yield Step(stage.name, point, task, stage.memory, worth, indices, saved=stage.tasks - len(indices))
    finishing = partial(tasks.finish_point, block, point, schedule)
    yield Step("finish", point, lambda _: finishing, plan.writing_memory)
    scratch.remove_point(point)
