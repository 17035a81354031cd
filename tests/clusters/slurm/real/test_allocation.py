"""The one allocation, short of its walltime."""

import pytest

from tests.clusters.slurm.profiles import TINY_JOB
from tests.clusters.slurm.real.cubes import SPLIT, assert_same_cube

pytestmark = pytest.mark.slurm


def test_a_cancelled_allocation_stays_cancelled_and_can_be_submitted_again(user, split_cube):
    user.start("submit", SPLIT, gated=True, jobs=1).held(1)
    [job] = user.queue()
    assert user.exit_code() == 0
    user.slurm("scancel", job)
    user.wait_for_empty_queue()
    assert user.jobs() == {job: "CANCELLED"}
    assert "To resume" in user.said()

    assert_same_cube(user.start("submit", SPLIT, jobs=1).finished_cube(), split_cube)
    user.assert_nothing_was_repeated()
    assert user.start("submit", SPLIT).exit_code() == 0
    assert len(user.jobs()) == 2


def test_an_allocation_that_loses_all_its_workers_goes_back_into_the_queue(user, split_cube):
    user.start("submit", SPLIT, gated=True, jobs=1).held(1)
    [job] = user.queue()
    user.slurm("scancel", "--signal=KILL", f"{job}.0")
    user.wait_for(lambda: "The workers were lost with work left" in user.said())
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
    assert user.jobs() == {job: "COMPLETED"}


def test_a_job_is_queued_while_the_nodes_are_down(user):
    user.slurm("scontrol", "update", "NodeName=node[1-3]", "State=DRAIN", "Reason=maintenance")
    try:
        assert user.start("submit", TINY_JOB).exit_code() == 0
        [(job, state)] = user.queue().items()
        assert state == "PENDING"
        code, said = user.status()
        assert code == 1 and f"Job {job} waits in SLURM's queue (" in said
    finally:
        user.slurm("scontrol", "update", "NodeName=node[1-3]", "State=UNDRAIN")


def test_status_tells_of_a_job_that_has_become_hopeless_while_it_waited(user):
    first = user.slurm("sbatch", "--parsable", "--hold", "--wrap=true")
    assert user.start("submit", TINY_JOB, directives=[f"--dependency=afterok:{first}"]).exit_code() == 0
    user.slurm("scancel", first)
    user.wait_for(lambda: "Never" in user.slurm("squeue", "--noheader", "--format=%r"))
    assert "will not start it (DependencyNeverSatisfied)" in user.status()[1]
