import networkx as nx
import numpy as np
import pytest
import zarr

import dvne
from dvne.cli.commands.verify import _fields
from dvne.cli.main import main
from dvne.cube.storage.store import Store
from dvne.network.changes import edge_removals
from dvne.numerics.problem import Problem
from dvne.verify.checks import verify_cube
from dvne.verify.routes import routes

KARATE = nx.karate_club_graph()
BETA = [1e-4, 0.01, 1, 30, 2000]
LAYERS = {name: {"random": {"model": "gnm", "nodes": 12, "edges": 20}} for name in "ab"}
JOB = {"network": {"combine": "overlay", "layers": LAYERS}, "sweep": {"beta": [0.1, 1], "chi": [0, 0.5, 0.7]}}


@pytest.fixture(scope="module")
def sound():
    return dvne.rank_edges(KARATE, BETA, method=["exact", "first-order"], engine="spectral")


@pytest.fixture
def cube(sound):
    return sound.copy(deep=True)


@pytest.fixture
def store(tmp_path):
    dvne.run(JOB, tmp_path / "cube.zarr")
    return tmp_path / "cube.zarr"


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code, *capsys.readouterr()


@pytest.mark.filterwarnings("ignore::dvne.DvneWarning")
@pytest.mark.parametrize("engine", ["eigensolve", "spectral", "sparse", "polynomial"])
@pytest.mark.parametrize("graph", [KARATE, nx.disjoint_union(nx.petersen_graph(), nx.star_graph(4))])
def test_every_engines_cube_passes_by_another_route(engine, graph):
    findings = verify_cube(dvne.rank_edges(graph, BETA, method=["exact", "first-order"], engine=engine))
    assert findings.faults == []
    assert next(iter(findings.values)) == ("spectral" if engine == "eigensolve" else "eigensolve")
    assert engine not in findings.values


@pytest.mark.filterwarnings("ignore::dvne.DvneWarning")
@pytest.mark.parametrize("seed", range(3))
def test_values_and_entropies_that_are_all_noise_raise_no_false_alarm(seed):
    weights = np.triu(10 ** np.random.default_rng(seed).uniform(3, 5, (12, 12)), 1)
    assert verify_cube(dvne.rank_edges(weights + weights.T, [0.1, 30], engine="sparse")).faults == []


@pytest.mark.parametrize("factor", [1 + 1e-5, 1 - 1e-5, 3, 1e-3, 0, -1, np.nan])
@pytest.mark.parametrize(("beta", "method", "place"), [(1, 0, 0), (2, 1, 9), (3, 0, 2)])
def test_an_altered_top_value_is_found(cube, factor, beta, method, place):
    edge = np.argsort(cube["rank"].values[:, beta, method])[place]
    cube.delta_entropy.values[edge, beta, method] *= factor
    named = f"source={cube.source.values[edge]}, target={cube.target.values[edge]}, beta={BETA[beta]:g}"
    assert any(named in fault and "the cube has" in fault for fault in verify_cube(cube, random=0).faults)


def test_ranks_are_checked_beyond_the_top(cube):
    ranks = cube["rank"].values[:, 2, 0]
    swapped = np.argsort(ranks)[[40, 70]]
    ranks[swapped] = ranks[swapped[::-1]]
    assert "rank does not agree" in verify_cube(cube).faults[0]


@pytest.mark.parametrize("name", ["entropy", "weight"])
def test_the_other_variables_are_checked(cube, name):
    cube[name].values[2] *= 1.001
    assert name in verify_cube(cube).faults[0]


def test_a_network_too_large_for_an_eigensolve_goes_to_another_engine():
    cube = dvne.rank_edges(nx.grid_2d_graph(120, 120), 1, engine="sparse")
    findings = verify_cube(cube, seconds=10)
    assert (findings.faults, list(findings.values), findings.dependent) == ([], ["polynomial"], 0)
    cube.delta_entropy.values[cube["rank"].values.argmin()] *= 1.0001
    assert any("polynomial gives" in fault for fault in verify_cube(cube, seconds=10).faults)


def test_the_cubes_own_engine_is_the_last_resort_and_is_marked():
    network = dvne.read_network(nx.grid_2d_graph(150, 150))
    problem = Problem(network, edge_removals(network), np.array([1.0]), density="random-walk")
    (route,) = routes(problem, np.arange(5), ["sparse"], wish=5, limit=20)
    assert (route.engine, route.is_independent) == ("sparse", False)
    assert not list(routes(problem, np.arange(5), ["sparse"], wish=0, limit=0))


