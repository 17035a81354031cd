"""Which of SLURM's reasons for waiting no amount of waiting removes."""

import re

from dvne.clusters.slurm.queue.listing import QueuedJob

_SMALLER = "Lower the profile's `jobs`, `cores` or `memory`"
# Some reasons are free text, in which some releases write an underscore for each space.
_HOPELESS = {
    r"PartitionTimeLimit|MaxWallDurationPerJob": "Lower the profile's `walltime`.",
    r"PartitionNodeLimit|PartitionM(in|ax)Nodes": (
        "Change the profile's `jobs` to a number of nodes that the partition allows, or choose another "
        "`partition`."
    ),
    r"PartitionConfig|Max\w+Per(Job|Node)|MaxMemPerLimit": (
        "Lower the profile's `walltime`, `cores`, `memory` or `jobs`, or choose another `partition`."
    ),
    r"QOSMin": "The job is too small. Raise the profile's `cores` or `memory`, or change its `qos`.",
    r"BadConstraints|DependencyNeverSatisfied|ReservationDeleted": "Check the profile's `directives`.",
    r"InvalidAccount|AccountNotAllowed|Job's.account.not": "Check the profile's `account` and `partition`.",
    r"InvalidQOS|QOSNotAllowed|Job's.QOS.not": "Check the profile's `qos` and `partition`.",
}
# Limits on all of a user's jobs together, and on a group's. A job may be above one all by itself.
_USER_LIMIT = r"QOSMax(?!Jobs|Submit)\w+PerUser"
_GROUP_LIMIT = r"Max(?!Jobs|Submit)\w+PerAccount|Grp(?!Jobs|Submit)"


def meets_user_limit(job: QueuedJob) -> bool:
    return job.state == "PENDING" and bool(re.search(_USER_LIMIT, job.reason))


def why_hopeless(job: QueuedJob) -> str | None:
    """For a job that SLURM accepted but will never start."""
    # With several partitions, the reason is that of only one of them.
    if job.state != "PENDING" or "," in job.partition:
        return None
    remedies = [remedy for reasons, remedy in _HOPELESS.items() if re.search(reasons, job.reason)]
    if job.is_alone and meets_user_limit(job):
        remedies.append(f"It alone is above your limit. {_SMALLER}.")
    if not remedies:
        return None
    return f"SLURM accepted job {job.id} but will not start it ({job.reason}). {remedies[0]}"


def doubt(job: QueuedJob) -> str | None:
    """For a job that waits for a limit, which other jobs may or may not be using up."""
    if job.state != "PENDING" or not re.search(f"{_USER_LIMIT}|{_GROUP_LIMIT}", job.reason):
        return None
    return (
        f"Job {job.id} waits for a limit ({job.reason}), and never starts if it alone is above it. "
        f"{_SMALLER} if so; `sacctmgr show qos` and `sacctmgr show association` give the limits."
    )
