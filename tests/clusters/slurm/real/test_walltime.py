"""Real walltimes. SLURM's shortest is a minute."""

import pytest

from tests.clusters.slurm.profiles import TINY_JOB
from tests.clusters.slurm.real.cubes import SPLIT, assert_same_cube

pytestmark = pytest.mark.slurm


def test_slurm_ends_the_allocation(user, split_cube):
    user.start("submit", SPLIT, gated=True, jobs=1).held(1)
    [job] = user.queue()
    # The driver is held too, so that it cannot leave in good time. SLURM wakes it just before SIGTERM.
    [driver] = user.processes("slurm-round")
    driver.suspend()
    user.bring_walltime_near(job)
    user.wait_for(lambda: "is requeued" in user.said())
    assert "DUE TO TIME LIMIT" in user.said()

    def has_time_again():
        user.slurm("scontrol", "update", f"JobId={job}", "TimeLimit=30", check=False)
        return user.slurm("squeue", "--noheader", f"--jobs={job}", "--format=%l") == "30:00"

    user.wait_for(has_time_again)
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
    assert user.jobs() == {job: "COMPLETED"}
    assert "Round 2" in user.said()
    user.assert_nothing_was_repeated()


def test_the_allocation_leaves_in_time_where_requeueing_is_off(user, split_cube):
    profile = {"skip_directives": ["--requeue"], "directives": ["--no-requeue"], "jobs": 1}
    user.start("submit", SPLIT, gated=True, **profile).held(1)
    [job] = user.queue()
    user.bring_walltime_near(job)
    user.wait_for(lambda: "will resume it" in user.said())
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
    # Only the job that completed the cube may count as a success.
    assert [id == job for id, state in user.jobs().items() if state == "COMPLETED"] == [False]
    assert len(user.jobs()) == 2


def test_a_round_without_progress_is_the_last(user):
    # Its workers hang as Python starts.
    (user.folder / "sitecustomize.py").write_text(
        "import os, time\ntime.sleep(3600 * ('SLURM_STEP_ID' in os.environ))"
    )
    setup = ['export PYTHONPATH="$PWD${PYTHONPATH:+:$PYTHONPATH}"']
    assert user.start("submit", TINY_JOB, jobs=1, setup=setup).exit_code() == 0
    user.wait_for(lambda: user.processes("node.worker"))
    [job] = user.queue()
    user.bring_walltime_near(job)
    user.wait_for_empty_queue()
    assert "this round finished no task" in user.said()
    assert list(user.jobs()) == [job]


def test_workers_retire_before_their_walltime(user, split_cube):
    user.start("run", SPLIT, gated=True).held()
    first = list(user.queue())
    for job in first:
        user.bring_walltime_near(job)
    user.wait_for(lambda: all(f"Job {job} retires before its walltime" in user.said() for job in first))
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
    assert "TIMEOUT" not in user.jobs().values()
