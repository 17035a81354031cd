"""The test cluster itself: that it is what the other tests take it for, and that it leaves nothing behind."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.clusters.slurm.real.site import NODES, SCRIPT, wait_for

pytestmark = pytest.mark.slurm


def test_each_host_has_its_own_name_and_temporary_folder_and_no_way_out(site):
    script = (
        'hostname; touch "$TMPDIR/from-$(hostname)"; cd "$TMPDIR"; ls from-*; ip -4 route | cut -d" " -f1'
    )
    for host in ("login", *NODES):
        assert site.call("sh", "-c", script, host=host).split() == [host, f"from-{host}", "10.77.0.0/24"]
    links = site.call("ip", "-brief", "link").splitlines()
    names = {link.split()[0].partition("@")[0] for link in links if "UP" in link}
    assert names == {"lo", "eth0", "to-login", *(f"to-{node}" for node in NODES)}


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make several hosts")
def test_nothing_is_left_even_if_the_script_is_killed():
    def machine():
        return os.uname().nodename, Path("/etc/hosts").read_text(), set(psutil.net_if_addrs())

    before = machine()
    command = [SCRIPT, "run", "sh", "-c", 'echo "$SHARED"; exec sleep 1000']
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd="/") as script:
        folder = Path(script.stdout.readline().strip()).parent
        family = psutil.Process(script.pid).children(recursive=True)
        assert machine() == before and str(folder) not in Path("/proc/self/mounts").read_text()
        names = set()
        for process in family:
            with suppress(psutil.Error):
                names.add(process.name())
        script.kill()
    try:
        assert {"slurmctld", "slurmd", "bindfs", "mariadbd"} <= names
        wait_for(lambda: not any(map(is_alive, family)))
    finally:
        subprocess.run([SCRIPT, "stop", folder], check=True)
        subprocess.run(["rm", "-r", folder], check=True)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
