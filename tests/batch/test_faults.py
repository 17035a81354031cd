"""Real worker processes, killed and starved. Every run, or its resumption, must give the undisturbed cube."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
import xarray as xr

import dvne
from dvne.batch.driver.stopping import Unfinished
from dvne.batch.records.journal import JOURNAL
from dvne.clusters.launch import run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.clusters.without_store import compute_cube
from dvne.cube.storage.lock import running_holder
from dvne.cube.storage.store import Store
from tests.batch import runs

# With block_size, each of these three points is split into an eigendecomposition and blocks of edges.
SPLIT = {"chi": [0.2, 0.5, 0.8]}
BLOCK_SIZE = 12
# These are packed, a score or so to a block.
PACKED = {"chi": [0.2, 0.5, 0.8], "replicates": 20}

DRIVER = """
import json, sys
from dvne.clusters.local import LocalWorkers
from dvne.clusters.launch import run_sweep
from tests.batch.runs import sweep
settings, out, workers, block_size = json.loads(sys.argv[1])
run_sweep(sweep(**settings), out, LocalWorkers(workers), block_size=block_size)
"""


@pytest.fixture(scope="module")
def split_cube():
    return compute_cube(runs.sweep(**SPLIT))


@pytest.fixture(scope="module")
def packed_cube():
    return compute_cube(runs.sweep(**PACKED))


@pytest.fixture
def saboteur(tmp_path, monkeypatch):
    saboteur = runs.Saboteur(tmp_path)
    for name, value in saboteur.environment.items():
        monkeypatch.setenv(name, value)
    return saboteur


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cube.zarr"


def run_split(out, workers):
    return run_sweep(runs.sweep(**SPLIT), out, LocalWorkers(workers), block_size=BLOCK_SIZE)


def assert_tidy(out):
    assert sorted(path.name for path in (out / "_dvne").iterdir()) == [
        ".zgroup", "description.json", "done", "journal.jsonl", "networks.zip",
    ]  # fmt: skip
    assert not list(out.rglob("*.partial"))


def test_lost_workers_and_passing_faults_cost_only_their_own_tasks(saboteur, out, split_cube):
    saboteur.order(
        (["score", 0, 1], "kill worker", 1),
        (["score", 1, 0], "raise", 2),
        (["score", 1, 2], "fill disk", 1),
        (["finish", 2], "kill worker", 1),
    )
    runs.assert_same_cube(run_split(out, 2), split_cube)
    assert len(list(saboteur.folder.glob("used-*"))) == 5
    assert set(saboteur.finished().values()) == {1}
    assert_tidy(out)
    saboteur.assert_no_worker_is_left()


def test_a_damaged_intermediate_file_is_computed_again(saboteur, out):
    sweep = runs.sweep(chi=0.5)
    saboteur.order((["score", 0, 2], "damage scratch", 1))
    runs.assert_same_cube(run_sweep(sweep, out, LocalWorkers(1), block_size=BLOCK_SIZE), compute_cube(sweep))
    first = tuple(saboteur.calls()[0]["units"][0])
    assert [unit for unit, count in saboteur.finished().items() if count > 1] == [first]


def test_a_driver_killed_while_scoring_and_then_while_ranking_repeats_nothing(saboteur, out, split_cube):
    for unit, done in ((["score", 0, 2], []), (["finish", 1], [0])):
        saboteur.order((unit, "kill driver", 1))
        driver = saboteur.start("-c", DRIVER, json.dumps([SPLIT, str(out), 1, BLOCK_SIZE]))
        driver.communicate()
        assert driver.returncode == -signal.SIGKILL
        saboteur.assert_no_worker_is_left()
        assert Store.open(out).survey().done == done
        assert xr.open_zarr(out).attrs["status"] == "incomplete"
        # Point 0's intermediate files went when it was done.
        assert [folder.name for folder in out.rglob("point-0")] == ([] if done else ["point-0"])
    with pytest.warns(dvne.DvneWarning, match="incomplete: 1 of 3 points"):
        partial = dvne.open_cube(out)
    assert partial.isel(chi=[1, 2]).to_dataarray().isnull().all()

    # Other workers and other blocks: a point that was begun keeps its own schedule.
    saboteur.order()
    runs.assert_same_cube(run_sweep(runs.sweep(**SPLIT), out, LocalWorkers(2), block_size=7), split_cube)
    assert set(saboteur.finished().values()) == {1}
    assert_tidy(out)


def test_points_that_keep_failing_do_not_stop_the_others_in_their_block(saboteur, out, packed_cube):
    saboteur.order(
        (["point", 4], "raise", 99), (["point", 50], "raise", 99), (["point", 30], "kill worker", 1)
    )
    with pytest.raises(Unfinished) as caught:
        run_sweep(runs.sweep(**PACKED), out, LocalWorkers(2))
    assert "2 of 60 points failed" in str(caught.value)
    assert "replicate=1, chi=0.5: ZeroDivisionError: sabotaged" in str(caught.value)
    assert caught.value.progressed and not caught.value.stopped
    assert 'raise ZeroDivisionError(\\"sabotaged\\")' in (out / JOURNAL).read_text()
    store = Store.open(out)
    assert store.layout.block_length > 8
    assert store.survey().missing == [4, 50]

    saboteur.order()
    runs.assert_same_cube(run_sweep(runs.sweep(**PACKED), out, LocalWorkers(1)), packed_cube)
    assert saboteur.finished() == {("point", point): 1 for point in range(60)}


def test_a_task_that_always_kills_its_worker_is_given_up(saboteur, out):
    saboteur.order((["score", 1, 0], "kill worker", 99))
    with pytest.raises(Unfinished, match=r"chi=0\.5: Its worker died each time"):
        run_split(out, 2)
    assert Store.open(out).survey().done == [0, 2]


def test_a_full_disk_ends_the_run_and_a_truncated_chunk_is_made_again(saboteur, out, packed_cube):
    saboteur.order((["point", 59], "fill disk", 99))
    with pytest.raises(Unfinished, match=r"(?s)Cannot write .*Free some space.*To resume"):
        run_sweep(runs.sweep(**PACKED), out, LocalWorkers(1))
    saboteur.assert_no_worker_is_left()
    assert not list(out.rglob("*.partial"))
    layout = Store.open(out).layout
    assert Store.open(out).survey().missing == list(layout.block_points(layout.blocks - 1))

    chunk = out / "rank" / "0.0.0.0"
    chunk.write_bytes(chunk.read_bytes()[:-1])
    saboteur.order()
    runs.assert_same_cube(run_sweep(runs.sweep(**PACKED), out, LocalWorkers(1)), packed_cube)
    repeated = [point for (_, point), count in saboteur.finished().items() if count > 1]
    assert repeated == list(layout.block_points(0))


@pytest.mark.parametrize(("number", "reason"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")])
def test_a_signal_ends_the_command_cleanly(saboteur, tmp_path, out, number, reason):
    job = tmp_path / "job.toml"
    job.write_text(
        '[network]\nrandom = { model = "gnm", nodes = 14, edges = 30 }\n[sweep]\nbeta = 1\nreplicates = 60\n'
    )
    saboteur.order((["point", 59], "hang", 1))
    driver = saboteur.start("-m", "dvne", "run", job, "--out", out, "--workers", 1)
    try:
        saboteur.wait_for_order()
        family = [psutil.Process(driver.pid), *psutil.Process(driver.pid).children(recursive=True)]
        sockets = [
            each for process in family for each in process.net_connections() if each.status == "LISTEN"
        ]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        with pytest.raises(dvne.InputError, match=f"in use by process {driver.pid}"):
            dvne.run(job, out)
        # To the whole group, as a terminal does.
        os.killpg(driver.pid, number)
        _, errors = driver.communicate(timeout=60)
    finally:
        driver.kill()
    assert driver.returncode == 1
    assert f"Stopped by {reason}." in errors and "run the same command again" in errors
    assert "Traceback" not in errors
    assert not any(process.is_running() for process in family)
    assert running_holder(out) is None
    assert 0 < len(Store.open(out).survey().done) < 60
    runs.assert_same_cube(dvne.run(job, out), dvne.run(job))


@pytest.mark.parametrize("replaces", [False, True])
def test_a_driver_may_be_killed_at_any_change_to_the_disk(tmp_path, replaces):
    """Creation, computing and the clean-up. A stride of 1 tries every moment, in a few minutes."""
    command = [sys.executable, "-m", "tests.batch.crash_everywhere", tmp_path, str(replaces), "17"]
    result = subprocess.run(command, cwd=runs.ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) > 8


def test_workers_that_cannot_start_are_reported(tmp_path, out, monkeypatch):
    (tmp_path / "distributed.py").write_text("raise ImportError('a broken installation')")
    pytest.importorskip("distributed")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(Unfinished, match="cannot start: ImportError: a broken installation"):
        run_split(out, 1)
