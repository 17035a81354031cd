"""The reasons are those in SLURM 22.05's own programs. real/test_policies.py meets some of them for real."""

import pytest

from dvne.clusters.slurm.queue.listing import QueuedJob
from dvne.clusters.slurm.queue.reasons import doubt, why_hopeless


def waiting(reason, **fields):
    return QueuedJob("7", "PENDING", reason, 60, 60, **fields)


@pytest.mark.parametrize(
    ("reason", "key"),
    [
        ("Job's account not known, so it can't use this partition (a allows b)", "account"),
        ("Job's_account_not_permitted_to_use_this_partition_(a_denies_b_including_b)", "account"),
        ("Job's QOS not known, so it can't use this partition (a allows b)", "qos"),
        ("PartitionNodeLimit", "jobs"),
        ("QOSMinMemory", "memory"),
        ("QOSMinGRES", "qos"),
        ("AssocMaxCpuMinutesPerJobLimit", "walltime"),
        ("QOSMaxBillingPerJob", "cores"),
        ("DependencyNeverSatisfied", "directives"),
    ],
)
def test_reasons_that_never_pass(reason, key):
    assert f"`{key}`" in why_hopeless(waiting(reason))
    assert why_hopeless(waiting(reason, partition="short,long")) is None


@pytest.mark.parametrize(
    "reason",
    [
        *("None", "Priority", "Resources", "BeginTime", "JobHeldUser", "Dependency", "PartitionDown"),
        *("QOSMaxJobsPerUserLimit", "AssocMaxJobsLimit", "QOSGrpJobsLimit", "MaxJobsPerAccount"),
        "ReqNodeNotAvail, UnavailableNodes:node[1-3]",
        "Nodes required for job are DOWN, DRAINED or reserved for jobs in higher priority partitions",
    ],
)
def test_reasons_that_pass(reason):
    assert why_hopeless(waiting(reason, is_alone=True)) is None
    assert doubt(waiting(reason)) is None


@pytest.mark.parametrize("reason", ["QOSMaxCpuPerUserLimit", "AssocGrpCPUMinutesLimit", "MaxCpuPerAccount"])
def test_a_limit_that_other_jobs_may_be_using_up_is_only_a_doubt(reason):
    assert why_hopeless(waiting(reason)) is None
    assert reason in doubt(waiting(reason))
    assert bool(why_hopeless(waiting(reason, is_alone=True))) == ("PerUser" in reason)
