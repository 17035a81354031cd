import shutil
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
import xarray as xr

import dvne
from dvne import open_cube, save_cube, select
from dvne.cube.network import changes_at, has_network, networks_in
from dvne.cube.saved import archive, opening
from tests import sample_cubes as cubes

HERE = Path(__file__).parent


@pytest.fixture(params=["part.nc", "part.zarr"])
def out(request, tmp_path):
    return tmp_path / request.param


def last_changes(cube):
    point = cube.isel({name: -1 for name in cube.dims if name not in ("edge", "node", "set")})
    network, changes, places = changes_at(point)
    return [each.tolist() for each in (network.labels, network.weight, changes.source, changes.step, places)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "part",
    [
        lambda: select(cubes.cohort(), diet="rich", node=cubes.SCRIPT, method="exact", chi=0.5),
        lambda: cubes.cohort().chunk(edge=7).isel(subject=[3, 0]).assign_attrs(notes=["only one"]),
        lambda: select(cubes.multiplex(), replicate=1, beta=1),
        lambda: select(cubes.nodes(), node=[42, 3]),
        lambda: select(cubes.sets(), set="rim"),
    ],
)
def test_a_selection_comes_back_with_its_network(part, out):
    part = part()
    save_cube(part, out)
    reopened = open_cube(out)
    assert reopened.identical(part)
    assert (reopened.attrs, list(reopened.variables)) == (part.attrs, list(part.variables))
    assert last_changes(reopened) == last_changes(part)
    with xr.open_dataset(out) as plain:
        assert plain.equals(part)
        assert last_changes(plain) == last_changes(part)
    assert [path.name for path in out.parent.iterdir()] == [out.name]


def test_the_other_subjects_stay_behind(out):
    save_cube(select(cubes.cohort(), subject="s2"), out)
    networks = networks_in(open_cube(out))
    assert (len(networks.samples), networks.header["axes"][0]) == (1, {"name": "subject", "values": ["s2"]})
    assert dvne.to_matrix(open_cube(out)).identical(select(dvne.to_matrix(cubes.cohort()), subject="s2"))
    with pytest.warns(dvne.DvneWarning, match="without its network.*`subject` coordinate"):
        save_cube(cubes.cohort().sel(subject="s2", drop=True), out, overwrite=True)
    assert not has_network(open_cube(out))


def test_what_xarray_selects_is_saved_in_the_usual_shape(tmp_path):
    cube = cubes.karate()
    for odd, usual in (
        (cube.isel(edge=5), cube.isel(edge=[5])),
        (cube.where(cube["source"] == 0, drop=True), cube.isel(edge=cube["source"] == 0)),
    ):
        save_cube(odd, tmp_path / "a.nc", overwrite=True)
        reopened = open_cube(tmp_path / "a.nc")
        assert reopened.equals(usual)
        assert last_changes(reopened) == last_changes(usual)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("notes", [[], ["one"], ["one", "two: β"]])
def test_what_xarray_saves_opens_without_a_network(out, notes):
    part = select(cubes.cohort(), beta=1).assign_attrs(notes=notes)
    (part.to_netcdf if out.suffix == ".nc" else part.to_zarr)(out)
    reopened = open_cube(out)
    assert reopened.identical(part)
    assert reopened.attrs == part.attrs
    with pytest.raises(dvne.InputError, match="save_cube"):
        last_changes(reopened)


def test_a_large_cube_is_opened_lazily_and_may_replace_itself(out, monkeypatch):
    save_cube(cubes.cohort(), out)
    monkeypatch.setattr(opening, "_SMALL_BYTES", 0)
    lazy = open_cube(out)
    assert lazy["rank"].chunks
    save_cube(select(lazy, diet="lean"), out, overwrite=True)
    assert open_cube(out).identical(select(cubes.cohort(), diet="lean"))


