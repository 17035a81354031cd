"""Workers as SLURM jobs: losing them, failing to get them, and cancelling them."""

import shlex
import signal
import socket

import pytest

from tests.clusters.slurm.user import LONG_JOB, TINY_JOB, assert_same_cube, slurm

pytestmark = pytest.mark.slurm


def test_cancelled_workers_are_replaced(user, long_cube):
    user.start("run", LONG_JOB).freeze_workers()
    first = list(user.queue())
    slurm("scancel", *first)
    assert_same_cube(user.finished_cube(), long_cube)
    assert len(user.jobs()) > len(first) == 2
    assert len(user.tasks_done()) == len(set(user.tasks_done()))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_any_exit_cancels_our_jobs_and_no_others(user, number):
    bystander = slurm(
        "sbatch", "--parsable", "--hold", "--job-name=dvne-00000000", "--chdir=/", "--wrap=true"
    )
    try:
        user.start("run", LONG_JOB, directives=["--hold"])
        user.wait_for(lambda: len(user.queue()) == 2)
        if number == signal.SIGINT:
            user.wait_for(lambda: "Waiting in SLURM's queue" in user.said())
        user.process.send_signal(number)
        assert user.exit_code() == (1 if number == signal.SIGINT else -number)
        user.wait_for(lambda: not user.queue())
        assert set(user.jobs().values()) == {"CANCELLED"}
        assert slurm("squeue", "--noheader", f"--jobs={bystander}", "--format=%T") == "PENDING"
        assert ("Stopped by Ctrl-C" in user.said()) == (number == signal.SIGINT)
    finally:
        slurm("scancel", bystander)


def test_an_unknown_interface_on_the_login_node(user):
    assert user.start("run", TINY_JOB, scheduler_interface="ib9").exit_code() == 2
    assert "no network interface `ib9`" in user.said()
    assert "`scheduler_interface`" in user.said()
    assert not user.jobs()


def test_workers_that_cannot_connect(user):
    # In place of a firewall, the job's orders are turned to a port that this test holds closed.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        edit = shlex.quote(rf"s/127.0.0.1:[0-9]*/127.0.0.1:{closed.getsockname()[1]}/")
        assert (
            user.start("run", TINY_JOB, jobs=1, setup=[f"sed -i {edit} job.logs/*/orders.json"]).exit_code()
            == 2
        )
    assert "no worker connected. This node cannot reach the scheduler" in user.said()
    assert f"Log: {user.run_folder()}/job-1.log" in user.said()


def test_a_python_that_the_nodes_lack(user):
    assert user.start("run", TINY_JOB, jobs=1, python="/nowhere/python").exit_code() == 1
    assert "/nowhere/python: No such file or directory" in user.said()
    assert list(user.jobs().values()) == ["FAILED"] * 3
