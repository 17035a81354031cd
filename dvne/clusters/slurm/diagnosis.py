"""Why a job does not start, or starts and brings no workers."""

import re
from pathlib import Path

from dvne.clusters.slurm.commands import QueuedJob

# A node that finds the fault itself writes this before its verdict.
VERDICT = "dvne cannot start its workers: "

# Reasons for waiting that no amount of waiting removes.
_HOPELESS = {
    r"PartitionTimeLimit|MaxWallDurationPerJob": "Lower the profile's `walltime`.",
    r"PartitionConfig|Max(Cpu|Mem\w*|Node)Per(Job|Node)|MaxMemPerLimit": (
        "Lower the profile's `walltime`, `cores`, `memory` or `jobs`, or choose another `partition`."
    ),
    r"BadConstraints": "Check the profile's `directives`.",
    r"InvalidAccount|AccountNotAllowed": "Check the profile's `account`.",
    r"InvalidQOS|QOSNotAllowed": "Check the profile's `qos`.",
}
_TAIL_BYTES = 20_000
_TAIL_LINES = 8


def why_hopeless(job: QueuedJob) -> str | None:
    """For a job that SLURM accepted but will never start."""
    # With several partitions, the reason is that of only one of them.
    if job.state != "PENDING" or "," in job.partition:
        return None
    for reasons, remedy in _HOPELESS.items():
        if re.search(reasons, job.reason):
            return f"SLURM accepted job {job.id} but will not start it ({job.reason}). {remedy}"
    return None


def has_verdict(log: Path) -> bool:
    """The node found a fault in the profile or the site, which another job would meet too."""
    return VERDICT in _tail(log)


def read_log(log: Path) -> str:
    """What the log of workers that never connected shows, and where it is."""
    if not log.exists():
        return (
            f"There is no log at {log}, so the node probably cannot see that folder or the store beside it. "
            "Choose an --out on a file system that the nodes share, such as your scratch or project space."
        )
    tail = _tail(log)
    if VERDICT in tail:
        return f"{tail.rpartition(VERDICT)[2].splitlines()[0]}\nLog: {log}"
    lines = [f"  {line}" for line in tail.splitlines() if line.strip()][-_TAIL_LINES:]
    shown = "\n".join(["The log ends with:", *lines]) if lines else "The log is empty."
    if re.search(r"oom.kill|out.of.memory|exceeded .*memory", tail, re.IGNORECASE):
        return f"{shown}\nRaise the profile's `memory`.\nLog: {log}"
    return f"{shown}\nCheck the profile's `setup` and `python`.\nLog: {log}"


def _tail(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _TAIL_BYTES))
            return file.read().decode(errors="replace")
    except OSError:
        return ""
