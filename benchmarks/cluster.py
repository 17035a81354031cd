"""What caching mounts cost a sweep on the private SLURM, against a disk that every host reads directly."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness import Row

SCRIPT = Path(__file__).resolve().parents[1] / "cluster" / "private-slurm"
MODES = ("run", "submit")
# Synthetic networks of the size of a brain's, with many values to write for the time that they take.
JOB = """
[network]
combine = "multiplex"
[network.layers]
slow = {{ random = {{ model = "gnm", nodes = 148, edges = 1652 }} }}
fast = {{ random = {{ model = "gnm", nodes = 148, edges = 1652 }} }}
[sweep]
beta = {{ start = 0.01, stop = 100, points = 41 }}
omega = {{ start = 0.01, stop = 100, points = {points} }}
method = ["exact", "first-order"]
replicates = {replicates}
"""
REPLICATES = 90


def run(modes=MODES):
    if os.geteuid() or not shutil.which("bindfs"):
        return [Row("Caching mounts", "not measured: needs root, and `cluster/private-slurm install`")]
    with tempfile.TemporaryDirectory(prefix="private-slurm.", dir="/tmp") as name:
        site = Path(name)
        subprocess.run([SCRIPT, "start", site], check=True)
        try:
            # So that neither of the timed runs compiles anything.
            _sweep(site, site / "warm", "run", JOB.format(points=2, replicates=1))
            return [_compare(site, mode) for mode in modes]
        finally:
            subprocess.run([SCRIPT, "stop", site], check=True)


def _compare(site, mode):
    job = JOB.format(points=10, replicates=REPLICATES)
    plain = _sweep(site, site / mode, mode, job)
    cached = _sweep(site, site / "shared" / mode, mode, job)
    case = f"`dvne {mode}` of {10 * REPLICATES} synthetic points on two nodes: plain, and caching mounts"
    return Row(
        case, f"{plain:.0f} s, {cached:.0f} s: {cached / plain:.2f} times", "1.25", cached <= 1.25 * plain
    )


def _sweep(site, folder, mode, job):
    """Seconds from the command until its jobs have left the queue."""

    def on_login(*command):
        done = subprocess.run(
            [SCRIPT, "on", site, "login", *command], cwd=folder, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    folder.mkdir()
    (folder / "job.toml").write_text(job)
    start = time.perf_counter()
    on_login(sys.executable, "-m", "dvne", mode, "job.toml", "--cluster", SCRIPT.with_name("private.toml"))
    while on_login("squeue", "--noheader"):
        time.sleep(0.5)
    seconds = time.perf_counter() - start
    on_login(sys.executable, "-m", "dvne", "status", "job.zarr")
    shutil.rmtree(folder)
    return seconds
