"""Loaded into real workers: counts their tasks, apart from dvne's own records, and makes chosen ones fail."""

import functools
import json
import os
import resource
import signal
import time
from pathlib import Path

from threadpoolctl import threadpool_info

from dvne.batch import tasks

UNITS = {
    "solve_points": lambda block, points, *_: [["point", point] for point in points],
    "run_stage_task": lambda point, schedule, stage, index, _: [[stage, point, index]],
    "finish_point": lambda block, point, *_: [["finish", point]],
}


def _act(action, folder):
    if action == "kill worker":
        os.kill(os.getpid(), signal.SIGKILL)
    elif action == "kill driver":
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(120)
    elif action == "hang":
        time.sleep(120)
    elif action == "raise":
        raise ZeroDivisionError("sabotaged")
    elif action == "fill disk":
        # Writes past this size fail as on a full disk, in the kernel.
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, resource.RLIM_INFINITY))
    elif action == "damage scratch":
        file = min(folder.parent.rglob("point-*/*.arrays"), key=os.path.getmtime)
        file.write_bytes(file.read_bytes()[:-20])


def _claim(folder, order, times):
    """Each order is obeyed so many times, over all workers."""
    for use in range(times):
        try:
            (folder / f"used-{order}-{use}").touch(exist_ok=False)
        except FileExistsError:
            continue
        return True
    return False


def _watched(name, folder):
    task = getattr(tasks, name)

    @functools.wraps(task)
    def watched(*arguments):
        units = UNITS[name](*arguments)
        for number, (unit, action, times) in enumerate(json.loads((folder / "orders.json").read_text())):
            if unit in units and _claim(folder, number, times):
                _act(action, folder)
        blas = max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        started = time.time()
        try:
            task(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        call = {"units": units, "blas": blas, "pid": os.getpid(), "span": [started, time.time()]}
        with (folder / "calls.jsonl").open("a") as log:
            log.write(json.dumps(call) + "\n")

    return watched


def dask_setup(worker):
    folder = Path(os.environ["SABOTEUR"])
    (folder / f"worker-{os.getpid()}").touch()
    for name in UNITS:
        setattr(tasks, name, _watched(name, folder))
