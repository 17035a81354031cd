"""Extending a cube: it equals a fresh run, only new work is done, and nothing stored is lost."""

import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dvne
from dvne.batch import tasks
from dvne.batch.conversion import sweep_to_finish
from dvne.batch.driver.stopping import Stop, Unfinished
from dvne.batch.records import journal
from dvne.batch.resume.preparing import plan_run
from dvne.clusters.launch import prepare_store, run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.clusters.without_store import compute_cube
from dvne.cube.network import network_at
from dvne.cube.storage.store import Store
from dvne.jobs.load import load_sweep
from tests.batch import runs
from tests.batch.cohorts import assert_same_by_label, cohort, fresh, network_of
from tests.batch.test_run import flip_a_bit

OLD = {"subjects": "bd", "beta": [0.1, 1], "omega": [1, 2]}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cube.zarr"


@pytest.fixture
def solved(monkeypatch):
    """The β and methods of each problem that a run in this process solves."""
    calls, solve = [], tasks.solve

    def counting(problem, *others):
        calls.append((problem.beta.tolist(), list(problem.methods)))
        return solve(problem, *others)

    monkeypatch.setattr(tasks, "solve", counting)
    return calls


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


@pytest.fixture
def lone_points(monkeypatch):
    """A block for each point, as in a sweep of larger networks."""
    monkeypatch.setattr("dvne.batch.plan._BLOCK_SECONDS", (0, 0))


EXACT, BOTH = ["exact"], ["exact", "first-order"]


@pytest.mark.parametrize(
    ("change", "work"),
    [
        ({"subjects": "abcd"}, [([0.1, 1], EXACT)] * 4),
        ({"omega": [0, 1, 1.5, 2]}, [([0.1, 1], EXACT)] * 4),
        ({"beta": [0.1, 0.3, 1, 3]}, [([0.3, 3], EXACT)] * 4),
        ({"method": BOTH[::-1]}, [([0.1, 1], ["first-order"])] * 4),
        ({"method": BOTH, "beta": [0.1, 1, 3]}, [([0.1, 1, 3], BOTH)] * 4),
        (
            {"subjects": "abd", "omega": [1, 2, 3], "beta": [0.1, 0.3, 1]},
            [([0.1, 0.3, 1], EXACT)] * 5 + [([0.3], EXACT)] * 4,
        ),
        ({"subjects": "db", "beta": [1, 0.1], "omega": [2, 1]}, []),
    ],
)
def test_an_extended_cube_equals_a_fresh_one_and_only_new_work_is_done(out, solved, change, work):
    old = dvne.run(cohort(**OLD), out)
    solved.clear()
    job = cohort(**OLD | change)
    cube = dvne.run(job, out, extend=True)
    assert sorted(solved) == sorted(work)
    assert_same_by_label(cube, fresh(job))
    assert cube.attrs == fresh(job).attrs

    # The stored edges keep their numbers, and their values to the last bit.
    part = cube.sel({name: old[name].values for name in ("edge", "beta", "omega", "subject")})
    xr.testing.assert_equal(part.sel({"method": "exact"}) if "method" in cube.dims else part, old)
    xr.testing.assert_identical(xr.open_zarr(out), cube)
    assert sorted(os.listdir(out / "_dvne")) == [
        ".zgroup",
        "description.json",
        "done",
        "journal.jsonl",
        "networks.zip",
    ]
    before = runs.snapshot(out)
    for extend in (True, False):
        xr.testing.assert_identical(dvne.run(job, out, extend=extend), cube)
    assert runs.snapshot(out) == before


def some(values):
    return st.lists(st.sampled_from(values), min_size=1, max_size=3, unique=True)


GRIDS = st.fixed_dictionaries(
    {
        "subjects": some("abcd"),
        "beta": some([0.1, 1.0, 3.0]),
        "chi": some([0.0, 0.3, 1.0]),
        "method": some(BOTH),
    }
)


@settings(max_examples=8)
@given(
    st.lists(GRIDS, min_size=2, max_size=3),
    st.sampled_from(["edges", "nodes", "additions"]),
    st.sampled_from([(0, 0), (0.02, 0.02), (0.25, 20)]),
    st.sampled_from([40, 2_000_000]),
)
def test_any_chain_of_extensions_gives_the_union(tmp_path_factory, grids, items, seconds, chunk_values):
    out = tmp_path_factory.mktemp("chain") / "cube.zarr"
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore", dvne.DvneWarning)
        patch.setattr("dvne.batch.plan._BLOCK_SECONDS", seconds)
        patch.setattr("dvne.cube.layout.CHUNK_VALUES", chunk_values)
        patch.setattr("dvne.cube.layout._FEWEST_BETAS", 2)
        for grid in grids:
            cube = dvne.run(cohort(combine="overlay", items=items, **grid), out, extend=True)
        union = {name: list(dict.fromkeys(v for grid in grids for v in grid[name])) for name in grids[0]}
        assert_same_by_label(cube, fresh(cohort(combine="overlay", items=items, **union)))


def test_new_subjects_rewrite_no_stored_chunk(out, lone_points):
    old = dvne.run(cohort(**OLD), out)
    chunks = {file.stat().st_ino for file in out.glob("delta_entropy/0*")}
    cube = dvne.run(job := cohort(**OLD | {"subjects": "abd"}), out, extend=True)
    assert cube.sizes["edge"] > old.sizes["edge"]
    assert len(chunks) == 4 and chunks < {file.stat().st_ino for file in out.glob("delta_entropy/0*")}
    assert journal.History.of(out).tasks == 4 + 2
    assert_same_by_label(cube, fresh(job))


