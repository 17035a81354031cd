"""Small networks are ranked without the compiler, and as accurately."""

import json
import subprocess
import sys

import networkx as nx
import pytest

from dvne.engines.solve import solve
from dvne.numerics import compiled
from tests.engines import oracle, test_reference
from tests.engines.agreement import assert_within_promise
from tests.engines.cases import KINDS, awkward_problem
from tests.engines.reference_values import NAMES


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setattr(compiled, "_runs_uncompiled", lambda *_: True)
    monkeypatch.setattr(
        compiled.Kernel, "_compiled", lambda kernel: pytest.fail(f"compiled {kernel.__name__}")
    )


@pytest.mark.parametrize("name", NAMES)
def test_reference_values(no_compiler, name):
    test_reference.check(name, "spectral", slice(None))


@pytest.mark.parametrize("density", ["diffusion", "uniform", "random-walk"])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "entanglement"])
def test_every_question(no_compiler, kind, density):
    for seed in range(3):
        problem = awkward_problem(seed, kind, density)
        assert_within_promise(solve(problem, "spectral"), oracle.expected(problem)[0], oracle.RESOLUTION)


def loaded_by(arguments, folder):
    script = "import json, sys\nfrom dvne.cli.main import main\ntry: main(sys.argv[1:])\n"
    script += "except SystemExit as end: print(json.dumps([end.code, list(sys.modules)]))"
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=folder, capture_output=True, check=True
    )
    code, modules = json.loads(done.stdout.splitlines()[-1])
    assert not code
    return {"numba", "distributed", "dask.array", "zarr"} & set(modules)


def test_a_small_network_loads_no_compiler_no_cluster_and_no_store(tmp_path):
    nx.to_pandas_edgelist(nx.les_miserables_graph()).to_csv(tmp_path / "edges.csv", index=False)
    assert loaded_by(["rank", "edges.csv"], tmp_path) == set()
    assert loaded_by(["rank", "edges.csv", "--engine", "sparse", "--beta", "1"], tmp_path) == {"numba"}


def test_much_small_work_brings_in_the_compiler(monkeypatch):
    monkeypatch.setattr(compiled, "_compiler_is_loaded", lambda: False)
    monkeypatch.setattr(compiled, "_uncompiled_so_far", 0.0)
    way = compiled.kernel(lambda: 1, uncompiled=lambda: 0, uncompiled_seconds=lambda: 0.4)
    assert [way() for _ in range(4)] == [0, 0, 1, 1]
