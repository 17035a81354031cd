"""The jobs in jobs/, run into stores, against matrices that are built here from the raw files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dvne
from tests import by_definition as plain

JOBS = Path(__file__).parents[2] / "jobs"


@pytest.fixture
def run(tmp_path):
    return lambda name, data_dir=None: dvne.run(
        JOBS / f"{name}.toml", tmp_path / "cube.zarr", data_dir=data_dir
    )


def assert_edge(point, edge, adjacency, pair):
    beta = point.beta.values
    before, after = plain.entropy(adjacency, beta), plain.entropy(plain.without(adjacency, [pair]), beta)
    assert adjacency[pair] > 0
    # Here the plain route has the larger error: β times the rounding of the zero eigenvalues.
    np.testing.assert_allclose(point.delta_entropy.isel(edge=edge), after - before, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(point.entropy, before, rtol=1e-7, atol=1e-10)


def leader(point):
    return int(point["rank"].isel(beta=point.sizes["beta"] // 2).argmin("edge"))


def test_communities(run):
    point = run("communities").sel({"method": "exact", "replicate": 3, "beta": 1}).dropna("edge")
    between = point.group == "between"
    assert (between == ((point.source < 30) != (point.target < 30))).all()
    assert point["rank"].where(between).max() == between.sum()


def test_multiplex(run):
    assert dict(run("multiplex").sizes) == {"edge": 80 + 240 + 40, "beta": 17, "chi": 3, "omega": 3}


def test_london_over_chi(run, data_dir):
    cube = run("london", data_dir)
    assert dict(cube.sizes) == {"edge": 2869, "beta": 41, "chi": 11}
    road, metro = (
        plain.matrix(2217, np.loadtxt(data_dir / "london" / f"{name}_edge_list.csv", delimiter=",") - 1)
        for name in ("road", "reduced_metro")
    )
    assert cube["rank"].isel(beta=0).count("edge").values.tolist() == [2855, *[2869] * 9, 15]
    for chi in 0, 0.6, 1:
        edge = leader(point := cube.sel(chi=chi))
        pair = int(cube.source[edge]) - 1, int(cube.target[edge]) - 1
        assert_edge(point, edge, (1 - chi) * road + chi * metro, pair)


def test_human_bands_over_subject_chi_and_omega(run, data_dir):
    cube = run("human_bands", data_dir)
    assert [cube.sizes[name] for name in ("subject", "chi", "omega", "beta")] == [7, 3, 3, 17]
    for subject, chi, omega in ("101309", 0.25, 10), ("211619", 0.75, 0.1), ("377451", 0.5, 1):
        layers = []
        for band, scale in ("slow5", 1 - chi), ("slow4", chi):
            full = np.loadtxt(data_dir / "human_bands" / subject / f"{band}.csv", delimiter=",") - np.eye(94)
            cut = np.sort(full[np.triu_indices(94, 1)])[-round(0.15 * 94 * 93 / 2)]
            layers.append(scale * np.where(full >= cut, full, 0))
        point = cube.sel(subject=subject, chi=chi, omega=omega)
        present = np.flatnonzero(point.weight.notnull())
        for edge in leader(point), present[0], present[-1], np.flatnonzero(cube.group == "interlayer")[5]:
            pair = tuple(
                int(cube[end][edge] + 94 * (cube[f"{end}_layer"][edge] == "slow4"))
                for end in ("source", "target")
            )
            assert_edge(point, edge, plain.multiplex(layers, omega), pair)


def test_mice_with_their_genotypes(run, data_dir):
    cube = run("mice", data_dir)
    table = pd.read_csv(data_dir / "mice" / "participants.csv", index_col=0)
    assert cube.genotype.to_series().to_dict() == table["genotype"].to_dict()
    for subject in cube.subject.values[[0, 13, 31]]:
        adjacency = plain.matrix(332, np.loadtxt(data_dir / f"mice/edgelists/{subject}_ses-1_dti.edgelist"))
        point = cube.sel(subject=subject)
        np.testing.assert_equal(
            point.weight.fillna(0).values, adjacency[cube.source.values, cube.target.values]
        )
        edge = leader(point)
        assert_edge(point, edge, adjacency, (int(cube.source[edge]), int(cube.target[edge])))


@pytest.fixture
def london_layers(data_dir):
    rows = np.loadtxt(data_dir / "london_multiplex" / "london_transport_multiplex.edges")
    return [plain.matrix(369, rows[rows[:, 0] == layer, 1:]) for layer in (1, 2, 3)]


def test_londons_layers_as_sets(run, data_dir, london_layers):
    cube = run("london_layers", data_dir)
    assert [name.split()[0] for name in cube.set.values] == ["Tube", "Overground", "DLR"]
    before = plain.entropy(plain.multiplex(london_layers, 1), cube.beta.values)
    for closed in range(3):
        rest = plain.multiplex([layer * (k != closed) for k, layer in enumerate(london_layers)], 1)
        plain.assert_close(cube.delta_entropy[closed], plain.entropy(rest, cube.beta.values) - before)


def test_londons_stations_as_nodes(run, data_dir, london_layers):
    cube = run("london_stations", data_dir)
    names = pd.read_csv(data_dir / "london_multiplex" / "london_transport_nodes.txt", sep=" ", index_col=1)
    assert cube.sizes["node"] == 369
    whole = plain.multiplex(london_layers, 1)
    for station in "stratford", "bank":
        closed = plain.isolating(whole, names.loc[station, "nodeID"] + 369 * np.arange(3))
        plain.assert_close(
            cube.delta_entropy.sel(node=station), plain.change(whole, closed, cube.beta.values)
        )
