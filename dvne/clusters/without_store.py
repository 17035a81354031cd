"""A sweep into a cube in memory. On a cluster its arrays travel through Dask, so no folder need be shared."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from dvne.batch.blas_limit import task_threads
from dvne.batch.cluster import Capacity
from dvne.batch.conversion import solved_point
from dvne.batch.progress import Progress, engine_note
from dvne.clusters.own_dask import checked_client, client_capacity
from dvne.cube.assembly import assemble_cube
from dvne.cube.layout import Layout
from dvne.cube.points import SolvedPoint
from dvne.engines.protocol import Arrays, Resources, Result, Schedule
from dvne.engines.solve import MemoryWorkspace, finish, plan, run_task, solve, warn_of_wait
from dvne.errors import DvneWarning, InputError, RunError
from dvne.numerics.machine import available_memory
from dvne.numerics.problem import Problem
from dvne.sweep.core import Sweep
from dvne.units import format_bytes

if TYPE_CHECKING:
    from distributed import Client, Future

_calls = itertools.count(1)


def compute_cube(
    sweep: Sweep,
    client: "Client | None" = None,
    block_size: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """In this process, or on the client's workers. `block_size` caps the changes in one task."""
    check_memory(sweep)
    if client is None:
        points = _here(sweep, block_size, threads, progress or Progress())
    else:
        capacity = client_capacity(checked_client(client), threads)
        points = _on(client, capacity, sweep, block_size, progress or Progress())
    cube = assemble_cube(sweep.to_json(), sweep.coordinates, sweep.samples, points)
    for warning in cube.attrs["warnings"]:
        warnings.warn(warning, DvneWarning, stacklevel=4)
    return cube


def check_memory(sweep: Sweep) -> None:
    """Refuse a cube that this process could not hold."""
    needed, free = Layout.of(sweep.to_json()).bytes_in_memory, available_memory()
    if needed > free:
        raise InputError(
            f"The cube takes {format_bytes(needed)}, and {format_bytes(free)} of memory is free. "
            "Write it to a store: --out CUBE.zarr, or `out` of dvne.run."
        )


def _here(
    sweep: Sweep, block_size: int | None, threads: int | None, progress: Progress
) -> Iterator[SolvedPoint]:
    workspace = MemoryWorkspace()
    # A process that has asked so many times will likely ask as many again, so compiling pays sooner.
    resources = Resources(1, available_memory(), block_size, repeats=sweep.points * next(_calls))
    for point in range(sweep.points):
        problem, positions, weight = sweep.problem(point)
        schedule = plan(problem, sweep.engine, resources)
        if point == 0:
            progress.note(engine_note(schedule.engine, schedule.reason))
            warn_of_wait(schedule)
        result = solve(problem, schedule, resources, threads, workspace.fresh())
        yield solved_point(sweep, point, positions, weight, result)


def _on(
    client: "Client", capacity: Capacity, sweep: Sweep, block_size: int | None, progress: Progress
) -> Iterator[SolvedPoint]:
    """A task for each point if that fills the slots, and otherwise the points' own tasks."""
    from distributed import KilledWorker, as_completed

    is_split = sweep.points < 2 * capacity.slots
    resources = Resources(capacity.slots if is_split else 1, capacity.memory, block_size)
    pending = as_completed(loop=client.loop)
    solved: dict[Any, Callable[[Result], SolvedPoint]] = {}
    submitted = ended = 0
    try:
        for point in range(sweep.points):
            problem, positions, weight = sweep.problem(point)
            if is_split or point == 0:
                schedule = plan(problem, sweep.engine, resources)
            if point == 0:
                progress.note(engine_note(schedule.engine, schedule.reason))
                warn_of_wait(schedule)
            if is_split:
                futures = _submit_stages(client, capacity, problem, schedule, is_alone=sweep.points == 1)
            else:
                whole = partial(_solve, sweep.engine, resources, capacity.threads)
                futures = [client.submit(whole, _send(client, problem), pure=False)]
            solved[futures[-1].key] = partial(solved_point, sweep, point, positions, weight)
            pending.update(futures)
            submitted += len(futures)
            # A future that is held keeps its arrays on the workers.
            del futures
            while len(solved) > (0 if point == sweep.points - 1 else 2 * capacity.slots):
                future = next(pending)
                ended += 1
                progress.advance(ended / max(submitted, sweep.points), "")
                if future.key in solved:
                    yield solved.pop(future.key)(future.result())
    except (KilledWorker, CancelledError) as error:
        raise RunError(
            f"A Dask worker died with this cube's work ({error}). Give the workers more memory, or write "
            "to a store with `dvne.run` or --out, which survives it."
        ) from error
    finally:
        pending.clear()


def _submit_stages(
    client: "Client", capacity: Capacity, problem: Problem, schedule: Schedule, is_alone: bool
) -> "list[Future]":
    """The last future is the result's."""
    # The dictionary is each worker's own cache of what the engine shares between tasks.
    inputs = _send(client, (problem, {}))
    earlier: dict[str, Future] = {}
    futures = []
    for stage in schedule.stages:
        threads = capacity.widen(capacity.slots // max(1, stage.tasks) if is_alone else 1)[1]
        tasks = [partial(_run_task, schedule, stage.name, index, threads) for index in range(stage.tasks)]
        results = [client.submit(task, inputs, earlier, pure=False) for task in tasks]
        # One link between stages, not one for each pair of their tasks.
        earlier = earlier | {stage.name: client.submit(list, results, pure=False)}
        futures += results
    return [*futures, client.submit(partial(_finish, schedule), inputs, earlier, pure=False)]


def _send(client: "Client", value: Any) -> "Future":
    return client.scatter([value], hash=False)[0]


def _solve(engine: str, resources: Resources, threads: int, problem: Problem) -> Result:
    with task_threads(threads):
        return solve(problem, engine, resources, threads)


_Inputs = tuple[Problem, dict[str, Arrays]]


def _run_task(
    schedule: Schedule,
    stage: str,
    index: int,
    threads: int,
    inputs: _Inputs,
    earlier: Mapping[str, list[Arrays]],
) -> Arrays:
    with task_threads(threads):
        return run_task(inputs[0], schedule, stage, index, _workspace(inputs[1], earlier), threads)


def _finish(schedule: Schedule, inputs: _Inputs, earlier: Mapping[str, list[Arrays]]) -> Result:
    with task_threads(1):
        return finish(inputs[0], schedule, _workspace(inputs[1], earlier))


def _workspace(shared: dict[str, Arrays], earlier: Mapping[str, list[Arrays]]) -> MemoryWorkspace:
    workspace = MemoryWorkspace(shared)
    for stage, results in earlier.items():
        for index, arrays in enumerate(results):
            workspace.save(stage, index, arrays)
    return workspace
