"""Loaded into real workers, so that a test can hold them in mid-task however fast or slow the machine is.

The run's first task passes. Later ones wait until the test opens the gate, for all hosts or for theirs.
"""

import functools
import os
import socket
import time
from pathlib import Path


def _is_first(folder):
    try:
        (folder / "passed").touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _gated(task, folder):
    host = socket.gethostname()

    @functools.wraps(task)
    def gated(*arguments):
        if not _is_first(folder):
            (folder / f"held-{host}-{os.getpid()}").touch()
            while not ((folder / "open").exists() or (folder / f"open-{host}").exists()):
                time.sleep(0.1)
        return task(*arguments)

    return gated


def _noted(file, folder):
    @functools.wraps(file)
    def noted(*arguments, **keywords):
        (folder / f"writes-{socket.gethostname()}").touch()
        return file(*arguments, **keywords)

    return noted


def dask_setup(worker):
    from dvne.batch import tasks
    from dvne.cube.storage.inbox import Parcel

    folder = Path(os.environ["GATE"])
    for name in ("solve_points", "run_stage_task"):
        setattr(tasks, name, _gated(getattr(tasks, name), folder))
    Parcel.file = _noted(Parcel.file, folder)
