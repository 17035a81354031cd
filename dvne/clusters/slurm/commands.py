"""SLURM's own commands."""

import math
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from dvne.errors import InputError, RunError

_COMMAND_SECONDS = 120
_ENDED = (
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "COMPLETING", "DEADLINE"),
    *("FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
)
# Each of these variables would silently win over the script's directive.
_OVERRIDES = {
    "--account": ("SBATCH_ACCOUNT",),
    "--job-name": ("SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_WAIT"),
    "--mem": ("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU"),
    "--no-requeue": ("SBATCH_REQUEUE",),
    "--output": ("SBATCH_OUTPUT", "SBATCH_ERROR", "SBATCH_OPEN_MODE"),
    "--partition": ("SBATCH_PARTITION",),
    "--qos": ("SBATCH_QOS",),
    "--requeue": ("SBATCH_NO_REQUEUE",),
    "--time": ("SBATCH_TIMELIMIT",),
}
# Inside a job, any other SLURM_ variable describes that job, and would mislead a new one.
_SITE_VARIABLES = {"SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"}
_REMEDIES = {
    "partition": "Check the profile's `partition`; `sinfo -s` lists them.",
    "account": "Check the profile's `account`.",
    "qos": "Check the profile's `qos`, and its limits on `jobs`, `cores` and `walltime`.",
    "mem": 'Lower the profile\'s `memory`; if the site rejects --mem, set skip_directives = ["--mem"].',
    "time limit": "Lower the profile's `walltime`.",
    "node configuration|processors": "Lower the profile's `cores` or `memory`.",
}


class SlurmError(RunError):
    """A command failed. The message is SLURM's own."""


@dataclass(frozen=True)
class QueuedJob:
    """A line of `squeue`, with times in seconds. It lists a job for some minutes after the end."""

    id: str
    state: str
    reason: str
    walltime: float
    seconds_left: float
    node: str = ""
    partition: str = ""

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED

    @property
    def has_left(self) -> bool:
        """It has ended, and so have its processes."""
        return self.has_ended and self.state != "COMPLETING"

    @property
    def is_running(self) -> bool:
        return self.state == "RUNNING"


def check_installed() -> None:
    for program in ("sbatch", "squeue", "scancel"):
        if not shutil.which(program):
            raise InputError(
                f"There is no `{program}` on this machine. Log in to the SLURM cluster and try there, "
                "or use `dvne run` without --cluster."
            )


def check_script(script: str) -> None:
    """InputError if SLURM would refuse it. Nothing runs."""
    try:
        _sbatch(script, "--test-only")
    except InputError:
        # The test also fails while nodes are down, when a real job would be accepted and wait for them.
        cancel(submit(script, "--hold"))


def submit(script: str, *options: str) -> str:
    """The new job's id."""
    answer = _sbatch(script, "--parsable", *options)
    # Some sites print a banner or a balance first.
    ids = re.findall(r"^(?:Submitted batch job )?(\d+)(?:;\S+)?$", answer, re.MULTILINE)
    if not ids:
        raise InputError(f"sbatch gave no job id, but this:\n{answer}\nCheck the profile's `directives`.")
    return ids[-1]


def list_jobs(*names: str) -> dict[str, QueuedJob]:
    """This user's jobs of these names, by id."""
    selection = [f"--user={os.getuid()}", f"--name={','.join(names)}", "--states=all", "--all"]
    listing = _call(["squeue", "--noheader", *selection, "--format=%i|%T|%l|%L|%N|%P|%r"])
    rows = [line.split("|", 6) for line in listing.splitlines() if line.count("|") >= 6]
    return {
        id: QueuedJob(id, state, reason, _seconds(walltime), _seconds(left), node, partition)
        for id, state, walltime, left, node, partition, reason in rows
    }


def cancel(job_id: str) -> None:
    # It may have ended by itself; if SLURM is away, `cancelled_at_exit` tries again.
    with suppress(SlurmError):
        _call(["scancel", job_id])


def end_steps(job_id: str) -> None:
    """Send SIGTERM to what `srun` started, but not to the batch script."""
    with suppress(SlurmError):
        _call(["scancel", "--signal=TERM", job_id])


def requeue(job_id: str) -> None:
    _call(["scontrol", "requeue", job_id])


@contextmanager
def cancelled_at_exit(name: str) -> Iterator[None]:
    """Cancel this user's jobs of this name when the block ends, or the process does, even by SIGKILL.

    A shell in a session of its own waits for the end of a pipe that only this process holds. Going by name
    also catches a job whose id never came back from sbatch.
    """
    script = 'read _; for pause in 0 10 60; do sleep $pause; scancel "$@" && break; done'
    watchdog = subprocess.Popen(
        ["/bin/sh", "-c", script, "dvne-watchdog", f"--user={os.getuid()}", f"--name={name}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=_environment(),
        start_new_session=True,
    )
    try:
        yield
    finally:
        with suppress(subprocess.TimeoutExpired):
            watchdog.communicate(timeout=30)


def _sbatch(script: str, *options: str) -> str:
    unwanted = {name for key, names in _OVERRIDES.items() if f"\n#SBATCH {key}" in script for name in names}
    if "SLURM_JOB_ID" in os.environ:
        unwanted |= {name for name in os.environ if name.startswith(("SLURM_", "SRUN_"))} - _SITE_VARIABLES
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    try:
        return _call(["sbatch", *options], script, environment)
    except SlurmError as error:
        remedies = [remedy for words, remedy in _REMEDIES.items() if re.search(words, str(error), re.I)]
        advice = " ".join([*remedies[:1], "--dry-run prints the script."])
        raise InputError(f"SLURM refused the job:\n{error}\n{advice}") from None


def _environment() -> dict[str, str]:
    """Without the user's own defaults for squeue and scancel, which would hide or spare jobs."""
    return {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}


def _call(command: list[str], text: str = "", environment: dict[str, str] | None = None) -> str:
    try:
        done = subprocess.run(
            command,
            input=os.fsencode(text),
            capture_output=True,
            env=environment or _environment(),
            timeout=_COMMAND_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} gave no answer in {_COMMAND_SECONDS} s.") from None
    except OSError as error:
        raise SlurmError(f"Cannot run {command[0]}: {error.strerror}.") from None
    if done.returncode:
        said = (done.stderr or done.stdout).decode(errors="replace").strip()
        raise SlurmError(said or f"{command[0]} ended with status {done.returncode}.")
    return done.stdout.decode(errors="replace")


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
