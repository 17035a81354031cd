"""The cores and memory that this process may use, and the limit on BLAS threads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psutil
import scipy.linalg  # noqa: F401  SciPy has its own BLAS, which must be loaded before the controller looks.
from threadpoolctl import ThreadpoolController

_CGROUP_ROOT = Path("/sys/fs/cgroup")


def available_cores() -> int:
    """The cores of this process's affinity mask, within its container's or job's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for quota, period in _cgroup_limits("cpu.max"):
        cores = min(cores, max(1, -(-int(quota) // int(period))))
    return cores


def available_memory() -> int:
    """Bytes that could be allocated now, within this process's container or job."""
    names = ("memory.max", "memory.limit_in_bytes")
    limits = [int(limit[0]) for name in names for limit in _cgroup_limits(name)]
    return min([psutil.virtual_memory().available, *limits])


@contextmanager
def blas_threads(threads: int) -> Iterator[None]:
    """Hold BLAS to this many threads, whatever the environment says. The limit is the whole process's."""
    with _controller().limit(limits=threads, user_api="blas"):
        yield


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _cgroup_limits(name: str) -> Iterator[list[str]]:
    """The fields of each numeric limit called `name` on this process's control groups and their parents."""
    try:
        memberships = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        for folder in (Path(group), *Path(group).parents):
            try:
                fields = (_CGROUP_ROOT / controllers / folder.relative_to("/") / name).read_text().split()
            except OSError:
                continue
            if fields and fields[0].isdigit():
                yield fields