def test_an_unfinished_cube_still_says_so(out):
    unfinished = cubes.unfinished(cubes.cohort(), "s0")
    save_cube(unfinished, out)
    with pytest.warns(dvne.DvneWarning, match="incomplete"):
        open_cube(out)
    save_cube(select(unfinished, subject="s1"), out, overwrite=True)
    assert open_cube(out).attrs["status"] == "complete"


def test_nothing_is_lost_by_saving(out):
    save_cube(cubes.sets(), out)
    with pytest.raises(dvne.InputError, match="exists"):
        save_cube(cubes.karate(), out)
    with pytest.raises(dvne.InputError, match="numbers or text"):
        save_cube(cubes.karate().assign_attrs(mine=object()), out, overwrite=True)
    with pytest.raises(dvne.InputError, match="lacks entropy"):
        save_cube(cubes.karate().drop_vars("entropy"), out, overwrite=True)
    assert open_cube(out).identical(cubes.sets())
    assert len(list(out.parent.iterdir())) == 1


def test_a_store_is_never_replaced(tmp_path):
    store = shutil.copytree(HERE.parent / "format-1.zarr", tmp_path / "run.zarr")
    with pytest.raises(dvne.InputError, match="never replaced"):
        save_cube(open_cube(store), store, overwrite=True)


def flip_a_byte(path, offset):
    content = bytearray(path.read_bytes())
    content[offset] ^= 1
    path.write_bytes(content)


def flip_a_value(path):
    with h5py.File(path) as file:
        offset = file["delta_entropy"].id.get_chunk_info(0).byte_offset
    flip_a_byte(path, offset + 40)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("a.zarr", lambda path: (path / "rank/0.0.0").unlink()),
        ("a.zarr", lambda path: flip_a_byte(path / "delta_entropy/0.0.0", -9)),
        ("a.zarr", lambda path: shutil.rmtree(path / "dvne")),
        ("a.nc", lambda path: path.write_bytes(path.read_bytes()[:-2000])),
        ("a.nc", flip_a_value),
    ],
)
def test_damage_is_noticed(tmp_path, name, damage):
    save_cube(cubes.karate(), tmp_path / name)
    damage(tmp_path / name)
    with pytest.raises(dvne.RunError, match="damaged"):
        open_cube(tmp_path / name)


def test_other_files_are_no_cubes(tmp_path):
    (tmp_path / "a.csv").write_text("0,1")
    xr.Dataset({"rank": ("edge", [1])}).to_netcdf(tmp_path / "a.nc")
    for path in (tmp_path, *tmp_path.iterdir()):
        with pytest.raises(dvne.InputError, match="not a dvne cube"):
            open_cube(path)


def test_a_later_format_asks_for_an_upgrade(out, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(archive, "SAVED_FORMAT", archive.SAVED_FORMAT + 1)
        save_cube(cubes.sets(), out)
    with pytest.raises(dvne.InputError, match="Upgrade dvne"):
        open_cube(out)


@pytest.mark.parametrize("name", ["saved-1.nc", "saved-1.zarr"])
def test_saved_format_1_opens_whole(name):
    """These files are never written again. They hold the edges at `b` of two paths, as two subjects."""
    cube = open_cube(HERE / name)
    assert dict(cube["rank"].sizes) == {"edge": 3, "beta": 2, "subject": 2}
    assert (cube["site"].values.tolist(), cube.attrs["notes"]) == (["north", "south"], ["A fixture."])
    assert dvne.to_matrix(cube)["source"].values.tolist() == list("abcdé")
    for subject, nodes in (("s1", "abcd"), ("s2", "cbdé")):
        fresh = select(dvne.rank_edges(nx.path_graph(nodes), [0.5, 2], engine="spectral"), node="b")
        own = cube.sel(subject=subject).dropna("edge", subset=["rank"])
        for variable in ("delta_entropy", "rank", "entropy", "weight"):
            np.testing.assert_allclose(own[variable], fresh[variable], rtol=1e-7)
        assert last_changes(own) == last_changes(fresh)
