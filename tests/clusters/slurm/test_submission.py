"""The one allocation, short of its walltime."""

import pytest

from tests.clusters.slurm.user import LONG_JOB, TINY_JOB, assert_same_cube, slurm

pytestmark = pytest.mark.slurm


def test_a_cancelled_allocation_stays_cancelled_and_can_be_submitted_again(user, long_cube):
    user.start("submit", LONG_JOB).freeze_workers()
    [job] = user.queue()
    assert user.exit_code() == 0
    assert user.start("submit", LONG_JOB).exit_code() == 2
    assert f"Job {job} is already in the queue" in user.said()

    slurm("scancel", job)
    user.wait_for(lambda: not user.queue())
    assert user.jobs() == {job: "CANCELLED"}
    assert "To resume" in user.said()

    assert_same_cube(user.start("submit", LONG_JOB).finished_cube(), long_cube)
    assert user.tasks_done().count(("base", 0, 0)) == 1
    assert user.start("submit", LONG_JOB).exit_code() == 0
    assert len(user.jobs()) == 2


def test_a_job_is_queued_while_the_nodes_are_down(user):
    slurm("scontrol", "update", "NodeName=node", "State=DRAIN", "Reason=maintenance")
    try:
        assert user.start("submit", TINY_JOB).exit_code() == 0
        assert list(user.queue().values()) == ["PENDING"]
        slurm("scancel", *user.queue())
    finally:
        slurm("scontrol", "update", "NodeName=node", "State=UNDRAIN")
