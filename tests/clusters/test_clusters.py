"""The same cube in this process, on local workers and on a user's own cluster."""

import shutil
import socket
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

import dvne
from dvne.batch import tasks
from dvne.batch.blas_limit import task_threads
from dvne.batch.driver.faults import Kind
from dvne.batch.records import journal
from dvne.clusters.choice import choose_cluster
from dvne.clusters.launch import run_sweep
from dvne.clusters.without_store import compute_cube
from dvne.cube.storage.store import Store
from dvne.jobs.load import load_sweep
from dvne.numerics.machine import available_cores
from tests import by_definition
from tests.batch import runs

BETA = [0.1, 1, 10]
KARATE = nx.karate_club_graph()
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def karate(folder, engine="spectral"):
    nx.write_weighted_edgelist(KARATE, folder / "karate.txt")
    settings = {"beta": BETA, "engine": engine, "method": ["exact", "first-order"]}
    return load_sweep({"network": {"path": "karate.txt"}, "sweep": settings}, folder)


def assert_right(cube):
    adjacency = nx.to_numpy_array(KARATE)
    expected = [
        by_definition.change(adjacency, by_definition.without(adjacency, [pair]), BETA)
        for pair in zip(cube.source.values, cube.target.values, strict=True)
    ]
    exact = cube.sel({"method": "exact"}) if "method" in cube.dims else cube
    error = np.abs(exact.delta_entropy.values - expected)
    assert (error <= 1e-7 * np.abs(expected) + exact.noise_floor.values + 2e-12).all()


def blas_threads():
    return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(scope="module")
def client():
    """One worker process with three threads."""
    options = {"n_workers": 1, "threads_per_worker": 3, "env": {"OPENBLAS_NUM_THREADS": "2"}, **LOOPBACK}
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        client.run(lambda: __import__("dvne.numerics.machine").__name__)
        yield client


@pytest.mark.parametrize(("workers", "block_size"), [(None, 1), (None, 77), (1, 7), (2, None), (2, 5)])
def test_workers_and_block_size_do_not_change_the_cube(tmp_path, monkeypatch, workers, block_size):
    saboteur = runs.Saboteur(tmp_path)
    for name, value in saboteur.environment.items():
        monkeypatch.setenv(name, value)
    sweep, out = karate(tmp_path), tmp_path / "cube.zarr"
    cube = run_sweep(sweep, out, choose_cluster(workers), block_size=block_size)
    assert_right(cube)
    runs.assert_same_cube(cube, compute_cube(sweep))
    runs.assert_same_cube(cube, compute_cube(sweep, block_size=block_size))
    scoring = [entry for entry in journal.entries(out) if entry.get("task", [""])[0] == "score"]
    assert len(scoring) >= (78 / block_size if block_size else 0)

    calls = saboteur.calls()
    assert bool(calls) == bool(workers)
    if workers == 2 and block_size and available_cores() >= 2:
        assert len({call["pid"] for call in calls}) == 2
        assert calls[0]["units"] == [["decompose", 0, 0]] and calls[0]["blas"] == available_cores()
        for moment in (call["span"][0] for call in calls):
            busy = sum(call["blas"] for call in calls if call["span"][0] <= moment < call["span"][1])
            assert busy <= available_cores()


@pytest.mark.parametrize("engine", ["eigensolve", "spectral", "sparse", "polynomial"])
def test_every_engine_gives_the_same_through_files_and_through_dask(tmp_path, client, engine):
    sweep = karate(tmp_path, engine)
    here = compute_cube(sweep)
    assert_right(here)
    before = client.run(blas_threads)
    stored = run_sweep(sweep, tmp_path / "cube.zarr", choose_cluster(client=client), block_size=20)
    for cube in (stored, compute_cube(sweep, client, block_size=20)):
        assert_right(cube)
        runs.assert_same_cube(cube.isel(beta=[0]), here.isel(beta=[0]))
    assert client.run(blas_threads) == before
    runs.wait_until(lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))


def test_many_points_on_a_users_client(client):
    sweep = runs.sweep(chi=[0, 0.5, 1], replicates=4)
    progress = runs.Notes()
    cube = run_sweep(sweep, None, choose_cluster(client=client), progress=progress)
    runs.assert_same_cube(cube, compute_cube(sweep))
    assert progress.notes[-1] == "Engine: spectral." and progress.shares[-1] == 1


def test_a_schedulers_address(tmp_path, client):
    cluster = choose_cluster(scheduler=client.scheduler.address)
    assert_right(run_sweep(karate(tmp_path), tmp_path / "cube.zarr", cluster))
    assert client.status == "running"


def test_an_adaptive_cluster_of_threads_in_this_process():
    before = blas_threads()
    with LocalCluster(
        n_workers=0, threads_per_worker=4, processes=False, protocol="tcp", **LOOPBACK
    ) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=1000)
        with Client(cluster) as client:
            assert_right(dvne.rank_edges(KARATE, beta=BETA, client=client))
            sweep = runs.sweep(chi=0.5, replicates=12)
            xr.testing.assert_allclose(compute_cube(sweep, client), compute_cube(sweep))
    assert blas_threads() == before


def test_the_blas_limit_lasts_until_the_last_of_overlapping_tasks_ends():
    before = blas_threads()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        first, second = task_threads(1), task_threads(1)
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert set(other.submit(blas_threads).result().values()) == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == before
        with task_threads(2):
            assert set(blas_threads().values()) == {2}


def test_a_worker_with_another_version_or_without_the_store_says_so(tmp_path):
    out = tmp_path / "cube.zarr"
    run_sweep(runs.sweep(chi=0.5), out)
    identity = Store.open(out).identity

    def complaint(target):
        fault = tasks.execute(target, 1, lambda _: None).fault
        assert fault.kind is Kind.FATAL
        return fault.text

    assert f"has dvne {dvne.__version__}, and this run has 99" in complaint(tasks.Target(out, identity, "99"))
    assert "sees another cube" in complaint(tasks.Target(out, "an earlier one"))
    shutil.rmtree(out)
    assert "cannot see the store" in complaint(tasks.Target(out, identity))


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr("dvne.clusters.own_dask._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        cluster = choose_cluster(scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(dvne.InputError, match="No Dask scheduler answers"):
            run_sweep(runs.sweep(chi=0.5), tmp_path / "cube.zarr", cluster)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "`workers` must be a whole number"),
        ({"workers": 1.5}, "`workers` must be a whole number"),
        ({"workers": 2, "client": object()}, "Give only one"),
        ({"workers": 2, "threads": 10_000}, "20000 threads in all"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(dvne.InputError, match=message):
        choose_cluster(**options)


def test_a_client_must_be_one():
    with pytest.raises(dvne.InputError, match=r"must be a dask\.distributed\.Client, not int"):
        dvne.rank_edges(KARATE, beta=1, client=4)
