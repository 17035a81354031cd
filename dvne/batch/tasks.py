"""What workers run. A task is told a path and some numbers, reads the store, and saves its own result."""

import socket
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

import dvne
from dvne.batch.blas_limit import task_threads
from dvne.batch.conversion import solved_point, stored_sweep
from dvne.batch.driver.faults import Fault, WorkerUnfit
from dvne.batch.records.scratch import DiskWorkspace, Scratch, SharingWorkspace
from dvne.cube.points import SolvedPoint
from dvne.cube.storage.store import DESCRIPTION, Store
from dvne.engines.protocol import Resources, Schedule
from dvne.engines.solve import finish, plan, run_task, solve
from dvne.network.changes import edge_removals
from dvne.network.core import Network
from dvne.numerics.problem import Problem
from dvne.sweep.core import Sweep

_WARM_UP_NODES = 40


@dataclass(frozen=True)
class Target:
    """The store that a run fills, and the version of dvne that drives it."""

    path: Path
    identity: str
    version: str = dvne.__version__


@dataclass(frozen=True)
class Outcome:
    """`seconds` is the time that the task spent on each of its activities."""

    value: Any = None
    seconds: dict[str, float] = field(default_factory=dict)
    fault: Fault | None = None


class Context:
    """What every task is given."""

    def __init__(self, target: Target, threads: int) -> None:
        self.target = target
        self.threads = threads
        self.scratch = Scratch(target.path)
        self.sweep = _open(target)[1]
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[activity] += time.perf_counter() - start

    def problem(self, point: int) -> tuple[Problem, np.ndarray, np.ndarray]:
        with self.timing("read"):
            return _problem(self.sweep, point)

    def in_memory(self, point: int) -> SharingWorkspace:
        return SharingWorkspace(self.scratch, point // self.sweep.points_per_sample)

    def on_disk(self, point: int, schedule: Schedule) -> DiskWorkspace:
        return DiskWorkspace(self.scratch, point // self.sweep.points_per_sample, point, schedule)

    def write(self, block: int, points: Sequence[SolvedPoint]) -> None:
        with self.timing("write"):
            # Opened again, since the run may have died and its store been replaced in the meantime.
            _open(self.target)[0].blocks.write(block, points)


def execute(target: Target, threads: int, task: Callable[[Context], Any]) -> Outcome:
    """Errors come back as values, which need no class of the worker's to be read."""
    try:
        with task_threads(threads):
            context = Context(target, threads)
            return Outcome(task(context), dict(context.seconds))
    except Exception as error:
        return Outcome(fault=Fault.of(error))


def solve_points(block: int, points: Sequence[int], resources: Resources, context: Context) -> None:
    """Small points from start to end, into their block."""
    solved = []
    for point in points:
        problem, positions, weight = context.problem(point)
        with context.timing("solve"):
            result = solve(
                problem, context.sweep.engine, resources, context.threads, context.in_memory(point)
            )
        solved.append(solved_point(context.sweep, point, positions, weight, result))
    context.write(block, solved)


def plan_point(point: int, resources: Resources, context: Context) -> tuple[Schedule, list[list[int]]]:
    """A large point's schedule, and the tasks of each stage whose results are not saved.

    A point that was begun keeps its schedule, unless that needs more memory than there now is.
    """
    schedule = context.scratch.schedule(point)
    if schedule is None or schedule.memory > resources.memory:
        problem = context.problem(point)[0]
        with context.timing("plan"):
            schedule = plan(problem, context.sweep.engine, resources)
        context.scratch.begin(point, schedule)
    workspace = context.on_disk(point, schedule)
    with context.timing("read"):
        return schedule, [
            [index for index in range(stage.tasks) if not workspace.has(stage.name, index)]
            for stage in schedule.stages
        ]


def run_stage_task(point: int, schedule: Schedule, stage: str, index: int, context: Context) -> None:
    problem = context.problem(point)[0]
    workspace = context.on_disk(point, schedule)
    with context.timing(stage):
        arrays = run_task(problem, schedule, stage, index, workspace, context.threads)
    with context.timing("write"):
        workspace.save(stage, index, arrays)


def finish_point(block: int, point: int, schedule: Schedule, context: Context) -> None:
    """Rank a large point from its tasks' results, into its block."""
    problem, positions, weight = context.problem(point)
    with context.timing("rank"):
        result = finish(problem, schedule, context.on_disk(point, schedule))
    context.write(block, [solved_point(context.sweep, point, positions, weight, result)])
    context.scratch.remove_point(point)


def warm_up(point: int, engine: str, context: Context) -> None:
    """Load a point and its engine's compiled code. Workers would otherwise do so one stage after another,
    each while the others wait for it."""
    problem = context.problem(point)[0]
    nodes = np.arange(_WARM_UP_NODES)
    ring = Network(nodes, nodes, np.roll(nodes, 1), np.ones(len(nodes)))
    solve(replace(problem, network=ring, changes=edge_removals(ring), beta=np.ones(1)), engine, threads=1)


def forget() -> None:
    """Free what this process keeps between tasks."""
    _problem.cache_clear()
    _read.cache_clear()


def _open(target: Target) -> tuple[Store, Sweep]:
    host = socket.gethostname()
    if target.version != dvne.__version__:
        raise WorkerUnfit(
            f"The worker on {host} has dvne {dvne.__version__}, and this run has {target.version}. "
            "Start the workers in the same environment."
        )
    try:
        status = (target.path / DESCRIPTION).stat()
    except OSError as error:
        raise WorkerUnfit(
            f"The worker on {host} cannot see the store {target.path} ({error.strerror}). "
            "Put --out on a file system that all workers share, at the same path."
        ) from None
    store, sweep = _read(target.path, status.st_ino, status.st_mtime_ns)
    if store.identity != target.identity:
        raise WorkerUnfit(
            f"The worker on {host} sees another cube at {target.path}. "
            "Put --out on a file system that all workers share, at the same path."
        )
    return store, sweep


@lru_cache(maxsize=1)
def _read(path: Path, _inode: int, _modified: int) -> tuple[Store, Sweep]:
    store = Store.open(path)
    return store, stored_sweep(store)


# A point's tasks share its sparse matrices and components, which the problem builds on first use.
@lru_cache(maxsize=2)
def _problem(sweep: Sweep, point: int) -> tuple[Problem, np.ndarray, np.ndarray]:
    return sweep.problem(point)
