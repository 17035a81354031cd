"""What `squeue` says of a job."""

import math
import re
from dataclasses import dataclass

_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "COMPLETING", "DEADLINE"),
    *("FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
)
# The reason comes last, since it may be free text.
_FIELDS = (
    *("JobID", "State", "TimeLimit", "TimeLeft", "NodeList"),
    *("Partition", "QOS", "PreemptTime", "RestartCnt", "Reason"),
)
FORMAT = "--Format=" + ",".join(f"{field}:|" for field in _FIELDS)


@dataclass(frozen=True)
class QueuedJob:
    """A line of `squeue`, with times in seconds. It lists a job for some minutes after the end.

    Attributes:
        is_preempted: SLURM has chosen it to make room, though it may still run for a grace time.
        restarts: how often it has been requeued.
        is_alone: it waits, and no other job of the user's has lately counted against the same limits.
    """

    id: str
    state: str
    reason: str
    walltime: float
    seconds_left: float
    node: str = ""
    partition: str = ""
    qos: str = ""
    is_preempted: bool = False
    restarts: int = 0
    is_alone: bool = False

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED

    @property
    def is_running(self) -> bool:
        return self.state == "RUNNING"


def parse_jobs(listing: str) -> list[QueuedJob]:
    """
    >>> [job] = parse_jobs("CLUSTER: x\\n7|PENDING|5:00|5:00||main|normal|N/A|0|Job's QOS not known|\\n")
    >>> job.id, job.walltime, job.is_preempted, job.reason
    ('7', 300, False, "Job's QOS not known")
    """
    lines = [line.strip().removesuffix("|") for line in listing.splitlines()]
    rows = [[field.strip() for field in line.split("|", len(_FIELDS) - 1)] for line in lines]
    return [
        QueuedJob(
            id,
            state,
            reason,
            _seconds(walltime),
            _seconds(left),
            node,
            partition,
            qos,
            is_preempted=state == "PREEMPTED" or any(map(str.isdigit, preempted)),
            restarts=int(restarts) if restarts.isdigit() else 0,
        )
        for id, state, walltime, left, node, partition, qos, preempted, restarts, reason in (
            row for row in rows if len(row) == len(_FIELDS)
        )
    ]


def _seconds(clock: str) -> float:
    """
    >>> [_seconds(clock) for clock in ("0:47", "1-02:00:00", "INVALID", "UNLIMITED")]
    [47, 93600, 0, inf]
    """
    match = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", clock)
    if not match:
        # SLURM prints a time that has passed as INVALID.
        return 0 if clock == "INVALID" else math.inf
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
