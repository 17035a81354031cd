"""A stored cube is the cube in memory, to dvne and to plain xarray."""

import copy
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import dvne
from dvne.clusters.launch import run_sweep
from dvne.clusters.without_store import compute_cube
from dvne.cube.network import changes_at, has_network, network_at
from dvne.cube.storage.store import Store
from dvne.jobs.load import load_sweep
from tests import by_definition

FIXTURE = Path(__file__).parent / "format-1.zarr"

FILES = {
    "ann/a.csv": "source,target,weight\nNA,007,1\n007,é ü,2\né ü,7,3\n",
    "ann/b.csv": "source,target,weight\nNA,7,4\n007,é ü,5\n",
    "bo/a.csv": "source,target,weight\n7,NA,6\n007,NA,1\n",
    "bo/b.csv": "source,target,weight\n007,7,2\n",
    "people.csv": "id,age,site\nann,31,Leeds\nbo,,Köln\n",
}
JOBS = {
    "cohort": {"sweep": {"chi": [0, 0.25, 1], "method": ["exact", "first-order"]}},
    "scalars": {"sweep": {"chi": 0.25, "subject": "bo"}},
    "multiplex": {"network": {"combine": "multiplex"}, "sweep": {"chi": [0.25, 0.5], "omega": [0.5, 1, 2]}},
    "nodes": {"sweep": {"chi": [0.25]}, "rank": {"items": "nodes"}},
    "sets": {"sweep": {"chi": [0, 0.25]}, "rank": {"items": "sets", "by": "layer"}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def sweep_of(name, folder):
    job = {
        "network": {"combine": "overlay", "layers": {"a": "{subject}/a.csv", "b": "{subject}/b.csv"}},
        "subjects": {"path": "people.csv"},
        "sweep": {"beta": [0.1, 0.3, 1]},
    }
    return load_sweep({key: job.get(key, {}) | JOBS[name].get(key, {}) for key in job | JOBS[name]}, folder)


@pytest.fixture(scope="module")
def cohort(folder):
    run_sweep(sweep_of("cohort", folder), folder / "cohort.zarr")
    return folder / "cohort.zarr"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("chunk_values", [40, 2_000_000])
@pytest.mark.parametrize("name", JOBS)
def test_stored_and_in_memory_cubes_are_alike(tmp_path, monkeypatch, folder, name, chunk_values):
    monkeypatch.setattr("dvne.cube.layout.CHUNK_VALUES", chunk_values)
    monkeypatch.setattr("dvne.cube.layout._FEWEST_BETAS", 2)
    sweep, out = sweep_of(name, folder), tmp_path / "cube.zarr"
    in_memory = compute_cube(sweep)
    run_sweep(sweep, out)
    opened = dvne.open_cube(out).load()
    xr.testing.assert_identical(opened, in_memory)
    assert repr(opened) == repr(in_memory)
    for consolidated in (None, False):
        xr.testing.assert_identical(xr.open_zarr(out, consolidated=consolidated), in_memory)


def test_plain_xarray_needs_no_dvne_and_gives_no_warning(cohort):
    script = (
        "import sys, xarray; cube = xarray.open_zarr(sys.argv[1]).load(); assert 'dvne' not in sys.modules;"
        "labels = cube.source.values.tolist(), cube.site.values.tolist();"
        "print(ascii([cube.status, *labels, cube['rank'].dims]))"
    )
    command = [sys.executable, "-W", "error", "-c", script, cohort]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    dimensions = ("edge", "beta", "method", "chi", "subject")
    expected = ["complete", ["NA", "007", "é ü", "NA", "007"], ["Leeds", "Köln"], dimensions]
    assert (result.stdout.strip(), result.stderr) == (ascii(expected), "")


def test_a_slow_event_loop_ends_in_no_traceback(cohort):
    script = (
        "import sys, time, dvne; dvne.open_cube(sys.argv[1]); from zarr.core.sync import loop;"
        "loop[0].call_soon_threadsafe(time.sleep, 1)"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, cohort], capture_output=True, text=True, check=True
    )
    assert result.stderr == ""


def test_absent_edges_are_nan(cohort):
    cube = dvne.open_cube(cohort).sel(chi=0)
    present = [[True, True], [True, False], [True, False], [False, True], [False, False]]
    assert cube.weight.notnull().values.tolist() == present
    for name in ("delta_entropy", "rank"):
        assert (cube[name].notnull() == cube.weight.notnull()).all()


def test_a_small_cube_outlives_its_store(cohort, tmp_path):
    cube = dvne.open_cube(shutil.copytree(cohort, tmp_path / "cube.zarr"))
    shutil.rmtree(tmp_path / "cube.zarr")
    xr.testing.assert_identical(cube, dvne.open_cube(cohort))


def test_a_large_cube_opens_as_dask_arrays(cohort, monkeypatch):
    small = dvne.open_cube(cohort)
    monkeypatch.setattr("dvne.cube.storage.store._SMALL_BYTES", 0)
    large = dvne.open_cube(cohort)
    assert large["rank"].chunks and not small["rank"].chunks and not large.source.chunks
    xr.testing.assert_identical(large, small)


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:The data type")
def test_a_user_can_tabulate_and_save_a_part(cohort, tmp_path):
    part = dvne.open_cube(cohort).sel(beta=1, subject="ann")
    assert len(part.to_dataframe()) == 5 * 2 * 3
    part.to_zarr(tmp_path / "part.zarr")
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "part.zarr"), part)
    assert not has_network(xr.open_zarr(tmp_path / "part.zarr"))
    assert set(json.loads(part.checksums)) == set(FILES)


