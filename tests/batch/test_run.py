"""Runs into a store, in this process: resuming, refusing and repairing."""

import json
import shutil
from dataclasses import replace

import pytest
import xarray as xr

import dvne
from dvne.batch.conversion import stored_sweep
from dvne.batch.driver.stopping import Stop, Unfinished
from dvne.batch.records import journal
from dvne.clusters.launch import prepare_store, run_sweep
from dvne.clusters.local import LocalWorkers
from dvne.clusters.without_store import compute_cube
from dvne.cube.storage.store import Store
from dvne.engines.sparse import engine as sparse
from dvne.jobs.load import load_sweep
from tests.batch import runs

CHI = [0, 0.5, 1]


@pytest.fixture(scope="module")
def expected():
    return compute_cube(runs.sweep(chi=CHI))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("finished") / "cube.zarr"
    run_sweep(runs.sweep(chi=CHI), out, block_size=100)
    return out


@pytest.fixture
def out(finished, tmp_path):
    """A finished store, with a block for each of its three points."""
    return shutil.copytree(finished, tmp_path / "cube.zarr")


def points_of_last_run(out):
    entries = list(journal.entries(out))
    last = max(place for place, entry in enumerate(entries) if entry["event"] == "run")
    return sorted({entry["task"][1] for entry in entries[last + 1 :]})


def test_a_tiny_job_starts_no_cluster(out):
    assert [entry["on_dask"] for entry in journal.entries(out) if entry["event"] == "run"] == [False]


def test_a_finished_store_is_left_as_it_is(out, expected):
    before, progress = runs.snapshot(out), runs.Notes()
    runs.assert_same_cube(run_sweep(runs.sweep(chi=CHI), out, LocalWorkers(2), progress=progress), expected)
    assert progress.notes[-1] == f"{out} is already complete."
    with pytest.raises(dvne.InputError, match="--overwrite"):
        run_sweep(runs.sweep(chi=CHI), out, refuse_finished=True)
    assert runs.snapshot(out) == before


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"chi": [0, 0.4, 1]}, r"sweep.chi was \[0.0, 0.5, 1.0\], and is now \[0.0, 0.4, 1.0\]"),
        ({"engine": "eigensolve"}, 'sweep.engine was "spectral", and is now "eigensolve"'),
        ({"seed": 1}, "sweep.seed was 0, and is now 1"),
        ({"edges": 31}, "network.layers.b.random.edges was 30, and is now 31"),
    ],
)
def test_a_changed_job_is_refused_by_name(out, settings, message):
    before = runs.snapshot(out)
    with pytest.raises(dvne.InputError, match=message):
        run_sweep(runs.sweep(**{"chi": CHI} | settings), out)
    assert runs.snapshot(out) == before


