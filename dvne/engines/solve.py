"""The way in to the engines: plan a problem, run its tasks here or anywhere, and finish it."""

from dvne.engines.choice import engine_module, plan, warn_of_wait
from dvne.engines.protocol import Arrays, Resources, Result, Schedule, Task, Workspace
from dvne.engines.results import to_result
from dvne.engines.workspace import MemoryWorkspace
from dvne.measures.scores import Scores
from dvne.numerics.machine import available_cores, available_memory, blas_threads
from dvne.numerics.problem import Problem

__all__ = [
    "MemoryWorkspace",
    "available_cores",
    "finish",
    "local_resources",
    "plan",
    "run_task",
    "solve",
    "warn_of_wait",
]

# On smaller matrices BLAS threads gain nothing, and on a busy machine their waiting can cost tenfold.
_THREADED_BLAS_NODES = 400


def local_resources(slots: int = 1) -> Resources:
    """This machine's free memory, shared among `slots` tasks."""
    return Resources(slots, available_memory() // slots)


def run_task(
    problem: Problem, schedule: Schedule, stage_name: str, index: int, workspace: Workspace, threads: int
) -> Arrays:
    """Run one task on `threads` cores. All earlier stages' results must be in the workspace."""
    stage = next(stage for stage in schedule.stages if stage.name == stage_name)
    with blas_threads(threads if problem.network.node_count >= _THREADED_BLAS_NODES else 1):
        return engine_module(schedule.engine).run(Task(problem, schedule, stage, index, workspace, threads))


def finish(problem: Problem, schedule: Schedule, workspace: Workspace) -> Result:
    """Assemble and rank, once every task's result is in the workspace."""
    last = schedule.stages[-1]
    results = (workspace.load(last.name, index) for index in range(last.tasks))
    if own := getattr(engine_module(schedule.engine), "finish", None):
        return own(problem, list(results))
    scores = Scores.join(map(Scores.from_arrays, results), len(problem.changes))
    return to_result(problem, scores, schedule.engine)


def solve(
    problem: Problem,
    engine: str | Schedule = "auto",
    resources: Resources | None = None,
    threads: int | None = None,
    workspace: MemoryWorkspace | None = None,
) -> Result:
    """All of it, in this process, on the engine of this name or by a schedule that is already planned."""
    workspace = workspace or MemoryWorkspace()
    schedule = plan(problem, engine, resources or local_resources()) if isinstance(engine, str) else engine
    for stage in schedule.stages:
        for index in range(stage.tasks):
            arrays = run_task(problem, schedule, stage.name, index, workspace, threads or available_cores())
            workspace.save(stage.name, index, arrays)
    return finish(problem, schedule, workspace)