def edges_of(network):
    ends = zip(network.labels[network.source], network.labels[network.target], strict=True)
    return {frozenset(pair): weight for pair, weight in zip(ends, network.weight, strict=True)}


@pytest.mark.parametrize("route", ["memory", "dvne", "xarray", "copy", "pickle"])
def test_any_cube_gives_back_its_network(folder, cohort, route):
    cube = {
        "memory": lambda: compute_cube(sweep_of("cohort", folder)),
        "dvne": lambda: dvne.open_cube(cohort),
        "xarray": lambda: xr.open_zarr(cohort),
        "copy": lambda: copy.deepcopy(compute_cube(sweep_of("cohort", folder))),
        "pickle": lambda: pickle.loads(pickle.dumps(compute_cube(sweep_of("cohort", folder)))),
    }[route]()
    if route != "xarray":
        cube = cube.where(cube.edge >= 0, drop=True)
    part = cube.sel(subject="bo", chi=[0.25]).isel(edge=[4, 1, 0], beta=0)
    expected = {frozenset(["7", "NA"]): 4.5, frozenset(["007", "NA"]): 0.75, frozenset(["007", "7"]): 0.5}
    assert edges_of(network_at(part)) == expected
    _, changes, places = changes_at(part)
    assert (places.tolist(), changes.step.tolist()) == ([0, 2], [-0.5, -0.75])


def test_a_network_needs_one_point_and_an_unspoilt_cube(cohort):
    cube = dvne.open_cube(cohort)
    with pytest.raises(dvne.InputError, match="differs along subject"):
        network_at(cube.sel(chi=0))
    with pytest.raises(dvne.InputError, match="differs along chi"):
        network_at(cube.isel(chi=0, subject=0, drop=True).assign_coords(subject="ann"))
    with pytest.raises(dvne.InputError, match="needs the cube's network"):
        network_at(cube.isel(chi=0, subject=0).drop_encoding())
    with pytest.raises(dvne.InputError, match="`edge` coordinate was dropped"):
        changes_at(cube.isel(chi=0, subject=0).drop_vars("edge"))


def test_what_is_not_a_cube(tmp_path):
    with pytest.raises(dvne.InputError, match="There is no cube at"):
        dvne.open_cube(tmp_path / "absent.zarr")
    with pytest.raises(dvne.InputError, match="is not a dvne cube"):
        dvne.open_cube(tmp_path)


@pytest.mark.filterwarnings("error")
def test_a_cube_of_format_1_stays_readable():
    """dvne 0.1.0 wrote the fixture. Never write it again: it stands for the cubes that users have kept."""
    cube = dvne.open_cube(FIXTURE)
    xr.testing.assert_identical(xr.open_zarr(FIXTURE), cube)
    assert Store.open(FIXTURE).survey().done == [0, 1]
    assert (cube.format_version, cube.status, cube.units) == (1, "complete", "bits")
    assert cube["rank"].dims == ("edge", "beta", "chi") and cube.method == "exact"
    assert cube.group.values.tolist() == ["road", "road", "metro", "metro"]
    for chi in (0, 0.25):
        rows = [(0, 1, 1 - chi), (1, 2, 2 * (1 - chi)), (2, 3, 3 * (1 - chi) + 4 * chi), (0, 2, 5 * chi)]
        rows = [row for row in rows if row[2]]
        point = cube.sel(chi=chi)
        assert edges_of(network_at(point)) == {frozenset("abcd"[p] + "abcd"[q]): w for p, q, w in rows}
        adjacency = by_definition.matrix(4, rows)
        changed = (by_definition.without(adjacency, [row[:2]]) for row in rows)
        expected = np.array([by_definition.change(adjacency, each, [0.1, 1]) for each in changed])
        present = point.dropna("edge")
        by_definition.assert_close(present.delta_entropy, expected)
        assert (present["rank"] == 1 + (expected[:, None] < expected).sum(axis=1)).all()
