"""Loaded into real workers, so that a test can hold them in mid-task however fast or slow the machine is.

The run's first task to write passes. Later ones wait, with their results in hand, until the test opens the
gate for all hosts or for theirs.
"""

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


def dask_setup(worker):
    from dvne.cube.storage.inbox import Parcel

    folder, host, file = Path(os.environ["GATE"]), socket.gethostname(), Parcel.file

    def gated(parcel, *arguments, **keywords):
        if not (hasattr(parcel, "has_passed") or _is_first(folder)):
            (folder / f"held-{host}-{os.getpid()}").touch()
            while not ((folder / "open").exists() or (folder / f"open-{host}").exists()):
                time.sleep(0.1)
        parcel.has_passed = True
        (folder / f"writes-{host}").touch()
        return file(parcel, *arguments, **keywords)

    Parcel.file = gated
