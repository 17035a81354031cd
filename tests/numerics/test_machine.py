"""Control groups, in folders laid out as the kernel's documentation of each version describes."""

import os
from types import SimpleNamespace

import pytest

from dvne.numerics import machine

GB = 10**9
V1 = "5:cpu,cpuacct:/job/step\n4:memory:/job/step\n1:name=systemd:/\n"
V2 = "0::/job/step\n"


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """On a machine of 64 cores, with 90 of 100 GB free."""
    monkeypatch.setattr(machine, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    memory = SimpleNamespace(total=100 * GB, available=90 * GB)
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: memory)

    def lay_out(memberships, files):
        for name, content in {"memberships": memberships, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}".rstrip() + "\n")

    return lay_out


def quota(folder, microseconds):
    return {f"{folder}/cpu.cfs_quota_us": microseconds, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("memberships", "files", "cores"),
    [
        (V1, quota("cpu,cpuacct/job/step", 250_000), 3),
        (V1, quota("cpu,cpuacct/job/step", -1), 64),
        (V1, quota("cpu,cpuacct/job/step", -1) | quota("cpu,cpuacct/job", 400_000), 4),
        # A container sees its own group at the root.
        (V1, quota("cpu,cpuacct", 50_000), 1),
        (V2, {"job/step/cpu.max": "max 100000"}, 64),
        (V2, {"job/step/cpu.max": "max 100000", "job/cpu.max": "200000 100000"}, 2),
    ],
)
def test_a_quota_limits_the_cores(groups, memberships, files, cores):
    groups(memberships, files)
    assert machine.available_cores() == cores


@pytest.mark.parametrize(
    ("memberships", "files", "free"),
    [
        (V2, {"job/memory.max": "max", "job/memory.high": "max", "job/memory.current": 50 * GB}, 90),
        (V2, {"job/memory.max": 8 * GB, "job/memory.high": 6 * GB, "job/memory.current": GB}, 5),
        (V2, {"job/memory.high": 6 * GB, "job/memory.current": 7 * GB}, 0),
        (
            V2,
            {
                "job/step/memory.max": 7 * GB,
                "job/memory.max": 8 * GB,
                "job/memory.current": 7 * GB,
                "job/memory.stat": f"anon {2 * GB}\nactive_file {GB}\ninactive_file {4 * GB}",
            },
            6,
        ),
        (V1, {"memory/job/memory.limit_in_bytes": 2**63 - 4096, "memory/job/memory.usage_in_bytes": GB}, 90),
        (
            V1,
            {
                "memory/job/memory.limit_in_bytes": 8 * GB,
                "memory/job/memory.usage_in_bytes": 5 * GB,
                "memory/job/memory.stat": f"inactive_file 0\ntotal_inactive_file {2 * GB}",
            },
            5,
        ),
    ],
)
def test_memory_in_use_is_not_available_but_cached_files_are(groups, memberships, files, free):
    groups(memberships, files)
    assert machine.available_memory() == free * GB


def test_a_system_without_control_groups(groups):
    assert (machine.available_cores(), machine.available_memory()) == (64, 90 * GB)
