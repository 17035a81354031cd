"""Workers as SLURM jobs: losing them, failing to get them, and cancelling them."""

import signal

import pytest

from tests.clusters.slurm.profiles import TINY_JOB
from tests.clusters.slurm.real.cubes import SPLIT, assert_same_cube

pytestmark = pytest.mark.slurm


def test_cancelled_workers_are_replaced(user, split_cube):
    user.start("run", SPLIT, gated=True).held()
    first = list(user.queue())
    user.slurm("scancel", *first)
    user.wait_for(lambda: not set(first) & set(user.queue()))
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
    assert len(user.jobs()) > len(first) == 2
    user.assert_nothing_was_repeated()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_any_exit_cancels_our_jobs_and_no_others(user, number):
    bystander = user.slurm("sbatch", "--parsable", "--hold", "--job-name=dvne-00000000", "--wrap=true")
    user.start("run", SPLIT, directives=["--hold"])
    user.wait_for(lambda: len(user.queue()) == 2)
    if number == signal.SIGINT:
        user.wait_for(lambda: "Waiting in SLURM's queue" in user.said())
    [driver] = user.processes("--cluster")
    driver.send_signal(number)
    assert user.exit_code() == (1 if number == signal.SIGINT else 128 + number)
    user.wait_for_empty_queue()
    assert set(user.jobs().values()) == {"CANCELLED"}
    assert user.slurm("squeue", "--noheader", f"--jobs={bystander}", "--format=%T") == "PENDING"
    assert ("Stopped by Ctrl-C" in user.said()) == (number == signal.SIGINT)


def test_an_unknown_interface_on_the_login_node(user):
    assert user.start("run", TINY_JOB, scheduler_interface="ib9").exit_code() == 2
    assert "no network interface `ib9`" in user.said()
    assert "`scheduler_interface`" in user.said()
    assert not user.jobs()


def test_a_scheduler_that_the_nodes_cannot_reach(user):
    assert user.start("run", TINY_JOB, jobs=1, scheduler_interface="lo").exit_code() == 2
    assert "no worker connected. This node cannot reach the scheduler" in user.said()
    assert f"{user.run_folder()}/job-1.log" in user.said()


def test_a_store_on_the_login_nodes_own_disk(user, site):
    assert user.start("run", TINY_JOB, "--out", site.folder / "tmp" / "own.zarr", jobs=1).exit_code() == 1
    assert "the node probably cannot see that folder" in user.said()


def test_a_python_that_the_nodes_lack(user):
    assert user.start("run", TINY_JOB, jobs=1, python="/nowhere/python").exit_code() == 1
    assert "/nowhere/python: No such file or directory" in user.said()
    assert list(user.jobs().values()) == ["FAILED"] * 3
