"""What workers run. A task is told a path and some numbers, reads the store, and leaves its result in the
run's inbox."""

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
from dvne.cube.storage.caches import exists, names_in, refresh
from dvne.cube.storage.inbox import Delivery, Inbox, Parcel
from dvne.cube.storage.store import DESCRIPTION, OWN_FOLDER, Store
from dvne.engines.protocol import Arrays, Resources, Schedule
from dvne.engines.solve import finish, plan, run_task, solve
from dvne.network.changes import edge_removals
from dvne.network.core import Network
from dvne.numerics.problem import Problem
from dvne.sweep.core import Sweep

_WARM_UP_NODES = 40


@dataclass(frozen=True)
class Target:
    """The store that a run fills; and the version, the host and the inbox of the driver."""

    path: Path
    identity: str
    version: str = dvne.__version__
    host: str = field(default_factory=socket.gethostname)
    inbox_name: str = field(default_factory=Inbox.new_name)

    @property
    def inbox(self) -> Inbox:
        return Inbox(self.path / OWN_FOLDER / self.inbox_name)


@dataclass(frozen=True)
class Outcome:
    """`seconds` is the time that the task spent on each of its activities, and `host` is where it ran."""

    value: Any = None
    seconds: dict[str, float] = field(default_factory=dict)
    fault: Fault | None = None
    deliveries: Sequence[Delivery] = ()
    host: str = field(default_factory=socket.gethostname)


class Context:
    """What every task is given."""

    def __init__(self, target: Target, threads: int) -> None:
        self.target = target
        self.threads = threads
        self.scratch = Scratch(target.path)
        self.store, self.sweep = _open(target)
        # Another host may fail with the data still in its memory, after the run has counted the task as done.
        self.parcel = Parcel(target.inbox, flushes=target.host != socket.gethostname())
        self._shared: dict[str, Arrays] = {}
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
        return SharingWorkspace(
            self.scratch, point // self.sweep.points_per_sample, self.parcel, self._shared
        )

    def on_disk(self, point: int, schedule: Schedule) -> DiskWorkspace:
        return DiskWorkspace(
            self.scratch, point // self.sweep.points_per_sample, self.parcel, point, schedule
        )

    def write(self, block: int, points: Sequence[SolvedPoint]) -> None:
        with self.timing("write"):
            self.store.blocks.write(block, points, self.parcel.put)


def execute(target: Target, threads: int, task: Callable[[Context], Any]) -> Outcome:
    """Errors come back as values, which need no class of the worker's to be read."""
    try:
        with task_threads(threads):
            context = Context(target, threads)
            with context.parcel as deliveries:
                return Outcome(task(context), dict(context.seconds), deliveries=deliveries)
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


def plan_point(
    point: int, resources: Resources, begun: Schedule | None, context: Context
) -> tuple[Schedule, list[list[int]] | None]:
    """A large point's schedule and, unless it is a new one, each stage's tasks whose results are not saved.

    A point keeps the schedule under which it was `begun`, unless that needs more memory than there now is.
    """
    if begun and begun.memory <= resources.memory:
        with context.timing("read"):
            return begun, context.on_disk(point, begun).unsaved()
    problem = context.problem(point)[0]
    with context.timing("plan"):
        return plan(problem, context.sweep.engine, resources), None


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
    _open.cache_clear()


@lru_cache(maxsize=1)
def _open(target: Target) -> tuple[Store, Sweep]:
    host = socket.gethostname()
    if target.version != dvne.__version__:
        raise WorkerUnfit(
            f"The worker on {host} has dvne {dvne.__version__}, and this run has {target.version}. "
            "Start the workers in the same environment."
        )
    if not exists(target.path / DESCRIPTION):
        raise WorkerUnfit(
            f"The worker on {host} cannot see the store {target.path}. "
            "Put --out on a file system that all workers share, at the same path."
        )
    # This host may remember the files of a store that was at the same path a moment ago.
    for name in names_in(target.path / OWN_FOLDER):
        refresh(target.path / OWN_FOLDER / name)
    store = Store.open(target.path)
    if store.identity != target.identity:
        raise WorkerUnfit(
            f"The worker on {host} sees another cube at {target.path}. "
            "Put --out on a file system that all workers share, at the same path."
        )
    return store, stored_sweep(store)


# A point's tasks share its sparse matrices and components, which the problem builds on first use.
@lru_cache(maxsize=2)
def _problem(sweep: Sweep, point: int) -> tuple[Problem, np.ndarray, np.ndarray]:
    return sweep.problem(point)
