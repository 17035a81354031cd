"""Calling SLURM's own commands, in an environment that cannot mislead them."""

import os
import re
import shutil
import subprocess

from dvne.errors import InputError, RunError

_COMMAND_SECONDS = 120
# Each of these variables would silently win over the script's directive.
_OVERRIDES = {
    "--account": ("SBATCH_ACCOUNT",),
    "--cluster": ("SBATCH_CLUSTERS", "SLURM_CLUSTERS"),
    "--job-name": ("SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_WAIT"),
    "--mem": ("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU"),
    "--no-requeue": ("SBATCH_REQUEUE",),
    "--output": ("SBATCH_OUTPUT", "SBATCH_ERROR", "SBATCH_OPEN_MODE"),
    "--partition": ("SBATCH_PARTITION",),
    "--qos": ("SBATCH_QOS",),
    "--requeue": ("SBATCH_NO_REQUEUE",),
    "--time": ("SBATCH_TIMELIMIT",),
    "-M": ("SBATCH_CLUSTERS", "SLURM_CLUSTERS"),
}
# Inside a job, any other SLURM_ variable describes that job, and would mislead a new one.
_SITE_VARIABLES = {"SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"}
_REMEDIES = {
    "partition": "Check the profile's `partition`; `sinfo -s` lists them.",
    "account": "Check the profile's `account`.",
    "qos": "Check the profile's `qos`, and its limits on `jobs`, `cores` and `walltime`.",
    "cluster": "Check --clusters in the profile's `directives`, and SBATCH_CLUSTERS in your environment.",
    "mem": 'Lower the profile\'s `memory`; if the site rejects --mem, set skip_directives = ["--mem"].',
    "time limit": "Lower the profile's `walltime`.",
    "node configuration|processors": "Lower the profile's `cores`, `memory` or `jobs`.",
}


class SlurmError(RunError):
    """A command failed. The message is SLURM's own."""


def check_installed() -> None:
    for program in ("sbatch", "squeue", "scancel"):
        if not shutil.which(program):
            raise InputError(
                f"There is no `{program}` on this machine. Log in to the SLURM cluster and try there, "
                "or use `dvne run` without --cluster."
            )


def sbatch(script: str, *options: str) -> str:
    """Its answer, or InputError if it refuses the script."""
    unwanted = {name for key, names in _OVERRIDES.items() if f"\n#SBATCH {key}" in script for name in names}
    if "SLURM_JOB_ID" in os.environ:
        unwanted |= {name for name in os.environ if name.startswith(("SLURM_", "SRUN_"))} - _SITE_VARIABLES
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    try:
        return call(["sbatch", *options], script, environment)
    except SlurmError as error:
        remedies = [remedy for words, remedy in _REMEDIES.items() if re.search(words, str(error), re.I)]
        advice = " ".join([*remedies[:1], "--dry-run prints the script."])
        raise InputError(f"SLURM refused the job:\n{error}\n{advice}") from None


def plain_environment() -> dict[str, str]:
    """Without the user's own defaults, which would hide jobs, spare them, or name another cluster's."""
    defaults = ("SQUEUE_", "SCANCEL_", "SLURM_CLUSTERS")
    return {name: value for name, value in os.environ.items() if not name.startswith(defaults)}


def call(command: list[str], text: str = "", environment: dict[str, str] | None = None) -> str:
    try:
        done = subprocess.run(
            command,
            input=os.fsencode(text),
            capture_output=True,
            env=environment or plain_environment(),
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