def test_a_changed_input_is_refused_and_a_moved_one_is_not(tmp_path):
    job = {"network": {"path": "edges.csv"}, "sweep": {"beta": 1}}
    for folder, weight in (("first", 1), ("moved", 1), ("changed", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "edges.csv").write_text(f"source,target,weight\na,b,1\nb,c,{weight}\n")
    out = tmp_path / "cube.zarr"
    first = dvne.run(job, out, data_dir=tmp_path / "first")
    xr.testing.assert_identical(dvne.run(job, out, data_dir=tmp_path / "moved"), first)
    with pytest.raises(dvne.InputError, match=r"the input edges\.csv has changed"):
        dvne.run(job, out, data_dir=tmp_path / "changed")
    assert dvne.run(job, out, data_dir=tmp_path / "changed", overwrite=True).weight.values.tolist() == [1, 2]


def test_other_networks_under_the_same_job_are_refused(tmp_path):
    """As when a new NumPy draws other random graphs from the same seed."""
    one, other = (
        load_sweep(
            {
                "network": {"random": {"model": "gnm", "nodes": 9, "edges": 20}},
                "sweep": {"beta": 1, "seed": seed},
            }
        )
        for seed in (0, 1)
    )
    run_sweep(one, tmp_path / "cube.zarr")
    with pytest.raises(dvne.InputError, match="the networks or the items to rank have changed"):
        run_sweep(replace(other, job=one.job), tmp_path / "cube.zarr")


def test_overwriting_leaves_nothing_of_the_old_cube(out):
    other = runs.sweep(chi=0.3, beta=[5])
    xr.testing.assert_identical(run_sweep(other, out, overwrite=True), compute_cube(other))
    assert sorted(path.name for path in (out / "rank").iterdir()) == [".zarray", ".zattrs", "0.0"]


@pytest.mark.parametrize("kind", ["folder", "file", "zarr", "link"])
def test_what_is_not_a_cube_is_never_replaced(tmp_path, expected, kind):
    out = tmp_path / "mine.zarr"
    if kind == "file":
        out.write_text("thesis")
    elif kind == "zarr":
        expected.to_zarr(out, zarr_format=2)
    else:
        (tmp_path / "real" / "dvne").mkdir(parents=True)
        (tmp_path / "real" / "thesis.tex").write_text("thesis")
        out.symlink_to(tmp_path / "real") if kind == "link" else (tmp_path / "real").rename(out)
    before = runs.snapshot(tmp_path)
    with pytest.raises(dvne.InputError, match="is not a dvne cube"):
        run_sweep(runs.sweep(chi=CHI), out, overwrite=True)
    assert runs.snapshot(tmp_path) == before


def test_a_store_cannot_be_inside_a_file(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(dvne.InputError, match="Cannot write"):
        run_sweep(runs.sweep(chi=CHI), tmp_path / "file" / "cube.zarr")


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def truncate(file):
    file.write_bytes(file.read_bytes()[:-3])


@pytest.mark.parametrize("damage", [flip_a_bit, truncate, lambda file: file.unlink()])
@pytest.mark.parametrize("file", ["delta_entropy/0.0.1", "entropy/0.1"])
def test_a_damaged_chunk_is_found_and_only_its_points_are_computed_again(out, expected, file, damage):
    damage(out / file)
    with pytest.raises(dvne.RunError, match=f"damaged: the checksum fails for {file}"):
        dvne.open_cube(out)
    runs.assert_same_cube(run_sweep(runs.sweep(chi=CHI), out), expected)
    assert points_of_last_run(out) == [1]


@pytest.mark.parametrize("file", ["source/0", "rank/.zarray", ".zmetadata", ".zattrs", "_dvne/networks.zip"])
def test_other_damaged_files_are_written_again_with_no_computing(out, expected, file):
    truncate(out / file)
    tasks = journal.History.of(out).tasks
    with pytest.raises(dvne.RunError, match="damaged"):
        dvne.open_cube(out)
    run_sweep(runs.sweep(chi=CHI), out)
    runs.assert_same_cube(dvne.open_cube(out), expected)
    assert xr.open_zarr(out).attrs == expected.attrs
    assert journal.History.of(out).tasks == tasks


def test_chunks_without_a_record_are_not_taken_for_done(out, expected):
    (out / "_dvne/done/0.json").unlink()
    shutil.copy(out / "_dvne/done/1.json", out / "_dvne/done/2.json")
    assert Store.open(out).survey().missing == [0, 2]
    assert prepare_store(runs.sweep(chi=CHI), out, LocalWorkers())
    plain = xr.open_zarr(out)
    assert plain.attrs["status"] == "incomplete"
    assert plain.entropy.notnull().any("beta").values.tolist() == [False, True, False]
    # The store alone is enough to finish it.
    runs.assert_same_cube(run_sweep(stored_sweep(Store.open(out)), out), expected)
    assert not prepare_store(runs.sweep(chi=CHI), out, LocalWorkers())


def test_results_are_not_thrown_away_with_a_lost_description(out):
    (out / "_dvne/description.json").unlink()
    with pytest.raises(dvne.InputError, match="has results"):
        run_sweep(runs.sweep(chi=CHI), out)


def test_a_later_format_is_neither_read_nor_resumed(out):
    file = out / "_dvne/description.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 2, "more": 1}))
    for use in (dvne.open_cube, lambda out: run_sweep(runs.sweep(chi=CHI), out)):
        with pytest.raises(dvne.InputError, match=r"format 2.*Upgrade dvne"):
            use(out)


@pytest.mark.parametrize("tasks", [0, 3])
def test_a_cluster_can_stop_the_run_and_learn_whether_it_progressed(tmp_path, monkeypatch, expected, tasks):
    monkeypatch.setattr("dvne.batch.driver.loop._WATCH_SECONDS", 0)
    out, told = tmp_path / "cube.zarr", []

    class Deadline(LocalWorkers):
        def watch(self, work):
            told.append(work.seconds)
            if len(told) > tasks:
                raise Stop("the walltime")

    with pytest.raises(Unfinished, match=r"Stopped by the walltime\.\n.* 0 of 3 points") as caught:
        run_sweep(runs.sweep(chi=CHI), out, Deadline(), block_size=10)
    assert (caught.value.stopped, caught.value.progressed) == (True, tasks > 0)
    assert told == sorted(told, reverse=True) and (told[-1] < told[0]) == (tasks > 0)

    progress = runs.Notes()
    runs.assert_same_cube(run_sweep(runs.sweep(chi=CHI), out, progress=progress), expected)
    assert progress.shares == sorted(progress.shares) and 0 <= progress.shares[0] < progress.shares[-1] <= 1


def test_the_points_of_a_sample_share_one_ordering(tmp_path, monkeypatch):
    orderings = []
    analyse = sparse.analyse
    monkeypatch.setattr(sparse, "analyse", lambda *pattern: orderings.append(1) or analyse(*pattern))
    sweep = runs.sweep(engine="sparse", chi=[0.2, 0.5, 0.8], replicates=2)
    run_sweep(sweep, tmp_path / "cube.zarr", block_size=100)
    assert len(orderings) == 2


def test_warnings_name_their_point_and_are_kept(tmp_path):
    sweep = runs.sweep(engine="polynomial", chi=[0.4, 0.5], beta=[1, 300])
    with pytest.warns(dvne.DvneWarning, match=r"chi=0\.4 and 1 more of the points: At β = 300"):
        stored = run_sweep(sweep, tmp_path / "cube.zarr")
    with pytest.warns(dvne.DvneWarning):
        assert (
            compute_cube(sweep).warnings == stored.warnings == xr.open_zarr(tmp_path / "cube.zarr").warnings
        )


def test_without_a_store_nothing_is_left(tmp_path, monkeypatch, expected):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cube = run_sweep(runs.sweep(chi=CHI), None)
    assert not list(tmp_path.iterdir())
    xr.testing.assert_identical(cube, expected)
