"""Real walltimes. SLURM's shortest is a minute, mostly spent waiting, so the stories run side by side."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.clusters.slurm.user import LONG_JOB, TINY_JOB, User, assert_same_cube

pytestmark = pytest.mark.slurm


def slurm_ends_the_allocation(user, expected):
    user.start("submit", LONG_JOB).freeze_workers()
    [job] = user.queue()
    # The driver is held too, so that it cannot leave in good time. SLURM wakes it just before SIGTERM.
    [driver] = user.processes("slurm-round")
    driver.suspend()
    user.bring_walltime_near(job)
    user.wait_for(lambda: "is requeued" in user.said() or not user.queue())
    assert "DUE TO TIME LIMIT" in user.said()
    restore = ["scontrol", "update", f"JobId={job}", "TimeLimit=20"]
    user.wait_for(lambda: subprocess.run(restore, capture_output=True).returncode == 0 or not user.queue())
    assert_same_cube(user.finished_cube(), expected)
    assert user.jobs() == {job: "COMPLETED"}
    assert "Round 2" in user.said()
    assert user.tasks_done().count(("base", 0, 0)) == 1


def the_allocation_leaves_in_time_where_requeueing_is_off(user, expected):
    user.start(
        "submit", LONG_JOB, skip_directives=["--requeue"], directives=["--no-requeue"]
    ).freeze_workers()
    [job] = user.queue()
    user.bring_walltime_near(job)
    assert_same_cube(user.finished_cube(), expected)
    assert len(user.jobs()) == 2
    assert "will resume it" in user.said()


def a_round_without_progress_is_the_last(user, _):
    # Its workers hang as Python starts.
    (user.folder / "sitecustomize.py").write_text(
        "import os, time\ntime.sleep(3600 * ('SLURM_STEP_ID' in os.environ))"
    )
    assert user.start("submit", TINY_JOB, jobs=1, setup=['export PYTHONPATH="$PWD"']).exit_code() == 0
    user.wait_for(lambda: (user.run_folder() / "workers-1.log").exists())
    [job] = user.queue()
    user.bring_walltime_near(job)
    user.wait_for(lambda: not user.queue())
    assert "this round finished no task" in user.said()
    assert list(user.jobs()) == [job]


def workers_retire_before_their_walltime(user, expected):
    user.start("run", LONG_JOB).freeze_workers()
    first = list(user.queue())
    for job in first:
        user.bring_walltime_near(job)
    assert_same_cube(user.finished_cube(), expected)
    assert all(f"Job {job} retires before its walltime" in user.said() for job in first)
    assert "TIMEOUT" not in user.jobs().values()


STORIES = [
    slurm_ends_the_allocation,
    the_allocation_leaves_in_time_where_requeueing_is_off,
    a_round_without_progress_is_the_last,
    workers_retire_before_their_walltime,
]


@pytest.fixture(scope="module")
def endings(private_slurm, tmp_path_factory, long_cube):
    def tell(story, folder):
        with User(folder) as user:
            story(user, long_cube)

    with ThreadPoolExecutor(len(STORIES)) as pool:
        yield {story: pool.submit(tell, story, tmp_path_factory.mktemp("walltime")) for story in STORIES}


@pytest.mark.parametrize("story", STORIES, ids=lambda story: story.__name__)
def test_walltime(endings, story):
    endings[story].result()
