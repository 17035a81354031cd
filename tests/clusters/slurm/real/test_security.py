"""Who can reach a run. It is tried on the one-node form, whose ports are on this machine's own loopback."""

import json
import os
import socket
import ssl
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from distributed import Client
from distributed.security import Security

from dvne.clusters.slurm.node.keys import load_keys
from tests.clusters.slurm.real.cubes import SPLIT, assert_same_cube
from tests.clusters.slurm.real.site import Site
from tests.clusters.slurm.real.user import User

pytestmark = pytest.mark.slurm


@pytest.fixture
def user(tmp_path):
    """These tests submit and cancel jobs, so they refuse any SLURM but their own."""
    site = Site(Path(os.environ.get("SLURM_CONF", tmp_path / "absent")).parent)
    if not (site.folder / "form").exists() or (site.folder / "form").read_text() != "one-node\n":
        pytest.fail("Run these tests with `make test-slurm`.")
    with User(site, tmp_path / "work", tmp_path) as user:
        yield user


def test_a_run_is_closed_to_others_and_its_threads_are_limited(user, mode, split_cube, tmp_path):
    libraries = [f"{name}_NUM_THREADS" for name in ("OMP", "MKL", "OPENBLAS", "NUMBA")]
    environment = dict.fromkeys(libraries, "7") | {"TMPDIR": str(tmp_path)}
    user.start(mode, SPLIT, gated=True, environment=environment, scratch=str(tmp_path / "disk")).held()
    workers = user.processes("spawn_main")
    assert {worker.environ()[name] for worker in workers for name in libraries} == {"1"}
    assert len(list((tmp_path / "disk").iterdir())) == 2

    keys = user.run_folder() / "keys-1"
    assert [path.stat().st_mode & 0o777 for path in (keys, *keys.iterdir())] == [0o700, 0o600, 0o600]
    address = json.loads((keys.parent / "orders-1.json").read_text())["scheduler"]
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

    [driver] = user.processes("--cluster" if mode == "run" else "slurm-round")
    listening = {
        process: [socket.laddr for socket in process.net_connections() if socket.status == "LISTEN"]
        for process in (driver, *workers, *user.processes("node.worker"))
    }
    assert all(end.ip.startswith("127.") for ends in listening.values() for end in ends)
    [web] = [end.port for end in listening[driver] if end.port != urlsplit(address).port]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="404"):
        direct.open(f"http://127.0.0.1:{web}/json/identity.json", timeout=120)

    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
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
