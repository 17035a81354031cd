"""A user of a private SLURM, in one folder. Every wait is for a condition, with a generous limit."""

import json
import math
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import xarray as xr

from dvne.batch.records import journal
from dvne.cube.storage.store import Store
from tests.clusters.slurm.profiles import write_profile
from tests.clusters.slurm.real.site import PATIENCE_SECONDS, wait_for

DVNE = [sys.executable, "-m", "dvne"]
_LIVE = ("PENDING", "CONFIGURING", "RUNNING", "COMPLETING")


class User:
    """`gate` is a folder that all hosts see without a cache; see gate.py. `cluster` is where the jobs go."""

    def __init__(self, site, folder, gate):
        folder.mkdir(parents=True)
        self.site = site
        self.folder = folder
        self.store = folder / "job.zarr"
        self.gate = gate
        self.cluster = None
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # pytest shows this only for a test that failed.
        print(self.said(), self.jobs(), sep="\n")
        for log in sorted(self.folder.glob("job.logs/*/*-*.log")):
            print(f"\n{log.name}:\n{log.read_text()[-4000:]}")
        if self.process and self.process.poll() is None:
            for process in self.processes("--cluster"):
                with suppress(psutil.Error):
                    process.kill()
            self.process.wait()
        for job in self.queue():
            self.slurm("scancel", job, check=False)

    def start(self, mode, job, *flags, host="login", gated=False, environment=None, **profile):
        # Written as the user would, through the host's own mount.
        write_profile(self.gate / "site.toml", **profile)
        (self.gate / "job.toml").write_text(job)
        self.site.call("cp", self.gate / "site.toml", self.gate / "job.toml", self.folder, host=host)
        environment = {"GATE": str(self.gate), **(environment or {})}
        if gated:
            preload = [str(Path(__file__).with_name("gate.py"))]
            environment["DASK_DISTRIBUTED__WORKER__PRELOAD"] = json.dumps(preload)
        # A test run in the background would pass on its deafness to Ctrl-C.
        command = ["env", "--default-signal=INT", *DVNE, mode, "job.toml", "--cluster", "site.toml", *flags]
        with (self.gate / "said.txt").open("w") as said:
            self.process = subprocess.Popen(
                [*self.site.on(host), *map(str, command)],
                cwd=self.folder,
                env=os.environ | environment,
                stdout=said,
                stderr=said,
            )
        return self

    def status(self, host="login"):
        """The exit code of `dvne status`, and what it printed."""
        command = [*self.site.on(host), *DVNE, "status", self.store]
        done = subprocess.run(command, capture_output=True, text=True, cwd="/")
        return done.returncode, " ".join((done.stdout + done.stderr).split())

    def exit_code(self):
        return self.process.wait(PATIENCE_SECONDS)

    def finished_cube(self):
        """Once the command has succeeded and its jobs have left the queue."""
        assert self.exit_code() == 0
        self.wait_for_empty_queue()
        assert not list(self.run_folder().glob("keys-*"))
        assert "Traceback" not in self.said()
        assert Store.open(self.store).survey().is_complete
        assert not [*self.store.rglob("inbox-*"), *self.store.rglob("lock-*"), *self.store.rglob("scratch")]
        return xr.open_zarr(self.store, chunks=None).load()

    def said(self):
        """What the command printed, and then what the rounds of an allocation did."""
        files = [*self.gate.glob("said.txt"), *sorted(self.folder.glob("job.logs/*/run.log"))]
        return " ".join("".join(file.read_text() for file in files).split())

    def run_folder(self):
        return self.wait_for(lambda: max(self.folder.glob("job.logs/*"), default=None))

    def slurm(self, program, *arguments, check=True):
        where = [f"--clusters={self.cluster}"] if self.cluster else []
        return self.site.call(program, *where, *arguments, check=check)

    def jobs(self):
        """The state of each job that was submitted from this folder."""
        listing = self.slurm("squeue", "--noheader", "--states=all", "--format=%i|%T|%Z")
        rows = [line.split("|", 2) for line in listing.splitlines()]
        return {job: state for job, state, folder in rows if Path(folder) == self.folder}

    def queue(self):
        return {job: state for job, state in self.jobs().items() if state in _LIVE}

    def wait_for_empty_queue(self):
        wait_for(lambda: not self.queue(), pause=1)

    def wait_for(self, condition):
        """It fails early once nothing is left that could make the condition true."""
        asked = time.monotonic()

        def checked():
            nonlocal asked
            all_has_ended = False
            if self.process.poll() is not None and time.monotonic() - asked > 5:
                asked, all_has_ended = time.monotonic(), not self.queue()
            value = condition()
            assert value or not all_has_ended, "all has ended, and the condition never came true"
            return value

        return wait_for(checked, pause=0.3)

    def held(self, workers=2):
        """The hosts of so many workers at the gate, once the task that passed it is saved."""
        files = self.wait_for(lambda: len(found := list(self.gate.glob("held-*"))) >= workers and found)
        self.wait_for(lambda: any(task["task"][0] != "plan" for task in self.tasks()))
        return sorted(file.name.split("-")[1] for file in files)

    def open_gate(self, host=None):
        (self.gate / (f"open-{host}" if host else "open")).touch()

    def tasks(self):
        return [entry for entry in journal.entries(self.store) if entry["event"] == "task"]

    def assert_nothing_was_repeated(self):
        done = [tuple(entry["task"]) for entry in self.tasks() if entry["task"][0] != "plan"]
        assert len(done) == len(set(done))

    def processes(self, word):
        """This user's processes, on any host, whose command line has this word."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                is_python = process.name().startswith("python") and word in " ".join(process.cmdline())
                if is_python and process.environ().get("GATE") == str(self.gate):
                    found.append(process)
        return found

    def batch_host(self, job):
        return self.slurm("squeue", "--noheader", f"--jobs={job}", "--format=%B")

    def bring_walltime_near(self, job):
        """Cut a running job's walltime to the first whole minute that is half a minute away."""
        minutes, seconds = self.slurm("squeue", "--noheader", f"--jobs={job}", "--format=%M").split(":")
        limit = math.ceil(int(minutes) + (int(seconds) + 30) / 60)
        self.slurm("scontrol", "update", f"JobId={job}", f"TimeLimit={limit}")
