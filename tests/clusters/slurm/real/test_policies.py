"""What real sites ask of their users. cluster/parts/site.sh has the partitions."""

import re

import pytest

from tests.batch.runs import snapshot
from tests.clusters.slurm.profiles import TINY_JOB
from tests.clusters.slurm.real.cubes import SPLIT, assert_same_cube, local_cube
from tests.clusters.slurm.real.user import DVNE

pytestmark = pytest.mark.slurm


def test_a_cap_on_the_memory_of_a_cpu(user, mode, split_cube):
    user.start(mode, SPLIT, gated=True, partition="capped", memory="8 GiB", jobs=1).held(1)
    [job] = user.queue()
    # The workers are the batch script itself under `run`, and a step under `submit`.
    holder = ["job", job] if mode == "run" else ["step", f"{job}.0"]
    assert re.search(r"TRES=cpu=4,mem=8G", user.slurm("scontrol", "show", *holder))
    user.open_gate()
    assert_same_cube(user.finished_cube(), split_cube)
    assert ("gave each task 4 CPUs, not 1" in user.said()) == (mode == "submit")


def test_whole_nodes_are_not_shared_by_tasks_that_each_count_on_all_the_memory(user):
    user.start("submit", SPLIT, gated=True, directives=["--exclusive"], skip_directives=["--mem"])
    assert len(set(user.held())) == 2


@pytest.mark.parametrize(
    ("mode", "choice"),
    [
        ("run", {"environment": {"SBATCH_CLUSTERS": "other"}}),
        ("run", {"directives": ["--cluster=other"], "environment": {"SLURM_CLUSTERS": "private"}}),
        ("submit", {"environment": {"SBATCH_CLUSTERS": "other"}}),
        ("submit", {"directives": ["--cluster=other"]}),
    ],
    ids=["run-variable", "run-directive", "submit-variable", "submit-directive"],
)
def test_jobs_on_another_cluster(user, site, mode, choice, split_cube):
    def hold(*options):
        return int(site.call("sbatch", "--parsable", "--hold", "--wrap=true", *options).partition(";")[0])

    # The next numbers on the other cluster are, on this one, those of other jobs of the user's.
    here, there = hold(), hold("--clusters=other")
    while here != there:
        here, there = (hold(), there) if here < there else (here, hold("--clusters=other"))
    site.call("scancel", "--clusters=other", "--state=PENDING")
    bystanders = [hold() for _ in range(8)]

    user.cluster = "other"
    user.start(mode, SPLIT, gated=True, jobs=1, **choice).held(1)
    [job] = user.queue()
    assert int(job) in bystanders
    if mode == "submit":
        assert user.exit_code() == 0
        assert f"`scancel --clusters=other {job}`" in user.said()
        assert user.start(mode, SPLIT, jobs=1).exit_code() == 2
        assert f"Job {job} is already in the queue" in user.said()
        user.open_gate()
        user.wait_for_empty_queue()
        assert user.jobs() == {job: "COMPLETED"} and user.status()[0] == 0
    elif "directives" in choice:
        [driver] = user.processes("--cluster")
        driver.kill()
        user.wait_for_empty_queue()
        assert user.jobs() == {job: "CANCELLED"}
    else:
        user.slurm("scancel", job)
        user.wait_for(lambda: f"Job {job} ended" in user.said())
        user.open_gate()
        assert_same_cube(user.finished_cube(), split_cube)
        assert list(user.jobs().values()) == ["CANCELLED"] * 2
    waiting = site.call("squeue", "--noheader", "--states=PENDING", "--format=%i").split()
    assert set(bystanders) <= set(map(int, waiting))


@pytest.mark.parametrize(
    ("profile", "reason", "remedy"),
    [
        ({"partition": "members"}, "Job's account not permitted", "`account`"),
        ({"partition": "gold"}, "Job's QOS not permitted", "`qos`"),
        ({"qos": "wide"}, "QOSMinCpu", "Raise the profile's `cores`"),
        ({"qos": "few", "partition": "narrow", "cores": 2, "jobs": 1}, "QOSMaxCpuPerUser", "It alone"),
        (
            {"partition": "narrow", "skip_directives": ["nodes", "ntasks"], "directives": ["-N 2"]},
            "Partition",
            "`jobs`",
        ),
        ({"walltime": "9-00:00:00"}, "Partition", "`walltime`"),
    ],
    ids=["account", "qos", "too-small", "user-limit", "nodes", "walltime"],
)
def test_a_job_that_can_never_start(user, mode, profile, reason, remedy):
    assert user.start(mode, TINY_JOB, **profile).exit_code() == 2
    assert f"will not start it ({reason}" in user.said()
    assert remedy in user.said()
    user.wait_for_empty_queue()
    assert set(user.jobs().values()) == {"CANCELLED"}


def test_a_job_that_can_never_start_does_not_cost_a_cube(user, site, mode):
    (user.folder / "first.toml").write_text(TINY_JOB)
    site.call(*DVNE, "run", user.folder / "first.toml", "--out", user.store, host="login")
    before = snapshot(user.store)
    assert user.start(mode, SPLIT, "--overwrite", qos="wide").exit_code() == 2
    assert "will not start it (QOSMinCpu" in user.said()
    assert snapshot(user.store) == before
    if mode == "submit":
        # The nodes have seen neither cube, but the login host has seen the first.
        job = TINY_JOB.replace("[0.1, 1]", "[0.1, 1, 10]")
        assert_same_cube(user.start(mode, job, "--overwrite", jobs=1).finished_cube(), local_cube(job))
        assert user.status()[0] == 0


def test_an_unknown_partition(user, mode):
    assert user.start(mode, TINY_JOB, partition="nowhere").exit_code() == 2
    assert "invalid partition specified: nowhere" in user.said()
    assert "`partition`" in user.said()
    assert not user.jobs()
    assert not user.store.exists()


def test_an_unknown_interface_on_the_nodes(user, mode):
    assert user.start(mode, TINY_JOB, worker_interface="ib9", jobs=1).exit_code() == 2
    assert re.search(r"node\d has no network interface `ib9`.*eth0 \(10\.", user.said())
    assert user.store.exists() == (mode == "run")
