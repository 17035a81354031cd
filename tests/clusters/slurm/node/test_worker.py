import json
import socket
from dataclasses import replace
from pathlib import Path

import pytest

from dvne.clusters.slurm.folder import Orders, RunFolder
from dvne.clusters.slurm.node.worker import check_site, scheduler_returns, scratch_folder
from dvne.errors import InputError


@pytest.fixture
def port():
    """A socket that refuses connections until it is told to listen."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


@pytest.fixture
def folder(tmp_path, port):
    folder = RunFolder.beside(tmp_path / "x.zarr")
    folder.create()
    folder.write_orders(Orders(f"tls://127.0.0.1:{port.getsockname()[1]}", str(tmp_path), 1, 1, None, None))
    return folder


def test_a_scheduler_out_of_reach(folder, port):
    with pytest.raises(InputError, match=r"cannot reach the scheduler at 127.0.0.1.*`dvne submit`"):
        check_site(folder)
    port.listen()
    assert check_site(folder) == folder.read_orders()


def test_workers_rejoin_a_scheduler_that_is_there_and_do_not_wait_for_one_that_has_gone(folder, port):
    assert not scheduler_returns(folder.read_orders().scheduler)
    port.listen()
    assert scheduler_returns(folder.read_orders().scheduler)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"store": "/nowhere/x.zarr"}, "cannot write to /nowhere/x.zarr"),
        ({"interface": "ib9"}, r"no network interface `ib9`.*`worker_interface`.*\(127.0.0.1\)"),
    ],
)
def test_a_node_that_cannot_follow_its_orders(folder, change, message):
    folder.write_orders(replace(folder.read_orders(), **change))
    with pytest.raises(InputError, match=message):
        check_site(folder)


def test_a_folder_that_is_not_shared(tmp_path):
    with pytest.raises(InputError, match="cannot see"):
        check_site(RunFolder.beside(tmp_path / "x.zarr"))


@pytest.mark.parametrize("name", ["dvne", "Python", "distributed"])
def test_another_version(folder, name):
    file = folder.path / "versions.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {name: "0.0"}))
    with pytest.raises(InputError, match=f"started with {name} 0.0"):
        check_site(folder)


def test_scratch_follows_the_nodes_variables(tmp_path, monkeypatch):
    monkeypatch.setenv("NODE_DISK", str(tmp_path))
    with scratch_folder("$NODE_DISK/me") as path:
        assert Path(path).parent == tmp_path / "me"
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write to"):
        scratch_folder("$NODE_DISK/file/me")
    monkeypatch.delenv("NODE_DISK")
    with pytest.raises(InputError, match=r"\$NODE_DISK, which is not set"):
        scratch_folder("$NODE_DISK/me")
