"""The policy alone, on a made-up clock. test_cluster.py runs it against a real SLURM."""

from dataclasses import replace
from itertools import count

import pytest

from dvne.batch.cluster import Work
from dvne.clusters.slurm.node.logs import VERDICT
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.queue.listing import QueuedJob
from dvne.clusters.slurm.worker_jobs.fleet import Fleet
from dvne.errors import InputError, RunError

HOUR = 3600


class Site:
    """Four jobs of two workers at most."""

    def __init__(self, profile, folder):
        self.notes, self.queue, self.busy, self.now = [], {}, {}, 0
        self.fleet = Fleet(profile, self.notes.append)
        self.work = Work(folder, tasks=100, seconds=1000)
        self.folder = folder
        self.ids = map(str, count(1))

    def step(self, seconds=1):
        """The jobs cancelled, and those submitted."""
        self.now += seconds
        for id, job in self.queue.items():
            self.queue[id] = replace(job, seconds_left=job.seconds_left - seconds * job.is_running)
        cancelled = self.fleet.review(self.work, self.busy, self.queue, self.now)
        for id in cancelled:
            self.queue.pop(id, None), self.busy.pop(id, None)
        submitted = [next(self.ids) for _ in range(self.fleet.lacking(self.work, self.now))]
        for id in submitted:
            self.queue[id] = QueuedJob(id, "PENDING", "Priority", HOUR, HOUR)
            self.fleet.add(id, self.folder / f"{id}.log", self.now)
        return cancelled, submitted

    def set(self, ids, state, busy=None, log=None, **fields):
        for id in ids:
            self.queue[id] = replace(self.queue[id], state=state, **{"node": "n7", **fields})
            self.busy.pop(id, None)
            if busy is not None:
                self.busy[id] = busy
            if log is not None:
                (self.folder / f"{id}.log").write_text(log)


@pytest.fixture
def site(write_profile, tmp_path):
    return Site(load_profile(write_profile(cores=2, jobs=4)), tmp_path)


@pytest.mark.parametrize(("tasks", "jobs"), [(1, 1), (3, 2), (8, 4), (1000, 4)])
def test_jobs_follow_the_work(site, tasks, jobs):
    site.work = replace(site.work, tasks=tasks)
    assert len(site.step()[1]) == jobs
    assert site.step() == ([], [])


def test_surplus_jobs_go_but_never_a_busy_one(site):
    site.step()
    site.set("24", "RUNNING", busy=True)
    site.set("3", "RUNNING", busy=False)
    site.step()
    site.work = replace(site.work, tasks=1)
    assert site.step() == ([], [])
    assert site.step(60) == (["1", "3"], [])


@pytest.mark.parametrize("state", ["PREEMPTED", "TIMEOUT", "CANCELLED", "NODE_FAIL", None])
def test_a_lost_job_is_replaced(site, state):
    site.step()
    site.set("1234", "RUNNING", busy=True)
    site.step()
    site.set("2", state)
    if state is None:
        del site.queue["2"]
    assert site.step() == (["2"], ["5"])


def test_jobs_retire_one_by_one_before_the_walltime(site):
    site.step()
    site.set("1234", "RUNNING", busy=True)
    retired = {id: site.now for _ in range(HOUR) for id in site.step()[0]}
    assert {id: HOUR + 1 - when for id, when in retired.items()} == {"1": 300, "2": 375, "3": 450, "4": 525}
    assert len(site.queue) == 4


def test_waiting_in_the_queue_is_no_fault(site):
    for _ in range(3000):
        site.step(60)
    assert site.fleet.submitted == 4
    assert 2 <= len(site.notes) <= 6
    assert all("Waiting in SLURM's queue" in note and "Priority" in note for note in site.notes)


def test_a_job_that_can_never_start_is_a_fault(site):
    site.step()
    site.set("2", "PENDING", reason="PartitionTimeLimit", partition="short,long")
    site.step()
    site.set("1", "PENDING", reason="QOSMaxWallDurationPerJobLimit")
    with pytest.raises(InputError, match=r"will not start it \(QOSMaxWall.*`walltime`"):
        site.step()


def test_a_nodes_verdict_ends_the_run_at_once(site):
    site.step()
    site.set("1", "FAILED", log=f"noise\n{VERDICT}No such interface.\n")
    with pytest.raises(InputError, match=r"Job 1 started on n7.* No such interface.\nLog: .*1.log"):
        site.step()


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (None, "cannot see that folder"),
        ("No module named dvne", "No module named dvne"),
        ("oom-kill", "`memory`"),
    ],
)
def test_jobs_that_bring_no_workers_are_not_submitted_for_ever(site, log, message):
    with pytest.raises(RunError, match=message):
        for _ in range(10):
            site.set(list(site.queue)[:1], "FAILED", log=log)
            site.step()
    assert site.fleet.submitted == 6


def test_a_bad_node_only_slows_submission(site):
    site.step()
    site.set("1", "RUNNING", busy=True)
    site.set("234", "FAILED", log=f"{VERDICT}No such interface.\n")
    assert site.step() == (["2", "3", "4"], [])
    assert "No such interface" in site.notes[0]
    assert site.step(600) == ([], ["5", "6", "7"])


def test_a_job_that_hangs_is_replaced_counting_from_its_start(site):
    site.step()
    site.step(5 * HOUR)
    site.set("1", "RUNNING", log="Loading modules")
    assert site.step() == site.step(500) == ([], [])
    assert site.step(200) == (["1"], ["5"])
    assert "Loading modules" in site.notes[-1]


@pytest.mark.parametrize("progress", [0, 1])
def test_jobs_are_replaced_only_while_tasks_finish(site, progress):
    def generations():
        site.step()
        for _ in range(10):
            site.set(list(site.queue), "RUNNING", busy=True)
            site.work = replace(site.work, seconds=site.work.seconds - progress)
            site.step()
            site.step(HOUR - 100)

    if progress:
        generations()
        assert site.fleet.submitted == 44
    else:
        with pytest.raises(RunError, match="no task finished"):
            generations()


@pytest.mark.parametrize("fate", [{"state": "COMPLETING", "is_preempted": True}, {"state": "NODE_FAIL"}])
def test_the_profile_is_not_blamed_for_jobs_that_the_site_ends(site, fate):
    site.step()
    for _ in range(10):
        site.set(list(site.queue), "RUNNING", busy=True)
        site.step()
        site.set(list(site.queue), **fate)
        site.step()
    assert site.fleet.submitted == 44


def test_only_the_first_refusal_by_sbatch_ends_the_run(site):
    refusal = InputError("QOSMaxSubmitJobPerUserLimit")
    with pytest.raises(InputError):
        site.fleet.refused(refusal, 0)
    site.fleet.add("9", site.folder / "9.log", 0)
    site.fleet.refused(refusal, 0)
    assert (site.fleet.lacking(site.work, 1), site.fleet.lacking(site.work, 300)) == (0, 3)
    assert "QOSMaxSubmitJobPerUserLimit" in site.notes[0]
