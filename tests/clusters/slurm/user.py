"""A user of the private SLURM, in one folder. Every wait is for a condition, with a generous limit."""

import json
import math
import os
import subprocess
import sys
import time
import tomllib
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

from dvne.batch.records import journal
from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.jobs.load import load_sweep

PATIENCE_SECONDS = 400
# A test run in the background would pass on its deafness to Ctrl-C.
DVNE = ["env", "--default-signal=INT", sys.executable, "-m", "dvne"]

TINY_JOB = '[network]\nrandom = { model = "gnm", nodes = 20, edges = 60 }\n[sweep]\nbeta = [0.1, 1]\n'
# Eight tasks of about a second each, on two workers.
LONG_JOB = """
[network]
random = { model = "gnm", nodes = 220, edges = 1800 }
[sweep]
beta = [0.1, 1]
engine = "eigensolve"
"""


def write_profile(path, **changes):
    """A profile for the private SLURM. A key given as None is left out."""
    keys = {"partition": "main", "cores": 1, "memory": "2 GiB", "walltime": "00:20:00", "jobs": 2}
    keys |= {"scheduler_interface": "lo", "worker_interface": "lo"} | changes
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None]
    path.write_text("".join(lines))
    return path


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


@cache
def local_cube(job, data_dir=None):
    # One thread a task, since BLAS threads spin while they wait for each other on a busy machine.
    return run_sweep(load_sweep(tomllib.loads(job), data_dir), None, LocalWorkers(threads=1))


def assert_same_cube(found, expected):
    assert found.attrs["status"] == "complete"
    assert np.isfinite(expected["delta_entropy"]).any()
    for name in ("entropy", "weight"):
        xr.testing.assert_allclose(found[name], expected[name], rtol=1e-10, atol=0)
    # Engines and thread counts may differ, within the promised accuracy.
    gap = abs(found["delta_entropy"] - expected["delta_entropy"])
    allowed = 1e-7 * abs(expected["delta_entropy"]) + found["noise_floor"] + expected["noise_floor"]
    assert not (gap > allowed).any()
    xr.testing.assert_equal(found["delta_entropy"].isnull(), expected["delta_entropy"].isnull())
    xr.testing.assert_equal(
        found["rank"].where(found["rank"] <= 50), expected["rank"].where(expected["rank"] <= 50)
    )


class User:
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder.resolve()
        self.store = self.folder / "job.zarr"
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        if error:
            print(self.said(), *(log.read_text() for log in self.folder.glob("job.logs/*/*.log")), sep="\n")
        if not self.process:
            return
        self.process.kill()
        self.process.wait()
        for job in self.queue():
            slurm("scancel", job)
        self.wait_for(lambda: not self.queue())

    def start(self, mode, job, *flags, environment=None, **profile):
        (self.folder / "job.toml").write_text(job)
        write_profile(self.folder / "site.toml", **profile)
        with (self.folder / "said.txt").open("w") as said:
            self.process = subprocess.Popen(
                [*DVNE, mode, "job.toml", "--cluster", "site.toml", *map(str, flags)],
                cwd=self.folder,
                env=os.environ | (environment or {}),
                stdout=said,
                stderr=said,
            )
        return self

    def exit_code(self):
        return self.process.wait(PATIENCE_SECONDS)

    def finished_cube(self):
        """Once the command has succeeded and its jobs have left the queue."""
        assert self.exit_code() == 0
        self.wait_for(lambda: not self.queue())
        assert not list(self.folder.glob("job.logs/*/keys"))
        assert "Traceback" not in self.said()
        return xr.open_zarr(self.store).load()

    def said(self):
        """What the command printed, and then what the rounds of an allocation did."""
        files = [*self.folder.glob("said.txt"), *self.folder.glob("job.logs/*/run.log")]
        return "".join(file.read_text() for file in files)

    def run_folder(self):
        return self.wait_for(lambda: max(self.folder.glob("job.logs/*"), default=None))

    def jobs(self, states="all"):
        """The state of each job that was submitted from this folder."""
        listing = slurm("squeue", "--noheader", f"--states={states}", "--format=%i|%T|%Z")
        rows = [line.split("|", 2) for line in listing.splitlines()]
        return {job: state for job, state, folder in rows if Path(folder) == self.folder}

    def queue(self):
        return self.jobs("PENDING,CONFIGURING,RUNNING,COMPLETING")

    def wait_for(self, condition, pause=0.3):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            all_has_ended = self.process.poll() is not None and not self.queue()
            if value := condition():
                return value
            assert not all_has_ended and time.monotonic() < deadline, "the condition never came true"
            time.sleep(pause)

    def tasks_done(self):
        return [tuple(entry["task"]) for entry in journal.entries(self.store) if entry["event"] == "task"]

    def processes(self, word):
        """The processes of this user's jobs whose command line has this word."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if word in " ".join(process.cmdline()):
                    environment = process.environ()
                    if environment.get("SLURM_SUBMIT_DIR") == str(self.folder):
                        found.append(process)
        return found

    def freeze_workers(self):
        """Hold both workers of LONG_JOB in mid-run, so that nothing after depends on the machine's speed."""
        workers = self.wait_for(lambda: len(found := self.processes("spawn_main")) == 2 and found)
        self.wait_for(lambda: any(name == "score" for name, *_ in self.tasks_done()), pause=0.02)
        self.wait_for(lambda: self._registered() == 2, pause=0.02)
        for worker in workers:
            worker.suspend()
        assert not any(name == "finish" for name, *_ in self.tasks_done())
        return workers

    def bring_walltime_near(self, job):
        """Cut a running job's walltime to the first whole minute that is half a minute away."""
        minutes, seconds = slurm("squeue", "--noheader", f"--jobs={job}", "--format=%M").split(":")
        limit = math.ceil(int(minutes) + (int(seconds) + 30) / 60)
        slurm("scontrol", "update", f"JobId={job}", f"TimeLimit={limit}")

    def _registered(self):
        return sum(log.read_text().count("Registered to") for log in self.folder.glob("job.logs/*/*.log"))
