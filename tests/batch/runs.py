"""Small sweeps, and real runs of them in which chosen calls go wrong."""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

from dvne.batch.progress import Progress
from dvne.jobs.load import load_sweep

ROOT = Path(__file__).resolve().parents[2]


def job(engine="spectral", nodes=14, edges=30, **sweep):
    layer = {"random": {"model": "gnm", "nodes": nodes, "edges": edges}}
    return {
        "network": {"combine": "overlay", "layers": {"a": layer, "b": layer}},
        "sweep": {"beta": [0.1, 1], "engine": engine, **sweep},
    }


def sweep(**settings):
    return load_sweep(job(**settings))


def assert_same_cube(cube, expected):
    """Values within the promised accuracy, and all else exactly."""
    floor = expected.noise_floor + cube.noise_floor
    xr.testing.assert_equal(cube.delta_entropy.isnull(), expected.delta_entropy.isnull())
    error = abs(cube.delta_entropy - expected.delta_entropy)
    assert not (error > 1e-7 * abs(expected.delta_entropy) + floor).any()
    np.testing.assert_allclose(cube.entropy, expected.entropy, rtol=1e-9)
    assert cube.noise_floor.notnull().all()
    xr.testing.assert_identical(cube[["rank", "weight"]], expected[["rank", "weight"]])


def snapshot(folder):
    """Changes if any file is written, even with the same bytes."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): (path.stat().st_mtime_ns, path.read_bytes()) for path in files}


class Notes(Progress):
    def __init__(self):
        self.notes = []
        self.shares = []

    def note(self, text):
        self.notes.append(text)

    def advance(self, share, text):
        self.shares.append(share)


class Saboteur:
    """Has Dask load tests/batch/preload.py into every worker that starts with `environment`."""

    def __init__(self, folder):
        self.folder = folder / "saboteur"
        self.folder.mkdir()
        self.environment = {
            "DASK_DISTRIBUTED__WORKER__PRELOAD": json.dumps([str(ROOT / "tests/batch/preload.py")]),
            "SABOTEUR": str(self.folder),
        }
        self.order()

    def order(self, *orders):
        """Each order is (a unit of `finished`, an action of the preload, how many times)."""
        for used in self.folder.glob("used-*"):
            used.unlink()
        (self.folder / "orders.json").write_text(json.dumps(orders))

    def calls(self):
        """Each task that returned, as the workers themselves noted it."""
        log = self.folder / "calls.jsonl"
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []

    def finished(self):
        """How often each stage task, each ranking and each whole point was finished."""
        counts = Counter()
        for call in self.calls():
            counts.update(tuple(unit) for unit in call["units"])
        return counts

    def wait_for_order(self, number=0):
        wait_until(lambda: list(self.folder.glob(f"used-{number}-*")))

    def assert_no_worker_is_left(self):
        def is_alive(pid):
            try:
                return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return False

        pids = [int(file.name.removeprefix("worker-")) for file in self.folder.glob("worker-*")]
        assert pids
        wait_until(lambda: not any(map(is_alive, pids)))

    def start(self, *arguments):
        """Python with these arguments, in a process group of its own."""
        return subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            env=os.environ | self.environment,
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)
