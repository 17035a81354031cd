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
_MEMBERSHIPS = Path("/proc/self/cgroup")
# Above `memory.high` a process is not killed, but is slowed almost to a halt.
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")


def available_cores() -> int:
    """The cores of this process's affinity mask, within its container's or job's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups():
        # Version 2 has both numbers in one file. No limit is "max" there, and -1 in version 1.
        share = _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        )
        if len(share) == 2:
            cores = min(cores, max(1, -(-share[0] // share[1])))
    return cores


def available_memory() -> int:
    """Bytes that could be allocated now, within this process's container or job."""
    machine = psutil.virtual_memory()
    available = machine.available
    for group in _control_groups():
        limits = [limit for name in _MEMORY_LIMITS for limit in _numbers(group / name)]
        if limits and min(limits) < machine.total:
            available = min(available, max(0, min(limits) - _memory_in_use(group)))
    return available


@contextmanager
def blas_threads(threads: int) -> Iterator[None]:
    """Hold BLAS to this many threads, whatever the environment says. The limit is the whole process's."""
    with _controller().limit(limits=threads, user_api="blas"):
        yield


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _control_groups() -> Iterator[Path]:
    """The folders of this process's control groups and of their parents, whose limits bind it too.

    Dask reads these files as well, but not the parents', where SLURM puts a job's limits.
    """
    for membership in _text(_MEMBERSHIPS).splitlines():
        _, controllers, group = membership.split(":", 2)
        if not controllers or {"cpu", "memory"} & set(controllers.split(",")):
            for folder in (Path(group), *Path(group).parents):
                yield _CGROUP_ROOT / controllers / folder.relative_to("/")


def _memory_in_use(group: Path) -> int:
    """Without the cached files, which the kernel gives back on demand."""
    used = _numbers(group / "memory.current") or _numbers(group / "memory.usage_in_bytes")
    counts = dict(line.split() for line in _text(group / "memory.stat").splitlines())
    # In version 1, only the totals include the groups below.
    cached = (counts.get(f"total_{kind}", counts.get(kind, 0)) for kind in ("active_file", "inactive_file"))
    return max(0, sum(used) - sum(map(int, cached)))


def _numbers(file: Path) -> list[int]:
    return [int(word) for word in _text(file).split() if word.isdigit()]


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
