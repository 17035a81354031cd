"""Extend a cube over and over, each time SIGKILLed at a later change to the disk, and finish it.

Arguments: a folder; `subjects`, or `all` for subjects, ω and β; the changes from one kill to the next.
Prints how many kills came before, during and after the extension took the cube's place.
"""

import itertools
import json
import os
import shutil
import signal
import sys
from collections import Counter
from pathlib import Path

import xarray as xr

import dvne
from dvne.batch import plan
from dvne.batch.records import journal
from dvne.clusters.launch import run_sweep
from dvne.cube.storage.store import Store
from dvne.jobs.load import load_sweep
from tests.batch.cohorts import assert_same_by_label, cohort, fresh
from tests.batch.crash_everywhere import in_child


def crash(sweep, out, step):
    steps = itertools.count()

    def hook(event, arguments):
        changes = event in ("os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.link")
        if changes and arguments[0] != os.sep and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)
    run_sweep(sweep, out, extend=True)


def finish(sweep, out, old, expected, tasks):
    plain = [xr.open_zarr(out, chunks=None)] if (out / ".zgroup").exists() else []
    for cube in (dvne.open_cube(out), *plain):
        assert cube.status == "complete"
        xr.testing.assert_equal(cube.sel({name: old[name].values for name in old.dims}), old)
    assert_same_by_label(run_sweep(sweep, out, extend=True), expected)
    assert journal.History.of(out).tasks <= tasks
    assert not [
        *out.rglob("*.partial"),
        *out.rglob("scratch"),
        *out.rglob("lock-*"),
        *out.rglob("extensions"),
    ]


def main(folder, change, stride):
    plan._BLOCK_SECONDS = (0, 0)
    grids = {"beta": [0.1, 1], "omega": [1]}
    job = cohort("ab", **grids if change == "subjects" else {"beta": [0.1, 0.5, 1], "omega": [1, 2]})
    sweep, expected, out = load_sweep(job), fresh(job), folder / "cube.zarr"
    old = dvne.run(cohort("b", **grids), folder / "old.zarr")
    moments = Counter()
    for step in itertools.count(0, stride):
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(folder / "old.zarr", out)
        if in_child(crash, sweep, out, step):
            break
        store = Store.open(out)
        moments["during" if store.is_extension else "before" if store.layout.points == 1 else "after"] += 1
        assert in_child(finish, sweep, out, old, expected, 2 if change == "subjects" else 5)
    return moments


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))))
