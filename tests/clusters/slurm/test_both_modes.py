"""`dvne run --cluster` and `dvne submit`, through the real sbatch."""

import json
import socket
import ssl
import urllib.error
import urllib.request
from urllib.parse import urlsplit

import psutil
import pytest
from distributed import Client
from distributed.security import Security

from dvne.clusters.slurm.keys import load_keys
from tests.clusters.slurm.user import LONG_JOB, TINY_JOB, User, assert_same_cube, local_cube

pytestmark = [pytest.mark.slurm, pytest.mark.parametrize("mode", ["run", "submit"])]

SENATE = """
[network]
path = "senate/congress_network.csv"
[sweep]
beta = [0.01, 0.1, 1]
engine = "eigensolve"
"""
LONDON = """
[network]
combine = "overlay"
[network.layers]
road = "london/road_edge_list.csv"
metro = "london/reduced_metro_edge_list.csv"
[sweep]
beta = [0.1, 1]
chi = [0, 0.3, 0.6, 0.9]
method = ["exact", "first-order"]
"""


@pytest.mark.parametrize(
    ("job", "size"),
    [(SENATE, {"jobs": 2, "cores": 1}), (LONDON, {"jobs": 1, "cores": 2, "memory": "4 GB"})],
    ids=["senate", "london"],
)
def test_the_cube_is_that_of_a_local_run(user, mode, job, size, data_dir):
    cube = user.start(mode, job, "--data-dir", data_dir, **size).finished_cube()
    assert_same_cube(cube, local_cube(job, data_dir))


def test_an_awkward_folder_and_environment(private_slurm, tmp_path, awkward_name, mode):
    inherited = {
        "SBATCH_PARTITION": "none",
        "SBATCH_JOB_NAME": "mine",
        "SQUEUE_PARTITION": "none",
        "SCANCEL_STATE": "PD",
    }
    # SLURM reads a log's path by other rules once it has a backslash.
    with User(tmp_path / (awkward_name + "\\" * (mode == "submit"))) as user:
        scratch = tmp_path / "node disk"
        # With no interface named, dvne listens on the address of the host's name, which is loopback here.
        site = {"scheduler_interface": None, "worker_interface": None, "skip_directives": ["--mem"]}
        site |= {"scratch": "$NODE_DISK", "setup": [f"export NODE_DISK='{scratch}'"]}
        cube = user.start(mode, TINY_JOB, environment=inherited, **site).finished_cube()
        assert_same_cube(cube, local_cube(TINY_JOB))
        assert scratch.is_dir()


def test_an_unknown_partition(user, mode):
    assert user.start(mode, TINY_JOB, partition="nowhere").exit_code() == 2
    assert "invalid partition specified: nowhere" in user.said()
    assert "`partition`" in user.said()
    assert not user.jobs()
    assert not user.store.exists()


def test_a_walltime_that_the_partition_never_grants(user, mode):
    assert user.start(mode, TINY_JOB, walltime="9-00:00:00").exit_code() == 2
    assert "will not start it (Partition" in user.said()
    assert "`walltime`" in user.said()
    assert not user.queue()


def test_an_unknown_interface_on_the_nodes(user, mode):
    code = user.start(mode, TINY_JOB, worker_interface="ib9", jobs=1).exit_code()
    user.wait_for(lambda: not user.queue())
    assert code == {"run": 2, "submit": 0}[mode]
    assert "no network interface `ib9`" in user.said()
    assert list(user.jobs().values()) == ["FAILED"]


def test_a_run_is_closed_to_others_and_its_threads_are_limited(user, mode, long_cube, tmp_path):
    libraries = [f"{name}_NUM_THREADS" for name in ("OMP", "MKL", "OPENBLAS", "NUMBA")]
    environment = dict.fromkeys(libraries, "7") | {"TMPDIR": str(tmp_path)}
    workers = user.start(
        mode, LONG_JOB, environment=environment, scratch=str(tmp_path / "disk")
    ).freeze_workers()
    assert {worker.environ()[name] for worker in workers for name in libraries} == {"1"}
    assert len(list((tmp_path / "disk").iterdir())) == 2

    keys = user.run_folder() / "keys"
    assert [path.stat().st_mode & 0o777 for path in (keys, *keys.iterdir())] == [0o700, 0o600, 0o600]
    address = json.loads((keys.parent / "orders.json").read_text())["scheduler"]
    with Client(address, security=load_keys(keys), timeout=120) as client:
        assert len(client.nthreads()) == 2
    # This client trusts the run's certificate, so the refusal is the scheduler's.
    stranger = Security.temporary()
    stranger.tls_ca_file = str(keys / "certificate.pem")
    for place, security in ((address, stranger), (address.replace("tls", "tcp"), None)):
        with pytest.raises(OSError):
            Client(place, security=security, timeout=2)
    assert greeting(urlsplit(address).port, keys, with_key=True)
    assert not greeting(urlsplit(address).port, keys, with_key=False)

    [driver] = [psutil.Process(user.process.pid)] if mode == "run" else user.processes("slurm-round")
    listening = {
        process: [socket.laddr for socket in process.net_connections() if socket.status == "LISTEN"]
        for process in (driver, *workers, *user.processes("slurm.worker"))
    }
    assert all(end.ip.startswith("127.") for ends in listening.values() for end in ends)
    [web] = [end.port for end in listening[driver] if end.port != urlsplit(address).port]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="404"):
        direct.open(f"http://127.0.0.1:{web}/json/identity.json", timeout=120)

    for worker in workers:
        worker.resume()
    assert_same_cube(user.finished_cube(), long_cube)
    assert not list((tmp_path / "disk").iterdir())


def greeting(port, keys, with_key):
    """The first byte that the scheduler sends to a client that it lets in. A timeout is no refusal."""
    context = ssl.create_default_context(cafile=keys / "certificate.pem")
    context.check_hostname = False
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if with_key:
        context.load_cert_chain(keys / "certificate.pem", keys / "key.pem")
    with socket.create_connection(("127.0.0.1", port), timeout=120) as plain:
        try:
            with context.wrap_socket(plain) as secured:
                return secured.recv(1)
        except (ssl.SSLError, ConnectionError):
            return b""
