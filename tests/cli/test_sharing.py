"""`dvne export` and `dvne merge`, and the commands that read what they write."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import dvne
from dvne.cli.main import main
from tests import sample_cubes as cubes

POINT = "--at beta=1 --at method=exact --at chi=0.5"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dvne.save_cube(cubes.cohort(), "all.nc")

    def run_command(line, code=0):
        with pytest.raises(SystemExit) as exit:
            main(line.split())
        said = capsys.readouterr()
        assert exit.value.code == code, said.err
        return said.err if code else said.out

    return run_command


def test_exported_parts_are_read_and_merged(run):
    run("export all.nc lean.zarr --at diet=lean")
    run("export all.nc rich.nc --at diet=rich")
    assert run(f"top rich.nc {POINT}") == run(f"top all.nc {POINT} --at diet=rich")
    run("merge lean.zarr rich.nc --out both.zarr --at beta=0.1:1")
    assert dvne.open_cube("both.zarr").sortby("subject").equals(cubes.cohort().isel(beta=[2, 3, 4]))
    run(f"plot both.zarr network {POINT} --at subject=s3 --top 5")
    assert "lean.zarr: The cube has no subject=s1" in run(
        "merge lean.zarr rich.nc --out x.nc --at subject=s1", 2
    )


def test_networks_are_named_as_subjects(run):
    for name, size in (("a.nc", 3), ("b.nc", 4)):
        dvne.save_cube(dvne.rank_edges(nx.path_graph(size), 1, engine="spectral"), name)
    assert "--subjects" in run("merge a.nc b.nc --out c.nc", 2)
    run("merge a.nc b.nc --out c.nc --subjects p,q")
    assert dvne.open_cube("c.nc")["weight"].count("edge").to_series().to_dict() == {"p": 2, "q": 3}


def test_a_matrix_in_each_format(run, tmp_path):
    whole = dvne.to_matrix(dvne.select(cubes.cohort(), beta=1, method="exact", chi=0.5))
    one, labels = whole.sel(subject="s1"), whole["source"].values.tolist()
    for suffix in ("csv", "edge"):
        run(f"export all.nc m.{suffix} --matrix {POINT} --at subject=s1")
    table = pd.read_csv("m.csv", index_col=0)
    assert list(table) == list(table.index) == labels
    assert_allclose(table, one, rtol=1e-12)
    assert_array_equal(np.loadtxt("m.edge"), one.fillna(0))
    for suffix in ("npy", "mat", "nc"):
        run(f"export all.nc m.{suffix} --matrix {POINT}")
    assert_array_equal(np.load("m.npy"), whole)
    matlab = scipy.io.loadmat("m.mat", simplify_cells=True)
    assert_array_equal(matlab["delta_entropy"], whole)
    assert matlab["source"].tolist() == labels
    assert xr.load_dataarray("m.nc").equals(whole)

    (tmp_path / "order.txt").write_text("\n".join(labels[::-1]))
    run(f"export all.nc back.npy --matrix --nodes order.txt --variable weight {POINT}")
    assert_array_equal(np.load("back.npy"), dvne.to_matrix(cubes.cohort().sel(chi=0.5), "weight")[::-1, ::-1])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"export all.nc m.csv --matrix {POINT}", "--at subject=s0"),
        ("export all.nc m.graphml --matrix", ".csv, .edge, .npy"),
        ("export all.nc m.csv --variable rank", "Add --matrix"),
        ("export all.nc m.npy --matrix --nodes absent.txt", "Cannot read absent.txt"),
        ("export all.nc m.hdf", ".nc, .zarr"),
        ("export all.nc all.nc", "--overwrite"),
        ("top all.nc --at group=rich", "Did you mean diet=rich?"),
        ("merge all.nc all.nc --out m.csv", ".nc, .zarr"),
    ],
)
def test_mistakes_exit_with_2_and_write_nothing(run, tmp_path, line, message):
    assert message in run(line, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["all.nc"]
