"""Run a sweep over and over, each time SIGKILLed at a later change to the disk, and resume it.

Arguments: a folder; whether a different cube is there first; the changes from one crash to the next.
Prints how many crashes there were.
"""

import itertools
import os
import shutil
import signal
import sys
import traceback
from pathlib import Path

import xarray as xr

from dvne.clusters.launch import run_sweep
from dvne.clusters.without_store import compute_cube
from dvne.cube.storage.store import Store
from dvne.errors import DvneError
from tests.batch import runs


def die_at(step):
    steps = itertools.count()

    def hook(event, _arguments):
        if event in ("os.rename", "os.mkdir", "os.remove", "os.rmdir") and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def in_child(function, *arguments):
    """Whether it lived to the end."""
    if not (pid := os.fork()):
        try:
            function(*arguments)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code == 0


def crash(sweep, out, step, overwrite):
    die_at(step)
    run_sweep(sweep, out, overwrite=overwrite, block_size=30)


def resume(sweep, out, expected, old):
    try:
        store = Store.open(out)
    except DvneError:
        store = None
    is_old = store is not None and store.header["beta"] != sweep.beta.tolist()
    opens = (out / ".zgroup").exists() and (out / ".zmetadata").exists()
    if opens and xr.open_zarr(out, chunks=None).attrs["status"] == "complete":
        runs.assert_same_cube(xr.open_zarr(out, chunks=None), old if is_old else expected)
    kept = {file: state for file, state in runs.snapshot(out).items() if file.startswith("_dvne/done/")}
    runs.assert_same_cube(run_sweep(sweep, out, overwrite=bool(old) and (is_old or not store)), expected)
    if store and not is_old:
        assert kept.keys() - runs.snapshot(out).keys() <= {file for file in kept if file.endswith(".partial")}
        assert all(runs.snapshot(out).get(file, state) == state for file, state in kept.items())
    assert not [*out.rglob("*.partial"), *out.rglob("scratch"), *out.rglob("lock-*")]


def main(folder, replaces, stride):
    sweep, other = runs.sweep(chi=[0.3, 0.6]), runs.sweep(chi=[0.3, 0.6], beta=[2, 3])
    expected, old = compute_cube(sweep), compute_cube(other) if replaces else None
    out = folder / "cube.zarr"
    run_sweep(other, folder / "old.zarr")
    xr.open_zarr(folder / "old.zarr", chunks=None)
    crashes = 0
    while True:
        shutil.rmtree(out, ignore_errors=True)
        if replaces:
            shutil.copytree(folder / "old.zarr", out)
        if in_child(crash, sweep, out, crashes * stride, replaces):
            return crashes
        assert in_child(resume, sweep, out, expected, old)
        crashes += 1


if __name__ == "__main__":
    print(main(Path(sys.argv[1]), sys.argv[2] == "True", int(sys.argv[3])))
