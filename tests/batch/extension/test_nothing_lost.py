"""Extensions that are stopped, damaged or refused lose nothing, and neither do older stores."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import dvne
from dvne.batch.conversion import sweep_to_finish
from dvne.batch.driver.stopping import Stop, Unfinished
from dvne.batch.resume.preparing import plan_run
from dvne.clusters.launch import prepare_store, run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.clusters.without_store import compute_cube
from dvne.cube.network import network_at
from dvne.cube.storage.store import Store
from dvne.jobs.load import load_sweep
from tests.batch import runs
from tests.batch.cohorts import OLD, assert_same_by_label, cohort, fresh, network_of
from tests.batch.test_run import flip_a_bit


def stop_after(count, job, out, monkeypatch, **options):
    monkeypatch.setattr("dvne.batch.driver.loop._WATCH_SECONDS", 0)

    class Deadline(LocalWorkers):
        left = count

        def watch(self, work):
            self.left -= 1
            if self.left < 0:
                raise Stop("the walltime")

    with pytest.raises(Unfinished) as caught:
        run_sweep(load_sweep(job), out, Deadline(), **options)
    return str(caught.value)


def test_an_unfinished_or_damaged_cube_keeps_its_sound_points(out, solved, lone_points, monkeypatch):
    stop_after(3, cohort(**OLD), out, monkeypatch)
    (out / "rank/0.0.0.0").write_bytes(b"damaged")
    solved.clear()
    job = cohort(**OLD | {"subjects": "bcd"})
    assert_same_by_label(dvne.run(job, out, extend=True), fresh(job))
    assert len(solved) == 6 - 2


def test_an_unfinished_extension_leaves_the_cube_and_serves_the_next(out, solved, lone_points, monkeypatch):
    old = dvne.run(cohort(**OLD), out)
    message = stop_after(3, cohort(**OLD | {"subjects": "abcde"}), out, monkeypatch, extend=True)
    assert "are safe. Its extension has 7 of 10 points" in message
    xr.testing.assert_identical(dvne.open_cube(out), old)
    xr.testing.assert_identical(xr.open_zarr(out), old)
    xr.testing.assert_identical(dvne.run(cohort(**OLD), out), old)

    solved.clear()
    job = cohort(**OLD | {"subjects": "cbd"})
    assert plan_run(load_sweep(job), out, LocalWorkers().capacity(), False, True)[0].left == [1]
    assert_same_by_label(dvne.run(job, out, extend=True), fresh(job))
    assert len(solved) == 1


def test_the_store_alone_finishes_a_prepared_extension(out):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD | {"subjects": "abd", "beta": [0.1, 1, 2]})
    assert prepare_store(load_sweep(job), out, LocalWorkers(), extend=True)
    for _round in range(2):
        assert_same_by_label(run_sweep(sweep_to_finish(out, extend=True), out, extend=True), fresh(job))


def test_damage_to_the_cube_during_an_extension_is_computed_again(out, lone_points):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD | {"beta": [0.1, 1, 2]})
    prepare_store(load_sweep(job), out, LocalWorkers(), extend=True)
    (out / "rank/0.0.0.0").write_bytes(b"damaged")
    assert_same_by_label(dvne.run(job, out, extend=True), fresh(job))


def test_damage_in_a_large_cube_is_never_taken_for_values(out, lone_points, monkeypatch):
    monkeypatch.setattr("dvne.cube.storage.store._SMALL_BYTES", 0)
    dvne.run(cohort(**OLD), out)
    flip_a_bit(out / "delta_entropy/0.0.0.0")
    dvne.run(cohort(**OLD | {"subjects": "bde"}), out, extend=True)
    assert Store.open(out).survey().damaged == [0]
    job = cohort(**OLD | {"subjects": "bde", "beta": [0.1, 1, 2]})
    with pytest.raises(Unfinished, match="was damaged"):
        dvne.run(job, out, extend=True)
    assert_same_by_label(dvne.run(job, out, extend=True).compute(), fresh(job))


@pytest.mark.parametrize("file", ["source/0", "_dvne/networks.zip"])
def test_its_job_repairs_an_extended_cube(out, file):
    dvne.run(cohort(**OLD), out)
    dvne.run(job := cohort(**OLD | {"subjects": "abd"}), out, extend=True)
    (out / file).write_bytes(b"damaged")
    dvne.run(job, out)
    assert_same_by_label(dvne.open_cube(out), fresh(job))


def test_a_cube_that_was_opened_before_never_reads_the_new_files(out, lone_points, monkeypatch):
    small = dvne.run(cohort(**OLD), out)
    with monkeypatch.context() as patch:
        patch.setattr("dvne.cube.storage.store._SMALL_BYTES", 0)
        lazy = dvne.open_cube(out)
    xr.testing.assert_identical(lazy.compute(), small)
    dvne.run(cohort(**OLD | {"subjects": "abd"}), out, extend=True)
    for read in (lazy.compute, lambda: network_at(small.sel(subject="b", omega=1))):
        with pytest.raises(dvne.RunError, match="Open it again"):
            read()


def renamed(subject, name):
    job = cohort(**OLD)
    for layer in job["network"]["layers"].values():
        layer[name] = layer.pop(subject)
    return job


def with_another_network(subject):
    job = cohort(**OLD | {"subjects": "bcd"})
    job["network"]["layers"]["one"][subject] = network_of("another")
    return job


@pytest.mark.parametrize(
    ("job", "reason"),
    [
        (cohort(**OLD | {"subjects": "bcd", "density": "uniform"}), 'sweep.density was "diffusion"'),
        (cohort(**OLD | {"chi": 0.5}), "only one of the two has `chi`"),
        (cohort(**OLD | {"items": "nodes"}), 'rank.items was "edges"'),
        (with_another_network("d"), "have changed, for subject d"),
        (renamed("d", "dee"), "subject dee is the stored subject d under another name"),
    ],
)
def test_other_changes_are_refused_and_extending_is_not_offered(out, job, reason):
    dvne.run(cohort(**OLD), out)
    before = runs.snapshot(out)
    with pytest.raises(dvne.InputError, match=f"cannot extend.*\n.*{reason}"):
        dvne.run(job, out, extend=True)
    with pytest.raises(dvne.InputError, match="different job") as caught:
        dvne.run(job, out)
    assert "--extend" not in str(caught.value) and runs.snapshot(out) == before


def test_extending_is_offered_and_needs_a_store_to_keep(out):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD | {"subjects": "bcd"})
    for options, message in (
        ({"out": out}, "Add --extend"),
        ({"extend": True}, "Name its store as `out`"),
        ({"out": out, "extend": True, "overwrite": True}, "Give one of them"),
    ):
        with pytest.raises(dvne.InputError, match=message):
            dvne.run(job, **options)


@pytest.mark.parametrize("state", ["finished", "unfinished"])
def test_a_store_of_the_first_release_resumes_and_extends(tmp_path, solved, state):
    """dvne 0.1.0 wrote both stores. Never write them again."""
    shutil.unpack_archive(Path(__file__).parent / "left-by-0.1.0.tar.gz", tmp_path, filter="data")
    job, out = tmp_path / "job.toml", tmp_path / f"{state}.zarr"
    copy = shutil.copytree(out, tmp_path / "copy.zarr")
    assert_same_by_label(dvne.run(job, out), compute_cube(load_sweep(job)))
    assert len(solved) == (0 if state == "finished" else 3)

    shutil.move(tmp_path / "later", tmp_path / "people" / "al")
    job.write_text(job.read_text().replace("omega = [1, 2]", "omega = [1, 2, 3]\nbeta = [0.5, 0.7]"))
    with pytest.warns(dvne.DvneWarning, match="no longer lists: beta"):
        cube = dvne.run(job, copy, extend=True)
    job.write_text(job.read_text().replace("[0.5, 0.7]", str(cube.beta.values.tolist())))
    assert_same_by_label(cube, compute_cube(load_sweep(job)))
    assert cube.format_version == 1 and cube.age.values.tolist() == [50, 30, 40]


@pytest.mark.parametrize("stride", [43, pytest.param(1, marks=pytest.mark.campaign)])
@pytest.mark.parametrize("change", ["subjects", "all"])
def test_a_kill_at_any_moment_leaves_the_old_values_and_the_same_command_finishes(tmp_path, change, stride):
    command = [sys.executable, "-m", "tests.batch.extension.killing", tmp_path, change, str(stride)]
    result = subprocess.run(command, cwd=runs.ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert set(json.loads(result.stdout)) == {"before", "during", "after"}
