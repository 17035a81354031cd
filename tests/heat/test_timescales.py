import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import dvne
from dvne.numerics import timescales
from tests import by_definition

ENGINES = ["eigensolve", "spectral", "sparse", "polynomial"]
GRAPHS = {
    "pair": nx.path_graph(2),
    "karate": nx.karate_club_graph(),
    "cliques": nx.ring_of_cliques(4, 10),
    "complete": nx.complete_graph(40),
    "pieces": nx.disjoint_union_all([nx.complete_graph(30), nx.path_graph(9), nx.empty_graph(20)]),
    "grid": nx.grid_2d_graph(20, 16),
}


def eigenvalues(graph, density="diffusion"):
    matrix = nx.laplacian_matrix if density == "diffusion" else nx.normalized_laplacian_matrix
    values = np.linalg.eigvalsh(matrix(graph).toarray())
    values[: nx.number_connected_components(graph)] = 0
    return values


def heat(values, beta):
    x = np.outer(beta, values)
    shares = softmax(-x, axis=1)
    return (shares * (x - (shares * x).sum(axis=1, keepdims=True)) ** 2).sum(axis=1)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(
    ("engine", "density"),
    [*((engine, "diffusion") for engine in ENGINES), *((engine, "random-walk") for engine in ENGINES[:3])],
)
def test_curves_agree_with_a_plain_eigensolve(name, engine, density):
    graph, values = GRAPHS[name], eigenvalues(GRAPHS[name], density)
    found = dvne.timescales(graph, engine=engine, density=density)
    beta = found["beta"].values
    assert found.attrs["engine"] == engine
    assert (abs(found["specific_heat"] - heat(values, beta)) <= found["noise_floor"] + 1e-14).all()
    assert found["noise_floor"].max() < 1e-8
    by_definition.assert_close(
        found["entropy"], by_definition.entropy(nx.to_numpy_array(graph), beta, density)
    )
    assert found["slowest"].item() == pytest.approx(1 / values[values > 0][0], rel=1e-8)
    assert found["fastest"].item() == pytest.approx(1 / values[-1], rel=1e-6)
    peaks = found["peak_beta"].values
    assert len(peaks)
    for near in (0.999, 1.001):
        assert (heat(values, peaks) > heat(values, near * peaks)).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("beta", [1e-7, 0.3, 1e9, [1e9, 1e-7, 0.3]])
def test_any_beta_in_any_order(engine, beta):
    found = dvne.timescales(GRAPHS["pieces"], beta, engine=engine)
    np.testing.assert_allclose(found["specific_heat"], heat(eigenvalues(GRAPHS["pieces"]), beta), atol=1e-12)


def test_the_ends_of_the_spectrum_without_a_factorisation(monkeypatch):
    monkeypatch.setattr(timescales, "_factors_quickly", lambda _: False)
    graph = nx.disjoint_union(nx.barabasi_albert_graph(400, 2, seed=0), nx.path_graph(3))
    assert dvne.timescales(graph, 1)["slowest"].item() == pytest.approx(1 / eigenvalues(graph)[2], rel=1e-9)


def test_two_levels_of_structure_give_two_peaks():
    found = dvne.timescales(GRAPHS["cliques"])
    assert len(found["peak"]) == 2
    assert found["fastest"] < found["peak_beta"][0] < found["slowest"] < found["peak_beta"][1]


def test_the_power_grid_reproduces_the_published_curve_and_its_ripple_is_no_peak(data_dir):
    published = pd.read_csv(data_dir / "published/heat_opsahl-powergrid.csv")
    beta = np.append(published["tau"], published["tau_next"].iloc[-1])
    found = dvne.timescales(data_dir / "networks/out.opsahl-powergrid", beta)
    slopes = -np.diff(found["entropy"] * np.log(2)) / np.diff(np.log(beta))
    np.testing.assert_allclose(slopes, published["C"], rtol=1e-7, atol=1e-9)
    assert found["peak_beta"].values.tolist() == [191.2, 2463]
    ripples = dvne.timescales(data_dir / "networks/out.opsahl-powergrid", [30, 5000], prominence=0)
    assert len(ripples["peak"]) == 3


def test_rankings_at_the_peaks():
    graph = nx.karate_club_graph()
    peaks = dvne.timescales(graph)["peak_beta"].values
    cube = dvne.rank_edges(graph, beta="peaks")
    np.testing.assert_array_equal(cube["delta_entropy"], dvne.rank_edges(graph, beta=peaks)["delta_entropy"])
    assert dvne.entropy(graph, "peaks")["beta"].values.tolist() == peaks.tolist()
    assert dvne.greedy(graph, "peaks", 1)["beta"].item() == peaks.item()


@pytest.mark.parametrize("unit", ["slowest", "strength"])
def test_a_cohort_in_its_own_units(unit, tmp_path):
    adjacency = nx.to_numpy_array(nx.karate_club_graph())
    for subject, scale in (("a", 1), ("b", 5000)):
        np.save(tmp_path / f"{subject}.npy", scale * adjacency)
    rate = eigenvalues(nx.karate_club_graph())[1] if unit == "slowest" else adjacency.sum(axis=1).mean()
    for beta in ([0.5, 2], "peaks"):
        job = {"network": {"path": "{subject}.npy"}, "sweep": {"beta": beta, "beta_unit": unit}}
        cube = dvne.run(job, data_dir=tmp_path)
        assert cube.attrs["beta_unit"] == unit
        expected = dvne.rank_edges(adjacency, beta=cube["beta"].values / rate)
        for subject in "ab":
            by_definition.assert_close(cube["delta_entropy"].sel(subject=subject), expected["delta_entropy"])
    own = dvne.timescales(adjacency, beta_unit=unit)
    assert own["peak_beta"].values.tolist() == cube["beta"].values.tolist()
    assert own.attrs["time_unit"] == pytest.approx(1 / rate)
    by_definition.assert_close(dvne.entropy(adjacency, cube["beta"], beta_unit=unit), expected["entropy"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"density": "uniform"}, "does not depend on β"),
        ({"beta": "peak"}, '"peaks"'),
        ({"beta_unit": "slow"}, "Did you mean `slowest`"),
        ({"prominence": 2}, "at most 1"),
        ({"engine": "polynomial", "density": "random-walk"}, "does not do"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(dvne.InputError, match=message):
        dvne.timescales(GRAPHS["karate"], **arguments)
