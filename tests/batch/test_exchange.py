"""How tasks and the driver hand each other files, which must hold on a file system that caches."""

import os
import threading

import pytest

import dvne
from dvne.batch import tasks
from dvne.batch.driver.executor import InProcess
from dvne.batch.driver.stopping import Unfinished
from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.cube.storage import lock
from dvne.cube.storage.store import Store
from tests.batch import runs


class Here(LocalWorkers):
    """Runs tasks in this process, each by way of `around(call)`."""

    def __init__(self, around):
        super().__init__(1, threads=1)
        self.around = around

    def start(self, work):
        executor = InProcess()
        submit = executor.submit
        executor.submit = lambda ticket, name, call: submit(ticket, name, lambda: self.around(call))
        return executor

    def warm_up(self, call):
        pass


def names(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if "inbox-" not in str(path)}


@pytest.mark.parametrize("block_size", [None, 12], ids=["packed", "split"])
def test_a_task_looks_for_nothing_that_is_absent_and_names_nothing(tmp_path, monkeypatch, block_size):
    out, absent, calls = tmp_path / "cube.zarr", [], []

    def watching(function):
        def watched(path, *arguments, **keywords):
            try:
                return function(path, *arguments, **keywords)
            except FileNotFoundError:
                absent.extend([path] if str(path).startswith(str(out)) else [])
                raise

        return watched

    def around(call):
        before = names(out)
        with monkeypatch.context() as patch:
            for name in ("io.open", "os.stat", "os.listdir", "os.scandir"):
                module, function = name.split(".")
                patch.setattr(name, watching(getattr(__import__(module), function)))
            calls.append(call())
        assert names(out) == before
        return calls[-1]

    # This engine also keeps arrays that a sample's points share.
    run_sweep(runs.sweep(engine="sparse", chi=[0.3, 0.6]), out, Here(around), block_size=block_size)
    assert any("sample-0" in str(delivery.place) for outcome in calls for delivery in outcome.deliveries)
    assert absent == []


@pytest.mark.parametrize("block_size", [None, 12], ids=["packed", "split"])
def test_a_task_that_runs_again_late_changes_nothing(tmp_path, block_size):
    out, calls = tmp_path / "cube.zarr", []

    def around(call):
        calls.append(call)
        return call()

    run_sweep(runs.sweep(chi=[0.3, 0.6]), out, Here(around), block_size=block_size)
    before = runs.snapshot(out)
    for call in calls:
        assert not call().deliveries
    assert runs.snapshot(out) == before
    tasks.forget()


def test_a_driver_that_was_taken_for_dead_cannot_add_to_the_new_cube(tmp_path, monkeypatch):
    """It stalls with a finished task in hand, and on waking goes straight on to move its files."""
    out, new = tmp_path / "cube.zarr", {}
    monkeypatch.setenv("SLURM_JOB_ID", "7")

    def take_over():
        lock.release_job(out, "7")
        run_sweep(runs.sweep(chi=0.9), out, Here(lambda call: call()), overwrite=True)
        new.update(runs.snapshot(out))

    def around(call):
        outcome = call()
        if not new:
            other = threading.Thread(target=take_over)
            other.start()
            other.join()
        return outcome

    with pytest.raises(Unfinished, match="another run took it over"):
        run_sweep(runs.sweep(chi=0.1), out, Here(around))
    now = runs.snapshot(out)
    assert {file for file in now | new if now.get(file) != new.get(file)} <= {"_dvne/journal.jsonl"}
    assert Store.open(out).survey().is_complete and dvne.open_cube(out).chi == 0.9


def test_a_worker_on_another_host_flushes_the_cubes_files(tmp_path, monkeypatch):
    flushed = []

    def around(call):
        with monkeypatch.context() as patch:
            patch.setattr("socket.gethostname", lambda: "elsewhere")
            patch.setattr(os, "fsync", flushed.append)
            return call()

    run_sweep(runs.sweep(chi=0.5), tmp_path / "cube.zarr", Here(around))
    assert len(flushed) == len(Store.open(tmp_path / "cube.zarr").layout.block_files(0)) + 1