def test_a_file_system_without_hard_links_gets_copies(out, lone_points, monkeypatch):
    def refuse(*_arguments):
        raise PermissionError

    dvne.run(cohort(**OLD), out)
    monkeypatch.setattr(os, "link", refuse)
    dvne.run(job := cohort(**OLD | {"subjects": "abd"}), out, extend=True)
    assert_same_by_label(dvne.open_cube(out), fresh(job))


def test_split_points_on_dask_workers(out):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD | {"subjects": "bcd", "beta": [0.1, 1, 2]})
    assert_same_by_label(
        run_sweep(load_sweep(job), out, LocalWorkers(2), extend=True, block_size=100), fresh(job)
    )


def test_what_the_job_no_longer_lists_stays_with_a_warning(out):
    people = pd.DataFrame({"id": list("abd"), "age": [20, 30, 40], "site": list("xyz")})
    dvne.run(cohort(**OLD) | {"subjects": {"path": people[["id", "age"]]}}, out)
    job = cohort("a", beta=0.5, omega=2) | {"subjects": {"path": people[:1]}}
    with pytest.warns(dvne.DvneWarning, match=r'beta \[0.1, 1.0\]; subject \["b", "d"\]; omega \[1.0\]'):
        cube = dvne.run(job, out, extend=True)
    assert_same_by_label(cube, fresh(cohort("abd", beta=[0.1, 0.5, 1], omega=[1, 2])))
    assert (cube.age.values.tolist(), cube.site.values.tolist()) == ([30, 40, 20], ["", "", "x"])
    assert json.loads(cube.job)["sweep"]["beta"] == cube.beta.values.tolist() == [0.1, 0.5, 1]
    before = runs.snapshot(out)
    with pytest.warns(dvne.DvneWarning):
        dvne.run(job, out, extend=True)
    assert runs.snapshot(out) == before


def test_a_new_table_of_subjects_costs_no_computing(out, solved):
    dvne.run(cohort(**OLD), out)
    job = cohort(**OLD) | {"subjects": {"path": pd.DataFrame({"id": ["d", "b"], "age": [4, 2]})}}
    assert dvne.run(job, out, extend=True).age.values.tolist() == [2, 4] and len(solved) == 4


def test_the_nodes_may_be_renamed_as_subjects_are_added(out, solved):
    for subjects, names in ("bd", "TUVWXYZ"), ("abd", "tuvwxyz"):
        job = cohort(**OLD | {"subjects": subjects})
        job["network"]["node_table"] = pd.DataFrame({"id": [f"n{k}" for k in range(7)], "name": list(names)})
        cube = dvne.run(job, out, extend=True)
    assert set(cube.source.values) == set("tuvwxyz") and len(solved) == 6
    assert_same_by_label(cube, fresh(job))


def test_the_default_grid_stays_the_stored_one(out):
    graphs = {"a": nx.path_graph(5), "b": 1000 * nx.to_numpy_array(nx.cycle_graph(5))}
    old, job = dvne.run({"network": {"a": graphs["a"]}}, out), {"network": graphs}
    assert len(load_sweep(job).beta) > len(old.beta)
    for extend in (True, False):
        with warnings.catch_warnings(action="ignore", category=dvne.DvneWarning):
            xr.testing.assert_equal(dvne.run(job, out, extend=extend).beta, old.beta)


def test_a_grid_that_differs_only_by_rounding_is_the_same(out, solved):
    dvne.run(cohort("a", beta={"start": 0.1, "stop": 1, "points": 4}), out)
    cube = dvne.run(cohort("a", beta=np.geomspace(0.1, 1, 7)), out, extend=True)
    assert cube.sizes["beta"] == 7 and len(solved[-1][0]) == 3


def test_one_value_becomes_a_dimension_and_one_draw_the_first_replicate(out, solved):
    dvne.run(runs.job(chi=0.5), out)
    job = runs.job(chi=[0.2, 0.5], replicates=3)
    assert_same_by_label(dvne.run(job, out, extend=True), fresh(job))
    assert len(solved) == 6


@pytest.mark.parametrize("blocks", [(0, 0), (0.25, 20)])
def test_warnings_follow_their_points(out, monkeypatch, blocks):
    monkeypatch.setattr("dvne.batch.plan._BLOCK_SECONDS", blocks)
    jobs = [runs.job("polynomial", chi=chi, beta=[1, 300]) for chi in (0.5, [0.4, 0.5], [0.4, 0.5, 0.6])]
    with pytest.warns(dvne.DvneWarning):
        for job in jobs:
            assert dvne.run(job, out, extend=True).warnings == fresh(job).warnings != []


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


@pytest.mark.parametrize("stride", [17, pytest.param(1, marks=pytest.mark.campaign)])
@pytest.mark.parametrize("change", ["subjects", "all"])
def test_a_kill_at_any_moment_leaves_the_old_values_and_the_same_command_finishes(tmp_path, change, stride):
    command = [sys.executable, "-m", "tests.batch.crash_extending", tmp_path, change, str(stride)]
    result = subprocess.run(command, cwd=runs.ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert set(json.loads(result.stdout)) == {"before", "during", "after"}