def test_a_sound_store_passes(store, capsys):
    code, out, _ = command(capsys, "verify", store)
    assert code == 0
    assert "by eigensolve, at 3 of 3 points" in out
    assert "worst error" in out
    assert "at 1 of 1 point" in command(capsys, "verify", store, "--at", "chi=0.5", "--at", "beta=1")[1]
    assert command(capsys, "verify", store, "--at", "group=a")[0] == 2


@pytest.mark.parametrize("factor", [1.001, 0.5])
def test_a_store_with_an_altered_top_value_fails(store, capsys, factor):
    values = zarr.open_array(store / "delta_entropy", mode="r+")
    values[np.nanargmax(values[:, 1, 2]), 1, 2] *= factor
    code, _, err = command(capsys, "verify", store)
    assert code == 1
    assert "checksum fails for delta_entropy" in err
    assert "chi=0.7: the cube has" in err


def test_a_store_with_a_truncated_chunk_fails(store, capsys):
    chunk = next(path for path in (store / "rank").rglob("[0-9]*") if path.is_file())
    chunk.write_bytes(chunk.read_bytes()[:20])
    code, _, err = command(capsys, "verify", store)
    assert code == 1
    assert "checksum fails for rank" in err


def test_an_incomplete_store_fails_in_every_command(store, capsys):
    Store.open(store).blocks.clear(0)
    for arguments in ["verify", store], ["export", store, store.with_suffix(".csv")], ["top", store]:
        code, _, err = command(capsys, *arguments)
        assert (code, "incomplete" in err) == (1, True), arguments


WEAK_PATH = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 1e-6}), (2, 3, {"weight": 1})])


@pytest.mark.parametrize("engine", ["spectral", "sparse", "polynomial"])
def test_a_wrong_small_value_is_found_by_a_sharper_route(engine):
    cube = dvne.rank_edges(WEAK_PATH, [0.316], engine=engine)
    assert verify_cube(cube).faults == []
    # As in a cube that claims more than it holds.
    cube.noise_floor.values[:] = 1e-19
    cube.delta_entropy.values[1] = 5.0653326478701514e-14 * 1.001
    findings = verify_cube(cube)
    assert any("source=1, target=2" in fault for fault in findings.faults)


def test_values_that_no_route_can_judge_are_named():
    weak = dvne.rank_edges(WEAK_PATH, [0.316], engine="spectral")
    weak.attrs["engine"], weak.noise_floor.values[:] = "spectral, sparse, polynomial", 1e-19
    findings = verify_cube(weak)
    assert (findings.faults, findings.unjudged) == ([], 1)
    assert "source=1, target=2" in findings.first_unjudged
    assert "too noisy" in dict(_fields(findings))["not judged"]


@pytest.fixture
def edge_by_edge(monkeypatch):
    """As for a network so large that no engine fits."""
    monkeypatch.setattr("dvne.verify.routes.refusal", lambda problem, engine: "so large a network")


@pytest.fixture(scope="module", params=[None, 1e-3])
def of_hubs(request):
    graph, engine = nx.powerlaw_cluster_graph(500, 2, 0.5, seed=0), "pruned" if request.param else "spectral"
    method = ["exact", "first-order"]
    return dvne.rank_edges(graph, [0.1, 2], method=method, engine=engine, tolerance=request.param)


def test_a_sound_cube_passes_edge_by_edge(edge_by_edge, of_hubs):
    findings = verify_cube(of_hubs)
    assert (findings.faults, list(findings.values), findings.dependent) == ([], ["lanczos"], 0)
    assert findings.unjudged == 0


def test_an_altered_leader_is_found_edge_by_edge(edge_by_edge, of_hubs):
    cube = of_hubs.copy(deep=True)
    edge = cube["rank"].values[:, 1, 0].argmin()
    cube.delta_entropy.values[edge, 1, 0] *= 1 + 20 * cube.attrs.get("tolerance", 1e-7)
    named = f"source={cube.source.values[edge]}, target={cube.target.values[edge]}, beta=2"
    assert any(named in fault and "lanczos gives" in fault for fault in verify_cube(cube).faults)


@pytest.mark.parametrize("name", ["delta_entropy", "entropy"])
def test_a_wrong_scale_is_found_though_z_is_only_sampled(edge_by_edge, of_hubs, name):
    cube = of_hubs.copy(deep=True)
    cube[name].values[:] *= 1.02
    assert any("lanczos gives" in fault for fault in verify_cube(cube).faults)


def test_beta_in_a_networks_own_unit():
    job = {"network": {"random": {"model": "gnm", "nodes": 12, "edges": 30}}}
    assert verify_cube(dvne.run(job | {"sweep": {"beta": [1], "beta_unit": "slowest"}})).faults == []
